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
	Flat      ImageKind = iota // image2D, sampler2D
	Layered                    // image2DArray, sampler2DArray
	Volume                     // image3D, sampler3D
	Cube                       // imageCube, samplerCube: six square layers, +x -x +y -y +z -z
	CubeArray                  // imageCubeArray, samplerCubeArray: six such layers for each cube
)

// AllLevels as [ImageConfig.Levels] asks for a full mip chain, down to one pixel.
const AllLevels = -1

// ImageConfig describes an image.
type ImageConfig struct {
	Width, Height int
	// Depth is the number of layers or slices. The default is 1, or 6 for a Cube or a CubeArray.
	Depth  int
	Format Format
	Kind   ImageKind
	// Levels is the number of mip levels, or [AllLevels]. The default is 1.
	Levels int
	// Usage is needed besides the library's own, which covers textures, storage and copies. A rasterizer needs an
	// attachment bit. For [AdoptImage], it is all the usage that the image has.
	Usage raw.ImageUsageFlags
}

var viewTypes = map[ImageKind]raw.ImageViewType{
	Flat: raw.ImageViewType2D, Layered: raw.ImageViewType2DArray, Volume: raw.ImageViewType3D,
	Cube: raw.ImageViewTypeCube, CubeArray: raw.ImageViewTypeCubeArray,
}

// resolve checks the shape, and returns it as [Image.Config] does and as package gpu takes it.
func (c ImageConfig) resolve() (ImageConfig, gpu.ImageConfig, error) {
	if c.Kind == Cube || c.Kind == CubeArray {
		c.Depth = cmp.Or(c.Depth, 6)
	}
	c.Depth = cmp.Or(c.Depth, 1)
	view, known := viewTypes[c.Kind]
	core := gpu.ImageConfig{Width: c.Width, Height: c.Height, Depth: c.Depth, Format: c.Format.core(), View: view, Usage: c.Usage}
	if c.Levels == AllLevels {
		c.Levels = core.MostLevels()
	}
	core.Levels = cmp.Or(c.Levels, 1)
	switch {
	case !known:
		return c, core, fmt.Errorf("%w: ImageKind(%d); use Flat, Layered, Volume, Cube or CubeArray", ErrInvalid, c.Kind)
	case c.Kind == Flat && c.Depth != 1:
		return c, core, fmt.Errorf("%w: a Flat image of depth %d; make it Layered or a Volume", ErrInvalid, c.Depth)
	case c.Kind == Cube && (c.Depth != 6 || c.Width != c.Height):
		return c, core, fmt.Errorf("%w: a Cube of %dx%dx%d; it has six square faces", ErrInvalid, c.Width, c.Height, c.Depth)
	case c.Kind == CubeArray && (c.Depth%6 != 0 || c.Width != c.Height):
		return c, core, fmt.Errorf("%w: a CubeArray of %dx%dx%d; it has six square faces for each cube", ErrInvalid, c.Width, c.Height, c.Depth)
	}
	return c, core, c.Format.check()
}

// Image is an image in device memory, which can be a storage image or a texture. One that the library made is
// always in Vulkan's general layout. It is safe for concurrent use.
//
// Reads, writes and copies use the first mip level, and [Image.Level] gives the others.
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
	config, core, err := config.resolve()
	if err != nil {
		return nil, err
	}
	var pixels []byte
	if picture != nil {
		if err := dev.core().CheckNewImage(&core); err != nil {
			return nil, err
		}
		if pixels, err = encodePicture(picture, &core.Format); err != nil {
			return nil, err
		}
	}
	img, err := dev.core().NewImage(core, pixels)
	if err != nil {
		return nil, err
	}
	return imageOver(img, config), nil
}

func imageOver(img *gpu.Image, config ImageConfig) *Image {
	return &Image{gpu.NewBindable(gpu.Binding{Image: img}), config}
}

func (m *Image) core() *gpu.Image { return gpu.BindingOf(m).Image }

func (m *Image) object() *gpu.Object {
	if m.core() == nil {
		return nil
	}
	return m.core().Object
}

func (m *Image) device() *Device { return (*Device)(m.object().Device()) }

func (m *Image) usable() error { return m.object().UsableOn(m.object().Device()) }

// Level returns one mip level as an image of that size, in the same memory. It can be read, written, copied and
// bound as a storage image. An image and its levels close together.
func (m *Image) Level(level int) (*Image, error) {
	if err := m.usable(); err != nil {
		return nil, err
	}
	view, err := m.core().Level(level)
	if err != nil {
		return nil, err
	}
	config := m.config
	config.Width, config.Height, config.Depth, config.Levels = view.Width, view.Height, view.Depth, 1
	return imageOver(view, config), nil
}

// Layer returns one layer, or one face of a cube, as a Flat image in the same memory, with all its mip levels.
// An image and its layers close together.
func (m *Image) Layer(layer int) (*Image, error) {
	if err := m.usable(); err != nil {
		return nil, err
	}
	view, err := m.core().Layer(layer)
	if err != nil {
		return nil, err
	}
	config := m.config
	config.Depth, config.Kind = 1, Flat
	return imageOver(view, config), nil
}

// Config returns what the image was made with. The default Depth and AllLevels are replaced by their numbers.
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
