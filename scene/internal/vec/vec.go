// Package vec is the double-precision vector and matrix arithmetic that loading needs.
package vec

import "math"

// V is a point or a direction.
type V struct{ X, Y, Z float64 }

// From widens p.
func From(p [3]float32) V { return V{float64(p[0]), float64(p[1]), float64(p[2])} }

// Float32 rounds a.
func (a V) Float32() [3]float32 { return [3]float32{float32(a.X), float32(a.Y), float32(a.Z)} }

// Add returns a + b.
func (a V) Add(b V) V { return V{a.X + b.X, a.Y + b.Y, a.Z + b.Z} }

// Sub returns a - b.
func (a V) Sub(b V) V { return V{a.X - b.X, a.Y - b.Y, a.Z - b.Z} }

// Scale returns a * s.
func (a V) Scale(s float64) V { return V{a.X * s, a.Y * s, a.Z * s} }

// Dot returns a · b.
func (a V) Dot(b V) float64 { return a.X*b.X + a.Y*b.Y + a.Z*b.Z }

// Cross returns a × b.
func (a V) Cross(b V) V { return V{a.Y*b.Z - a.Z*b.Y, a.Z*b.X - a.X*b.Z, a.X*b.Y - a.Y*b.X} }

// Len returns the length of a.
func (a V) Len() float64 { return math.Sqrt(a.Dot(a)) }

// Unit returns a with length 1, or zero if it has no direction.
func (a V) Unit() V {
	if l := a.Len(); l > 0 && l <= math.MaxFloat64 {
		return a.Scale(1 / l)
	}
	return V{}
}

// Finite reports whether no value is infinite or NaN.
func Finite(values ...float32) bool {
	for _, v := range values {
		if v-v != 0 {
			return false
		}
	}
	return true
}
