package scene

import (
	"errors"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// distantError stops a reader whose model turns out to need an origin, before it decodes any texture.
type distantError struct{ origin geom.Vec }

func (*distantError) Error() string { return "the model is far from the origin" }

// readRecentered reads a model, and reads it again about an origin if it is distant and the job asks
// for that. Only distant models pay for float64 in this way, and no reader needs to hold it.
func readRecentered(job *source.Job, f *source.File, read reader) (*Scene, error) {
	before := job.Clone()
	s, err := read(job, f)
	distant, ok := errors.AsType[*distantError](err)
	if !ok {
		return s, err
	}
	*job = *before
	job.Origin = distant.origin
	if s, err = read(job, f); err != nil {
		return nil, err
	}
	s.Origin = job.Origin.Array()
	return s, nil
}

// checkDistance is called by every reader once it has placed the instances. For a distant model it
// warns, or returns a [distantError] if the job recenters.
func (s *Scene) checkDistance(job *source.Job, f *source.File) error {
	if job.Origin != (geom.Vec{}) {
		return nil
	}
	origin, step := trimesh.DistantOrigin(s.sampleCorners())
	switch {
	case origin == geom.Vec{}:
	case job.Recenter:
		return &distantError{origin}
	default:
		job.Warn(f.Place(), "the model lies near %.10g, %.10g, %.10g, where float32 has steps of %.2g and loses precision: load it with Options.Recenter",
			origin.X, origin.Y, origin.Z, step)
	}
	return nil
}

// sampleCorners returns corners of triangles in the world, spread evenly over the instances.
func (s *Scene) sampleCorners() (points []geom.Vec) {
	instances := min(len(s.Instances), trimesh.SampleSize)
	for k := range instances {
		in := &s.Instances[int64(k)*int64(len(s.Instances))/int64(instances)]
		toWorld, mesh := geom.TransformOf(&in.Transform), trimesh.Mesh{Positions: in.Mesh.Positions, Indices: in.Mesh.Indices}
		for _, p := range mesh.SampleCorners(max(trimesh.SampleSize/instances, 3)) {
			points = append(points, toWorld.Point(p))
		}
	}
	return points
}
