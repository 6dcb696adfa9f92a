package render

import "math"

// vec is the tests' own vector, which keeps their expected values independent of package geom.
type vec [3]float64

func toVec(v [3]float32) vec { return vec{float64(v[0]), float64(v[1]), float64(v[2])} }

func (a vec) float32() [3]float32 { return [3]float32{float32(a[0]), float32(a[1]), float32(a[2])} }
func (a vec) add(b vec) vec       { return vec{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func (a vec) sub(b vec) vec       { return vec{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }
func (a vec) scale(k float64) vec { return vec{a[0] * k, a[1] * k, a[2] * k} }
func (a vec) dot(b vec) float64   { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func (a vec) length() float64     { return math.Sqrt(a.dot(a)) }
func (a vec) unit() vec           { return a.scale(1 / a.length()) }
func (a vec) mean() float64       { return (a[0] + a[1] + a[2]) / 3 }

var identity = [16]float32{0: 1, 5: 1, 10: 1, 15: 1}
