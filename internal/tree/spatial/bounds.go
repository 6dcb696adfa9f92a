package spatial

import "math"

// rank is a float32 recoded so that integer comparison orders it. Go compiles min and max on
// integers to two instructions, and on floats to five or more.
type rank int32

func rankOf(f float32) rank {
	bits := int32(math.Float32bits(f))
	return rank(bits ^ bits>>31&math.MaxInt32)
}

func (r rank) value() float32 { return math.Float32frombits(uint32(r ^ r>>31&math.MaxInt32)) }

// corner is a struct, not an array, so that it stays in registers.
type corner struct{ x, y, z rank }

func cornerOf(p *[3]float32) corner { return corner{rankOf(p[0]), rankOf(p[1]), rankOf(p[2])} }

func (c corner) least(d corner) corner    { return corner{min(c.x, d.x), min(c.y, d.y), min(c.z, d.z)} }
func (c corner) greatest(d corner) corner { return corner{max(c.x, d.x), max(c.y, d.y), max(c.z, d.z)} }

// area is half the surface area of the box between two corners.
func area(lower, upper corner) float64 {
	return halfArea(upper.x.value()-lower.x.value(), upper.y.value()-lower.y.value(), upper.z.value()-lower.z.value())
}

// area is half the surface area of the item's box.
func (it *item) area() float64 {
	return halfArea(it.Max[0]-it.Min[0], it.Max[1]-it.Min[1], it.Max[2]-it.Min[2])
}

// halfArea works in float64, where the products of float32 sides neither overflow nor vanish.
func halfArea(width, height, depth float32) float64 {
	x, y, z := float64(width), float64(height), float64(depth)
	return x*(y+z) + y*z
}

// key is an integer that sorts items by their centres on an axis.
func (it *item) key(axis int) uint32 { return uint32(rankOf(it.Min[axis]+it.Max[axis])) ^ 1<<31 }
