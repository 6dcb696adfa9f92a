package render

import (
	"fmt"
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
)

// instanceList holds the instances that rays see. An instance of the scene becomes one for each submesh of its mesh.
type instanceList struct {
	records   []instanceRecord
	instances []instance // in the same order as records
	starts    []int      // the scene's instance i became those from starts[i] up to starts[i+1]
}

// instance is what the host remembers of an instance of a submesh.
type instance struct {
	submesh   *submesh
	handle    raycast.Handle
	transform geom.Affine
	// brightness scales the submesh's emitter table. It is zero if the instance emits nothing.
	brightness float64
	isHidden   bool
}

// emission returns the instance's brightness times its area, in object space.
func (in *instance) emission() float64 {
	if in.brightness == 0 || in.isHidden {
		return 0
	}
	return in.brightness * in.submesh.emitters.total
}

// newInstanceList adds a scene's shapes to g and its instances to rays, with the ground if that is not nil.
func newInstanceList(s *scene.Scene, ground *scene.Instance, g *geometry, rays *raycast.World) (*instanceList, error) {
	l := &instanceList{starts: make([]int, 1, len(s.Instances)+1)}
	addMesh := func(in *scene.Instance, sceneIndex uint32) error {
		submeshes, err := g.addMesh(in.Mesh)
		if err != nil {
			return err
		}
		return l.add(g, rays, submeshes, in, sceneIndex)
	}
	for i := range s.Instances {
		if err := addMesh(&s.Instances[i], uint32(i)); err != nil {
			return nil, fmt.Errorf("instance %d: %w", i, err)
		}
		l.starts = append(l.starts, len(l.records))
	}
	if ground != nil {
		if err := addMesh(ground, none); err != nil {
			return nil, fmt.Errorf("the ground: %w", err)
		}
	}
	submeshes, err := g.addSpheres(s.Spheres, len(s.Instances))
	if err == nil {
		err = l.add(g, rays, submeshes, &scene.Instance{}, none)
	}
	if err != nil {
		return nil, fmt.Errorf("the spheres: %w", err)
	}
	return l, nil
}

// add instances submeshes with the transform and the material of source.
func (l *instanceList) add(g *geometry, rays *raycast.World, submeshes []*submesh, source *scene.Instance, sceneIndex uint32) (err error) {
	for _, m := range submeshes {
		record := instanceRecord{SceneIndex: sceneIndex, FirstTriangle: uint32(m.first), Vertices: m.vertices}
		if m.mesh == nil {
			record.FirstTriangle, record.FirstSphere = none, uint32(m.first)
		}
		in, flags, brightness := instance{submesh: m}, m.flags, 1.0
		if m.inheritsMaterial {
			record.Material = g.materials.add(source.Material)
			flags = g.materials.traceFlagsOf(record.Material)
			brightness = float64(g.materials.records[record.Material].Brightness)
		}
		if brightness > 0 {
			table := g.emittersOf(m)
			record.FirstEmitter, record.EmitterCount = table.first, table.count
			if table.count > 0 {
				in.brightness = brightness
			}
		}
		in.handle, err = rays.Add(raycast.Instance{
			Mesh: m.shape, Transform: source.Transform, ID: uint32(len(l.records)), NonOpaque: flags.nonOpaque, NoCulling: !flags.culled,
		})
		if err != nil {
			return err
		}
		m.handle = in.handle
		l.records, l.instances = append(l.records, record), append(l.instances, in)
		l.setTransform(len(l.records)-1, &source.Transform)
	}
	return nil
}

// sceneInstances returns the number of instances that the scene had.
func (l *instanceList) sceneInstances() int { return len(l.starts) - 1 }

func (l *instanceList) setTransform(index int, matrix *[16]float32) {
	a := geom.TransformOf(matrix)
	l.instances[index].transform = a
	l.records[index].ToWorld = [4][3]float32{a.X.Float32(), a.Y.Float32(), a.Z.Float32(), a.T.Float32()}
	l.records[index].Handedness = float32(math.Copysign(1, a.Determinant()))
}

func (l *instanceList) features() features {
	return bitIf(slices.ContainsFunc(l.instances, func(in instance) bool { return in.transform != geom.Identity() }), hasTransforms)
}
