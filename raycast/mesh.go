package raycast

import (
	"fmt"
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/internal/tree/bvh"
)

// Mesh is a list of triangles that instances refer to. It never changes, belongs to no device, and is safe for
// concurrent use. A world builds a mesh once, however many of its instances use it.
type Mesh struct {
	parts []*part
	reach float32 // the largest magnitude of a coordinate
}

// part is a run of a mesh's triangles that is built as one structure. Cutting a huge mesh up keeps each structure
// within the limits of the tree's format and of one allocation, and each build short.
type part struct {
	positions [][3]float32
	indices   []uint32
	first     uint32  // the index in the mesh of its first triangle
	bounds    bvh.Box // of the whole mesh
}

const (
	maxPartTriangles = bvh.MaxLeaves
	maxTriangles     = 1 << 30
)

// NewMesh copies a mesh with three indices for each triangle. With no indices, each three positions are a triangle.
// A triangle with two equal corners is allowed, and is never hit.
func NewMesh[V ~[3]float32](positions []V, indices []uint32) (*Mesh, error) {
	copied := pages.Make[[3]float32](len(positions))
	for i, p := range positions {
		copied[i] = p
	}
	return adoptMesh(copied, slices.Clone(indices), maxPartTriangles)
}

// adoptMesh makes a mesh that owns its arguments.
func adoptMesh(positions [][3]float32, indices []uint32, partTriangles int) (*Mesh, error) {
	corners, what := len(indices), "indices"
	if corners == 0 {
		corners, what = len(positions), "positions and no indices"
	}
	if corners%3 != 0 {
		return nil, fmt.Errorf("%w: it has %d %s, which is not a multiple of 3", ErrMesh, corners, what)
	}
	if corners/3 > maxTriangles {
		return nil, fmt.Errorf("%w: it has %d triangles, and the limit is %d; split it", ErrMesh, corners/3, maxTriangles)
	}
	if len(indices) == 0 {
		indices = pages.Make[uint32](corners)
		for i := range indices {
			indices[i] = uint32(i)
		}
	}
	if err := checkCorners(positions, indices); err != nil {
		return nil, err
	}

	bounds, triangles := boundsOf(positions), uint64(corners/3)
	mesh := &Mesh{reach: math.Float32frombits(max(largestBits(&bounds.Min), largestBits(&bounds.Max)))}
	count := (triangles + uint64(partTriangles) - 1) / uint64(partTriangles)
	for i := range count {
		from, to := triangles*i/count, triangles*(i+1)/count
		mesh.parts = append(mesh.parts, &part{positions, indices[3*from : 3*to], uint32(from), bounds})
	}
	return mesh, nil
}

func boundsOf(positions [][3]float32) (b bvh.Box) {
	if len(positions) > 0 {
		b = bvh.Box{Min: positions[0], Max: positions[0]}
	}
	for i := range positions {
		for axis, x := range &positions[i] {
			if x < b.Min[axis] {
				b.Min[axis] = x
			} else if x > b.Max[axis] {
				b.Max[axis] = x
			}
		}
	}
	return b
}

// checkCorners also zeroes the invalid positions that no triangle uses, so that nothing later has to mind them.
func checkCorners(positions [][3]float32, indices []uint32) error {
	for i, index := range indices {
		if uint64(index) >= uint64(len(positions)) {
			return fmt.Errorf("%w: triangle %d has the index %d, and there are %d positions", ErrMesh, i/3, index, len(positions))
		}
	}
	var invalid map[uint32][3]float32
	for i := range positions {
		if !inRange(&positions[i]) {
			if invalid == nil {
				invalid = map[uint32][3]float32{}
			}
			invalid[uint32(i)], positions[i] = positions[i], [3]float32{}
		}
	}
	for i := 0; invalid != nil && i < len(indices); i++ {
		if p, found := invalid[indices[i]]; found {
			return fmt.Errorf("%w: position %d, of triangle %d, is %v; it must be finite and within ±%g",
				ErrMesh, indices[i], i/3, p, maxCoordinate)
		}
	}
	return nil
}

func (p *part) source() bvh.Source { return bvh.Triangles(p.positions, p.indices) }

func (p *part) triangles() int { return len(p.indices) / 3 }
