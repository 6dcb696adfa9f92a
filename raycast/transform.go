package raycast

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// transform is an instance's checked transform.
type transform struct {
	matrix  [16]float32
	inverse [3][3]float32 // the columns of the inverse, without the translation
}

func newTransform(m [16]float32) (transform, error) {
	if err := geom.CheckTransform(&m); errors.Is(err, geom.ErrSingular) {
		return transform{}, fmt.Errorf("its transform: %w; transform the positions instead", err)
	} else if err != nil {
		return transform{}, fmt.Errorf("its transform: %w", err)
	}
	affine := geom.TransformOf(&m)
	inverse := affine.Inverse()
	t := transform{affine.Matrix(), [3][3]float32{inverse.X.Float32(), inverse.Y.Float32(), inverse.Z.Float32()}}
	for i := range t.inverse {
		if largestBits(&t.inverse[i]) >= infinityBits {
			return transform{}, fmt.Errorf("its transform: %w in float32; transform the positions instead", geom.ErrSingular)
		}
	}
	return t, nil
}

// isNearlyFlat reports whether float32 rays would lose most of their precision on the way into an instance's space.
func isNearlyFlat(a *geom.Affine) bool {
	x, y, z := a.X.Len(), a.Y.Len(), a.Z.Len()
	return math.Abs(a.Determinant()) <= 1e-7*x*y*z || min(x, y, z) < 1/maxCoordinate
}

func (t *transform) affine() geom.Affine { return geom.AffineOf(t.matrix) }

func (t *transform) translation() [3]float32 { return [3]float32(t.matrix[12:]) }

func (t *transform) row(axis int) [3]float64 {
	return [3]float64{float64(t.matrix[axis]), float64(t.matrix[4+axis]), float64(t.matrix[8+axis])}
}

// keepsInRange reports whether a mesh whose coordinates are within ±reach stays in the range that shaders can trace.
func (t *transform) keepsInRange(reach float32) bool {
	for axis := range 3 {
		if geom.VecOf(t.row(axis)).Len()*2*float64(reach)+float64(abs(t.matrix[12+axis])) > 4*maxCoordinate {
			return false
		}
	}
	return true
}

// axisScales returns factors s such that the transform makes no vector d shorter than (s.X d.X, s.Y d.Y, s.Z d.Z).
// Unless it shears, they are the lengths of its axes, and the two lengths are equal.
func (t *transform) axisScales() geom.Vec {
	a := t.affine()
	x, y, z := a.X.Unit(), a.Y.Unit(), a.Z.Unit()
	xy, yz, zx := math.Abs(x.Dot(y)), math.Abs(y.Dot(z)), math.Abs(z.Dot(x))
	// Both are lower bounds of the least eigenvalue of the Gram matrix of x, y and z. The first is Gershgorin's.
	// The second holds because the other two eigenvalues sum to at most 3.
	volume := x.Dot(y.Cross(z))
	least := max(1-max(xy+yz, yz+zx, zx+xy), volume*volume/2.25)
	return geom.Vec{X: a.X.Len(), Y: a.Y.Len(), Z: a.Z.Len()}.Scale(math.Sqrt(least))
}

// keepsSpheresRound reports whether the transform scales all directions alike.
func (t *transform) keepsSpheresRound() bool {
	a, s := t.affine(), t.axisScales()
	return min(s.X, s.Y, s.Z) > 0.9999*max(a.X.Len(), a.Y.Len(), a.Z.Len())
}

// cover is a few boxes that together hold a mesh, in the form that is quickest to transform.
type cover struct {
	boxes []struct{ middle, half geom.Vec }
	reach geom.Vec // the largest magnitude of each coordinate
}

func newCover(boxes ...geom.Box) (c cover) {
	c.boxes = slices.Grow(c.boxes, len(boxes))[:len(boxes)]
	for i := range boxes {
		middle, half := boxes[i].Center(), boxes[i].Size().Scale(0.5)
		far := middle.Abs().Add(half)
		c.boxes[i].middle, c.boxes[i].half = middle, half
		c.reach = geom.Vec{X: max(c.reach.X, far.X), Y: max(c.reach.Y, far.Y), Z: max(c.reach.Z, far.Z)}
	}
	return c
}

// enclose returns a box in the world around a mesh, with slack for the rounding of a transformed ray.
func (t *transform) enclose(c cover) (all geom.Box) {
	for axis := range 3 {
		row := geom.Vec{X: float64(t.matrix[axis]), Y: float64(t.matrix[4+axis]), Z: float64(t.matrix[8+axis])}
		weights := row.Abs()
		// Negating makes each a minimum, which Go computes faster than a maximum.
		low, negatedHigh := math.Inf(1), math.Inf(1)
		for i := range c.boxes {
			middle, half := row.Dot(c.boxes[i].middle), weights.Dot(c.boxes[i].half)
			low, negatedHigh = min(low, middle-half), min(negatedHigh, -middle-half)
		}
		shift := float64(t.matrix[12+axis])
		slack := 0x1p-16*weights.Dot(c.reach) + 0x1p-23*math.Abs(shift)
		all.Min[axis], all.Max[axis] = float32(low+shift-slack), float32(shift-negatedHigh+slack)
	}
	return all
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ signBit) }

// vectorBits returns a vector as a leaf holds it.
func vectorBits(v [3]float32) [3]uint32 {
	return [3]uint32{math.Float32bits(v[0]), math.Float32bits(v[1]), math.Float32bits(v[2])}
}

// packVectors returns three vectors as a leaf holds them.
func packVectors(a, b, c [3]float32) (data [9]uint32) {
	for i, v := range [3][3]float32{a, b, c} {
		*(*[3]uint32)(data[3*i:]) = vectorBits(v)
	}
	return data
}
