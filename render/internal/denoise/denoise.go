// Package denoise filters the noise out of a path traced image, in compute shaders.
//
// It divides colour by albedo, smooths that lighting among pixels that show the same surface, and multiplies it
// back. Two pixels mix only as far as their variance explains their difference, so the result converges to the
// unfiltered image as samples are added.
package denoise

import (
	"context"
	"embed"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

//go:embed glsl/*.spv
var compiled embed.FS

// Radius is how far away, in pixels, a pixel can affect another. A tile with that margin is filtered as it would
// be in the whole image.
const Radius = 36

const (
	// levels is the number of filter passes. Each doubles the spacing of the taps.
	levels = 5
	// groupSide is the side of a workgroup in glsl/frame.glsl.
	groupSide = 8
	// firstBatch is a number of pixels that the slowest device filters at once.
	firstBatch = 1 << 16
)

// Stats describes the samples of one pixel.
type Stats struct {
	// M2 is the sum of the squared deviations of the samples' brightness, the mean of red, green and blue.
	M2      float32
	Samples uint32
}

// Frame is an image to filter. Each buffer has an element for each pixel, row by row.
type Frame struct {
	Width, Height int
	// Color is the mean of the samples, premultiplied by alpha.
	Color *vk.Buffer[[4]float32]
	// Albedo and Normal describe the first surface that is not a window or a mirror. The albedo includes what the
	// surface emits, and its fourth number is the depth.
	Albedo, Normal *vk.Buffer[[4]float32]
	Stats          *vk.Buffer[Stats]
	// Out receives the filtered colour, and must not be one of the others.
	Out *vk.Buffer[[4]float32]
}

// Denoiser holds the pipelines and the working memory. It is not safe for concurrent use.
type Denoiser struct {
	dev                             *vk.Device
	pack, variance, filter, resolve *pipeline.Compute

	guides   *vk.Buffer[[4]uint32]
	lighting *vk.Buffer[[4]float32]
}

// New compiles the denoiser's pipelines.
func New(dev *vk.Device) (*Denoiser, error) {
	library, err := shaders.Load(compiled)
	if err != nil {
		return nil, err
	}
	d := &Denoiser{dev: dev}
	compile := func(shader string) (compute *pipeline.Compute) {
		if err == nil {
			compute, err = pipeline.NewCompute(dev, pipeline.ComputeConfig{Name: "denoiser " + shader, Shaders: library, Shader: shader})
		}
		return compute
	}
	d.pack, d.variance, d.filter, d.resolve = compile("pack.comp"), compile("variance.comp"), compile("filter.comp"), compile("resolve.comp")
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// Close frees what the denoiser holds on the device. It does nothing to a nil one.
func (d *Denoiser) Close() {
	if d == nil {
		return
	}
	for _, compute := range []*pipeline.Compute{d.pack, d.variance, d.filter, d.resolve} {
		compute.Close()
	}
	d.guides.Close()
	d.lighting.Close()
}

// passBlock is Pass in glsl/frame.glsl.
type passBlock struct {
	Size              [2]int32
	FirstRow, Spacing int32
}

// pass is one shader's run over the whole image.
type pass struct {
	compute *pipeline.Compute
	spacing int
}

// Run filters a frame, and waits until that is done.
func (d *Denoiser) Run(ctx context.Context, frame Frame) error {
	if err := d.reserve(frame.Width * frame.Height); err != nil {
		return fmt.Errorf("denoising: %w", err)
	}
	passes := []pass{{compute: d.pack}, {compute: d.variance}}
	for level := range levels {
		passes = append(passes, pass{d.filter, 1 << level})
	}
	passes = append(passes, pass{compute: d.resolve})

	// The passes take turns to write the two buffers, and the last writes Out.
	source, target := frame.Out, d.lighting
	if len(passes)%2 == 1 {
		source, target = target, source
	}
	for _, p := range passes {
		bind := pipeline.Bindings{
			"Color": frame.Color, "Albedo": frame.Albedo, "Normal": frame.Normal, "Statistics": frame.Stats,
			"Guides": d.guides, "Source": source, "Target": target,
		}
		if err := p.run(ctx, frame.Width, frame.Height, bind); err != nil {
			return fmt.Errorf("denoising: %w", err)
		}
		source, target = target, source
	}
	return nil
}

// reserve grows the working memory to hold a number of pixels.
func (d *Denoiser) reserve(pixels int) (err error) {
	if d.lighting.Len() >= pixels {
		return nil
	}
	d.guides.Close()
	d.lighting.Close()
	d.lighting = nil
	if d.guides, err = vk.NewBuffer[[4]uint32](d.dev, pixels); err != nil {
		return err
	}
	d.lighting, err = vk.NewBuffer[[4]float32](d.dev, pixels)
	return err
}

// run dispatches the pass in bands of whole workgroups.
func (p pass) run(ctx context.Context, width, height int, bind pipeline.Bindings) error {
	groupsAcross, band := (width+groupSide-1)/groupSide, width*groupSide
	pacer := pace.New(pace.Steady, firstBatch, band)
	for row := 0; row < height; {
		bands := min(pacer.Size()/band, (height-row+groupSide-1)/groupSide)
		block := passBlock{Size: [2]int32{int32(width), int32(height)}, FirstRow: int32(row), Spacing: int32(p.spacing)}
		start := time.Now()
		if err := p.compute.Dispatch(ctx, pipeline.Grid{X: groupsAcross, Y: bands, Bind: bind, Push: &block}); err != nil {
			return err
		}
		pacer.Observe(bands*band, time.Since(start))
		row += bands * groupSide
	}
	return nil
}
