package render

import (
	"math"
	"math/bits"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// hasTwins reports whether a scene seems to have twin faces: ones that coincide and have opposite windings. The shaders
// then trace a second ray after each hit on a back face. A wrong yes costs only that time.
//
// Twins may be cut into triangles along different diagonals. Still, if the corners are put in any fixed order, the
// first corner of a polygon is the first corner of some triangle on each side. So it looks for two triangles that have
// the same first corner and opposite normals.
func hasTwins(s *scene.Scene, bounds scene.Box) bool {
	instances, triangles := instancesToSearch(s)
	faces := make(faceSet, 2<<bits.Len(uint(triangles)))
	center, cellsPerUnit := geom.VecOf(bounds.Center()), 0x1p18/max(float64(bounds.Diagonal()), math.SmallestNonzeroFloat32)
	for _, in := range instances {
		toWorld := geom.TransformOf(&in.Transform)
		handedness := math.Copysign(1, toWorld.Determinant())
		for i := range in.Mesh.TriangleCount() {
			var corners [3]geom.Vec
			first := uint64(math.MaxUint64)
			for k, index := range in.Mesh.Triangle(i) {
				corners[k] = toWorld.Point(geom.VecOf(in.Mesh.Positions[index])).Sub(center).Scale(cellsPerUnit)
				first = min(first, hashOfCell(corners[k]))
			}
			// A triangle as small as a cell could pass for the twin of one on the far side of a thin part.
			normal := corners[1].Sub(corners[0]).Cross(corners[2].Sub(corners[0]))
			area := normal.Len()
			if area < 4 {
				continue
			}
			const cellsPerNormal = 32
			normal = normal.Scale(handedness * cellsPerNormal / area)
			if faces.has(mix64(first + hashOfCell(normal.Scale(-1)))) {
				return true
			}
			faces.add(mix64(first + hashOfCell(normal)))
		}
	}
	return false
}

// instancesToSearch returns the first instance of each mesh, and as many more as cost little time.
func instancesToSearch(s *scene.Scene) (instances []*scene.Instance, triangles int) {
	seen, spare := map[*scene.Mesh]bool{}, 1<<20
	for i := range s.Instances {
		in := &s.Instances[i]
		count := in.Mesh.TriangleCount()
		if seen[in.Mesh] {
			if count > spare {
				continue
			}
			spare -= count
		}
		seen[in.Mesh] = true
		instances, triangles = append(instances, in), triangles+count
	}
	return instances, triangles
}

// hashOfCell hashes the nearest point with whole coordinates.
func hashOfCell(p geom.Vec) uint64 {
	round := func(x float64) uint64 { return uint64(int64(math.Floor(x + 0.5))) }
	return mix64(round(p.X)<<42 + round(p.Y)<<21 + round(p.Z))
}

// mix64 makes each bit of the result depend on all the bits of x.
func mix64(x uint64) uint64 {
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return (x ^ x>>32) * 0xd6e8feb86659fd93
}

// faceSet is a set of hashes that keeps only 31 bits of each, so that a large model needs a few bytes a triangle.
// Its length is a power of two, and it is never more than half full.
type faceSet []uint32

// find returns the element that holds a hash, or the empty one that would, and the value that stands for the hash.
func (s faceSet) find(hash uint64) (element *uint32, value uint32) {
	value = uint32(hash) | 1
	for i := hash >> 32; ; i++ {
		element = &s[i&uint64(len(s)-1)]
		if *element == 0 || *element == value {
			return element, value
		}
	}
}

func (s faceSet) has(hash uint64) bool {
	element, _ := s.find(hash)
	return *element != 0
}

func (s faceSet) add(hash uint64) {
	element, value := s.find(hash)
	*element = value
}
