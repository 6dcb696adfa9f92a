package shadows

import (
	"context"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Form is a way to find shadows. All give the same image.
type Form int

const (
	// MissShaderOnly traces from the plane's closest-hit shader, and ends at the first hit.
	MissShaderOnly Form = iota
	// ShadowHitShader traces from there too, and runs a closest-hit shader on what blocks the light.
	ShadowHitShader
	// FromRayGen traces from the raygen shader. A device whose recursion limit is 1 always gets it.
	FromRayGen
)

// hitsFor returns the hit records of a plane with a material, or of a coloured triangle if that is nil.
func (f Form) hitsFor(plane *scene.Material) sbt.Hits {
	hits := sbt.Hits{"primary": {Group: "triangle"}}
	if plane != nil {
		group := "plane"
		if f == FromRayGen {
			group = "ground"
		}
		hits["primary"] = sbt.Record{Group: group, Data: [3]float32(plane.BaseColor[:])}
	}
	if f == ShadowHitShader {
		hits["shadow"] = sbt.Record{Group: "shadow"}
	}
	return hits
}

// rayTypes is the number of hit records of a geometry: one for primary rays, and one for shadow rays.
const rayTypes = 2

// world is a scene on the device. It outlives a pipeline, so it lists the records that a table must hold.
type world struct {
	blases    map[*scene.Mesh]*as.BLAS
	instances []as.Instance
	records   []sbt.Hits // of each instance
	tlas      *as.TLAS
	light     [3]float32

	isBuilt, moved bool
}

// load builds a BLAS for each mesh. The TLAS is built with the first sample.
func (w *world) load(ctx context.Context, dev *vk.Device, s *scene.Scene, form Form) (err error) {
	for _, light := range s.Lights {
		w.light = light.Position
	}
	w.blases = map[*scene.Mesh]*as.BLAS{}
	for i, in := range s.Instances {
		if w.blases[in.Mesh] == nil {
			if w.blases[in.Mesh], err = as.BuildBLAS(ctx, dev, as.TriangleList(in.Mesh.Positions)); err != nil {
				return err
			}
		}
		w.records = append(w.records, form.hitsFor(in.Material))
		w.instances = append(w.instances, as.Instance{BLAS: w.blases[in.Mesh], Transform: in.Transform, Hits: sbt.Offset(rayTypes * i)})
	}
	w.tlas, err = as.NewTLAS(dev, as.Options{Name: "world", Refittable: true})
	return err
}

func (w *world) close() {
	w.tlas.Close()
	for _, blas := range w.blases {
		blas.Close()
	}
}

func (w *world) recordChanges(cmd vk.Commands) error {
	switch {
	case !w.isBuilt:
		return w.tlas.RecordBuild(cmd, w.instances)
	case w.moved:
		return w.tlas.RecordRefit(cmd, w.instances)
	}
	return nil
}
