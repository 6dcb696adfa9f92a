package draco

import (
	"math"
	"math/bits"
)

// undoTexCoords predicts that a triangle has the same shape in the texture as in space. That leaves
// two places for its third corner, one on each side of the known edge, and a flag chooses.
func (p *prediction) undoTexCoords(in *reader) error {
	count := in.uint(4)
	if uint64(count) > uint64(len(p.order.corners)) {
		return damaged("it has %d orientations for %d values", count, len(p.order.corners))
	}
	// Each flag says whether an orientation is the same as the one before. They are used from the end.
	flags, orientations := readFlags(in), make([]bool, count)
	orientation := true
	for i := range orientations {
		orientation = orientation == flags.next()
		orientations[i] = orientation
	}
	if err := p.readBounds(in); err != nil {
		return err
	}
	for i, c := range p.order.corners {
		next, previous := p.order.valueAt(c.next()), p.order.valueAt(c.previous())
		if next >= i {
			p.correctFromPrevious(i)
			continue
		}
		predicted := [2]int32(p.value(next))
		if previous < i {
			if sides, ok := p.similarTriangles(c, predicted, [2]int32(p.value(previous))); ok {
				last := len(orientations) - 1
				if last < 0 {
					return damageError("it has too few orientations")
				}
				predicted, orientations = sides.choose(orientations[last]), orientations[:last]
			}
		}
		value := p.value(i)
		value[0], value[1] = p.corrected(predicted[0], value[0]), p.corrected(predicted[1], value[1])
	}
	return nil
}

// mirroredPair is two texture coordinates: (foot ± offset) / scale.
type mirroredPair struct {
	footU, footV, offsetU, offsetV, scale int64
}

func (m mirroredPair) choose(isPlus bool) [2]int32 {
	if !isPlus {
		m.offsetU, m.offsetV = -m.offsetU, -m.offsetV
	}
	return [2]int32{int32((m.footU + m.offsetU) / m.scale), int32((m.footV + m.offsetV) / m.scale)}
}

// similarTriangles returns the two places for corner c, given the coordinates of the next and the
// previous corner. It reports false if the edge between those has no length.
func (p *prediction) similarTriangles(c corner, from, to [2]int32) (mirroredPair, bool) {
	points := p.order.points
	origin := p.positions.at(points[c.next()])
	edge, tip := p.positions.at(points[c.previous()]).minus(origin), p.positions.at(points[c]).minus(origin)
	lengthSquared := edge.dot(edge)
	if from == to || lengthSquared == 0 {
		return mirroredPair{}, false
	}
	along := edge.dot(tip)
	altitude := tip.minus(vector{along * edge.x / lengthSquared, along * edge.y / lengthSquared, along * edge.z / lengthSquared})
	across := int64(integerSqrt(uint64(altitude.dot(altitude) * lengthSquared)))
	u, v := int64(to[0])-int64(from[0]), int64(to[1])-int64(from[1])
	return mirroredPair{
		footU: int64(from[0])*lengthSquared + along*u, footV: int64(from[1])*lengthSquared + along*v,
		offsetU: across * v, offsetV: -across * u, scale: lengthSquared,
	}, true
}

// integerSqrt rounds down. Near 2⁶⁴ the square in Newton's method overflows and stops it early; the
// encoder's does too, so the method and its first guess are part of the format.
func integerSqrt(n uint64) uint64 {
	if n < 1<<52 {
		return uint64(math.Sqrt(float64(int64(n))))
	}
	for root := uint64(1) << (bits.Len64(n) / 2); ; {
		root = (root + n/root) / 2
		if root*root <= n {
			return root
		}
	}
}
