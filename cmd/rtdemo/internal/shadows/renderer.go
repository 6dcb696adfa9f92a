// Package shadows is rtdemo's shadows mode: direct light and hard shadows, with two ray types.
package shadows

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// DefaultSamples smooths edges well. All but the first of that many samples are spent on edges alone.
const DefaultSamples = 5

const (
	// submissionTime is far below the two seconds after which a watchdog resets the device.
	submissionTime = 100 * time.Millisecond
	// firstBudget is a number of pixels that the slowest device traces in that time.
	firstBudget = 1 << 14
	mostPixels  = 1 << 24
)

// Options say what picture to make.
type Options struct {
	Width, Height int
	Camera        scene.Camera
	Exposure      float32
	Tonemap       render.Tonemap
	// Up is what a model's ground faces, to the nearest axis. Zero means +Y.
	Up [3]float32
	// Form is how the built-in scenes find their shadows.
	Form Form
	// Shaders, if not nil, is compiled from a changed copy of [Sources].
	Shaders *shaders.Library
}

// Renderer holds a scene on the device and refines its image. Its methods are those of [render.Renderer].
type Renderer struct {
	dev    *vk.Device
	opts   Options
	world  *world
	tracer *tracer
	film   *film

	// Every pixel has had samples passes, and those above row one more.
	samples, row int
	// budget is the number of pixels in a submission, for passes over all of them and over the edges.
	budget [2]int
}

func newRenderer(ctx context.Context, dev *vk.Device, opts Options, fill func(context.Context, *world) error) (*Renderer, error) {
	r := &Renderer{dev: dev, opts: opts, world: &world{dev: dev}, budget: [2]int{firstBudget, firstBudget}}
	err := fill(ctx, r.world)
	if err == nil {
		r.film, err = newFilm(dev, opts.Width, opts.Height)
	}
	if err == nil {
		err = r.SetShaders(opts.Shaders)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Close frees what the renderer holds on the device.
func (r *Renderer) Close() {
	r.tracer.close()
	r.film.close()
	r.world.close()
}

func (r *Renderer) reset() { r.samples, r.row = 0, 0 }

// Samples returns the number of finished passes.
func (r *Renderer) Samples() int { return r.samples }

// SetCamera moves the camera.
func (r *Renderer) SetCamera(camera scene.Camera) error {
	if camera != r.opts.Camera {
		r.opts.Camera = camera
		r.reset()
	}
	return nil
}

// Resize changes the size of the image.
func (r *Renderer) Resize(width, height int) error {
	if width == r.opts.Width && height == r.opts.Height {
		return nil
	}
	resized, err := newFilm(r.dev, width, height)
	if err != nil {
		return err
	}
	r.film.close()
	r.film, r.opts.Width, r.opts.Height = resized, width, height
	r.reset()
	return nil
}

// SetTransform moves an instance of a built-in scene. The next sample refits the TLAS.
func (r *Renderer) SetTransform(instance int, transform [16]float32) error {
	if !r.world.isMovable || instance < 0 || instance >= len(r.world.instances) {
		return fmt.Errorf("%w: instance %d cannot move", vk.ErrInvalid, instance)
	}
	r.world.instances[instance].Transform, r.world.moved = transform, true
	r.reset()
	return nil
}

// SetShaders replaces the shaders, with the built-in ones if library is nil. After an error those in use stay.
func (r *Renderer) SetShaders(library *shaders.Library) error {
	t, err := newTracer(r.dev, library, r.world, &r.opts)
	if err != nil {
		return err
	}
	r.tracer.close()
	r.tracer = t
	r.reset()
	return nil
}

// Accumulate makes more passes. If ctx ends it returns after the submission under way, and keeps what was done.
func (r *Renderer) Accumulate(ctx context.Context, samples int) error {
	for end := r.samples + samples; r.samples < end; {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := r.traceBand(context.WithoutCancel(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func (r *Renderer) traceBand(ctx context.Context) error {
	budget := &r.budget[0]
	if r.samples > 0 && r.samples < DefaultSamples {
		budget = &r.budget[1]
	}
	rows := min(max(*budget/r.opts.Width, 1), r.opts.Height-r.row)
	start := time.Now()
	if err := r.dev.Do(ctx, func(cmd vk.Commands) error { return r.record(cmd, rows) }); err != nil {
		return err
	}
	// The budget grows slowly, as a band of sky says little about the rows below it.
	pixels, took := float64(rows*r.opts.Width), max(time.Since(start), time.Microsecond)
	fitting := min(pixels*float64(submissionTime)/float64(took), 2*pixels, mostPixels)
	if took > submissionTime || int(fitting) > *budget {
		*budget = int(fitting)
	}
	r.world.isBuilt, r.world.moved = true, false
	if r.row += rows; r.row == r.opts.Height {
		r.samples, r.row = r.samples+1, 0
	}
	return nil
}

// frameBlock is Frame in glsl/common.glsl.
type frameBlock struct {
	Light                 [4]float32
	Up                    [3]float32
	SampleIndex, FirstRow uint32
}

func (r *Renderer) record(cmd vk.Commands, rows int) error {
	if err := r.world.recordChanges(cmd); err != nil {
		return err
	}
	w, c := r.world, &r.opts.Camera
	const farthest, defaultFOV = 1e30, 30
	bind := pipeline.Bindings{"world": w.tlas, "film": r.film.mean, "centres": r.film.centres, "display": r.film.display}
	if w.materials != nil {
		bind["Materials"], bind["textures"] = w.materials, vk.Array(w.textures...)
	}
	return r.tracer.pipeline.RecordTrace(cmd, pipeline.Launch{
		Table: r.tracer.table, Width: r.opts.Width, Height: rows, Bind: bind,
		Push: &frameBlock{w.light, w.up, uint32(r.samples), uint32(r.row)},
		Camera: &pipeline.Camera{
			Eye: c.Eye, Target: c.Target, Up: c.Up, FOV: cmp.Or(c.FOV, defaultFOV), OrthoHeight: c.OrthoHeight,
			Near: cmp.Or(c.Near, w.shadowTMin/100), Far: cmp.Or(c.Far, farthest), Width: r.opts.Width, Height: r.opts.Height,
		},
	})
}

// Display returns the image so far, for a window. It is valid until Resize or Close.
func (r *Renderer) Display(context.Context) (*vk.Image, error) { return r.film.display, nil }

// Image reads back the image so far.
func (r *Renderer) Image(ctx context.Context) (*render.Image, error) {
	pixels, err := r.film.read(ctx)
	if err != nil {
		return nil, err
	}
	return &render.Image{
		Width: r.opts.Width, Height: r.opts.Height, Samples: r.samples, Color: pixels,
		Exposure: r.opts.Exposure, Tonemap: r.opts.Tonemap,
	}, nil
}
