package raycast

import (
	"math"
)

// vector is the tests' own arithmetic, so that they share none with the package.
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

var identity = shifted(0, 0, 0)

// apply transforms a point by a column-major matrix, where zero means the identity.
func apply(m [16]float32, point [3]float32) vector {
	if m == ([16]float32{}) {
		m = identity
	}
	p := widen(point[:])
	return widen(m[12:]).plus(widen(m[0:]).times(p[0])).plus(widen(m[4:]).times(p[1])).plus(widen(m[8:]).times(p[2]))
}
