package render

import "math"

// vec is the host's working vector. It is float64 so that squares of large coordinates stay finite.
type vec [3]float64

func toVec(v [3]float32) vec { return vec{float64(v[0]), float64(v[1]), float64(v[2])} }

func (a vec) float32() [3]float32 { return [3]float32{float32(a[0]), float32(a[1]), float32(a[2])} }
func (a vec) add(b vec) vec       { return vec{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func (a vec) sub(b vec) vec       { return vec{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }
func (a vec) scale(k float64) vec { return vec{a[0] * k, a[1] * k, a[2] * k} }
func (a vec) dot(b vec) float64   { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func (a vec) length() float64     { return math.Sqrt(a.dot(a)) }
func (a vec) unit() vec           { return a.scale(1 / a.length()) }
func (a vec) abs() vec            { return vec{math.Abs(a[0]), math.Abs(a[1]), math.Abs(a[2])} }
func (a vec) mean() float64       { return (a[0] + a[1] + a[2]) / 3 }

func (a vec) cross(b vec) vec {
	return vec{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// box is the space between two corners.
type box [2]vec

var emptyBox = box{{math.MaxFloat32, math.MaxFloat32, math.MaxFloat32}, {-math.MaxFloat32, -math.MaxFloat32, -math.MaxFloat32}}

// include grows the box to hold a point, and all that is within reach of it on each axis.
func (b *box) include(point, reach vec) {
	for axis := range point {
		b[0][axis], b[1][axis] = min(b[0][axis], point[axis]-reach[axis]), max(b[1][axis], point[axis]+reach[axis])
	}
}

func radians(degrees float64) float64 { return degrees * math.Pi / 180 }

// bearing returns the direction that is turned from +Z towards +X, and raised, by these degrees.
func bearing(azimuth, elevation float64) vec {
	sinA, cosA := math.Sincos(radians(azimuth))
	sinE, cosE := math.Sincos(radians(elevation))
	return vec{sinA * cosE, sinE, cosA * cosE}
}

func flag[T ~uint32](set bool, bit T) T {
	if set {
		return bit
	}
	return 0
}
