package imagefile

import (
	"fmt"
	"image"
	"image/color"
)

// Float is an image of linear values with straight alpha. Channel c of the
// pixel at (x, y) is Pix[(y*Width+x)*Channels+c], with y counted from the top.
type Float struct {
	Width, Height int
	// Channels is 1 for grey, 2 for red and green, 3 for RGB or 4 for RGBA.
	Channels int
	Pix      []float32
}

func newFloat(width, height, channels int) *Float {
	return &Float{Width: width, Height: height, Channels: channels, Pix: make([]float32, width*height*channels)}
}

func (f *Float) validate() error {
	if f == nil {
		return fmt.Errorf("%w: it is nil", ErrInvalid)
	}
	if err := checkSize(int64(f.Width), int64(f.Height)); err != nil {
		return err
	}
	if f.Channels < 1 || f.Channels > 4 {
		return fmt.Errorf("%w: it has %d channels, not 1 to 4", ErrInvalid, f.Channels)
	}
	if want := f.Width * f.Height * f.Channels; len(f.Pix) != want {
		return fmt.Errorf("%w: %dx%d pixels of %d channels are %d values, but it has %d",
			ErrInvalid, f.Width, f.Height, f.Channels, want, len(f.Pix))
	}
	return nil
}

// Pixel returns the pixel at index y*Width+x as red, green, blue and alpha.
func (f *Float) Pixel(index int) [4]float32 {
	p := f.Pix[index*f.Channels:]
	switch f.Channels {
	case 1:
		return [4]float32{p[0], p[0], p[0], 1}
	case 2:
		return [4]float32{p[0], p[1], 0, 1}
	case 3:
		return [4]float32{p[0], p[1], p[2], 1}
	}
	return [4]float32(p)
}

// NRGBA clamps the image to [0, 1] and encodes its colours as sRGB.
func (f *Float) NRGBA() *image.NRGBA {
	out := image.NewNRGBA(image.Rect(0, 0, f.Width, f.Height))
	table := srgbTable()
	for i := range f.Width * f.Height {
		p := f.Pixel(i)
		*(*[4]uint8)(out.Pix[4*i:]) = [4]uint8{table.encode(p[0]), table.encode(p[1]), table.encode(p[2]), encodeAlpha(p[3])}
	}
	return out
}

func encodeAlpha(alpha float32) uint8 {
	if alpha > 0 {
		return uint8(min(alpha, 1)*255 + 0.5)
	}
	return 0
}

// FromImage decodes an sRGB image into four linear channels.
func FromImage(img image.Image) *Float {
	bounds := img.Bounds()
	out := newFloat(bounds.Dx(), bounds.Dy(), 4)
	table := srgbTable()
	rest := out.Pix
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			c := straightAt(img, x, y)
			*(*[4]float32)(rest) = [4]float32{table.decode(c.R), table.decode(c.G), table.decode(c.B), float32(c.A) / 0xffff}
			rest = rest[4:]
		}
	}
	return out
}

// straightAt keeps the precision that a detour through premultiplied alpha
// would lose, and does not allocate for the standard image types.
func straightAt(img image.Image, x, y int) color.NRGBA64 {
	var c color.RGBA64
	switch img := img.(type) {
	case *image.NRGBA:
		p := img.NRGBAAt(x, y)
		return color.NRGBA64{R: uint16(p.R) * 0x101, G: uint16(p.G) * 0x101, B: uint16(p.B) * 0x101, A: uint16(p.A) * 0x101}
	case *image.NRGBA64:
		return img.NRGBA64At(x, y)
	case image.RGBA64Image:
		c = img.RGBA64At(x, y)
	default:
		r, g, b, a := img.At(x, y).RGBA()
		c = color.RGBA64{R: uint16(r), G: uint16(g), B: uint16(b), A: uint16(a)}
	}
	if c.A == 0 || c.A == 0xffff {
		return color.NRGBA64(c)
	}
	divide := func(v uint16) uint16 { return uint16(min(uint32(v)*0xffff/uint32(c.A), 0xffff)) }
	return color.NRGBA64{R: divide(c.R), G: divide(c.G), B: divide(c.B), A: c.A}
}
