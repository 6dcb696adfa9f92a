package gpu

import (
	"slices"

	"github.com/vkrt/vkrt/vk/raw"
)

// Numeric is the type that a shader reads from a format.
type Numeric int

// The types.
const (
	Float Numeric = iota
	Uint
	Sint
)

// Format describes a pixel format. Of a format with depth and stencil, it describes the depth.
type Format struct {
	Name   string
	Vulkan raw.Format
	// GLSL is the layout qualifier of a storage image in this format, if there is one.
	GLSL string
	// BlockSize is the bytes in a block of pixels. The block is one pixel unless the format is compressed.
	BlockSize, BlockWidth, BlockHeight int
	Channels                           int
	Numeric                            Numeric

	aspects raw.ImageAspectFlags
	// kind is how the first channel is stored.
	kind fieldKind
	// fields places each channel in a pixel. It is nil if only the device can decode the format.
	fields []bitField
}

// FormatOf describes a VkFormat. The result has no channels if the format is unknown, or is for video.
func FormatOf(format raw.Format) Format {
	if at := slices.IndexFunc(formats[:], func(f Format) bool { return f.Vulkan == format }); at >= 0 {
		return formats[at]
	}
	return Format{}
}

// IsColour reports whether the format holds colour, and not depth or stencil.
func (f *Format) IsColour() bool { return f.aspects == raw.ImageAspectColorBit }

// IsCompressed reports whether the format stores blocks of several pixels.
func (f *Format) IsCompressed() bool { return f.BlockWidth*f.BlockHeight > 1 }

// IsUnorm reports whether the format holds colours as integers that a shader reads as 0 to 1, with no decoding.
func (f *Format) IsUnorm() bool { return f.IsColour() && f.kind == fieldUnorm }

// IsSRGB reports whether a shader's reads are decoded from sRGB.
func (f *Format) IsSRGB() bool { return f.kind == fieldSrgb }

// aspect returns the one aspect that shaders and copies use.
func (f *Format) aspect() raw.ImageAspectFlags {
	if f.aspects&raw.ImageAspectDepthBit != 0 {
		return raw.ImageAspectDepthBit
	}
	return f.aspects
}

// copyAlignment returns what a buffer offset must be a multiple of, in a copy to or from an image.
func (f *Format) copyAlignment() uint64 {
	if copyAlignment%f.BlockSize == 0 {
		return copyAlignment
	}
	return 4 * uint64(f.BlockSize)
}
