package bvh

import "math"

// bounds is a box's minimum and then its negated maximum, so that a union is only minimums. Each half is padded to
// four numbers, to fill a vector register.
//
// While a tree is built, a primitive is its bounds, with its index in the first padding.
type bounds [8]float32

const huge = math.MaxFloat32

var emptyBounds = bounds{huge, huge, huge, 0, huge, huge, huge, 0}

// oneBits are those of the float32 1. With an index below MaxLeaves as its mantissa it is still a normal number, so
// vector arithmetic on the padding is never slow.
const oneBits = 0x3f800000

func (b *bounds) setIndex(i int) { b[3], b[7] = math.Float32frombits(oneBits|uint32(i)), 0 }

func (b *bounds) index() uint32 { return math.Float32bits(b[3]) &^ oneBits }

func (b *bounds) add(o *bounds) {
	b[0], b[1], b[2] = min(b[0], o[0]), min(b[1], o[1]), min(b[2], o[2])
	b[4], b[5], b[6] = min(b[4], o[4]), min(b[5], o[5]), min(b[6], o[6])
}

// swap goes by halves, which the compiler moves in registers.
func (b *bounds) swap(o *bounds) {
	lower, upper := *(*[4]float32)(b[:4]), *(*[4]float32)(b[4:])
	*(*[4]float32)(b[:4]), *(*[4]float32)(b[4:]) = *(*[4]float32)(o[:4]), *(*[4]float32)(o[4:])
	*(*[4]float32)(o[:4]), *(*[4]float32)(o[4:]) = lower, upper
}

func (b *bounds) extent(axis int) float32 { return -b[4+axis] - b[axis] }

func (b *bounds) longest() float32 { return -min(b[0]+b[4], b[1]+b[5], b[2]+b[6]) }

// centre returns twice the middle of the box along an axis.
func (b *bounds) centre(axis int) float32 { return b[axis] - b[4+axis] }

// area returns half the surface area.
func (b *bounds) area() float64 {
	x, y, z := float64(b[0]+b[4]), float64(b[1]+b[5]), float64(b[2]+b[6])
	return x*(y+z) + y*z
}
