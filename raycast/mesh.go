package raycast

import (
	"fmt"
	"math"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/scene"
)

// Mesh is a list of triangles, or of boxes, that instances refer to. It never changes, belongs to no device, and is
// safe for concurrent use. A world builds a mesh once, however many of its instances use it.
type Mesh struct {
	kind  instanceFlags // boxesFlag, spheresFlag, or zero for triangles
	parts []*part
	reach float32 // the largest magnitude of a coordinate

	// These are of the whole of a triangle mesh.
	positions [][3]float32
	indices   []uint32
	// baked is the transform of a scene's instance, if that was applied to the positions.
	baked *geom.Affine
}

const (
	maxPartSize   = bvh.MaxLeaves
	maxPrimitives = 1 << 30
)

// NewMesh copies a mesh with three indices for each triangle. With no indices, each three positions are a triangle.
// A triangle with two equal corners is allowed, and is never hit.
func NewMesh[V ~[3]float32](positions []V, indices []uint32) (*Mesh, error) {
	copied := pages.Make[uint32](len(indices))
	copy(copied, indices)
	return adoptMesh(copyVectors(positions), copied, maxPartSize)
}

// NewMesh16 is [NewMesh] for 16-bit indices.
func NewMesh16[V ~[3]float32](positions []V, indices []uint16) (*Mesh, error) {
	wide := make([]uint32, len(indices))
	for i, index := range indices {
		wide[i] = uint32(index)
	}
	return adoptMesh(copyVectors(positions), wide, maxPartSize)
}

func copyVectors[V ~[3]float32](vectors []V) [][3]float32 {
	copied := pages.Make[[3]float32](len(vectors))
	for i, v := range vectors {
		copied[i] = v
	}
	return copied
}

// adoptMesh makes a triangle mesh that owns its arguments.
func adoptMesh(positions [][3]float32, indices []uint32, partSize int) (*Mesh, error) {
	corners, what := len(indices), "indices"
	if corners == 0 {
		corners, what = len(positions), "positions and no indices"
	}
	if corners%3 != 0 {
		return nil, fmt.Errorf("%w: it has %d %s, which is not a multiple of 3", ErrMesh, corners, what)
	}
	if err := checkCount(corners/3, "triangles"); err != nil {
		return nil, err
	}
	if len(indices) == 0 {
		indices = pages.Make[uint32](corners)
		for i := range indices {
			indices[i] = uint32(i)
		}
	}
	for i, index := range indices {
		if uint64(index) >= uint64(len(positions)) {
			return nil, fmt.Errorf("%w: triangle %d has the index %d, and there are %d positions", ErrMesh, i/3, index, len(positions))
		}
	}
	bounds, err := checkPositions(positions, indices)
	if err != nil {
		return nil, err
	}
	mesh := &Mesh{positions: positions, indices: indices}
	mesh.split(corners/3, partSize, bounds, func(p *part, from, to int) { p.positions, p.indices = positions, indices[3*from:3*to] })
	return mesh, nil
}

func checkCount(count int, what string) error {
	if count <= maxPrimitives {
		return nil
	}
	err := fmt.Errorf("%w: it has %d %s, and the limit is %d; split it", ErrMesh, count, what, maxPrimitives)
	return errs.WithLimit(err, what, count, maxPrimitives)
}

// checkPositions returns the bounds of the positions. It zeroes the invalid ones that no triangle uses, so that
// nothing later has to mind them.
func checkPositions(positions [][3]float32, indices []uint32) (geom.Box, error) {
	bounds := geom.EmptyBox()
	var invalid map[uint32][3]float32
	for i := range positions {
		if !inRange(&positions[i]) {
			if invalid == nil {
				invalid = map[uint32][3]float32{}
			}
			invalid[uint32(i)], positions[i] = positions[i], [3]float32{}
		}
		bounds.Include(&positions[i])
	}
	for i := 0; invalid != nil && i < len(indices); i++ {
		if p, found := invalid[indices[i]]; found {
			return bounds, fmt.Errorf("%w: position %d, of triangle %d, is %v; it must be finite and within ±%g",
				ErrMesh, indices[i], i/3, p, maxCoordinate)
		}
	}
	return bounds, nil
}

