package bvh

import (
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/geom"
)

// Source describes the primitives of a tree. Its functions are called from several goroutines.
type Source struct {
	// Count is from 1 to MaxLeaves.
	Count int
	// Box returns the bounds of primitive i, within ±MaxCoordinate.
	Box func(i int) geom.Box
	// Leaf fills in all the data of primitive i's leaf.
	Leaf func(i int, data *[9]uint32)

	// triangles is set for a mesh, whose loops run without those two calls.
	triangles *mesh
}

type mesh struct {
	positions [][3]float32
	indices   []uint32
}

// Triangles is the Source of an indexed mesh. A leaf holds the three corners as float32 bits.
func Triangles(positions [][3]float32, indices []uint32) Source {
	m := &mesh{positions, indices}
	return Source{
		Count: len(indices) / 3, triangles: m,
		Box: func(i int) geom.Box {
			var box bounds
			a, b, c := m.corners(i)
			setTriangleBounds(&box, a, b, c)
			return box.geomBox()
		},
		Leaf: func(i int, data *[9]uint32) {
			a, b, c := m.corners(i)
			storeTriangle(data, a, b, c)
		},
	}
}

// EncodeLeaves writes the leaves of some primitives side by side, and returns the box around them.
func (s *Source) EncodeLeaves(leaves []Item, primitives []uint32) geom.Box {
	all := emptyBounds
	for i, primitive := range primitives {
		var box bounds
		leaves[i].Link = primitive
		if s.triangles != nil {
			a, b, c := s.triangles.corners(int(primitive))
			storeTriangle(&leaves[i].Data, a, b, c)
			setTriangleBounds(&box, a, b, c)
		} else {
			s.Leaf(int(primitive), &leaves[i].Data)
			s.bounds(int(primitive), &box)
		}
		all.add(&box)
	}
	return all.geomBox()
}

func (b *bounds) geomBox() geom.Box {
	return geom.Box{Min: [3]float32(b[:]), Max: [3]float32{-b[4], -b[5], -b[6]}}
}

func (m *mesh) corners(triangle int) (a, b, c *[3]float32) {
	indices := (*[3]uint32)(m.indices[3*triangle:])
	return &m.positions[indices[0]], &m.positions[indices[1]], &m.positions[indices[2]]
}

func setTriangleBounds(box *bounds, a, b, c *[3]float32) {
	box[0], box[1], box[2] = min(a[0], b[0], c[0]), min(a[1], b[1], c[1]), min(a[2], b[2], c[2])
	box[4], box[5], box[6] = min(-a[0], -b[0], -c[0]), min(-a[1], -b[1], -c[1]), min(-a[2], -b[2], -c[2])
}

// cornersIn views a leaf's data as a triangle, whose corners are then copied in fewer moves.
func cornersIn(data *[9]uint32) *[3][3]float32 { return (*[3][3]float32)(unsafe.Pointer(data)) }

func storeTriangle(data *[9]uint32, a, b, c *[3]float32) {
	corners := cornersIn(data)
	corners[0], corners[1], corners[2] = *a, *b, *c
}

// bounds sets box to the bounds of primitive i.
func (s *Source) bounds(i int, box *bounds) {
	b := s.Box(i)
	*box = bounds{b.Min[0], b.Min[1], b.Min[2], 0, -b.Max[0], -b.Max[1], -b.Max[2], 0}
}

// fillRefs sets refs to the primitives from the first on, and returns their union.
func (s *Source) fillRefs(refs []bounds, first int) bounds {
	all := emptyBounds
	var leaves [128]Item // a run of triangles, which stays in the cache from one loop to the next
	for run := range slices.Chunk(refs, len(leaves)) {
		if s.triangles != nil {
			for i := range run {
				a, b, c := s.triangles.corners(first + i)
				storeTriangle(&leaves[i].Data, a, b, c)
			}
			boundTriangles(run, leaves[:len(run)])
		} else {
			for i := range run {
				s.bounds(first+i, &run[i])
			}
		}
		var box bounds
		unite(&box, run)
		all.add(&box)
		for i := range run {
			run[i].setIndex(first + i)
		}
		first += len(run)
	}
	return all
}
