package vk

import (
	"context"
	"fmt"
	"image"
	"image/draw"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

var errNilPicture = fmt.Errorf("%w: a nil image.Image", ErrInvalid)

// Read returns the image as an [*image.NRGBA], or for R8 an [*image.Gray]. See [Format] for the conversion.
func (m *Image) Read(ctx context.Context) (image.Image, error) {
	if !m.Config().Format.is8Bit() {
		linear, err := m.readLinear(ctx)
		if err != nil {
			return nil, err
		}
		return linear.NRGBA(), nil
	}
	pixels, err := m.readAll(ctx)
	if err != nil {
		return nil, err
	}
	stride, bounds := m.core().RowSize(), m.bounds()
	if m.config.Format == R8 {
		return &image.Gray{Pix: pixels, Stride: stride, Rect: bounds}, nil
	}
	return &image.NRGBA{Pix: pixels, Stride: stride, Rect: bounds}, nil
}

func (m *Image) bounds() image.Rectangle {
	c := m.Config()
	return image.Rect(0, 0, c.Width, c.Height*c.Depth)
}

func (m *Image) readLinear(ctx context.Context) (*imagefile.Float, error) {
	values, err := m.ReadFloats(ctx)
	if err != nil {
		return nil, err
	}
	return &imagefile.Float{Width: m.bounds().Dx(), Height: m.bounds().Dy(), Channels: m.config.Format.Channels(), Pix: values}, nil
}

// Save writes the image to a file, whose extension picks PNG, JPEG, PFM or OpenEXR. The last two are linear.
// An existing file is replaced atomically, and stays whole if Save fails.
func (m *Image) Save(ctx context.Context, path string) error {
	if m.Config().Format.is8Bit() {
		picture, err := m.Read(ctx)
		if err != nil {
			return err
		}
		return imagefile.Save(path, picture)
	}
	linear, err := m.readLinear(ctx)
	if err != nil {
		return err
	}
	return imagefile.SaveFloat(path, linear)
}

// Write replaces the pixels with those of picture, which has the same size. 8-bit formats take its values as
// they are, with straight alpha. The others take it to be sRGB, and get linear values.
func (m *Image) Write(ctx context.Context, picture image.Image) error {
	if _, err := m.size(); err != nil {
		return err
	}
	if picture == nil {
		return errNilPicture
	}
	if got, want := picture.Bounds().Size(), m.bounds().Size(); got != want {
		return fmt.Errorf("%w: a picture of %dx%d for %v, which is %dx%d", ErrInvalid, got.X, got.Y, m.object(), want.X, want.Y)
	}
	return m.WriteBytes(ctx, m.config.Format.pixelsOf(picture))
}

// pixelsOf converts a picture. The result may share its memory.
func (f Format) pixelsOf(picture image.Image) []byte {
	bounds := picture.Bounds()
	switch f {
	case R8:
		grey := image.NewGray(bounds)
		draw.Draw(grey, bounds, picture, bounds.Min, draw.Src)
		return grey.Pix
	case RGBA8, SRGBA8:
		return straightPixels(picture)
	}
	linear := imagefile.FromImage(picture)
	values := make([]float32, 0, bounds.Dx()*bounds.Dy()*f.Channels())
	for i := range bounds.Dx() * bounds.Dy() {
		rgba := linear.Pixel(i)
		values = append(values, rgba[:f.Channels()]...)
	}
	return f.encode(values)
}

// straightPixels returns a picture's 8-bit RGBA pixels, with alpha not multiplied in.
func straightPixels(picture image.Image) []byte {
	bounds := picture.Bounds()
	if straight, ok := picture.(*image.NRGBA); ok {
		rowSize := 4 * bounds.Dx()
		if straight.Stride == rowSize {
			return straight.Pix[:rowSize*bounds.Dy()]
		}
		pixels := make([]byte, 0, rowSize*bounds.Dy())
		for y := range bounds.Dy() {
			pixels = append(pixels, straight.Pix[y*straight.Stride:][:rowSize]...)
		}
		return pixels
	}
	// With no transparency the two layouts agree, and drawing into RGBA has the fast paths.
	if opaque, ok := picture.(interface{ Opaque() bool }); ok && opaque.Opaque() {
		converted := image.NewRGBA(bounds)
		draw.Draw(converted, bounds, picture, bounds.Min, draw.Src)
		return converted.Pix
	}
	// Set, unlike Draw, keeps the colour of a transparent pixel, which filtering mixes into its neighbours.
	converted := image.NewNRGBA(bounds)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			converted.Set(x, y, picture.At(x, y))
		}
	}
	return converted.Pix
}
