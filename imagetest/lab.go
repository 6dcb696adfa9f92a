package imagetest

import (
	"math"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

// lab is L*, a* and b* over 100, then alpha.
type lab [4]float32

// labOf takes a linear pixel with straight alpha. It is composed over black, so that hidden colours do not count.
func labOf(pixel [4]float32) lab {
	alpha := min(max(finite(pixel[3]), 0), 1)
	r, g, b := finite(pixel[0])*alpha, finite(pixel[1])*alpha, finite(pixel[2])*alpha
	// The rows of the sRGB to XYZ matrix, each divided by its part of the D65 white.
	x := response(0.433953*r + 0.376219*g + 0.189828*b)
	y := response(0.212671*r + 0.715160*g + 0.072169*b)
	z := response(0.017758*r + 0.109477*g + 0.872765*b)
	return lab{float32(1.16 * y), float32(5 * (x - y)), float32(2 * (y - z)), float32(alpha)}
}

func finite(value float32) float64 {
	if isNaN(value) {
		return 0
	}
	return min(max(float64(value), -math.MaxFloat32), math.MaxFloat32)
}

func isNaN(value float32) bool { return math.IsNaN(float64(value)) }

// response is CIELAB's f(t) - f(0). It is mirrored for negative values, such as those of normals, and past
// white it goes on as a logarithm of the same slope, where only ratios count.
func response(t float64) float64 {
	const knee, offset = 6.0 / 29, 4.0 / 29
	switch {
	case t < 0:
		return -response(-t)
	case t < knee*knee*knee:
		return t / (3 * knee * knee)
	case t <= 1:
		return math.Cbrt(t) - offset
	}
	return 1 + math.Log(t)/3 - offset
}

// labImage has a plane for each axis of lab.
type labImage [len(lab{})]plane

func labPlanes(img *imagefile.Float) (planes labImage) {
	for axis := range planes {
		planes[axis] = newPlane(img.Width, img.Height)
	}
	for i := range img.Width * img.Height {
		for axis, value := range labOf(img.Pixel(i)) {
			planes[axis].values[i] = value
		}
	}
	return planes
}

func (m labImage) averaged(side int) labImage {
	for axis := range m {
		m[axis] = m[axis].averaged(side)
	}
	return m
}

// lengths returns each pixel's distance from zero.
func (m labImage) lengths() plane {
	lengths := newPlane(m[0].width, m[0].height)
	for i := range lengths.values {
		var squared float32
		for axis := range m {
			squared += m[axis].values[i] * m[axis].values[i]
		}
		lengths.values[i] = float32(math.Sqrt(float64(squared)))
	}
	return lengths
}
