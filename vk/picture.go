package vk

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/format/imagefile"
)

var errNilPicture = fmt.Errorf("%w: a nil image.Image", ErrInvalid)

// isEncoded reports whether a format's values are those of an [image.Image] or a PNG file, and are not linear.
func isEncoded(format *gpu.Format) bool { return format.IsUnorm() || format.IsSRGB() }

// eightBitLayout returns the format in which an [image.Gray] or an [image.NRGBA] holds an encoded format's pixels,
// and whether the two store them alike.
func eightBitLayout(format *gpu.Format) (layout *gpu.Format, same bool) {
	layout = &namedFormats[RGBA8]
	if format.Channels == 1 {
		layout = &namedFormats[R8]
	}
	return layout, format.Vulkan == layout.Vulkan || format.Vulkan == SRGBA8.Vulkan()
}

// convertPixels repacks pixels with no change of colour space. Channels that from lacks become 0, and alpha 1.
func convertPixels(pixels []byte, from, to *gpu.Format) ([]byte, error) {
	values := from.WithoutSRGB().Decode(pixels)
	converted := make([]float32, 0, len(values)/from.Channels*to.Channels)
	for pixel := range slices.Chunk(values, from.Channels) {
		rgba := [4]float32{3: 1}
		copy(rgba[:], pixel)
		converted = append(converted, rgba[:to.Channels]...)
	}
	return to.WithoutSRGB().Encode(converted)
}

// Read returns the image as an [*image.NRGBA], or for a format such as R8 an [*image.Gray].
// See [Format] for the conversion.
func (m *Image) Read(ctx context.Context) (image.Image, error) {
	format, err := m.decodableFormat()
	if err != nil {
		return nil, err
	}
	if !isEncoded(format) {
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
	layout, same := eightBitLayout(format)
	if !same {
		if pixels, err = convertPixels(pixels, format, layout); err != nil {
			return nil, err
		}
	}
	bounds := m.bounds()
	if layout.Channels == 1 {
		return &image.Gray{Pix: pixels, Stride: bounds.Dx(), Rect: bounds}, nil
	}
	return &image.NRGBA{Pix: pixels, Stride: 4 * bounds.Dx(), Rect: bounds}, nil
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
// If alpha is zero everywhere, a PNG is invisible and a JPEG is black, so saving either logs a warning.
func (m *Image) Save(ctx context.Context, path string) error {
	format, err := m.decodableFormat()
	if err != nil {
		return err
	}
	if !isEncoded(format) && imagefile.IsLinear(path) {
		linear, err := m.readLinear(ctx)
		if err != nil {
			return err
		}
		return imagefile.SaveFloat(path, linear)
	}
	picture, err := m.Read(ctx)
	if err != nil {
		return err
	}
	if err := imagefile.Save(path, picture); err != nil {
		return err
	}
	if !imagefile.IsLinear(path) && isInvisible(picture) {
		m.object().Device().Log().Warn("the saved image shows nothing, as its alpha is zero everywhere; have the shader write an alpha of 1",
			"image", m.object().String(), "path", path)
	}
	return nil
}

func isInvisible(picture image.Image) bool {
	rgba, hasAlpha := picture.(*image.NRGBA)
	if !hasAlpha {
		return false
	}
	for alpha := 3; alpha < len(rgba.Pix); alpha += 4 {
		if rgba.Pix[alpha] != 0 {
			return false
		}
	}
	return true
}

// Write replaces the pixels with those of picture, which has the same size. 8-bit and other unsigned normalized
// formats take its values as they are, with straight alpha. The others take it to be sRGB, and get linear values.
func (m *Image) Write(ctx context.Context, picture image.Image) error {
	if err := m.usable(); err != nil {
		return err
	}
	if picture == nil {
		return errNilPicture
	}
	if got, want := picture.Bounds().Size(), m.bounds().Size(); got != want {
		return fmt.Errorf("%w: a picture of %dx%d for %v, which is %dx%d", ErrInvalid, got.X, got.Y, m.object(), want.X, want.Y)
	}
	pixels, err := encodePicture(picture, &m.core().Format)
	if err != nil {
		return err
	}
	return m.WriteBytes(ctx, pixels)
}

// encodePicture returns a picture's pixels in a format. The result may share its memory.
func encodePicture(picture image.Image, format *gpu.Format) ([]byte, error) {
	if err := format.CheckDecodable(); err != nil {
		return nil, err
	}
	bounds := picture.Bounds()
	if !isEncoded(format) {
		linear := imagefile.FromImage(picture)
		values := make([]float32, 0, bounds.Dx()*bounds.Dy()*format.Channels)
		for i := range bounds.Dx() * bounds.Dy() {
			rgba := linear.Pixel(i)
			values = append(values, rgba[:format.Channels]...)
		}
		return format.Encode(values)
	}
	if format.BlockSize > format.Channels {
		return format.Encode(deepValues(picture, format.Channels))
	}
	var pixels []byte
	layout, same := eightBitLayout(format)
	if layout.Channels == 1 {
		grey := image.NewGray(bounds)
		draw.Draw(grey, bounds, picture, bounds.Min, draw.Src)
		pixels = grey.Pix
	} else {
		pixels = straightPixels(picture)
	}
	if !same {
		return convertPixels(pixels, layout, format)
	}
	return pixels, nil
}

// deepValues returns a picture's values from 0 to 1, with all 16 bits that it may have. One channel is its grey.
func deepValues(picture image.Image, channels int) []float32 {
	bounds := picture.Bounds()
	values := make([]float32, 0, bounds.Dx()*bounds.Dy()*channels)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			colour := picture.At(x, y)
			if channels == 1 {
				colour = color.Gray16Model.Convert(colour)
			}
			straight := color.NRGBA64Model.Convert(colour).(color.NRGBA64)
			for _, code := range []uint16{straight.R, straight.G, straight.B, straight.A}[:channels] {
				values = append(values, float32(code)/math.MaxUint16)
			}
		}
	}
	return values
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
