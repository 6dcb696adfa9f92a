package draco

import (
	"math"
	"math/bits"
)

// undoNormals undoes the prediction of octahedral coordinates, from the previous normal or from the
// surface around each vertex.
func (p *prediction) undoNormals(in *reader) error {
	o, err := newOctahedron(bits.Len32(in.uint(4)))
	if err != nil {
		return err
	}
	isCanonical := p.transform == canonicalOctahedronTransform
	if isCanonical {
		in.take(4) // the centre of the map, which follows from its size
	}
	var flips flagDecoder
	if p.scheme == geometricNormal {
		flips = readFlags(in)
	}
	var fan []corner
	var last mapPoint
	for i := range len(p.values) / 2 {
		predicted := last
		if p.scheme == geometricNormal {
			fan = p.order.appendFan(fan[:0], p.order.corners[i])
			predicted = o.project(p.surfaceNormal(fan), flips.next())
		}
		last = o.corrected(predicted, mapPoint{p.values[2*i], p.values[2*i+1]}, isCanonical)
		p.values[2*i], p.values[2*i+1] = last.s, last.t
	}
	return in.err
}

// surfaceNormal returns the sum of the normals of a fan's triangles, weighted by area, and scaled
// down to about 30 bits.
func (p *prediction) surfaceNormal(fan []corner) vector {
	points := p.order.points
	center := p.positions.at(points[fan[0]])
	var sum vector
	for _, c := range fan {
		a, b := p.positions.at(points[c.next()]).minus(center), p.positions.at(points[c.previous()]).minus(center)
		sum = vector{sum.x + a.y*b.z - a.z*b.y, sum.y + a.z*b.x - a.x*b.z, sum.z + a.x*b.y - a.y*b.x}
	}
	const bound = 1 << 29
	length := min(uint64(abs(sum.x))+uint64(abs(sum.y)), math.MaxInt64)
	length = min(length+uint64(abs(sum.z)), math.MaxInt64)
	if divisor := int64(length / bound); divisor > 1 {
		sum = vector{sum.x / divisor, sum.y / divisor, sum.z / divisor}
	}
	return sum
}
