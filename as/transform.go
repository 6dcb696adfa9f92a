package as

import (
	"fmt"
	"math"
)

// affine is the top three rows of a transform, row-major, as Vulkan has it.
type affine = [3][4]float32

var identity = affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}

func isFinite(x float32) bool { return math.Float32bits(x)&0x7f800000 != 0x7f800000 }

// toAffine checks and converts a column-major matrix, of which the zero value is the identity.
func toAffine(m *[16]float32) (affine, error) {
	if *m == [16]float32{} {
		return identity, nil
	}
	for i, x := range m {
		if !isFinite(x) {
			return affine{}, fmt.Errorf("%w: element %d is %g", ErrTransform, i, x)
		}
	}
	// An inverse or a long product leaves rounding errors in the last row.
	const tolerance = 1e-4
	if !(max(abs(m[3]), abs(m[7]), abs(m[11]), abs(m[15]-1)) <= tolerance) {
		return affine{}, fmt.Errorf("%w: its last row is %g %g %g %g, not 0 0 0 1; matrices are column-major, with the translation in elements 12 to 14",
			ErrTransform, m[3], m[7], m[11], m[15])
	}
	minor := func(a, b, c, d int) float64 { return float64(m[a])*float64(m[b]) - float64(m[c])*float64(m[d]) }
	if float64(m[0])*minor(5, 10, 9, 6)-float64(m[4])*minor(1, 10, 9, 2)+float64(m[8])*minor(1, 6, 5, 2) == 0 {
		return affine{}, fmt.Errorf("%w: it flattens space, so has no inverse; to hide an instance, give it the flag Hidden", ErrTransform)
	}
	return affine{{m[0], m[4], m[8], m[12]}, {m[1], m[5], m[9], m[13]}, {m[2], m[6], m[10], m[14]}}, nil
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// Box is an axis-aligned box.
type Box struct{ Min, Max [3]float32 }

var emptyBox = Box{
	Min: [3]float32{math.MaxFloat32, math.MaxFloat32, math.MaxFloat32},
	Max: [3]float32{-math.MaxFloat32, -math.MaxFloat32, -math.MaxFloat32},
}

func (b *Box) isEmpty() bool { return b.Min[0] > b.Max[0] }

// include grows the box to hold a finite point.
func (b *Box) include(p *[3]float32) {
	for axis, x := range p {
		if x < b.Min[axis] {
			b.Min[axis] = x
		}
		if x > b.Max[axis] {
			b.Max[axis] = x
		}
	}
}

// transformed returns the bounds of the box under m. An empty box counts as the origin.
func (b *Box) transformed(m *affine) (moved Box) {
	for axis, row := range m {
		moved.Min[axis], moved.Max[axis] = row[3], row[3]
		for i := 0; i < 3 && !b.isEmpty(); i++ {
			low, high := row[i]*b.Min[i], row[i]*b.Max[i]
			moved.Min[axis] += min(low, high)
			moved.Max[axis] += max(low, high)
		}
	}
	return moved
}
