package trimesh

import (
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// SampleSize is the number of points from which [DistantOrigin] can judge a model.
const SampleSize = 1024

// SampleCorners returns up to n corners of triangles, spread evenly over the mesh.
func (m *Mesh) SampleCorners(n int) []geom.Vec {
	corners := int64(m.Corners())
	points := make([]geom.Vec, min(int64(n), corners))
	for k := range points {
		points[k] = geom.VecOf(m.Positions[m.Vertex(int(int64(k)*corners/int64(len(points))))])
	}
	return points
}

// DistantOrigin returns a round point amid a sample of a model, if the model is so far from (0, 0, 0)
// that float32 wastes its precision on the distance. It also returns the step of float32 there.
// For any other model the origin is zero.
//
// A model is distant at 1,000 times its size. It is so at 16 times already where the step has
// reached a thousandth of a unit, which is a millimetre in survey data.
func DistantOrigin(sample []geom.Vec) (origin geom.Vec, step float64) {
	if len(sample) == 0 {
		return geom.Vec{}, 0
	}
	var center [3]float64
	var size, distance float64
	values := make([]float64, len(sample))
	for axis := range center {
		for i, p := range sample {
			values[i] = p.Array()[axis]
		}
		slices.Sort(values)
		strays := len(values) / 50 // such as a marker that an exporter has left at (0, 0, 0)
		low, high := values[strays], values[len(values)-1-strays]
		center[axis], size, distance = (low+high)/2, max(size, high-low), max(distance, -low, high)
	}
	const millimetreStep = 1 << 13
	isDistant := distance > 1000*size || distance >= millimetreStep && distance > 16*size
	if !isDistant || !(distance > 1e-30 && distance < math.MaxFloat32) {
		return geom.Vec{}, 0
	}
	_, exponent := math.Frexp(distance)
	step = math.Ldexp(1, exponent-24)
	digits := -int(math.Floor(math.Log10(max(size, step))))
	for axis, x := range center {
		center[axis] = roundDecimal(x, digits)
	}
	return geom.VecOf(center), step
}

// roundDecimal rounds x to a number of digits after the point, which may be negative.
func roundDecimal(x float64, digits int) float64 {
	if digits > 0 {
		return math.Round(x*math.Pow10(digits))/math.Pow10(digits) + 0 // Adding 0 turns -0 into 0.
	}
	return math.Round(x/math.Pow10(-digits))*math.Pow10(-digits) + 0
}

// Subtract moves positions by -origin, in place.
func Subtract(positions [][3]float32, origin geom.Vec) {
	if origin == (geom.Vec{}) {
		return
	}
	for i, p := range positions {
		positions[i] = geom.VecOf(p).Sub(origin).Float32()
	}
}
