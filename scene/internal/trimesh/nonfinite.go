package trimesh

import (
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// The warnings for attributes that are infinite or NaN.
const (
	NormalReplaced  = "normals that are not finite are replaced by those of their faces"
	TangentReplaced = "tangents that are not finite are replaced by ones made from the texture coordinates"
	UVReplaced      = "texture coordinates that are not finite are replaced by zero"
	ColorReplaced   = "colours that are not finite are replaced by white"
)

// Vector is the type of any attribute.
type Vector interface {
	[1]float32 | [2]float32 | [3]float32 | [4]float32 | [16]float32
}

// FirstNonFinite returns the index of the first value that has an infinite or NaN component, or -1.
func FirstNonFinite[T Vector](values []T) int {
	for i := range values {
		for c := range len(values[i]) {
			if v := values[i][c]; v-v != 0 {
				return i
			}
		}
	}
	return -1
}

// ReplaceNonFinite mends every attribute but the positions, in place and with warnings.
func (m *Mesh) ReplaceNonFinite(job *source.Job, at source.Place) {
	replace(job, at, m.Normals, [3]float32{}, NormalReplaced)
	replace(job, at, m.Tangents, [4]float32{}, TangentReplaced)
	replace(job, at, m.UVs[0], [2]float32{}, UVReplaced)
	replace(job, at, m.UVs[1], [2]float32{}, UVReplaced)
	replace(job, at, m.Colors, White, ColorReplaced)
}

// ZeroNonFinite mends the offsets of a morph target, in place and with a warning.
func (m *Mesh) ZeroNonFinite(job *source.Job, at source.Place) {
	const warning = "morph target offsets that are not finite are replaced by zero"
	replace(job, at, m.Positions, [3]float32{}, warning)
	replace(job, at, m.Normals, [3]float32{}, warning)
	replace(job, at, m.Tangents, [4]float32{}, warning)
	replace(job, at, m.UVs[0], [2]float32{}, warning)
	replace(job, at, m.UVs[1], [2]float32{}, warning)
	replace(job, at, m.Colors, [4]float32{}, warning)
}

func replace[T Vector](job *source.Job, at source.Place, values []T, by T, warning string) {
	i := FirstNonFinite(values)
	if i >= 0 {
		job.Warn(at, "%s", warning)
	}
	for ; i >= 0; i = FirstNonFinite(values) {
		values[i], values = by, values[i+1:]
	}
}

// BadPositions collects the positions that are not finite, until the faces show whether they matter.
// Scanners write NaN for the points that they have missed, and no face uses those.
type BadPositions struct{ list List[badPosition] }

type badPosition struct{ vertex, line int }

// Len returns the number of vertices that have been noted.
func (b *BadPositions) Len() int { return b.list.Len() }

// Add notes a vertex and its line, which is 0 in a file without lines.
func (b *BadPositions) Add(vertex, line int) { b.list.Add(badPosition{vertex, line}) }

// AddAll notes the vertices of a file without lines.
func (b *BadPositions) AddAll(positions [][3]float32) {
	for v := range positions {
		if !geom.Finite(positions[v][:]...) {
			b.Add(v, 0)
		}
	}
}

// Check returns an error if indices has one of the noted vertices.
func (b *BadPositions) Check(at source.Place, indices []uint32) error {
	if b.list.Len() == 0 {
		return nil
	}
	used := make([]bool, b.list.At(b.list.Len()-1).vertex+1)
	for _, v := range indices {
		if uint64(v) < uint64(len(used)) {
			used[v] = true
		}
	}
	for i := range b.list.Len() {
		switch bad := b.list.At(i); {
		case used[bad.vertex] && bad.line > 0:
			at.Line = bad.line
			return at.Malformed("the position is not finite as a 32-bit number, and a face uses it")
		case used[bad.vertex]:
			return at.Malformed("the position of vertex %d is not finite as a 32-bit number, and a face uses it", bad.vertex)
		}
	}
	return nil
}

// Replace sets the noted positions to zero, with a warning.
func (b *BadPositions) Replace(job *source.Job, at source.Place, positions [][3]float32) {
	for i := range b.list.Len() {
		positions[b.list.At(i).vertex] = [3]float32{}
	}
	if b.list.Len() > 0 {
		at.Line = b.list.At(0).line
		job.Warn(at, "positions that are not finite, and that no face uses, are replaced by zero")
	}
}

// Resolve is Check and then Replace.
func (b *BadPositions) Resolve(job *source.Job, at source.Place, positions [][3]float32, indices []uint32) error {
	if err := b.Check(at, indices); err != nil {
		return err
	}
	b.Replace(job, at, positions)
	return nil
}
