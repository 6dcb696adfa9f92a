package scene

import (
	"math"

	"github.com/vkrt/vkrt/scene/internal/vec"
)

// Box is an axis-aligned box.
type Box struct{ Min, Max [3]float32 }

// Center returns the middle of the box.
func (b Box) Center() [3]float32 {
	return vec.From(b.Min).Add(vec.From(b.Max)).Scale(0.5).Float32()
}

// Diagonal returns the distance between opposite corners.
func (b Box) Diagonal() float32 { return float32(vec.From(b.Max).Sub(vec.From(b.Min)).Len()) }

// Bounds returns the smallest box around the scene's triangles and spheres, in world space, or the
// zero Box if there are none. Vertices that no triangle uses do not count. It takes one pass over a
// mesh for each different rotation and scale that its instances have.
func (s *Scene) Bounds() Box {
	if s == nil {
		return Box{}
	}
	type orientation struct {
		mesh    *Mesh
		x, y, z vec.V
	}
	const maxRemembered = 1 << 16
	points := map[*Mesh][][3]float32{}
	known := map[orientation]extent{}
	world := emptyExtent()
	for i := range s.Instances {
		in := &s.Instances[i]
		t := in.affine()
		key := orientation{in.Mesh, t.X, t.Y, t.Z}
		e, ok := known[key]
		if !ok {
			if _, ok := points[in.Mesh]; !ok {
				points[in.Mesh] = in.Mesh.usedPositions()
			}
			e = extentOf(points[in.Mesh], &t)
			if len(known) < maxRemembered {
				known[key] = e
			}
		}
		world.grow(e.min.Add(t.T), e.max.Add(t.T))
	}
	for _, sphere := range s.Spheres {
		c, r := vec.From(sphere.Center), float64(sphere.Radius)
		world.grow(c.Sub(vec.V{X: r, Y: r, Z: r}), c.Add(vec.V{X: r, Y: r, Z: r}))
	}
	if world.min.X > world.max.X {
		return Box{}
	}
	return Box{world.min.Float32(), world.max.Float32()}
}

func (in *Instance) affine() vec.Affine {
	if in.Transform == [16]float32{} {
		return vec.Identity()
	}
	return vec.FromMatrix(in.Transform)
}

// usedPositions returns the positions that are a corner of some triangle.
func (m *Mesh) usedPositions() [][3]float32 {
	corners := 3 * m.TriangleCount()
	if corners == 0 {
		return nil
	}
	if len(m.Indices) == 0 {
		return m.Positions[:corners]
	}
	used, count := make([]bool, len(m.Positions)), 0
	for _, v := range m.Indices[:corners] {
		if uint64(v) < uint64(len(used)) && !used[v] {
			used[v] = true
			count++
		}
	}
	if count == len(used) {
		return m.Positions
	}
	positions := make([][3]float32, 0, count)
	for v, p := range m.Positions {
		if used[v] {
			positions = append(positions, p)
		}
	}
	return positions
}

type extent struct{ min, max vec.V }

func emptyExtent() extent {
	inf := math.Inf(1)
	return extent{vec.V{X: inf, Y: inf, Z: inf}, vec.V{X: -inf, Y: -inf, Z: -inf}}
}

// extentOf leaves out the translation of t.
func extentOf(points [][3]float32, t *vec.Affine) extent {
	e := emptyExtent()
	for _, p := range points {
		q := t.Direction(vec.From(p))
		e.grow(q, q)
	}
	return e
}

func (e *extent) grow(lo, hi vec.V) {
	e.min = vec.V{X: min(e.min.X, lo.X), Y: min(e.min.Y, lo.Y), Z: min(e.min.Z, lo.Z)}
	e.max = vec.V{X: max(e.max.X, hi.X), Y: max(e.max.Y, hi.Y), Z: max(e.max.Z, hi.Z)}
}
