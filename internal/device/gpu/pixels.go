package gpu

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/format/half"
	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/vk/raw"
)

// fieldKind is how a channel is stored, as in the last part of a Vulkan format's name.
type fieldKind int

const (
	fieldUnorm fieldKind = iota
	fieldSnorm
	fieldSrgb
	fieldUint
	fieldSint
	fieldUscaled
	fieldSscaled
	fieldUfloat
	fieldSfloat
)

// bitField is the place of one channel in a little-endian pixel.
type bitField struct {
	offset, bits int
	kind         fieldKind
}

func (f bitField) largest() uint32 { return uint32(1<<f.bits - 1) }

func (f bitField) load(pixel []byte) uint32 {
	bytes, shift := pixel[f.offset/8:], f.offset%8
	switch {
	case shift+f.bits <= 8:
		return uint32(bytes[0]) >> shift & f.largest()
	case shift+f.bits <= 16:
		return uint32(binary.LittleEndian.Uint16(bytes)) >> shift & f.largest()
	}
	return binary.LittleEndian.Uint32(bytes) >> shift & f.largest()
}

// store sets the field in a pixel where it is zero.
func (f bitField) store(pixel []byte, code uint32) {
	for at, rest := f.offset/8, (code&f.largest())<<(f.offset%8); rest != 0; at, rest = at+1, rest>>8 {
		pixel[at] |= byte(rest)
	}
}

func (f bitField) signed(code uint32) float32 {
	return float32(int32(code<<(32-f.bits)) >> (32 - f.bits))
}

func (f bitField) decode(code uint32) float32 {
	switch f.kind {
	case fieldUnorm:
		return float32(code) / float32(f.largest())
	case fieldSnorm:
		return max(f.signed(code)/float32(f.largest()/2), -1)
	case fieldSrgb:
		return imagefile.DecodeSRGB(float32(code) / 255)
	case fieldUint, fieldUscaled:
		return float32(code)
	case fieldSint, fieldSscaled:
		return f.signed(code)
	case fieldUfloat: // a half float with no sign and a shorter fraction
		return half.Decode(uint16(code << (15 - f.bits)))
	}
	if f.bits == 16 {
		return half.Decode(uint16(code))
	}
	return math.Float32frombits(code)
}

// encode returns the code of the nearest value that the field holds.
func (f bitField) encode(value float32) uint32 {
	unsigned, signed := float64(f.largest()), float64(f.largest()/2)
	switch f.kind {
	case fieldUnorm:
		return roundWithin(float64(value)*unsigned, 0, unsigned)
	case fieldSnorm:
		return roundWithin(float64(value)*signed, -signed, signed)
	case fieldSrgb:
		return uint32(imagefile.EncodeSRGB(value))
	case fieldUint, fieldUscaled:
		return roundWithin(float64(value), 0, unsigned)
	case fieldSint, fieldSscaled:
		return roundWithin(float64(value), -signed-1, signed)
	case fieldUfloat:
		const largestHalf = 0x7bff
		dropped := 15 - f.bits
		if !(value > 0) {
			return 0
		}
		return min(uint32(half.Encode(value))+1<<(dropped-1), largestHalf) >> dropped
	}
	if f.bits == 16 {
		return uint32(half.Encode(value))
	}
	return math.Float32bits(value)
}

// roundWithin rounds to an integer in a range, in two's complement. NaN becomes zero.
func roundWithin(value, least, most float64) uint32 {
	if math.IsNaN(value) {
		return 0
	}
	return uint32(int64(math.Round(min(max(value, least), most))))
}

// CheckDecodable reports whether Decode and Encode know the format.
func (f *Format) CheckDecodable() error {
	if f.fields == nil {
		return fmt.Errorf("%w: only the device can decode %s; use ReadBytes or WriteBytes, or sample it in a shader", ErrInvalid, f.Name)
	}
	return nil
}

func (f *Format) isFloat32() bool { return f.kind == fieldSfloat && f.fields[0].bits == 32 }

// WithoutSRGB returns the format with its sRGB channels taken as plain numbers.
func (f *Format) WithoutSRGB() *Format {
	plain := *f
	plain.fields = nil
	for _, field := range f.fields {
		if field.kind == fieldSrgb {
			field.kind = fieldUnorm
		}
		plain.fields = append(plain.fields, field)
	}
	return &plain
}

// Decode returns the values that a shader would read from pixels, which are aligned for floats.
// The result may share their memory.
func (f *Format) Decode(pixels []byte) []float32 {
	if f.isFloat32() {
		return Items[float32](pixels)
	}
	values := make([]float32, 0, len(pixels)/f.BlockSize*f.Channels)
	for ; len(pixels) > 0; pixels = pixels[f.BlockSize:] {
		for _, field := range f.fields {
			values = append(values, field.decode(field.load(pixels)))
		}
	}
	return values
}

// Encode is the inverse of Decode, for whole pixels.
func (f *Format) Encode(values []float32) ([]byte, error) {
	if err := f.checkDepths(values); err != nil {
		return nil, err
	}
	if f.isFloat32() {
		return Bytes(values), nil
	}
	pixels := make([]byte, len(values)/f.Channels*f.BlockSize)
	for pixel := pixels; len(pixel) > 0; pixel, values = pixel[f.BlockSize:], values[f.Channels:] {
		for channel, field := range f.fields {
			field.store(pixel, field.encode(values[channel]))
		}
	}
	return pixels, nil
}

// checkDepths refuses values that a depth format must not be given.
func (f *Format) checkDepths(values []float32) error {
	if f.aspect() != raw.ImageAspectDepthBit {
		return nil
	}
	for _, depth := range values {
		if !(0 <= depth && depth <= 1) {
			return fmt.Errorf("%w: a depth of %v for an image in %s; it must be from 0 to 1", ErrInvalid, depth, f.Name)
		}
	}
	return nil
}

// clearColour returns the clear value after which a shader reads rgba.
func (f *Format) clearColour(rgba [4]float32) (colour raw.ClearColorValue) {
	if f.Numeric == Float {
		*colour.Float32() = rgba
		return colour
	}
	for channel, field := range f.fields {
		colour.Uint32()[channel] = field.encode(rgba[channel])
	}
	return colour
}
