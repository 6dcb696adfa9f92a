package scene

import (
	"math"
	"math/rand/v2"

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
// zero Box if there are none. Vertices that no triangle uses do not count. It reads every mesh, so
// keep the result.
func (s *Scene) Bounds() Box {
	if s == nil {
		return Box{}
	}
	world := emptyExtent()
	for _, sphere := range s.Spheres {
		c, r := vec.From(sphere.Center), float64(sphere.Radius)
		world.grow(c.Sub(vec.V{X: r, Y: r, Z: r}), c.Add(vec.V{X: r, Y: r, Z: r}))
	}
	outlines := map[*Mesh]*outline{}
	// Rows of instances grow the box one after another. In a random order few do, and the rest are
	// passed over quickly. The order has no effect on the result.
	for _, i := range rand.Perm(len(s.Instances)) {
		in := &s.Instances[i]
		if outlines[in.Mesh] == nil {
			outlines[in.Mesh] = newOutline(in.Mesh.usedPositions())
		}
		outlines[in.Mesh].addTo(&world, in.affine())
	}
	if world.min.X > world.max.X {
		return Box{}
	}
	box := Box{world.min.Float32(), world.max.Float32()}
	for k := range 3 {
		box.Min[k], box.Max[k] = max(box.Min[k], -math.MaxFloat32), min(box.Max[k], math.MaxFloat32)
	}
	return box
}

// outline is the points of a mesh, and the box around them.
type outline struct {
	points [][3]float32
	box    extent
}

func newOutline(points [][3]float32) *outline {
	o := &outline{points, emptyExtent()}
	for _, p := range points {
		o.box.grow(vec.From(p), vec.From(p))
	}
	return o
}

func (o *outline) addTo(world *extent, t vec.Affine) {
	if len(o.points) == 0 {
		return
	}
	loose := emptyExtent()
	for corner := range 8 {
		ends := [2]vec.V{o.box.min, o.box.max}
		p := t.Point(vec.V{X: ends[corner&1].X, Y: ends[corner>>1&1].Y, Z: ends[corner>>2].Z})
		loose.grow(p, p)
	}
	grown := *world
	grown.grow(loose.min, loose.max)
	if grown == *world || keepsAxes(&t) {
		*world = grown
		return
	}
	for _, p := range o.points {
		q := t.Point(vec.From(p))
		world.grow(q, q)
	}
}

// keepsAxes reports whether each coordinate in the world depends on only one in the mesh, so that
// boxes stay tight.
func keepsAxes(t *vec.Affine) bool {
	single := func(a, b, c float64) bool { return a*b == 0 && b*c == 0 && c*a == 0 }
	return single(t.X.X, t.Y.X, t.Z.X) && single(t.X.Y, t.Y.Y, t.Z.Y) && single(t.X.Z, t.Y.Z, t.Z.Z)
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

func (e *extent) grow(lo, hi vec.V) {
	e.min = vec.V{X: min(e.min.X, lo.X), Y: min(e.min.Y, lo.Y), Z: min(e.min.Z, lo.Z)}
	e.max = vec.V{X: max(e.max.X, hi.X), Y: max(e.max.Y, hi.Y), Z: max(e.max.Z, hi.Z)}
}
