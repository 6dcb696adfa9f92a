package render

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/scene"
)

var identity = [16]float32{0: 1, 5: 1, 10: 1, 15: 1}

// arrangement is where the pieces stand. An instance of the scene is one placement for each piece of its mesh.
type arrangement struct {
	records []placement
	placed  []placed // beside records
	starts  []int    // instance i has the placements from starts[i] up to starts[i+1]
}

// placed is what the host remembers of a placement.
type placed struct {
	piece     *piece
	class     class
	transform [16]float32
	emission  float64 // brightness times area, in object space
}

// arrange lays out a scene's geometry, and the ground if that is not nil.
func arrange(s *scene.Scene, ground *scene.Instance, g *geometry) (*arrangement, error) {
	a := &arrangement{starts: make([]int, 1, len(s.Instances)+1)}
	for i := range s.Instances {
		if err := a.addInstance(g, &s.Instances[i], uint32(i)); err != nil {
			return nil, fmt.Errorf("instance %d: %w", i, err)
		}
		a.starts = append(a.starts, len(a.records))
	}
	if ground != nil {
		if err := a.addInstance(g, ground, none); err != nil {
			return nil, fmt.Errorf("the ground: %w", err)
		}
	}
	pieces, err := g.addSpheres(s.Spheres, len(s.Instances))
	for _, p := range pieces {
		a.add(g, p, &scene.Instance{}, none)
	}
	return a, err
}

func (a *arrangement) addInstance(g *geometry, in *scene.Instance, number uint32) error {
	pieces, err := g.addMesh(in.Mesh)
	for _, p := range pieces {
		a.add(g, p, in, number)
	}
	return err
}

func (a *arrangement) add(g *geometry, p *piece, in *scene.Instance, number uint32) {
	record := placement{Instance: number, FirstTriangle: uint32(p.first), Vertices: p.vertices}
	if p.mesh == nil {
		record.FirstTriangle, record.FirstSphere = none, uint32(p.first)
	}
	host, brightness := placed{piece: p, class: p.class}, 1.0
	if p.inherits {
		record.Material = g.materials.add(in.Material)
		host.class = g.materials.classOf(record.Material)
		brightness = float64(g.materials.records[record.Material].Brightness)
	}
	if brightness > 0 {
		table := g.emittersOf(p)
		record.FirstEmitter, record.EmitterCount = table.first, table.count
		host.emission = brightness * table.total
	}
	a.records, a.placed = append(a.records, record), append(a.placed, host)
	a.setTransform(len(a.records)-1, in.Transform)
}

func (a *arrangement) setTransform(index int, m [16]float32) {
	m = cmp.Or(m, identity)
	a.placed[index].transform = m
	record := &a.records[index]
	for column := range record.ToWorld {
		record.ToWorld[column] = [3]float32(m[4*column:])
	}
	x, y, z := record.axes()
	record.Handedness = float32(math.Copysign(1, x.cross(y).dot(z)))
}

func (p *placement) axes() (x, y, z vec) {
	return toVec(p.ToWorld[0]), toVec(p.ToWorld[1]), toVec(p.ToWorld[2])
}

func (a *arrangement) features() features {
	for i := range a.placed {
		if a.placed[i].transform != identity {
			return hasTransforms
		}
	}
	return 0
}

// groundUnder returns a matte floor that reaches the horizon. It is a nest of squares, because the
// precision of a hit falls with the size of the triangle.
func groundUnder(bounds scene.Box) *scene.Instance {
	const rings, growth = 4, 8
	centre, half := bounds.Center(), cmp.Or(bounds.Diagonal(), 1)
	height := bounds.Min[1] - 1e-4*half // a model's own floor stays on top
	mesh := &scene.Mesh{Name: "ground", Indices: []uint32{0, 1, 2, 0, 2, 3}}
	for ring := range uint32(rings) {
		for i, corner := range [4][2]float32{{-1, -1}, {-1, 1}, {1, 1}, {1, -1}} {
			mesh.Positions = append(mesh.Positions, [3]float32{centre[0] + corner[0]*half, height, centre[2] + corner[1]*half})
			if this, next := 4*ring+uint32(i), 4*ring+uint32(i+1)%4; ring > 0 {
				mesh.Indices = append(mesh.Indices, this, next, next-4, this, next-4, this-4)
			}
		}
		half *= growth
	}
	return &scene.Instance{Mesh: mesh, Material: &scene.Material{BaseColor: [4]float32{0.5, 0.5, 0.5, 1}, SingleSided: true}}
}

// checkTransform holds a transform to the rules of [scene.Scene.Validate].
func checkTransform(m [16]float32) error {
	return checkOne(&scene.Scene{Instances: []scene.Instance{{Mesh: &scene.Mesh{}, Transform: m}}})
}
