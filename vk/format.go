package vk

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// Format is the format of an image's pixels. The common ones have constants, and [FormatOf] gives any other.
//
// When an image becomes an [image.Image], a file or a window's contents, the values of 8-bit and other unsigned
// normalized colour formats are taken as they are, so a shader that writes RGBA8 encodes to sRGB itself.
// All other values, such as floats, are taken as linear, and are encoded.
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

// otherFormats is added to a VkFormat that has no constant.
const otherFormats = 1 << 16

// namedFormats describes the formats that have constants, under those names.
var namedFormats = []gpu.Format{
	RGBA8:   named("RGBA8", raw.FormatR8G8B8A8Unorm),
	SRGBA8:  named("SRGBA8", raw.FormatR8G8B8A8Srgb),
	RGBA16F: named("RGBA16F", raw.FormatR16G16B16A16Sfloat),
	RGBA32F: named("RGBA32F", raw.FormatR32G32B32A32Sfloat),
	RG32F:   named("RG32F", raw.FormatR32G32Sfloat),
	R32F:    named("R32F", raw.FormatR32Sfloat),
	R32U:    named("R32U", raw.FormatR32Uint),
	R8:      named("R8", raw.FormatR8Unorm),
}

func named(name string, format raw.Format) gpu.Format {
	described := gpu.FormatOf(format)
	described.Name = name
	return described
}

// FormatOf returns the Format for a VkFormat: depth, BGRA, packed, block-compressed or any other of Vulkan 1.3,
// apart from those for video. Where a format has depth and stencil, shaders and copies see the depth.
func FormatOf(format raw.Format) Format {
	if at := slices.IndexFunc(namedFormats, func(f gpu.Format) bool { return f.Vulkan == format }); at >= 0 {
		return Format(at)
	}
	return otherFormats + Format(uint32(format))
}

// core describes the format. One that does not exist has no channels.
func (f Format) core() gpu.Format {
	if f >= 0 && int(f) < len(namedFormats) {
		return namedFormats[f]
	}
	if f < otherFormats {
		return gpu.Format{Name: fmt.Sprintf("Format(%d)", int(f))}
	}
	if described := gpu.FormatOf(raw.Format(f - otherFormats)); described.Channels > 0 {
		return described
	}
	return gpu.Format{Name: fmt.Sprintf("VkFormat(%d)", int(f-otherFormats))}
}

func (f Format) check() error {
	if f.Channels() == 0 {
		return fmt.Errorf("%w: %v is no format that the library knows; use a constant such as RGBA8, or FormatOf", ErrInvalid, f)
	}
	return nil
}

// String returns the format's name.
func (f Format) String() string { return f.core().Name }

// Channels returns the number of values in a pixel.
func (f Format) Channels() int { return f.core().Channels }

// Vulkan returns the VkFormat.
func (f Format) Vulkan() raw.Format { return f.core().Vulkan }
