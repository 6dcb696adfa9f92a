package meshopt

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// filterFor returns the function that undoes the view's filter in place. It returns nil if the view
// has no filter, or one that does not exist for its stride.
func filterFor(v View) func(elements []byte) {
	switch {
	case v.Filter == "OCTAHEDRAL" && v.Stride == 4:
		return octahedral8
	case v.Filter == "OCTAHEDRAL" && v.Stride == 8:
		return octahedral16
	case v.Filter == "QUATERNION" && v.Stride == 8:
		return quaternion
	case v.Filter == "EXPONENTIAL":
		return exponential
	case v.Filter == "COLOR" && v.Stride == 4:
		return color8
	case v.Filter == "COLOR" && v.Stride == 8:
		return color16
	}
	return nil
}

// round rounds a number whose magnitude is under 2²². Adding 1.5×2²³ leaves the nearest integer in
// the low bits of the sum, which avoids a branch on the sign. The conversion keeps the compiler
// from fusing the sum with a product, so that all processors agree.
func round(x float32) uint16 { return uint16(math.Float32bits(float32(x) + 0x1.8p23)) }

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// abs and the functions below use masks, since the signs of normals are too random for branches.
func abs(x int32) int32 { return x ^ x>>31 - x>>31 }

// unfold returns the direction that the point (u, v) of an octahedral map stands for. The map
// reaches from -one to one.
func unfold(u, v, one int32) (x, y, z float32) {
	w := one - abs(u) - abs(v)
	fold := w & (w >> 31)
	return float32(u + (fold ^ u>>31 - u>>31)), float32(v + (fold ^ v>>31 - v>>31)), float32(w)
}

func octahedral8(elements []byte) {
	for e := elements; len(e) >= 4; e = e[4:] {
		x, y, z := unfold(int32(int8(e[0])), int32(int8(e[1])), int32(int8(e[2])))
		scale := math.MaxInt8 / sqrt(x*x+y*y+z*z)
		e[0], e[1], e[2] = byte(round(x*scale)), byte(round(y*scale)), byte(round(z*scale))
	}
}

func signed16(b []byte) int32 { return int32(int16(binary.LittleEndian.Uint16(b))) }

func octahedral16(elements []byte) {
	for e := elements; len(e) >= 8; e = e[8:] {
		x, y, z := unfold(signed16(e), signed16(e[2:]), signed16(e[4:]))
		scale := math.MaxInt16 / sqrt(x*x+y*y+z*z)
		binary.LittleEndian.PutUint16(e, round(x*scale))
		binary.LittleEndian.PutUint16(e[2:], round(y*scale))
		binary.LittleEndian.PutUint16(e[4:], round(z*scale))
	}
}

// pack16 joins four 16-bit components into a little-endian element.
func pack16(a, b, c, d uint16) uint64 {
	return uint64(a) | uint64(b)<<16 | uint64(c)<<32 | uint64(d)<<48
}

// quaternion restores the largest component, which is left out. The other three are scaled by √2.
// The fourth value is the code for 1, with the place of the largest in its two lowest bits.
func quaternion(elements []byte) {
	for e := elements; len(e) >= 8; e = e[8:] {
		x, y, z, last := float32(signed16(e)), float32(signed16(e[2:])), float32(signed16(e[4:])), signed16(e[6:])
		one := float32(last | 3)
		var w float32
		if square := 2*one*one - (x*x + y*y + z*z); square > 0 {
			w = sqrt(square)
		}
		scale := math.MaxInt16 / math.Sqrt2 / one
		largestFirst := pack16(round(w*scale), round(x*scale), round(y*scale), round(z*scale))
		binary.LittleEndian.PutUint64(e, bits.RotateLeft64(largestFirst, 16*int(last&3)))
	}
}

// exponential turns a signed 8-bit exponent and a signed 24-bit mantissa into a float32.
func exponential(elements []byte) {
	for e := elements; len(e) >= 4; e = e[4:] {
		word := int32(binary.LittleEndian.Uint32(e))
		power := math.Float32frombits(uint32(word>>24+127) << 23)
		binary.LittleEndian.PutUint32(e, math.Float32bits(power*float32(word<<8>>8)))
	}
}

// alphaAndOne splits a colour's fourth value. Its highest set bit marks the precision of the colour,
// and the bits below are an alpha with one bit less.
func alphaAndOne(value uint16) (alpha, one int32) {
	one = 1<<bits.Len16(value) - 1
	alpha = int32(value) & (one >> 1)
	return alpha<<1 | alpha&1, one
}

// color8 converts YCoCg to RGB.
func color8(elements []byte) {
	for e := elements; len(e) >= 4; e = e[4:] {
		y, co, cg := int32(e[0]), int32(int8(e[1])), int32(int8(e[2]))
		alpha, one := alphaAndOne(uint16(e[3]))
		scale := math.MaxUint8 / float32(one)
		widen := func(v int32) byte { return byte(round(float32(v) * scale)) }
		e[0], e[1], e[2], e[3] = widen(y+co-cg), widen(y+cg), widen(y-co-cg), widen(alpha)
	}
}

func color16(elements []byte) {
	for e := elements; len(e) >= 8; e = e[8:] {
		y, co, cg := int32(binary.LittleEndian.Uint16(e)), signed16(e[2:]), signed16(e[4:])
		alpha, one := alphaAndOne(binary.LittleEndian.Uint16(e[6:]))
		scale := math.MaxUint16 / float32(one)
		widen := func(v int32) uint16 { return round(float32(v) * scale) }
		binary.LittleEndian.PutUint64(e, pack16(widen(y+co-cg), widen(y+cg), widen(y-co-cg), widen(alpha)))
	}
}
