package scene

import "cmp"

// This file has what the readers share to turn a file's numbers into the factors of a Material.

func clamp(v, lo, hi float32) float32 { return min(max(v, lo), hi) }

func saturate(v float32) float32 { return clamp(v, 0, 1) }

func clampColor(c [3]float32, hi float32) [3]float32 {
	return [3]float32{clamp(c[0], 0, hi), clamp(c[1], 0, hi), clamp(c[2], 0, hi)}
}

func brightest(c [3]float32) float32 { return max(c[0], c[1], c[2]) }

// hue returns c at full brightness, and white for black.
func hue(c [3]float32) [3]float32 {
	if b := brightest(c); b > 0 {
		return [3]float32{c[0] / b, c[1] / b, c[2] / b}
	}
	return [3]float32{1, 1, 1}
}

// baseColor nudges transparent black off zero, which in a Material would mean the default colour.
func baseColor(c [4]float32) [4]float32 {
	return cmp.Or(c, [4]float32{nearZero, nearZero, nearZero, 0})
}

// nearZero takes the place of a file's zero, in a field where zero would mean the default.
const nearZero = 1e-20
