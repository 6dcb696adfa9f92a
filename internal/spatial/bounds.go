package spatial

import "math"

// bounds is a box that stores its upper corner negated, so that a union is six minima: on amd64
// the built-in max costs three negations more than min. Its fields are scalars to stay in registers.
type bounds struct{ lower, negUpper corner }

type corner struct{ x, y, z float32 }

func boundsOf(b Box) bounds {
	return bounds{corner{b.Min[0], b.Min[1], b.Min[2]}, corner{-b.Max[0], -b.Max[1], -b.Max[2]}}
}

// enclose sets b to the bounds of a triangle.
func (b *bounds) enclose(p, q, r *[3]float32) {
	b.lower = corner{min(p[0], q[0], r[0]), min(p[1], q[1], r[1]), min(p[2], q[2], r[2])}
	b.negUpper = corner{min(-p[0], -q[0], -r[0]), min(-p[1], -q[1], -r[1]), min(-p[2], -q[2], -r[2])}
}

func (c corner) least(d corner) corner { return corner{min(c.x, d.x), min(c.y, d.y), min(c.z, d.z)} }

// area is half the surface area of a box, in float64 so that no finite box overflows or vanishes.
func area(lower, negUpper corner) float64 {
	x, y, z := float64(lower.x+negUpper.x), float64(lower.y+negUpper.y), float64(lower.z+negUpper.z)
	return x*(y+z) + y*z
}

// centreKey maps the centre of b on an axis to an integer that sorts as the centre does.
func (b *bounds) centreKey(axis int) uint32 {
	var twice float32
	switch axis {
	case 0:
		twice = b.lower.x - b.negUpper.x
	case 1:
		twice = b.lower.y - b.negUpper.y
	default:
		twice = b.lower.z - b.negUpper.z
	}
	bits := math.Float32bits(twice)
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}
