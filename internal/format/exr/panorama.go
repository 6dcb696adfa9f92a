package exr

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
)

const (
	// maxHalf replaces infinity, which in a map is a sun that was too bright for a half.
	maxHalf = 65504
	// maxDisplayRatio bounds the display window by the data window, as only the latter takes space in the file.
	maxDisplayRatio = 256
)

// DisplaySize returns the size of the display window, which is the frame of the picture.
func (f *File) DisplaySize() (width, height int) {
	return f.displayWindow.width, f.displayWindow.height
}

// Panorama returns the display window of a latitude-longitude map, top row first. The colours have
// the primaries of Rec. 709, and are finite and not negative. Where the file has no data they are black.
func (f *File) Panorama(ctx context.Context) ([][3]float32, error) {
	data, display := f.dataWindow, f.displayWindow
	if f.isCubeMap {
		return nil, unsupported("a cube map", "convert it to a latitude-longitude map, as exrenvmap -l does")
	}
	if int64(display.width)*int64(display.height)/maxDisplayRatio > int64(data.width)*int64(data.height) {
		return nil, fmt.Errorf("the OpenEXR file has only %dx%d of its %dx%d pixels", data.width, data.height, display.width, display.height)
	}
	conversion, converts := conversionToRec709(f.chromaticities)
	pixels := make([][3]float32, display.width*display.height)
	err := f.decode(ctx, func(x, y int, row [][4]float32) {
		left, top := data.left+int64(x)-display.left, data.top+int64(y)-display.top
		if top < 0 || top >= int64(display.height) {
			return
		}
		out := pixels[int(top)*display.width:][:display.width]
		for at := max(left, 0); at < min(left+int64(len(row)), int64(len(out))); at++ {
			p := &row[at-left]
			r, g, b := finite(p[0]), finite(p[1]), finite(p[2])
			if converts {
				v := conversion.Direction(geom.Vec{X: float64(r), Y: float64(g), Z: float64(b)})
				r, g, b = finite(float32(v.X)), finite(float32(v.Y)), finite(float32(v.Z))
			}
			out[at] = [3]float32{max(r, 0), max(g, 0), max(b, 0)}
		}
	})
	if err != nil {
		return nil, err
	}
	return pixels, nil
}

func finite(value float32) float32 {
	switch {
	case value > math.MaxFloat32:
		return maxHalf
	case value >= -math.MaxFloat32:
		return value
	}
	return 0
}

// chromaticities are the CIE x and y of red, green, blue and white.
type chromaticities [4][2]float32

var rec709 = chromaticities{{0.64, 0.33}, {0.3, 0.6}, {0.15, 0.06}, {0.3127, 0.329}}

// bradford takes CIE XYZ to the cone responses in which one white is adapted to another.
var bradford = geom.Affine{
	X: geom.Vec{X: 0.8951, Y: -0.7502, Z: 0.0389},
	Y: geom.Vec{X: 0.2664, Y: 1.7135, Z: -0.0685},
	Z: geom.Vec{X: -0.1614, Y: 0.0367, Z: 1.0296},
}

// conversionToRec709 reports false if the attribute is missing, is Rec. 709 already, or describes no
// colour space, as the zeros that some programs write do not.
func conversionToRec709(attribute []byte) (geom.Affine, bool) {
	var c chromaticities
	if _, err := binary.Decode(attribute, binary.LittleEndian, &c); err != nil || c == rec709 {
		return geom.Affine{}, false
	}
	target := rec709.toAdaptedCones()
	fromCones := target.Inverse()
	conversion := fromCones.Mul(c.toAdaptedCones())
	determinant := math.Abs(conversion.Determinant())
	return conversion, determinant > 0 && !math.IsInf(determinant, 0)
}

// toAdaptedCones returns the matrix from RGB to cone responses that are all 1 for white.
func (c *chromaticities) toAdaptedCones() geom.Affine {
	cones := func(xy [2]float32) geom.Vec {
		x, y := float64(xy[0]), float64(xy[1])
		return bradford.Direction(geom.Vec{X: x, Y: y, Z: 1 - x - y})
	}
	white := cones(c[3])
	adapted := func(xy [2]float32) geom.Vec {
		v := cones(xy)
		return geom.Vec{X: v.X / white.X, Y: v.Y / white.Y, Z: v.Z / white.Z}
	}
	primaries := geom.Affine{X: adapted(c[0]), Y: adapted(c[1]), Z: adapted(c[2])}
	inverse := primaries.Inverse()
	amounts := inverse.Direction(geom.Vec{X: 1, Y: 1, Z: 1})
	return geom.Affine{X: primaries.X.Scale(amounts.X), Y: primaries.Y.Scale(amounts.Y), Z: primaries.Z.Scale(amounts.Z)}
}
