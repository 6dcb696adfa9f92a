package trimesh

import (
	"math"
	"sync"
)

// LinearizeColors turns the vertex colours of a file that does not say what they mean into linear
// RGBA, in place. Scanners and editors write sRGB. full is the value of white in each channel; where
// it is 0, that is 1 unless the values show it to be 255.
func LinearizeColors(colors [][4]float32, full [4]float32) {
	var rgb, alpha float32
	for _, c := range colors {
		rgb, alpha = max(rgb, c[0], c[1], c[2]), max(alpha, c[3])
	}
	for i, most := range [4]float32{rgb, rgb, rgb, alpha} {
		// Colours that were computed can overshoot 1 a little.
		if full[i] == 0 && most >= 2 {
			full[i] = 255
		} else if full[i] == 0 {
			full[i] = 1
		}
	}
	table := byteTable()
	for i := range colors {
		c := &colors[i]
		if *c == NoColor {
			*c = White
			continue
		}
		for k := range 3 {
			if b := uint8(c[k]); full[k] == 255 && float32(b) == c[k] {
				c[k] = table[b]
			} else {
				c[k] = decodeSRGB(c[k] / full[k])
			}
		}
		if c[3] < 0 {
			c[3] = 1
		} else {
			c[3] = min(c[3]/full[3], 1)
		}
	}
}

// NoAlpha stands, in the input of LinearizeColors, for an alpha that the file leaves out.
const NoAlpha = -1

// NoColor stands likewise for a whole colour, and becomes White.
var NoColor = [4]float32{-1, -1, -1, NoAlpha}

var byteTable = sync.OnceValue(func() *[256]float32 {
	var table [256]float32
	for i := range table {
		table[i] = decodeSRGB(float32(i) / 255)
	}
	return &table
})

func decodeSRGB(v float32) float32 {
	switch {
	case v <= 0.04045:
		return max(v, 0) / 12.92
	case v >= 1:
		return 1
	}
	return float32(math.Exp(2.4 * math.Log((float64(v)+0.055)/1.055)))
}
