package vk

import (
	"cmp"
	"fmt"
	"image"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// ImageKind is the shape of an image.
type ImageKind int

// The shapes, with their types in GLSL.
const (
	Flat    ImageKind = iota // image2D, sampler2D
	Layered                  // image2DArray, sampler2DArray
	Volume                   // image3D, sampler3D
	Cube                     // imageCube, samplerCube: six square layers, +x -x +y -y +z -z
)

// ImageConfig describes an image.
type ImageConfig struct {
	Width, Height int
	// Depth is the number of layers or slices. The default is 1, or 6 for a Cube.
	Depth  int
	Format Format
	Kind   ImageKind
}

func (c ImageConfig) core() (gpu.ImageConfig, error) {
	views := map[ImageKind]raw.ImageViewType{
		Flat: raw.ImageViewType2D, Layered: raw.ImageViewType2DArray, Volume: raw.ImageViewType3D, Cube: raw.ImageViewTypeCube,
	}
	view, known := views[c.Kind]
	config := gpu.ImageConfig{Width: c.Width, Height: c.Height, Depth: c.Depth, Format: c.Format.core(), View: view}
	switch {
	case !known || c.Format.Channels() == 0:
		return config, fmt.Errorf("%w: an image of kind %d in %v", ErrInvalid, c.Kind, c.Format)
	case c.Kind == Flat && c.Depth != 1:
		return config, fmt.Errorf("%w: a Flat image of depth %d; make it Layered or a Volume", ErrInvalid, c.Depth)
	case c.Kind == Cube && (c.Depth != 6 || c.Width != c.Height):
		return config, fmt.Errorf("%w: a Cube of %dx%dx%d; it has six square faces", ErrInvalid, c.Width, c.Height, c.Depth)
	}
	return config, nil
}

// Image is an image in device-local memory, with one mip level. It can be a storage image or a texture, and is
// always in Vulkan's general layout. It is safe for concurrent use.
//
// On the host, pixels are tightly packed, top row first, and the layers of a deep image follow one another as
// if it were one tall image: channel c of pixel (x, y, z) is at ((z*Height + y)*Width + x)*Channels + c.
type Image struct {
	resource
	config ImageConfig
}

// NewImage makes a flat image of zeros.
func NewImage(dev *Device, width, height int, format Format) (*Image, error) {
	return NewImageOf(dev, ImageConfig{Width: width, Height: height, Format: format})
}

// NewImageOf makes an image of zeros, of any kind.
func NewImageOf(dev *Device, config ImageConfig) (*Image, error) { return newImage(dev, config, nil) }

// NewImageFrom makes a flat image that holds picture, converted as by [Image.Write].
// The upload goes with the next submission.
func NewImageFrom(dev *Device, picture image.Image, format Format) (*Image, error) {
	if picture == nil {
		return nil, errNilPicture
	}
	size := picture.Bounds().Size()
	return newImage(dev, ImageConfig{Width: size.X, Height: size.Y, Format: format}, picture)
}

func newImage(dev *Device, config ImageConfig, picture image.Image) (*Image, error) {
	if config.Kind == Cube {
		config.Depth = cmp.Or(config.Depth, 6)
	}
	config.Depth = cmp.Or(config.Depth, 1)
	core, err := config.core()
	if err != nil {
		return nil, err
	}
	var pixels []byte
	if picture != nil {
		if err := dev.core().CheckImage(core); err != nil {
			return nil, err
		}
		pixels = config.Format.pixelsOf(picture)
	}
	img, err := dev.core().NewImage(core, pixels)
	if err != nil {
		return nil, err
	}
	return &Image{gpu.NewBindable(gpu.Binding{Image: img}), config}, nil
}

func (m *Image) core() *gpu.Image { return gpu.BindingOf(m).Image }

func (m *Image) object() *gpu.Object {
	if m.core() == nil {
		return nil
	}
	return m.core().Object
}

// Config returns the image's size, format and kind.
func (m *Image) Config() ImageConfig {
	if m == nil {
		return ImageConfig{}
	}
	return m.config
}

// Handle returns the VkImage and its view.
func (m *Image) Handle() (raw.Image, raw.ImageView) {
	if m.core() == nil {
		return 0, 0
	}
	return m.core().Handle, m.core().ViewHandle
}

// SetName names the image in errors, validation messages and GPU debuggers.
func (m *Image) SetName(name string) {
	handle, _ := m.Handle()
	m.object().SetName(name, raw.ObjectTypeImage, uint64(handle))
}

// Close frees the image once the GPU has finished with it.
func (m *Image) Close() { m.object().Close() }
