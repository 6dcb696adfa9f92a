package scene

import (
	"math"
	"math/rand/v2"

	"github.com/vkrt/vkrt/internal/geom"
)

// Box is an axis-aligned box.
type Box struct{ Min, Max [3]float32 }

// Center returns the middle of the box.
func (b Box) Center() [3]float32 { return (*geom.Box)(&b).Center().Float32() }

// Diagonal returns the distance between opposite corners.
func (b Box) Diagonal() float32 { return float32((*geom.Box)(&b).Size().Len()) }

// Bounds returns the smallest box around the scene's triangles and spheres, in world space, or the
// zero Box if there are none. Vertices that no triangle uses do not count. It reads every mesh, so
// keep the result.
func (s *Scene) Bounds() Box {
	if s == nil {
		return Box{}
	}
	world := geom.EmptyBox()
	for _, sphere := range s.Spheres {
		center, r := geom.VecOf(sphere.Center), float64(sphere.Radius)
		reach := geom.Vec{X: r, Y: r, Z: r}
		world.Include(new(center.Sub(reach).Float32()))
		world.Include(new(center.Add(reach).Float32()))
	}
	meshes := map[*Mesh]*meshBounds{}
	// An instance inside the box so far costs no pass over its vertices. In the file's order each
	// instance of a row would grow the box, and in a random order few do. The result is the same.
	for _, i := range rand.Perm(len(s.Instances)) {
		in := &s.Instances[i]
		if meshes[in.Mesh] == nil {
			meshes[in.Mesh] = newMeshBounds(in.Mesh)
		}
		meshes[in.Mesh].addTo(&world, geom.TransformOf(&in.Transform))
	}
	return finiteBox(world)
}

// Bounds returns the smallest box around the mesh's triangles, in the mesh's own space, or the zero
// Box if there are none.
func (m *Mesh) Bounds() Box { return finiteBox(newMeshBounds(m).box) }

func finiteBox(b geom.Box) Box {
	if b.IsEmpty() {
		return Box{}
	}
	for k := range 3 {
		b.Min[k], b.Max[k] = max(b.Min[k], -math.MaxFloat32), min(b.Max[k], math.MaxFloat32)
	}
	return Box(b)
}

// meshBounds is the positions that a mesh uses, and the box around them.
type meshBounds struct {
	points [][3]float32
	box    geom.Box
}

func newMeshBounds(m *Mesh) *meshBounds {
	b := &meshBounds{m.usedPositions(), geom.EmptyBox()}
	for i := range b.points {
		b.box.Include(&b.points[i])
	}
	return b
}

// addTo grows world to hold the mesh under the transform t.
func (b *meshBounds) addTo(world *geom.Box, t geom.Affine) {
	grown, loose := *world, b.box.Transformed(&t)
	grown.IncludeBox(&loose)
	if grown == *world {
		return
	}
	points := b.points
	if keepsAxes(&t) {
		points = [][3]float32{b.box.Min, b.box.Max}
	}
	for _, p := range points {
		q := t.Point(geom.VecOf(p)).Float32()
		world.Include(&q)
	}
}

// keepsAxes reports whether each coordinate in the world depends on only one in the mesh, so that
// boxes stay tight.
func keepsAxes(t *geom.Affine) bool {
	single := func(a, b, c float64) bool { return a*b == 0 && b*c == 0 && c*a == 0 }
	return single(t.X.X, t.Y.X, t.Z.X) && single(t.X.Y, t.Y.Y, t.Z.Y) && single(t.X.Z, t.Y.Z, t.Z.Z)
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
