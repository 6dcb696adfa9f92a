// Package geom is the host's geometry: vectors, boxes, affine transforms and the camera basis.
//
// The public API stores vectors as [3]float32 and matrices as column-major [16]float32. This package computes in
// float64, where products of float32 values neither overflow nor vanish.
package geom

import "math"

// Vec is a point or a direction. It is a struct, not an array, so that it stays in registers.
type Vec struct{ X, Y, Z float64 }

// VecOf converts a stored vector.
func VecOf[F float32 | float64](v [3]F) Vec { return Vec{float64(v[0]), float64(v[1]), float64(v[2])} }

// Float32 rounds a to its stored form.
func (a Vec) Float32() [3]float32 { return [3]float32{float32(a.X), float32(a.Y), float32(a.Z)} }

// Array returns a in a form that an axis can index.
func (a Vec) Array() [3]float64 { return [3]float64{a.X, a.Y, a.Z} }

// Add returns a + b.
func (a Vec) Add(b Vec) Vec { return Vec{a.X + b.X, a.Y + b.Y, a.Z + b.Z} }

// Sub returns a - b.
func (a Vec) Sub(b Vec) Vec { return Vec{a.X - b.X, a.Y - b.Y, a.Z - b.Z} }

// Scale returns a * s.
func (a Vec) Scale(s float64) Vec { return Vec{a.X * s, a.Y * s, a.Z * s} }

// Abs returns the absolute value of each component.
func (a Vec) Abs() Vec { return Vec{math.Abs(a.X), math.Abs(a.Y), math.Abs(a.Z)} }

// Dot returns a · b.
func (a Vec) Dot(b Vec) float64 { return a.X*b.X + a.Y*b.Y + a.Z*b.Z }

// Cross returns a × b.
func (a Vec) Cross(b Vec) Vec {
	// The conversions stop arm64 from fusing a product into the difference, so parallel vectors give exactly zero.
	return Vec{
		float64(a.Y*b.Z) - float64(a.Z*b.Y),
		float64(a.Z*b.X) - float64(a.X*b.Z),
		float64(a.X*b.Y) - float64(a.Y*b.X),
	}
}

// Len returns the length of a.
func (a Vec) Len() float64 { return math.Sqrt(a.Dot(a)) }

// Unit returns a with length 1. It returns zero if a is zero or not finite.
func (a Vec) Unit() Vec {
	if l := a.Len(); l > 0 && l <= math.MaxFloat64 {
		return a.Scale(1 / l)
	}
	return Vec{}
}

// Finite reports whether no value is infinite or NaN.
func Finite[F float32 | float64](values ...F) bool {
	for _, v := range values {
		if v*0 != 0 { // The product is NaN for exactly those values.
			return false
		}
	}
	return true
}

// Radians converts an angle from degrees.
func Radians(degrees float64) float64 { return degrees * math.Pi / 180 }
