// Package half converts IEEE 754 binary16 numbers.
package half

import "math"

// Decode returns the value of a binary16 number.
func Decode(bits uint16) float32 {
	sign, exponent, fraction := uint32(bits&0x8000)<<16, uint32(bits>>10&0x1f), uint32(bits&0x3ff)
	switch exponent {
	case 0:
		return math.Float32frombits(sign | math.Float32bits(float32(fraction)*0x1p-24))
	case 0x1f:
		return math.Float32frombits(sign | 0xff<<23 | fraction<<13)
	}
	return math.Float32frombits(sign | (exponent+127-15)<<23 | fraction<<13)
}

// Encode returns the nearest binary16 number, with ties to even. From 65520 up that is infinity.
func Encode(value float32) uint16 {
	bits := math.Float32bits(value)
	sign, magnitude := uint16(bits>>16&0x8000), math.Abs(float64(value))
	switch {
	case math.IsNaN(magnitude):
		return sign | 0x7e00
	case magnitude >= 65520:
		return sign | 0x7c00
	case magnitude < 0x1p-14:
		return sign | uint16(math.RoundToEven(magnitude*0x1p24))
	}
	// A carry out of the fraction raises the exponent, as it should.
	rebiased := bits&0x7fffffff - (127-15)<<23
	return sign | uint16((rebiased+0xfff+rebiased>>13&1)>>13)
}
