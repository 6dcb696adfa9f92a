package imagefile

import (
	"math"
	"sync"
)

// DecodeSRGB returns the linear value of an sRGB value in [0, 1].
func DecodeSRGB(encoded float32) float32 {
	return float32(decodeSRGB(float64(encoded)))
}

// EncodeSRGB returns the nearest 8-bit sRGB code. NaN gives 0.
func EncodeSRGB(linear float32) uint8 {
	return srgbTable().encode(linear)
}

func decodeSRGB(encoded float64) float64 {
	if encoded <= 0.04045 {
		return encoded / 12.92
	}
	return math.Pow((encoded+0.055)/1.055, 2.4)
}

// srgbBuckets exceeds the curve's steepest slope, 12.92 × 255 codes, so a
// bucket of linear values spans two codes at most.
const srgbBuckets = 4096

// srgb converts without a call of math.Pow for every value.
type srgb struct {
	linear [256]float32 // what each code stands for
	end    [256]float32 // where each code gives way to the next
	first  [srgbBuckets]uint8
}

var srgbTable = sync.OnceValue(func() *srgb {
	var s srgb
	for code := range s.linear {
		s.linear[code] = float32(decodeSRGB(float64(code) / 255))
		s.end[code] = float32(decodeSRGB((float64(code) + 0.5) / 255))
	}
	var code uint8
	for bucket := range s.first {
		if float32(bucket)/srgbBuckets >= s.end[code] {
			code++
		}
		s.first[bucket] = code
	}
	return &s
})

func (s *srgb) encode(linear float32) uint8 {
	if linear >= 1 {
		return 255
	}
	if !(linear > 0) {
		return 0
	}
	code := s.first[int(linear*srgbBuckets)]
	if linear >= s.end[code] {
		code++
	}
	return code
}

func (s *srgb) decode(encoded uint16) float32 {
	if code := encoded >> 8; encoded == code*0x101 {
		return s.linear[code]
	}
	return DecodeSRGB(float32(encoded) / 0xffff)
}
