package vk_test

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
)

// The driver encodes a clear, so it is the truth for how each format is stored.
func TestFormatsAgreeWithTheDriver(t *testing.T) {
	// The last is the linear value of the sRGB code 188.
	const fifth, linear188 = 0.2, 0.5028865
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		for format, colour := range map[vk.Format][4]float32{
			vk.RGBA8: {fifth, 1, 0, 2 * fifth}, vk.SRGBA8: {linear188, 1, 0, fifth}, vk.RGBA16F: {-1.5, 1024, .125, 3},
			vk.RGBA32F: {-1e20, .1, 2, 3}, vk.RG32F: {.1, -2}, vk.R32F: {.1}, vk.R32U: {70000}, vk.R8: {fifth},
		} {
			cleared, written := must.Get(vk.NewImage(dev, 3, 2, format))(t), must.Get(vk.NewImage(dev, 3, 2, format))(t)
			want := slices.Repeat(colour[:format.Channels()], 6)
			must.Equal(t, must.Get(cleared.ReadFloats(t.Context()))(t), make([]float32, len(want)))
			must.Succeed(t, cleared.Clear(t.Context(), colour))
			must.Succeed(t, written.WriteFloats(t.Context(), want))
			must.Equal(t, must.Get(cleared.ReadFloats(t.Context()))(t), want)
			must.Equal(t, must.Get(written.ReadFloats(t.Context()))(t), want)
		}
	})
}

func TestPictures(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		whole := image.NewNRGBA(image.Rect(0, 0, 5, 4))
		for i := range whole.Pix {
			whole.Pix[i] = byte(3*i + 9)
		}
		part := whole.SubImage(image.Rect(1, 2, 4, 4))
		for _, format := range []vk.Format{vk.RGBA8, vk.SRGBA8, vk.RGBA16F, vk.RGBA32F} {
			img, path := must.Get(vk.NewImageFrom(dev, part, format))(t), filepath.Join(t.TempDir(), "picture.png")
			must.Succeed(t, img.Save(t.Context(), path))
			saved := must.Get(png.Decode(bytes.NewReader(must.Get(os.ReadFile(path))(t))))(t)
			for _, got := range []image.Image{must.Get(img.Read(t.Context()))(t), saved} {
				must.Equal(t, got.Bounds(), image.Rect(0, 0, 3, 2))
				must.Equal(t, got.At(2, 1), whole.At(3, 3))
				must.Equal(t, got.At(0, 0), whole.At(1, 2))
			}
		}

		grey := image.NewGray(image.Rect(0, 0, 1, 1))
		grey.Pix[0] = 188
		must.Equal(t, must.Get(must.Get(vk.NewImageFrom(dev, grey, vk.R32F))(t).ReadFloats(t.Context()))(t), []float32{0.5028865})
		must.Equal(t, must.Get(must.Get(vk.NewImageFrom(dev, grey, vk.R8))(t).Read(t.Context()))(t).At(0, 0), color.Color(color.Gray{Y: 188}))
	})
}

func TestImagesLargerThanOneTransfer(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Portable: true})
	for _, config := range []vk.ImageConfig{{Width: 2049, Height: 2049, Depth: 1}, {Width: 1500, Height: 1000, Depth: 3, Kind: vk.Volume}} {
		img := must.Get(vk.NewImageOf(dev, config))(t)
		want := make([]byte, 4*config.Width*config.Height*config.Depth)
		for i := range len(want) / 1001 {
			want[1001*i] = byte(i)
		}
		got := make([]byte, len(want))
		must.Succeed(t, img.WriteBytes(t.Context(), want))
		must.Succeed(t, img.ReadBytes(t.Context(), got))
		must.Equal(t, bytes.Equal(got, want), true)
	}
}

func TestImageMistakes(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	for _, config := range []vk.ImageConfig{
		{Width: 0, Height: 1}, {Width: 1, Height: -1}, {Width: 1, Height: 1, Depth: 2}, {Width: 1, Height: 2, Kind: vk.Cube},
		{Width: 1, Height: 1, Format: 99}, {Width: 1, Height: 1, Format: -1}, {Width: 1, Height: 1, Kind: 9},
	} {
		must.Fail(t, must.Err(vk.NewImageOf(dev, config)), vk.ErrInvalid)
	}
	must.Fail(t, must.Err(vk.NewImage(dev, dev.Info().Limits.MaxImageSide+1, 1, vk.R8)), vk.ErrLimit, "allows")
	must.Fail(t, must.Err(vk.NewImageFrom(dev, image.NewUniform(color.White), vk.RGBA8)), vk.ErrLimit)
	must.Fail(t, must.Err(vk.NewImageFrom(dev, nil, vk.RGBA8)), vk.ErrInvalid)
	must.Fail(t, must.Err(vk.NewSampler(dev, vk.SamplerOptions{WrapV: 7})), vk.ErrInvalid)

	img := must.Get(vk.NewImage(dev, 2, 2, vk.RGBA8))(t)
	must.Fail(t, img.WriteBytes(t.Context(), make([]byte, 15)), vk.ErrInvalid, "15", "16")
	must.Fail(t, img.WriteFloats(t.Context(), make([]float32, 4)), vk.ErrInvalid)
	must.Fail(t, img.Write(t.Context(), image.NewGray(image.Rect(0, 0, 4, 1))), vk.ErrInvalid, "4x1", "2x2")
	must.Fail(t, img.Save(t.Context(), filepath.Join(t.TempDir(), "missing", "a.png")), os.ErrNotExist)
	img.Close()
	must.Fail(t, must.Err(img.Read(t.Context())), vk.ErrClosed)
	must.Fail(t, img.Clear(t.Context(), [4]float32{}), vk.ErrClosed)
	must.Fail(t, must.Err((*vk.Image)(nil).Read(t.Context())), vk.ErrInvalid)
}
