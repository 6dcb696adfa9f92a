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
				c[k] = DecodeSRGB(c[k] / full[k])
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
		table[i] = DecodeSRGB(float32(i) / 255)
	}
	return &table
})

// DecodeSRGB returns the linear value of an sRGB one, clamped to the range 0 to 1.
func DecodeSRGB(v float32) float32 {
	switch {
	case v <= 0.04045:
		return max(v, 0) / 12.92
	case v >= 1:
		return 1
	}
	return float32(math.Exp(2.4 * math.Log((float64(v)+0.055)/1.055)))
}

// Grey is the colour of a surface to which the file gives none, as in the zero scene.Material.
var Grey = [4]float32{0.8, 0.8, 0.8, 1}

// FromSRGB returns the opaque linear colour of three sRGB bytes.
func FromSRGB(r, g, b uint8) [4]float32 {
	table := byteTable()
	return [4]float32{table[r], table[g], table[b], 1}
}

// ColorTriangles gives each corner a vertex of its own, with the linear colour of its triangle.
func (m *Mesh) ColorTriangles(color func(triangle int) [4]float32) {
	m.Colors = nil
	if len(m.Indices) > 0 {
		m.Gather(m.Indices)
		m.Indices = nil
	}
	m.Colors = make([][4]float32, len(m.Positions))
	for t := range len(m.Colors) / 3 {
		c := color(t)
		m.Colors[3*t], m.Colors[3*t+1], m.Colors[3*t+2] = c, c, c
	}
}
