package scene

import (
	"cmp"
	"image"
	"math"
)

// Texture is an image and the way that it is laid on a mesh.
type Texture struct {
	// Image has straight alpha. The field of [Material] that holds the texture says whether it is
	// sRGB or linear; one image may be used both ways.
	Image   *image.NRGBA
	Sampler Sampler

	// UVSet picks one of [Mesh.UVs]: 0 or 1.
	UVSet int

	// Texture coordinates are scaled, then rotated, then offset (KHR_texture_transform).
	// See [Texture.Matrix].
	Scale    [2]float32 // zero means {1, 1}
	Rotation float32    // in radians
	Offset   [2]float32
}

// Matrix returns the rows of the texture's transform: the image is sampled at
//
//	x = m[0][0]*u + m[0][1]*v + m[0][2]
//	y = m[1][0]*u + m[1][1]*v + m[1][2]
//
// where (0, 0) is its top left corner and (1, 1) its bottom right. A nil t gives the identity.
func (t *Texture) Matrix() [2][3]float32 {
	if t == nil {
		t = &Texture{}
	}
	scale := cmp.Or(t.Scale, [2]float32{1, 1})
	sin, cos := math.Sincos(float64(t.Rotation))
	return [2][3]float32{
		{float32(cos) * scale[0], float32(sin) * scale[1], t.Offset[0]},
		{-float32(sin) * scale[0], float32(cos) * scale[1], t.Offset[1]},
	}
}

// Sampler says how an image is read. The zero Sampler repeats and interpolates.
type Sampler struct {
	WrapU, WrapV         Wrap
	MagFilter, MinFilter Filter
}

// Wrap says how an image is sampled outside the coordinates 0 to 1.
type Wrap uint8

// The wrap modes.
const (
	WrapRepeat Wrap = iota // the image repeats
	WrapClamp              // the texels at the edge extend outwards
	WrapMirror             // the image repeats, mirrored each time
)

// AddressMode returns the VkSamplerAddressMode of w. Wrap and vk.Wrap number their modes differently,
// so convert with vk.WrapOf(w), and never with vk.Wrap(w).
func (w Wrap) AddressMode() int {
	const repeat, mirroredRepeat, clampToEdge = 0, 1, 2
	switch w {
	case WrapClamp:
		return clampToEdge
	case WrapMirror:
		return mirroredRepeat
	default:
		return repeat
	}
}

// Filter says how an image is sampled between the centres of its texels.
type Filter uint8

// The filters.
const (
	FilterLinear  Filter = iota // a blend of the four nearest
	FilterNearest               // the nearest
)
