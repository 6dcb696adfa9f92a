package vk

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/format/half"
	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/vk/raw"
)

// Format is the format of an image's pixels.
//
// When an image becomes an [image.Image], a file or a window's contents, 8-bit values are taken as they are,
// so a shader that writes RGBA8 encodes to sRGB itself. Floats are taken as linear, and are encoded.
type Format int

// The formats, with the layout qualifier that a storage image has in GLSL.
const (
	RGBA8   Format = iota // rgba8
	SRGBA8                // for textures only: a shader reads linear values
	RGBA16F               // rgba16f
	RGBA32F               // rgba32f
	RG32F                 // rg32f
	R32F                  // r32f
	R32U                  // r32ui
	R8                    // r8
)

// component is how one channel is stored.
type component int

const (
	unorm8 component = iota
	srgb8
	float16
	float32Bits
	uint32Bits
)

func (c component) size() int { return [...]int{1, 1, 2, 4, 4}[c] }

type formatInfo struct {
	name      string
	vulkan    raw.Format
	glsl      string
	channels  int
	component component
}

var formats = [...]formatInfo{
	RGBA8:   {"RGBA8", raw.FormatR8G8B8A8Unorm, "rgba8", 4, unorm8},
	SRGBA8:  {"SRGBA8", raw.FormatR8G8B8A8Srgb, "", 4, srgb8},
	RGBA16F: {"RGBA16F", raw.FormatR16G16B16A16Sfloat, "rgba16f", 4, float16},
	RGBA32F: {"RGBA32F", raw.FormatR32G32B32A32Sfloat, "rgba32f", 4, float32Bits},
	RG32F:   {"RG32F", raw.FormatR32G32Sfloat, "rg32f", 2, float32Bits},
	R32F:    {"R32F", raw.FormatR32Sfloat, "r32f", 1, float32Bits},
	R32U:    {"R32U", raw.FormatR32Uint, "r32ui", 1, uint32Bits},
	R8:      {"R8", raw.FormatR8Unorm, "r8", 1, unorm8},
}

func (f Format) info() formatInfo {
	if f < 0 || int(f) >= len(formats) {
		return formatInfo{name: fmt.Sprintf("Format(%d)", int(f))}
	}
	return formats[f]
}

// String returns the format's name.
func (f Format) String() string { return f.info().name }

// Channels returns the number of values in a pixel.
func (f Format) Channels() int { return f.info().channels }

// Vulkan returns the VkFormat.
func (f Format) Vulkan() raw.Format { return f.info().vulkan }

func (f Format) is8Bit() bool { return f.info().component.size() == 1 }

func (f Format) core() gpu.Format {
	info := f.info()
	return gpu.Format{
		Name: info.name, Vulkan: info.vulkan, GLSL: info.glsl,
		PixelSize: info.channels * info.component.size(), Integer: info.component == uint32Bits,
	}
}

// decode returns the values that a shader would read from pixels.
func (f Format) decode(pixels []byte) []float32 {
	kind := f.info().component
	if kind == float32Bits {
		return gpu.Items[float32](pixels)
	}
	values := make([]float32, len(pixels)/kind.size())
	for i := range values {
		switch {
		case kind == float16:
			values[i] = half.Decode(binary.NativeEndian.Uint16(pixels[2*i:]))
		case kind == uint32Bits:
			values[i] = float32(binary.NativeEndian.Uint32(pixels[4*i:]))
		case kind == srgb8 && i%4 != 3:
			values[i] = imagefile.DecodeSRGB(float32(pixels[i]) / 255)
		default:
			values[i] = float32(pixels[i]) / 255
		}
	}
	return values
}

// encode is the inverse of decode, to the nearest value that the format holds.
func (f Format) encode(values []float32) []byte {
	kind := f.info().component
	if kind == float32Bits {
		return gpu.Bytes(values)
	}
	pixels := make([]byte, len(values)*kind.size())
	for i, value := range values {
		switch {
		case kind == float16:
			binary.NativeEndian.PutUint16(pixels[2*i:], half.Encode(value))
		case kind == uint32Bits:
			binary.NativeEndian.PutUint32(pixels[4*i:], roundWithin(float64(value), math.MaxUint32))
		case kind == srgb8 && i%4 != 3:
			pixels[i] = imagefile.EncodeSRGB(value)
		default:
			pixels[i] = uint8(roundWithin(float64(value)*255, 255))
		}
	}
	return pixels
}

// roundWithin rounds into the range from zero to most. NaN becomes zero.
func roundWithin(value, most float64) uint32 {
	if !(value > 0) {
		return 0
	}
	return uint32(math.Round(min(value, most)))
}
