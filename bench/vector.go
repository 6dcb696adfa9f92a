package main

import "math"

// vector has more precision than the data, so that checks add no error of their own.
type vector [3]float64

func widen(p [3]float32) vector { return vector{float64(p[0]), float64(p[1]), float64(p[2])} }

func (v vector) narrow() [3]float32 { return [3]float32{float32(v[0]), float32(v[1]), float32(v[2])} }

// plus returns v + factor × w.
func (v vector) plus(factor float64, w vector) vector {
	return vector{v[0] + factor*w[0], v[1] + factor*w[1], v[2] + factor*w[2]}
}

func (v vector) minus(w vector) vector { return v.plus(-1, w) }
func (v vector) dot(w vector) float64  { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }
func (v vector) length() float64       { return math.Sqrt(v.dot(v)) }
func (v vector) unit() vector          { return vector{}.plus(1/v.length(), v) }

func (v vector) cross(w vector) vector {
	return vector{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// heading is the unit vector at an angle around the y axis from +z, and an angle above the horizon.
func heading(turn, elevation float64) vector {
	return vector{math.Sin(turn) * math.Cos(elevation), math.Sin(elevation), math.Cos(turn) * math.Cos(elevation)}
}

// transform is a row-major 3×4 transform, as both Vulkan and Embree take it.
type transform [3][4]float32

var inPlace = transform{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}

func (p *transform) apply(point vector) (placed vector) {
	for axis, row := range p {
		placed[axis] = widen([3]float32(row[:3])).dot(point) + float64(row[3])
	}
	return placed
}

func (p *transform) columnMajor() [16]float32 {
	matrix := [16]float32{15: 1}
	for r, row := range p {
		for c, value := range row {
			matrix[4*c+r] = value
		}
	}
	return matrix
}
