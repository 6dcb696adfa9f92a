package trimesh

import (
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// Detach replaces the attributes of m by copies, which can then be written to.
func (m *Mesh) Detach() {
	m.Positions, m.Normals, m.Tangents = slices.Clone(m.Positions), slices.Clone(m.Normals), slices.Clone(m.Tangents)
	m.UVs, m.Colors = [2][][2]float32{slices.Clone(m.UVs[0]), slices.Clone(m.UVs[1])}, slices.Clone(m.Colors)
}

// Morph adds w times the offsets of a morph target, in place. An attribute that m lacks stays empty.
func (m *Mesh) Morph(offsets *Mesh, w float32) {
	addScaled(m.Positions, offsets.Positions, 3, w)
	addScaled(m.Normals, offsets.Normals, 3, w)
	addScaled(m.Tangents, offsets.Tangents, 3, w)
	addScaled(m.UVs[0], offsets.UVs[0], 2, w)
	addScaled(m.UVs[1], offsets.UVs[1], 2, w)
	addScaled(m.Colors, offsets.Colors, 4, w)
}

func addScaled[T Vector](values, offsets []T, components int, w float32) {
	for i := range min(len(values), len(offsets)) {
		for c := range components {
			values[i][c] += w * offsets[i][c]
		}
	}
}

// Blend is the weighted mean of the joints of one vertex.
type Blend struct {
	sum   geom.Affine
	total float64
}

// Add gives a joint a weight.
func (b *Blend) Add(joint *geom.Affine, weight float32) {
	b.sum.AddScaled(joint, float64(weight))
	b.total += float64(weight)
}

// Mean reports false if the weights do not add up to more than zero.
func (b *Blend) Mean() (mean geom.Affine, ok bool) {
	mean.AddScaled(&b.sum, 1/b.total)
	return mean, b.total > 0
}

// TransformVertex applies t to the position, normal and tangent of vertex v, in place.
func (m *Mesh) TransformVertex(v int, t *geom.Affine) {
	m.Positions[v] = t.Point(geom.VecOf(m.Positions[v])).Float32()
	if len(m.Normals) > 0 {
		m.Normals[v] = t.Normal(geom.VecOf(m.Normals[v])).Float32()
	}
	if len(m.Tangents) > 0 {
		old := m.Tangents[v]
		d := t.Direction(geom.VecOf([3]float32(old[:]))).Unit().Float32()
		m.Tangents[v] = [4]float32{d[0], d[1], d[2], old[3] * float32(math.Copysign(1, t.Determinant()))}
	}
}
