package render

import (
	"cmp"
	"context"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/vk"
)

// tile is the rows of an image that a film covers. That is all of them, unless the image is too large for the device.
type tile struct{ firstRow, rows int }

// film is the buffers in which samples gather. Most have an element for each pixel, row by row.
// Those that the options do not need are nil.
type film struct {
	resources
	tile
	width int

	color      *vk.Buffer[[4]float32] // the mean of radiance times coverage, and of coverage
	statistics *vk.Buffer[denoise.Stats]

	// These are for [Options.Guides].
	guides  guideBuffers
	centers *vk.Buffer[pixelCenter]

	// These are for [Options.Denoise].
	denoiserGuides guideBuffers
	denoised       *vk.Buffer[[4]float32]

	// selection lists the pixels that take samples, when not all do.
	selection *vk.Buffer[uint32]

	status      *vk.Buffer[filmStatus]
	runCounters *vk.Buffer[uint32] // for each run of a launch, how many more pixels its lanes have taken

	gathering []gatheringBuffer // in the order of a checkpoint
	display   *vk.Image         // nil until it is asked for
}

// gatheringBuffer is a buffer that a new image starts empty, and that a checkpoint keeps.
type gatheringBuffer struct {
	recordClear func(vk.Commands) error
	transfer    func(context.Context, transfer) error
}

// guideBuffers holds means: of albedo and depth, and of the normal. The normal's last element counts the samples.
type guideBuffers struct{ albedo, normal *vk.Buffer[[4]float32] }

// maxFilmPixels returns how many pixels a film can have on a device. It leaves half of the memory to the scene.
func maxFilmPixels(info *vk.DeviceInfo, opts *Options) int {
	const largestElement = 16
	bytesPerPixel := int64(28)
	if opts.Guides {
		bytesPerPixel += 40
	}
	if opts.Denoise {
		bytesPerPixel += 128 // half of it for the denoiser's own buffers
	}
	return int(min(int64(info.Limits.MaxBufferSize/largestElement), info.Memory/2/bytesPerPixel))
}

func newFilm(dev *vk.Device, opts *Options, t tile) (*film, error) {
	info, pixels := dev.Info(), opts.Width*t.rows
	if most := maxFilmPixels(&info, opts); pixels > most {
		return nil, errs.Limitf("pixels", pixels, most,
			"an image of %d×%d has %d pixels, and %s has room for %d; render.Render makes such an image in tiles",
			opts.Width, t.rows, pixels, info.Name, most)
	}
	f := &film{resources: resources{dev: dev}, tile: t, width: opts.Width}
	f.color, f.statistics = newPixelBuffer[[4]float32](f), newPixelBuffer[denoise.Stats](f)
	if opts.Guides {
		f.guides, f.centers = guideBuffers{newPixelBuffer[[4]float32](f), newPixelBuffer[[4]float32](f)}, newPixelBuffer[pixelCenter](f)
	}
	if opts.Denoise {
		f.denoiserGuides = guideBuffers{newPixelBuffer[[4]float32](f), newPixelBuffer[[4]float32](f)}
		f.denoised = newBuffer[[4]float32](&f.resources, pixels)
	}
	if opts.Noise > 0 || opts.Mode == ModeShadows {
		f.selection = newBuffer[uint32](&f.resources, pixels)
	}
	f.status, f.runCounters = newBuffer[filmStatus](&f.resources, 1), newBuffer[uint32](&f.resources, maxRuns)
	if f.err != nil {
		f.close()
		return nil, f.err
	}
	return f, nil
}

func newPixelBuffer[T any](f *film) *vk.Buffer[T] {
	buffer := newBuffer[T](&f.resources, f.pixels())
	f.gathering = append(f.gathering, gatheringBuffer{
		recordClear: func(cmd vk.Commands) error { return recordClear(cmd, buffer) },
		transfer:    func(ctx context.Context, t transfer) error { return transferBuffer(ctx, t, buffer, f.pixels()) },
	})
	return buffer
}

func (f *film) pixels() int { return f.width * f.rows }

// describe fills in the film's part of a view.
func (f *film) describe(view *viewBlock) {
	view.FirstRow, view.FilmSize = uint32(f.firstRow), [2]uint32{uint32(f.width), uint32(f.rows)}
	view.Color, view.Statistics = f.color.Address(), f.statistics.Address()
	view.Albedo, view.Normal, view.Centers = f.guides.albedo.Address(), f.guides.normal.Address(), f.centers.Address()
	view.DenoiserAlbedo, view.DenoiserNormal = f.denoiserGuides.albedo.Address(), f.denoiserGuides.normal.Address()
	view.Selection, view.Status, view.RunCounters = f.selection.Address(), f.status.Address(), f.runCounters.Address()
}

func (f *film) recordClear(cmd vk.Commands) error {
	for _, buffer := range f.gathering {
		if err := buffer.recordClear(cmd); err != nil {
			return err
		}
	}
	return nil
}

func (f *film) displayImage() (*vk.Image, error) {
	if f.display == nil {
		display, err := vk.NewImage(f.dev, f.width, f.rows, vk.RGBA8)
		if err != nil {
			return nil, err
		}
		f.display, f.owned = display, append(f.owned, display)
	}
	return f.display, nil
}

func (f *film) denoiserFrame() denoise.Frame {
	return denoise.Frame{
		Width: f.width, Height: f.rows, Color: f.color, Stats: f.statistics,
		Albedo: f.denoiserGuides.albedo, Normal: f.denoiserGuides.normal, Out: f.denoised,
	}
}

// span returns where some rows start in the film and in the image, and their number of pixels.
func (f *film) span(t tile) (inFilm, inImage, n int) {
	return (t.firstRow - f.firstRow) * f.width, t.firstRow * f.width, t.rows * f.width
}

// read copies some of the film's rows to their place in an image. It takes the colours from color.
func (f *film) read(ctx context.Context, m *Image, t tile, color *vk.Buffer[[4]float32]) error {
	from, to, n := f.span(t)
	err := color.Read(ctx, from, m.Color[to:][:n])
	if err == nil && m.SampleCounts != nil {
		err = readEach(ctx, f.statistics, from, n, func(i int, s *denoise.Stats) { m.SampleCounts[to+i] = int32(s.Samples) })
	}
	if err != nil || m.Albedo == nil {
		return err
	}
	return cmp.Or(
		readEach(ctx, f.guides.albedo, from, n, func(i int, v *[4]float32) { m.Albedo[to+i] = [3]float32(v[:3]) }),
		readEach(ctx, f.guides.normal, from, n, func(i int, v *[4]float32) { m.Normal[to+i] = [3]float32(v[:3]) }),
		readEach(ctx, f.centers, from, n, func(i int, c *pixelCenter) {
			m.Depth[to+i], m.Instance[to+i] = c.Depth, int32(c.InstancePlusOne)-1
		}),
	)
}

// hostChunk is the most elements of a buffer that pass through the host's memory at once.
const hostChunk = 1 << 20

// readEach visits n elements of a buffer, and holds only a few at a time on the host.
func readEach[T any](ctx context.Context, buffer *vk.Buffer[T], from, n int, visit func(i int, element *T)) error {
	chunk := make([]T, min(n, hostChunk))
	for done := 0; done < n; done += len(chunk) {
		chunk = chunk[:min(len(chunk), n-done)]
		if err := buffer.Read(ctx, from+done, chunk); err != nil {
			return err
		}
		for i := range chunk {
			visit(done+i, &chunk[i])
		}
	}
	return nil
}
