package gltf

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
)

// nearlyFlat is about what rounding leaves of a flat transform that is also rotated.
const nearlyFlat = 1e-7

// isFlat reports whether t, which has been rounded to float32, has no inverse to speak of.
func isFlat(t *geom.Affine) bool {
	volume := t.Determinant()
	return !(volume*volume > nearlyFlat*nearlyFlat*t.X.Dot(t.X)*t.Y.Dot(t.Y)*t.Z.Dot(t.Z))
}

// invertible returns the matrix of a moving instance, which cannot be baked into its vertices as one at
// rest is. A flat one gets a tiny thickness. One that leaves only a point or a line is hidden.
func invertible(world *geom.Affine) (matrix [16]float32, hidden bool) {
	const vanishing = 1e-12 // A scale passes through this on its way to zero, and its cube is the least that float32 holds.
	matrix = world.Matrix()
	if !geom.Finite(matrix[:]...) {
		return matrix, false // The caller's check names it.
	}
	t := geom.AffineOf(matrix)
	length, normal := max(t.X.Len(), t.Y.Len(), t.Z.Len()), largestCross(t.X, t.Y, t.Z)
	if !isFlat(&t) && math.Abs(t.Determinant()) > vanishing*normal.Len()*max(length, 1) {
		return matrix, false
	}
	if length < vanishing || normal.Len() <= nearlyFlat*length*length {
		position := geom.Translation(t.T)
		return position.Matrix(), true
	}
	// The direction of the mesh that t loses is at right angles to its rows. It is sent along the normal.
	lost := largestCross(geom.Vec{X: t.X.X, Y: t.Y.X, Z: t.Z.X}, geom.Vec{X: t.X.Y, Y: t.Y.Y, Z: t.Z.Y}, geom.Vec{X: t.X.Z, Y: t.Y.Z, Z: t.Z.Z}).Unit()
	normal = normal.Unit().Scale(thicknessAlong(lost) * length)
	lift := geom.Affine{X: normal.Scale(lost.X), Y: normal.Scale(lost.Y), Z: normal.Scale(lost.Z)}
	t.AddScaled(&lift, 1)
	if t.Determinant() < 0 { // The rest pose keeps the winding of a flattened mesh, so this must not mirror.
		t.AddScaled(&lift, -2)
	}
	return t.Matrix(), false
}

// thicknessAlong returns what is left of a flattened mesh, as a share of its longest scale. In the mesh's own
// space, a ray's rounding grows by the inverse of that. Along an axis it stays in one coordinate and does no
// harm, but along any other direction it frays the edges, so the two errors are balanced.
func thicknessAlong(lost geom.Vec) float64 {
	if d := lost.Abs(); max(d.X, d.Y, d.Z) > 1-1e-6 {
		return 1e-5
	}
	return 1e-3
}

func largestCross(a, b, c geom.Vec) (largest geom.Vec) {
	for _, v := range [3]geom.Vec{a.Cross(b), b.Cross(c), c.Cross(a)} {
		if v.Dot(v) > largest.Dot(largest) {
			largest = v
		}
	}
	return largest
}
