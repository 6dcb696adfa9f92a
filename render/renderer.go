package render

import (
	"context"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// Renderer holds a scene on the device, and an image of it that gains samples step by step.
// A change that makes the samples so far wrong starts the image again; a change that fails leaves
// everything as it was. A Renderer is not safe for concurrent use, but several may share a device.
type Renderer struct {
	dev  *vk.Device
	opts Options // with defaults filled in, and a camera of its own

	world     *world // nil once closed
	film      *film
	view      *vk.Buffer[viewBlock]
	tracer    *tracer
	developer *pipeline.Compute // nil until Display

	schedule schedule
	launches []launch          // kept for its capacity
	bindings pipeline.Bindings // nil when they must be made again
}

// New puts a scene on the device. It keeps no reference to the scene. Of the options, Samples and
// TimeLimit are for [Render] alone.
func New(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Renderer, error) {
	r, err := newRenderer(dev, s, opts)
	if err != nil {
		return nil, err
	}
	if err := r.start(ctx, s); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// newRenderer checks the inputs and settles the camera. It puts nothing on the device.
func newRenderer(dev *vk.Device, s *scene.Scene, opts Options) (*Renderer, error) {
	if err := checkInputs(dev, s, opts); err != nil {
		return nil, err
	}
	opts = opts.withDefaults()
	if opts.Camera == nil {
		opts.Camera = new(DefaultCamera(s, float32(opts.Width)/float32(opts.Height)))
		if err := checkCamera(opts.Camera); err != nil {
			return nil, fmt.Errorf("%w: a scene with bounds %v cannot be framed: %w; give a camera", ErrOptions, s.Bounds(), err)
		}
	}
	opts.Camera = new(*opts.Camera)
	return &Renderer{dev: dev, opts: opts, schedule: schedule{budget: firstBudget}}, nil
}

func checkInputs(dev *vk.Device, s *scene.Scene, opts Options) error {
	if err := opts.Validate(); err != nil {
		return err
	}
	if dev == nil {
		return fmt.Errorf("%w: the device is nil; open one with vk.Open", vk.ErrInvalid)
	}
	if info := dev.Info(); !info.Features.Has(vk.RayTracingPipeline) {
		return fmt.Errorf("%w: the path tracer needs %v, which device %q lacks; set vk.Options.Require to pick one that has it",
			vk.ErrUnsupported, vk.RayTracingPipeline, info.Name)
	}
	return s.Validate()
}

func (r *Renderer) start(ctx context.Context, s *scene.Scene) error {
	p, err := r.plan(s)
	if err != nil {
		return err
	}
	if err := r.load(ctx, p); err != nil {
		return err
	}
	r.tracer, err = newTracer(r.dev, r.opts.Shaders, p.features(), len(r.world.textures), r.opts.CacheDir)
	return err
}

// load puts a plan on the device, with a film to expose.
func (r *Renderer) load(ctx context.Context, p *plan) (err error) {
	if r.film, err = newFilm(r.dev, r.opts.Width, r.opts.Height, r.opts.Guides); err != nil {
		return err
	}
	if r.view, err = vk.NewBuffer[viewBlock](r.dev, 1); err != nil {
		return err
	}
	r.world, err = newWorld(ctx, r.dev, p)
	r.opts.Environment = nil // it may be large, and is on the device now
	r.Reset()
	return err
}

// Close frees what the renderer holds on the device, the image from Display included.
func (r *Renderer) Close() {
	if r == nil {
		return
	}
	if r.tracer != nil {
		r.tracer.close()
	}
	if r.world != nil {
		r.world.close()
	}
	if r.film != nil {
		r.film.close()
	}
	r.developer.Close()
	r.view.Close()
	*r = Renderer{}
}

func (r *Renderer) checkOpen() error {
	if r == nil || r.world == nil {
		return fmt.Errorf("%w: the renderer is closed, or did not come from render.New", vk.ErrClosed)
	}
	return nil
}

// Reset drops the samples so far.
func (r *Renderer) Reset() {
	if r.checkOpen() == nil {
		r.schedule.tiles, r.schedule.next = tilesIn(r.opts.Width, r.opts.Height), cursor{}
	}
}

// Camera returns the point of view.
func (r *Renderer) Camera() scene.Camera {
	if r.checkOpen() != nil {
		return scene.Camera{}
	}
	return *r.opts.Camera
}

// change applies edit to the options if the result is valid, and restarts the image if the view differs.
func (r *Renderer) change(edit func(*Options)) error {
	if err := r.checkOpen(); err != nil {
		return err
	}
	opts := r.opts
	edit(&opts)
	if err := opts.Validate(); err != nil {
		return err
	}
	if opts.Width != r.opts.Width || opts.Height != r.opts.Height {
		f, err := newFilm(r.dev, opts.Width, opts.Height, opts.Guides)
		if err != nil {
			return err
		}
		r.film.close()
		r.film, r.bindings = f, nil
	}
	differs := viewOf(&opts) != viewOf(&r.opts)
	r.opts = opts
	if differs {
		r.Reset()
	}
	return nil
}

// SetCamera moves the camera. Setting the same view again keeps the samples.
func (r *Renderer) SetCamera(camera scene.Camera) error {
	return r.change(func(o *Options) { o.Camera = &camera })
}

// SetLens changes [Options.Aperture] and [Options.FocusDistance].
func (r *Renderer) SetLens(aperture, focusDistance float32) error {
	return r.change(func(o *Options) { o.Aperture, o.FocusDistance = aperture, focusDistance })
}

// SetTonemap changes [Options.Tonemap] and [Options.Exposure], and keeps the samples.
func (r *Renderer) SetTonemap(tonemap Tonemap, exposure float32) error {
	return r.change(func(o *Options) { o.Tonemap, o.Exposure = tonemap, exposure })
}

// Resize changes the size of the image, at the cost of allocating it. The vertical field of view stays.
func (r *Renderer) Resize(width, height int) error {
	if width == 0 && height == 0 { // which in Options would mean the default
		return fmt.Errorf("%w: %w", ErrOptions, within("Width", width, 1, MaxSize))
	}
	return r.change(func(o *Options) { o.Width, o.Height = width, height })
}

// SetTransform moves the instance with this index in the scene. All the moves before the next
// sample cost one build of the top-level structure. If no instance had a transform, the first move
// also compiles the shaders again.
func (r *Renderer) SetTransform(instance int, transform [16]float32) error {
	if err := r.checkOpen(); err != nil {
		return err
	}
	starts := r.world.starts
	if instance < 0 || instance >= len(starts)-1 {
		return fmt.Errorf("%w: there is no instance %d; the scene has %d", vk.ErrInvalid, instance, len(starts)-1)
	}
	if err := checkTransform(transform); err != nil {
		return fmt.Errorf("%w: instance %d: %w", scene.ErrInvalid, instance, err)
	}
	if !r.tracer.features.any(hasTransforms) {
		if err := r.replaceTracer(r.tracer.library, r.tracer.features|hasTransforms); err != nil {
			return err
		}
	}
	for i := starts[instance]; i < starts[instance+1]; i++ {
		r.world.setTransform(i, transform)
	}
	r.world.moved = true
	r.Reset()
	return nil
}

// SetShaders replaces the shaders with ones compiled from a changed copy of [Sources], or with the
// built-in ones if library is nil. After an error the shaders in use stay.
func (r *Renderer) SetShaders(library *shaders.Library) (err error) {
	if err := r.checkOpen(); err != nil {
		return err
	}
	if library == nil {
		if library, err = builtInShaders(); err != nil {
			return err
		}
	}
	developer, err := newDeveloper(r.dev, library)
	if err != nil {
		return err
	}
	if err := r.replaceTracer(library, r.tracer.features); err != nil {
		developer.Close()
		return err
	}
	r.developer.Close()
	r.developer = developer
	return nil
}

func (r *Renderer) replaceTracer(library *shaders.Library, f features) error {
	t, err := newTracer(r.dev, library, f, len(r.world.textures), r.opts.CacheDir)
	if err != nil {
		return err
	}
	r.tracer.close()
	r.tracer = t
	r.Reset()
	return nil
}

// Image reads back the image so far. The renderer can go on afterwards.
func (r *Renderer) Image(ctx context.Context) (*Image, error) {
	if err := r.clearIfEmpty(ctx); err != nil {
		return nil, err
	}
	m, err := r.film.read(ctx)
	if err != nil {
		return nil, err
	}
	m.Samples, m.Exposure, m.Tonemap = r.Samples(), r.opts.Exposure, r.opts.Tonemap
	return m, nil
}

// clearIfEmpty keeps an image that was reset from showing its old samples.
func (r *Renderer) clearIfEmpty(ctx context.Context) error {
	if err := r.checkOpen(); err != nil || r.schedule.next != (cursor{}) {
		return err
	}
	_, err := r.dev.Submit(ctx, r.film.recordClear)
	return err
}

// Display returns the image so far, exposed, tonemapped and sRGB-encoded, as a [vk.RGBA8] image on the
// device. It does not wait: later submissions see the result. The image is the renderer's, and is
// valid until Resize or Close.
func (r *Renderer) Display(ctx context.Context) (*vk.Image, error) {
	err := r.clearIfEmpty(ctx)
	if err == nil && r.developer == nil {
		r.developer, err = newDeveloper(r.dev, r.tracer.library)
	}
	if err != nil {
		return nil, err
	}
	display, err := r.film.displayImage()
	if err != nil {
		return nil, err
	}
	const groupSize = 8 // as in glsl/display.comp
	_, err = r.dev.Submit(ctx, func(cmd vk.Commands) error {
		return r.developer.RecordDispatch(cmd, pipeline.Grid{
			X: (r.opts.Width + groupSize - 1) / groupSize, Y: (r.opts.Height + groupSize - 1) / groupSize,
			Bind: pipeline.Bindings{"film": r.film.color, "display": display},
			Push: &developmentBlock{float32(math.Exp2(float64(r.opts.Exposure))), uint32(r.opts.Tonemap)},
		})
	})
	if err != nil {
		return nil, err
	}
	return display, nil
}
