package raycast

import (
	"errors"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/tree/bvh"
)

var identity = [16]float32{0: 1, 5: 1, 10: 1, 15: 1}

// placement is an instance's transform.
type placement struct {
	matrix  [16]float32
	inverse [9]float32 // of the upper 3×3, column-major
}

// errFlat marks a transform that is sound but has no inverse.
var errFlat = errors.New("its transform flattens space, so it has no inverse; transform the positions instead")

func newPlacement(m [16]float32) (placement, error) {
	if m == ([16]float32{}) {
		m = identity
	}
	for column := range 4 {
		if !inRange((*[3]float32)(m[4*column:])) {
			return placement{}, fmt.Errorf("its transform %v must be finite and within ±%g", m, maxCoordinate)
		}
	}
	// The tolerance lets through what inverting an affine matrix in float32 leaves in that row.
	if !(abs(m[3])+abs(m[7])+abs(m[11])+abs(m[15]-1) < 1e-5) {
		return placement{}, fmt.Errorf("the last row of its transform is %v, not 0 0 0 1; matrices are affine and column-major",
			[4]float32{m[3], m[7], m[11], m[15]})
	}
	m[3], m[7], m[11], m[15] = 0, 0, 0, 1

	p := placement{matrix: m}
	x, y, z := widen(m[0:]), widen(m[4:]), widen(m[8:])
	rows := [3]vector{y.cross(z), z.cross(x), x.cross(y)}
	determinant := x.dot(rows[0])
	if math.Abs(determinant) <= 1e-7*x.length()*y.length()*z.length() {
		return p, errFlat
	}
	for i := range p.inverse {
		if p.inverse[i] = float32(rows[i%3][i/3] / determinant); abs(p.inverse[i]) > maxCoordinate {
			return p, errFlat
		}
	}
	return p, nil
}

func (p *placement) translation() [3]float32 { return [3]float32(p.matrix[12:]) }

func (p *placement) apply(point [3]float32) (moved [3]float32) {
	for axis := range moved {
		moved[axis] = float32(p.row(axis).dot(widen(point[:])) + float64(p.matrix[12+axis]))
	}
	return moved
}

func (p *placement) row(axis int) vector {
	return vector{float64(p.matrix[axis]), float64(p.matrix[4+axis]), float64(p.matrix[8+axis])}
}

// enclose returns a box in the world around boxes of the mesh, with slack for the rounding of a transformed ray.
func (p *placement) enclose(boxes []bvh.Box) (all bvh.Box) {
	for axis := range 3 {
		row := p.row(axis)
		low, high, size := math.Inf(1), math.Inf(-1), 0.0
		for i := range boxes {
			var from, to, terms float64
			for k, factor := range row {
				a, b := factor*float64(boxes[i].Min[k]), factor*float64(boxes[i].Max[k])
				if a > b {
					a, b = b, a
				}
				from, to, terms = from+a, to+b, terms+max(-a, b)
			}
			low, high, size = min(low, from), max(high, to), max(size, terms)
		}
		shift := float64(p.matrix[12+axis])
		slack := 0x1p-16*size + 0x1p-23*math.Abs(shift)
		all.Min[axis], all.Max[axis] = float32(low+shift-slack), float32(high+shift+slack)
	}
	return all
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ signBit) }

type vector [3]float64

func widen(v []float32) vector { return vector{float64(v[0]), float64(v[1]), float64(v[2])} }

func (a vector) narrow() [3]float32     { return [3]float32{float32(a[0]), float32(a[1]), float32(a[2])} }
func (a vector) plus(b vector) vector   { return vector{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func (a vector) minus(b vector) vector  { return vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }
func (a vector) times(k float64) vector { return vector{k * a[0], k * a[1], k * a[2]} }
func (a vector) dot(b vector) float64   { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func (a vector) length() float64        { return math.Sqrt(a.dot(a)) }
func (a vector) unit() vector           { return a.times(1 / a.length()) }

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}
