package vk_test

import (
	"cmp"
	"log/slog"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func floatsOf(t *testing.T, img *vk.Image) []float32 {
	t.Helper()
	return must.Get(img.ReadFloats(t.Context()))(t)
}

// imageOf makes an image whose first level has, in every channel of pixel (x, y, z), value(x, y, z).
func imageOf(t *testing.T, dev *vk.Device, config vk.ImageConfig, value func(x, y, z int) float32) *vk.Image {
	t.Helper()
	img := must.Get(vk.NewImageOf(dev, config))(t)
	must.Succeed(t, img.WriteFloats(t.Context(), valuesOf(img.Config(), value)))
	return img
}

func valuesOf(c vk.ImageConfig, value func(x, y, z int) float32) (values []float32) {
	for i := range c.Width * c.Height * c.Depth {
		values = append(values, slices.Repeat([]float32{value(i%c.Width, i/c.Width%c.Height, i/c.Width/c.Height)}, c.Format.Channels())...)
	}
	return values
}

// The mean of a linear ramp over a box is its value at the box's centre.
func TestMipLevelsAreMeans(t *testing.T) {
	ramp := func(x, y, z float32) float32 { return x + 8*y + 32*z }
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		for kind, depth := range map[vk.ImageKind]int{vk.Flat: 1, vk.Layered: 3, vk.Volume: 2} {
			img := imageOf(t, dev, vk.ImageConfig{Width: 8, Height: 4, Depth: depth, Kind: kind, Format: vk.RGBA16F, Levels: vk.AllLevels},
				func(x, y, z int) float32 { return ramp(float32(x), float32(y), float32(z)) })
			must.Equal(t, img.Config().Levels, 4)
			must.Equal(t, floatsOf(t, must.Get(img.Level(3))(t))[0], 0)
			must.Succeed(t, img.GenerateMips(t.Context()))
			for n := range 4 {
				level := must.Get(img.Level(n))(t)
				size := level.Config()
				must.Equal(t, [2]int{size.Width, size.Height}, [2]int{8 >> n, max(4>>n, 1)})
				centre := func(i, whole, now int) float32 { return (float32(i)+0.5)*float32(whole/now) - 0.5 }
				expectNear(t, "a mip level", floatsOf(t, level), valuesOf(size, func(x, y, z int) float32 {
					return ramp(centre(x, 8, size.Width), centre(y, 4, size.Height), centre(z, depth, size.Depth))
				}), 0.07)
			}
		}
		checkers := imageOf(t, dev, vk.ImageConfig{Width: 2, Height: 2, Format: vk.SRGBA8, Levels: 2}, func(x, y, _ int) float32 { return float32(x ^ y) })
		must.Succeed(t, checkers.GenerateMips(t.Context()))
		expectNear(t, "sRGB", floatsOf(t, must.Get(checkers.Level(1))(t)), []float32{0.5, 0.5, 0.5, 0.5}, 0.01)
	})
}

// The shader samples the middle of a white stripe, 4 pixels high. From level 3 on, the stripes are grey.
func TestSamplingMipLevelsAndAnisotropy(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		stripes := imageOf(t, dev, vk.ImageConfig{Width: 64, Height: 64, Levels: vk.AllLevels}, func(_, y, _ int) float32 { return float32(1 - y/4%2) })
		must.Succeed(t, stripes.GenerateMips(t.Context()))
		levels := newCompute(t, dev, "levels.comp")
		sample := func(opts vk.SamplerOptions) []float32 {
			got := must.Get(dispatch(t, dev, levels, pipeline.Bindings{"source": vk.Texture(stripes, must.Get(vk.NewSampler(dev, opts))(t))}))(t)
			return got[:]
		}
		expectNear(t, "trilinear", sample(vk.SamplerOptions{}), []float32{1, 0.875, 0.5, 0.5}, 0.02)
		expectNear(t, "nearest", sample(vk.SamplerOptions{Nearest: true}), []float32{1, 1, 0.5, 0.5}, 0.02)
		// Lavapipe 25.0 takes the sampler, but filters explicit gradients as if it had no anisotropy.
		if got := sample(vk.SamplerOptions{Anisotropy: 16}); !strings.HasPrefix(dev.Info().Driver, "llvmpipe Mesa 25.0") {
			expectNear(t, "along the stripe", got[3:], []float32{1}, 0.1)
		}

		must.Fail(t, must.Err(vk.NewSampler(dev, vk.SamplerOptions{Anisotropy: 1000})), vk.ErrLimit, "1000")
		must.Fail(t, must.Err(vk.NewSampler(dev, vk.SamplerOptions{Anisotropy: float32(math.NaN())})), vk.ErrInvalid, "NaN")
		must.Fail(t, must.Err(vk.NewSampler(dev, vk.SamplerOptions{Anisotropy: 4, Nearest: true})), vk.ErrInvalid, "Nearest")
	})
}

