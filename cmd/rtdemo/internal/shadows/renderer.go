// Package shadows draws rtdemo's triangle and shadows scenes. It demonstrates the ray tracing pipeline through the
// public API: two ray types, hit records with data, and a TLAS that is refitted.
package shadows

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// DefaultSamples smooths edges well. All but the first of that many samples are spent on edges alone.
const DefaultSamples = 5

// firstSubmission is a number of pixels that the slowest device traces quickly.
const firstSubmission = 1 << 14

// Options say what picture to make.
type Options struct {
	Width, Height int
	Camera        scene.Camera
	Exposure      float32
	Tonemap       render.Tonemap
	// Form is how shadows are found.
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
	pacer        pace.Pacer
}

// New puts the triangle or the shadows scene on the device. An instance with a material is a plane of that
// colour, which shows the shadows of the scene's light. Any other is red, green and blue at its corners.
func New(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Renderer, error) {
	if dev.Info().Limits.MaxRecursion < 2 {
		opts.Form = FromRayGen
	}
	// The image is traced in bands of rows, and a band of sky says little about the cost of the next.
	r := &Renderer{dev: dev, opts: opts, world: new(world), pacer: pace.New(pace.Uneven, firstSubmission, 1)}
	err := r.world.load(ctx, dev, s, opts.Form)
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

// SetTransform moves an instance. The next sample refits the TLAS.
func (r *Renderer) SetTransform(instance int, transform [16]float32) error {
	if instance < 0 || instance >= len(r.world.instances) {
		return fmt.Errorf("%w: there is no instance %d; the scene has %d", vk.ErrInvalid, instance, len(r.world.instances))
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
	rows := min(max(r.pacer.Size()/r.opts.Width, 1), r.opts.Height-r.row)
	start := time.Now()
	if err := r.dev.Do(ctx, func(cmd vk.Commands) error { return r.record(cmd, rows) }); err != nil {
		return err
	}
	r.pacer.Observe(rows*r.opts.Width, time.Since(start))
	r.world.isBuilt, r.world.moved = true, false
	r.row += rows
	if r.row == r.opts.Height {
		r.samples, r.row = r.samples+1, 0
	}
	return nil
}

// frameBlock is Frame in glsl/common.glsl.
type frameBlock struct {
	Light                 [3]float32
	SampleIndex, FirstRow uint32
}

func (r *Renderer) record(cmd vk.Commands, rows int) error {
	if err := r.world.recordChanges(cmd); err != nil {
		return err
	}
	const nearest, farthest = 1e-4, 1e30
	w, camera := r.world, raycast.CameraFrom(r.opts.Camera, r.opts.Width, r.opts.Height).Pipeline()
	camera.Near, camera.Far = cmp.Or(camera.Near, nearest), cmp.Or(camera.Far, farthest)
	bind := pipeline.Bindings{"world": w.tlas, "film": r.film.mean, "centres": r.film.centres, "display": r.film.display}
	return r.tracer.pipeline.RecordTrace(cmd, pipeline.Launch{
		Table: r.tracer.table, Width: r.opts.Width, Height: rows, Bind: bind,
		Push:   &frameBlock{w.light, uint32(r.samples), uint32(r.row)},
		Camera: &camera,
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
