package render

import (
	"cmp"
	"context"
	"math"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/vk"
)

// Image reads back the image so far. The renderer can go on afterwards.
func (r *Renderer) Image(ctx context.Context) (*Image, error) {
	if err := r.checkOpen(); err != nil {
		return nil, err
	}
	m := newImage(&r.opts)
	m.Samples = r.imageSamples()
	if err := r.read(ctx, m, r.film.tile); err != nil {
		return nil, err
	}
	return m, nil
}

// newImage returns an image that has room for the outputs of the options, and shows nothing.
func newImage(opts *Options) *Image {
	n := opts.Width * opts.Height
	m := &Image{Width: opts.Width, Height: opts.Height, Color: make([][4]float32, n), Exposure: opts.Exposure, Tonemap: opts.Tonemap}
	m.StudioAdded = opts.StudioIfDark
	if opts.Noise > 0 {
		m.SampleCounts = make([]int32, n)
	}
	if opts.Guides {
		m.Albedo, m.Normal, m.Depth, m.Instance = make([][3]float32, n), make([][3]float32, n), make([]float32, n), make([]int32, n)
		for i := range m.Instance {
			m.Instance[i] = -1
		}
	}
	return m
}

// imageSamples returns the film's value of [Image.Samples].
func (r *Renderer) imageSamples() int { return cmp.Or(r.selection.stoppedAt, r.Samples()) }

// read copies some of the film's rows to their place in an image.
func (r *Renderer) read(ctx context.Context, m *Image, t tile) error {
	color, err := r.finalColor(ctx)
	if err != nil {
		return err
	}
	return r.film.read(ctx, m, t, color)
}

// finalColor returns the buffer that later submissions find the image's colours in.
func (r *Renderer) finalColor(ctx context.Context) (*vk.Buffer[[4]float32], error) {
	switch {
	case r.isEmpty(): // the film may still hold the samples of another view
		_, err := r.dev.Submit(ctx, r.film.recordClear)
		return r.film.color, err
	case r.opts.Denoise:
		return r.film.denoised, r.denoise(ctx)
	default:
		return r.film.color, nil
	}
}

func (r *Renderer) denoise(ctx context.Context) (err error) {
	if r.isDenoised {
		return nil
	}
	if r.denoiser == nil {
		if r.denoiser, err = denoise.New(r.dev); err != nil {
			return err
		}
	}
	err = r.denoiser.Run(ctx, r.film.denoiserFrame())
	r.isDenoised = err == nil
	return err
}

// Display returns the image so far, exposed, tonemapped and sRGB-encoded, as a [vk.RGBA8] image on the
// device. It waits only for the denoiser: later submissions see the result. The image is the renderer's,
// and is valid until Resize or Close.
func (r *Renderer) Display(ctx context.Context) (*vk.Image, error) {
	if err := r.checkOpen(); err != nil {
		return nil, err
	}
	color, err := r.finalColor(ctx)
	if err == nil && r.tonemapper == nil {
		r.tonemapper, err = newTonemapper(r.dev, r.integrator.library, &r.opts)
	}
	if err != nil {
		return nil, err
	}
	display, err := r.film.displayImage()
	if err != nil {
		return nil, err
	}
	grid := pixelGrid(r.opts.Width, r.opts.Height)
	grid.Bind = pipeline.Bindings{"display": display}
	grid.Push = &tonemapBlock{Color: color.Address(), Gain: gainOf(r.opts.Exposure), Curve: uint32(r.opts.Tonemap)}
	if _, err := r.dev.Submit(ctx, func(cmd vk.Commands) error { return r.tonemapper.RecordDispatch(cmd, grid) }); err != nil {
		return nil, err
	}
	return display, nil
}

// gainOf returns the factor by which an exposure scales radiance.
func gainOf(exposure float32) float32 { return float32(math.Exp2(float64(exposure))) }