func TestCubeArraysAndViews(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		config := vk.ImageConfig{Width: 4, Height: 4, Depth: 12, Kind: vk.CubeArray, Format: vk.R32F, Levels: 2}
		cubes := imageOf(t, dev, config, func(_, _, z int) float32 { return float32(z + 1) })
		smallFace := func(img *vk.Image, face int) *vk.Image { return must.Get(must.Get(img.Layer(face))(t).Level(1))(t) }
		must.Succeed(t, smallFace(cubes, 11).Clear(t.Context(), [4]float32{50}))
		other := must.Get(vk.NewImageOf(dev, config))(t)
		got := must.Get(dispatch(t, dev, newCompute(t, dev, "cubes.comp"), pipeline.Bindings{
			"cubes": vk.Texture(cubes, must.Get(vk.NewSampler(dev, vk.SamplerOptions{Nearest: true}))(t)), "face": smallFace(other, 2),
		}))(t)
		must.Equal(t, got, [4]float32{1, 10, 50, 2})
		want := make([]float32, 2*2*12)
		want[2*4] = 99
		must.Equal(t, floatsOf(t, must.Get(other.Level(1))(t)), want)

		face := smallFace(other, 0)
		other.Close()
		must.Fail(t, face.Clear(t.Context(), [4]float32{}), vk.ErrClosed)
		must.Fail(t, must.Err(other.Level(0)), vk.ErrClosed)
	})
}

func TestRegionsAndCopies(t *testing.T) {
	numbered := func(x, y, z int) float32 { return float32(x + 10*y + 100*z) }
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		for _, kinds := range [][2]vk.ImageKind{{vk.Layered, vk.Layered}, {vk.Layered, vk.Volume}, {vk.Volume, vk.Layered}, {vk.Volume, vk.Volume}} {
			src := imageOf(t, dev, vk.ImageConfig{Width: 5, Height: 4, Depth: 3, Format: vk.R8, Kind: kinds[0]},
				func(x, y, z int) float32 { return numbered(x, y, z) / 255 })
			dst := must.Get(vk.NewImageOf(dev, vk.ImageConfig{Width: 3, Height: 2, Depth: 3, Format: vk.R8, Kind: kinds[1]}))(t)
			whole, part := make([]byte, 18), make([]byte, 4)
			must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
				return cmp.Or(
					dst.RecordCopy(cmd, [3]int{1, 1, 0}, src, vk.Region{X: 3, Y: 2, Z: 1, Width: 2, Height: 1, Depth: 2}),
					dst.RecordWriteRegion(cmd, vk.Region{X: 2, Z: 2, Width: 1, Height: 2}, []byte{7, 8}),
					dst.RecordCopy(cmd, [3]int{0, 0, 2}, dst, vk.Region{X: 2, Z: 2, Width: 1, Height: 1}),
					dst.RecordReadBytes(cmd, whole), src.RecordReadRegion(cmd, vk.Region{X: 1, Y: 3, Width: 2, Height: 1, Depth: 2}, part))
			}))
			must.Equal(t, whole, []byte{0, 0, 0, 0, 123, 124, 0, 0, 0, 0, 223, 224, 7, 0, 7, 0, 0, 8})
			must.Equal(t, part, []byte{31, 32, 131, 132})
		}
		one, bits := imageOf(t, dev, vk.ImageConfig{Width: 1, Height: 1, Format: vk.R32F}, func(int, int, int) float32 { return 1 }), must.Get(vk.NewImage(dev, 1, 1, vk.R32U))(t)
		must.Succeed(t, bits.Copy(t.Context(), [3]int{}, one, vk.Region{}))
		must.Equal(t, floatsOf(t, bits), []float32{0x3F800000})
	})
}

// 10 by 6 pixels are 3 by 2 blocks of 8 bytes, and the last level is a single pixel in one block.
func TestCompressedImages(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		if !dev.Has("textureCompressionBC") {
			t.Skip("the device has no BC formats")
		}
		ctx, block := t.Context(), []byte{1, 2, 3, 4, 5, 6, 7, 8}
		img := must.Get(vk.NewImageOf(dev, vk.ImageConfig{Width: 10, Height: 6, Format: vk.FormatOf(raw.FormatBC4UnormBlock), Levels: vk.AllLevels}))(t)
		last, got := must.Get(img.Level(3))(t), slices.Repeat([]byte{9}, 6*8+8)
		must.Succeed(t, cmp.Or(img.WriteRegion(ctx, vk.Region{X: 8, Y: 4, Width: 2, Height: 2}, block), img.ReadBytes(ctx, got[:48]), last.ReadBytes(ctx, got[48:])))
		must.Equal(t, got, slices.Concat(make([]byte, 40), block, make([]byte, 8)))

		must.Fail(t, img.WriteRegion(ctx, vk.Region{X: 2, Width: 4, Height: 4}, block), vk.ErrInvalid, "4x4 blocks")
		must.Fail(t, img.Clear(ctx, [4]float32{}), vk.ErrInvalid, "compressed")
		must.Fail(t, img.GenerateMips(ctx), vk.ErrUnsupported, "Level")
		must.Fail(t, img.Save(ctx, filepath.Join(t.TempDir(), "a.png")), vk.ErrInvalid, "BC4")
	})
}

