package draco

import "math"

// octahedron is a square map of all directions. The diamond in its middle holds those with a positive
// x, and the four triangles outside it hold the rest.
type octahedron struct {
	center int32 // coordinates run from 0 to twice this
	step   float32
}

type mapPoint struct{ s, t int32 }

func newOctahedron(bits int) (octahedron, error) {
	if bits < 2 || bits > maxQuantizationBits {
		return octahedron{}, damaged("its normals are quantized to %d bits", bits)
	}
	center := int32(1)<<(bits-1) - 1
	return octahedron{center: center, step: 2 / float32(2*center)}, nil
}

func abs[T int32 | int64](x T) T { return max(x, -x) }

func absFloat(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// unitVector returns the direction at (s, t). The conversions of products forbid fused operations.
func (o octahedron) unitVector(s, t int32) (x, y, z float32) {
	y, z = float32(float32(s)*o.step)-1, float32(float32(t)*o.step)-1
	x = 1 - absFloat(y) - absFloat(z)
	if x < 0 {
		y, z = towardsZero(y, -x), towardsZero(z, -x)
	}
	scale := 1 / float32(math.Sqrt(float64(float32(x*x)+float32(y*y)+float32(z*z))))
	return x * scale, y * scale, z * scale
}

func towardsZero(x, distance float32) float32 {
	if x < 0 {
		return x + distance
	}
	return x - distance
}

// project returns the point for the direction of v, or for the opposite one.
func (o octahedron) project(v vector, isFlipped bool) mapPoint {
	// Scale v to the octahedron's surface, on which the magnitudes add up to center.
	x, y, z := o.center, int32(0), int32(0)
	if length := abs(v.x) + abs(v.y) + abs(v.z); length != 0 {
		x, y = int32(v.x*int64(o.center)/length), int32(v.y*int64(o.center)/length)
		z = o.center - abs(x) - abs(y)
		if v.z < 0 {
			z = -z
		}
	}
	if isFlipped {
		x, y, z = -x, -y, -z
	}
	p, end := mapPoint{y + o.center, z + o.center}, 2*o.center
	if x < 0 {
		p = mapPoint{abs(z), abs(y)}
		if y >= 0 {
			p.s = end - p.s
		}
		if z >= 0 {
			p.t = end - p.t
		}
	}
	return o.canonical(p)
}

// canonical chooses among the points on the map's rim that stand for the same direction.
func (o octahedron) canonical(p mapPoint) mapPoint {
	end := 2 * o.center
	switch {
	case (p.s == 0 || p.s == end) && (p.t == 0 || p.t == end):
		return mapPoint{end, end}
	case p.s == 0 && p.t > o.center, p.s == end && p.t < o.center:
		p.t = end - p.t
	case p.t == 0 && p.s > o.center, p.t == end && p.s < o.center:
		p.s = end - p.s
	}
	return p
}

// corrected applies a correction to a prediction. The encoder measured it with the prediction
// mirrored into the diamond and, in the canonical transform, turned into the lower left quarter.
func (o octahedron) corrected(predicted, correction mapPoint, isCanonical bool) mapPoint {
	p := mapPoint{predicted.s - o.center, predicted.t - o.center}
	isOutside := abs(p.s)+abs(p.t) > o.center
	if isOutside {
		p = o.mirror(p)
	}
	turns := 0
	if isCanonical {
		turns = p.turnsToLowerLeft()
	}
	p = p.turned(turns)
	p = mapPoint{o.wrap(p.s + correction.s), o.wrap(p.t + correction.t)}.turned(-turns)
	if isOutside {
		p = o.mirror(p)
	}
	return mapPoint{p.s + o.center, p.t + o.center}
}

func (o octahedron) wrap(x int32) int32 {
	switch {
	case x > o.center:
		return x - (2*o.center + 1)
	case x < -o.center:
		return x + (2*o.center + 1)
	}
	return x
}

// mirror reflects a point, measured from the centre, in the diamond's edge in its quarter.
func (o octahedron) mirror(p mapPoint) mapPoint {
	switch {
	case p.s >= 0 && p.t >= 0:
		return mapPoint{o.center - p.t, o.center - p.s}
	case p.s <= 0 && p.t <= 0:
		return mapPoint{-o.center - p.t, -o.center - p.s}
	case p.s > 0:
		return mapPoint{o.center + p.t, p.s - o.center}
	}
	return mapPoint{p.t - o.center, o.center + p.s}
}

func (p mapPoint) turnsToLowerLeft() int {
	switch {
	case p.s >= 0 && p.t < 0:
		return 1
	case p.s > 0:
		return 2
	case p.t > 0:
		return 3
	}
	return 0
}

// turned returns p after a number of clockwise quarter turns about the origin.
func (p mapPoint) turned(turns int) mapPoint {
	if turns&1 != 0 {
		p = mapPoint{p.t, -p.s}
	}
	if turns&2 != 0 {
		p = mapPoint{-p.s, -p.t}
	}
	return p
}