// split cuts count primitives into even parts, and has fill give each part its own.
func (m *Mesh) split(count, partSize int, bounds geom.Box, fill func(p *part, from, to int)) {
	if count > 0 {
		m.reach = reachOf(&bounds)
	}
	parts := (count + partSize - 1) / partSize
	for i := range parts {
		from, to := int(int64(count)*int64(i)/int64(parts)), int(int64(count)*int64(i+1)/int64(parts))
		p := &part{first: uint32(from), count: to - from, bounds: bounds, topology: new(topology)}
		fill(p, from, to)
		m.parts = append(m.parts, p)
	}
}

func reachOf(b *geom.Box) float32 {
	return math.Float32frombits(max(largestBits(&b.Min), largestBits(&b.Max)))
}

// NewBoxMesh copies the bounds of procedural primitives. A kernel says what is in each with its IntersectBox
// function, and a hit's primitive is the index of the box.
func NewBoxMesh(boxes []as.Box) (*Mesh, error) {
	copied := make([]geom.Box, len(boxes))
	for i, box := range boxes {
		copied[i] = geom.Box(box)
	}
	return adoptProcedurals(copied, nil)
}

// newSphereMesh copies a scene's spheres.
func newSphereMesh(spheres []scene.Sphere) (*Mesh, error) {
	boxes, copied := make([]geom.Box, len(spheres)), make([]sphere, len(spheres))
	for i, s := range spheres {
		if !inRange(&s.Center) || !(s.Radius > 0 && s.Radius <= maxCoordinate) {
			return nil, fmt.Errorf("%w: sphere %d has the centre %v and the radius %v; both must be within ±%g, and the radius above zero",
				ErrMesh, i, s.Center, s.Radius, maxCoordinate)
		}
		copied[i] = sphere{s.Center, s.Radius}
		for axis, x := range s.Center {
			reach := s.Radius + 0x1p-20*(s.Radius+abs(x))
			boxes[i].Min[axis], boxes[i].Max[axis] = x-reach, x+reach
		}
	}
	return adoptProcedurals(boxes, copied)
}

// adoptProcedurals makes a mesh of boxes, which hold spheres if there are any.
func adoptProcedurals(boxes []geom.Box, spheres []sphere) (*Mesh, error) {
	if err := checkCount(len(boxes), "boxes"); err != nil {
		return nil, err
	}
	bounds := geom.EmptyBox()
	for i := range boxes {
		box := &boxes[i]
		if !inRange(&box.Min) || !inRange(&box.Max) || box.IsEmpty() {
			return nil, fmt.Errorf("%w: box %d is from %v to %v; it must be within ±%g, with Min no greater than Max",
				ErrMesh, i, box.Min, box.Max, maxCoordinate)
		}
		bounds.IncludeBox(box)
	}
	mesh := &Mesh{kind: boxesFlag}
	if spheres != nil {
		mesh.kind = spheresFlag
	}
	mesh.split(len(boxes), maxPartSize, bounds, func(p *part, from, to int) {
		p.boxes = boxes[from:to]
		if spheres != nil {
			p.spheres = spheres[from:to]
		}
	})
	return mesh, nil
}

// WithNormals returns the mesh with a copy of a shading normal for each of its positions: see [Surface].
// The normals need not have unit length. One that is not finite counts as zero.
func (m *Mesh) WithNormals(normals [][3]float32) (*Mesh, error) {
	if m == nil || m.kind != 0 {
		return nil, fmt.Errorf("%w: only a mesh of triangles can have normals", ErrMesh)
	}
	if len(normals) != len(m.positions) {
		return nil, fmt.Errorf("%w: it has %d positions and %d normals; give it one for each", ErrMesh, len(m.positions), len(normals))
	}
	copied := copyVectors(normals)
	for i := range copied {
		if largestBits(&copied[i]) >= infinityBits {
			copied[i] = [3]float32{}
		}
	}
	return m.edited(func(p *part) { p.normals = copied }), nil
}

// edited returns a copy of the mesh whose parts were changed by edit.
func (m *Mesh) edited(edit func(*part)) *Mesh {
	next := *m
	next.parts = make([]*part, len(m.parts))
	for i, p := range m.parts {
		next.parts[i] = new(*p)
		edit(next.parts[i])
	}
	return &next
}