func TestTextureMistakes(t *testing.T) {
	dev, ctx := devicetest.Open(t, vk.Options{}), t.Context()
	made := func(c vk.ImageConfig) *vk.Image { return must.Get(vk.NewImageOf(dev, c))(t) }
	must.Fail(t, must.Err(vk.NewImageOf(dev, vk.ImageConfig{Width: 4, Height: 4, Levels: 4})), vk.ErrInvalid, "from 1 to 3")
	must.Fail(t, must.Err(vk.NewImageOf(dev, vk.ImageConfig{Width: 4, Height: 4, Depth: 7, Kind: vk.CubeArray})), vk.ErrInvalid, "each cube")
	must.Fail(t, must.Err(vk.NewImageOf(dev, vk.ImageConfig{Width: 4, Height: 4, Usage: raw.ImageUsageDepthStencilAttachmentBit})),
		vk.ErrUnsupported, "RGBA8", "DEPTH_STENCIL_ATTACHMENT")

	must.Fail(t, must.Err(vk.NewImageOf(dev, vk.ImageConfig{Width: 4, Height: 4, Usage: raw.ImageUsageTransientAttachmentBit})), vk.ErrInvalid, "transient")

	img := made(vk.ImageConfig{Width: 4, Height: 4})
	must.Fail(t, img.GenerateMips(ctx), vk.ErrInvalid, "ImageConfig.Levels")
	must.Fail(t, made(vk.ImageConfig{Width: 4, Height: 4, Format: vk.R32U, Levels: 2}).GenerateMips(ctx), vk.ErrUnsupported, "R32U")
	must.Fail(t, must.Err(img.Level(1)), vk.ErrInvalid, "level 1")
	must.Fail(t, must.Err(img.Layer(-1)), vk.ErrInvalid, "layer -1")
	must.Fail(t, must.Err(made(vk.ImageConfig{Width: 4, Height: 4, Kind: vk.Volume}).Layer(0)), vk.ErrInvalid, "Region")
	for _, outside := range []vk.Region{{X: 4, Width: 1, Height: 1}, {Y: -1, Width: 1, Height: 1}, {X: 1}, {X: math.MaxInt, Width: 1, Height: 1}, {Z: 1, Width: 1, Height: 1}} {
		must.Fail(t, img.WriteRegion(ctx, outside, make([]byte, 4)), vk.ErrInvalid, "not a part")
	}
	must.Fail(t, img.ReadRegion(ctx, vk.Region{Width: 2, Height: 1}, make([]byte, 4)), vk.ErrInvalid, "4 bytes", "have 8")
	must.Fail(t, img.Copy(ctx, [3]int{1, 1}, img, vk.Region{Width: 2, Height: 2}), vk.ErrInvalid, "overlap")
	must.Fail(t, img.Copy(ctx, [3]int{1}, made(img.Config()), vk.Region{}), vk.ErrInvalid, "not a part")
	must.Fail(t, img.Copy(ctx, [3]int{}, nil, vk.Region{}), vk.ErrInvalid, "nil")
	depths := made(vk.ImageConfig{Width: 4, Height: 4, Format: vk.FormatOf(raw.FormatD32Sfloat)})
	must.Fail(t, img.Copy(ctx, [3]int{}, depths, vk.Region{}), vk.ErrInvalid, "does not convert")
	must.Fail(t, depths.Clear(ctx, [4]float32{2}), vk.ErrInvalid, "from 0 to 1")
	must.Fail(t, depths.WriteFloats(ctx, slices.Repeat([]float32{2}, 16)), vk.ErrInvalid, "from 0 to 1")
}

func TestSavingAnInvisiblePNGWarns(t *testing.T) {
	var log countingHandler
	dev := devicetest.Open(t, vk.Options{Logger: slog.New(&log)})
	for _, c := range []struct {
		format   vk.Format
		alpha    float32
		file     string
		warnings int64
	}{
		{vk.RGBA8, 0, "a.png", 1}, {vk.RGBA32F, 0, "a.PNG", 1}, {vk.RGBA8, 0, "a.jpg", 1},
		{vk.RGBA8, 0.1, "a.png", 0}, {vk.RG32F, 0, "a.png", 0}, {vk.R8, 0, "a.png", 0}, {vk.RGBA32F, 0, "a.pfm", 0},
	} {
		img := must.Get(vk.NewImage(dev, 2, 2, c.format))(t)
		must.Succeed(t, img.Clear(t.Context(), [4]float32{1, 1, 1, c.alpha}))
		log.warnings.Store(0)
		must.Succeed(t, img.Save(t.Context(), filepath.Join(t.TempDir(), c.file)))
		if got := log.warnings.Load(); got != c.warnings {
			t.Errorf("%+v: %d warnings", c, got)
		}
	}
}

func TestWrapOf(t *testing.T) {
	must.Equal(t, []vk.Wrap{vk.WrapOf(scene.WrapRepeat), vk.WrapOf(scene.WrapClamp), vk.WrapOf(scene.WrapMirror)},
		[]vk.Wrap{vk.Repeat, vk.ClampToEdge, vk.MirroredRepeat})
}
