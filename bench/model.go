package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"

	"github.com/vkrt/vkrt/internal/tree/spatial"
	"github.com/vkrt/vkrt/scene"
)

const (
	generatedScene = "generated"
	instancesScene = "instances"
	minTriangles   = 100
)

var sceneNames = []string{generatedScene, "koala", "skull", "hammer", instancesScene}

// model is one mesh in one or more places.
type model struct {
	positions  [][3]float32
	indices    []uint32
	transforms []transform
}

// loadModel generates the scene of that name, or reads it from the folder of models.
func loadModel(ctx context.Context, name, folder string) (*model, error) {
	switch name {
	case generatedScene:
		return ripples(100_000), nil
	case instancesScene:
		return crowd(ripples(1000), 10_000), nil
	}
	loaded, err := scene.Load(ctx, filepath.Join(folder, "obj", name, name+".obj"), scene.Options{})
	if err != nil {
		return nil, err
	}
	if len(loaded.Instances) != 1 {
		return nil, fmt.Errorf("%s has %d meshes, want 1", name, len(loaded.Instances))
	}
	mesh := loaded.Instances[0].Mesh
	m := &model{positions: mesh.Positions, transforms: []transform{inPlace}}
	for i := range mesh.TriangleCount() {
		corners := mesh.Triangle(i)
		m.indices = append(m.indices, corners[:]...)
	}
	return m, nil
}

func (m *model) triangleCount() int { return len(m.indices) / 3 }

// ripples returns a rippled torus of about the given number of triangles, listed ring by ring.
func ripples(triangles int) *model {
	sides := int(math.Round(math.Sqrt(float64(triangles) / 5)))
	rings := triangles / 2 / sides
	m := &model{
		positions:  make([][3]float32, 0, rings*sides),
		indices:    make([]uint32, 0, 6*rings*sides),
		transforms: []transform{inPlace},
	}
	vertex := func(ring, side int) uint32 { return uint32(ring%rings*sides + side%sides) }
	for ring := range rings {
		for side := range sides {
			u, v := 2*math.Pi*float64(ring)/float64(rings), 2*math.Pi*float64(side)/float64(sides)
			tube := 0.45 + 0.06*math.Sin(11*u)*math.Sin(5*v)
			m.positions = append(m.positions, heading(u, 0).plus(tube, heading(u, v)).narrow())
			a, b, c, d := vertex(ring, side), vertex(ring+1, side), vertex(ring+1, side+1), vertex(ring, side+1)
			m.indices = append(m.indices, a, b, c, a, c, d)
		}
	}
	return m
}

// crowd scatters turned and scaled copies of a mesh through a slab, in no spatial order.
func crowd(mesh *model, count int) *model {
	random, side := rand.New(rand.NewPCG(1, 1)), 2*math.Sqrt(float64(count))
	m := &model{mesh.positions, mesh.indices, make([]transform, count)}
	for i := range m.transforms {
		up, scale := randomDirection(random), 0.5+0.5*random.Float64()
		right := up.cross(randomDirection(random)).unit()
		for axis, along := range []vector{right, up, right.cross(up)} {
			row := vector{}.plus(scale, along).narrow()
			m.transforms[i][axis] = [4]float32{row[0], row[1], row[2], float32(side * random.Float64())}
		}
		m.transforms[i][1][3] /= 8
	}
	return m
}

func randomDirection(random *rand.Rand) vector {
	return heading(2*math.Pi*random.Float64(), math.Asin(2*random.Float64()-1))
}

func boundsOf(points [][3]float32) spatial.Box {
	box := spatial.Box{Min: points[0], Max: points[0]}
	for _, point := range points {
		for axis, value := range point {
			box.Min[axis], box.Max[axis] = min(box.Min[axis], value), max(box.Max[axis], value)
		}
	}
	return box
}

// instanceBounds returns the box around each placed copy of the mesh's box.
func (m *model) instanceBounds() []spatial.Box {
	mesh, boxes := boundsOf(m.positions), make([]spatial.Box, len(m.transforms))
	ends := [2][3]float32{mesh.Min, mesh.Max}
	for i := range m.transforms {
		var corners [8][3]float32
		for c := range corners {
			corners[c] = m.transforms[i].apply(widen([3]float32{ends[c&1][0], ends[c>>1&1][1], ends[c>>2][2]})).narrow()
		}
		boxes[i] = boundsOf(corners[:])
	}
	return boxes
}

// extent returns the centre of the whole scene and the half sides of its box.
func (m *model) extent() (centre, half vector) {
	var corners [][3]float32
	for _, box := range m.instanceBounds() {
		corners = append(corners, box.Min, box.Max)
	}
	all := boundsOf(corners)
	half = vector{}.plus(0.5, widen(all.Max).minus(widen(all.Min)))
	return widen(all.Min).plus(1, half), half
}
