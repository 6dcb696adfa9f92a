package render

import (
	"cmp"
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render/internal/denoise"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// Renderer holds a scene on the device, and an image of it that gains samples step by step.
// A change that makes the samples so far wrong starts the image again; a change that fails leaves
// everything as it was. A Renderer is not safe for concurrent use, but several may share a device.
type Renderer struct {
	dev  *vk.Device
	opts Options // with the defaults and the back end filled in, and a camera of its own

	world      *world // nil once closed
	film       *film
	view       *vk.Buffer[viewBlock]
	integrator *integrator
	bindings   pipeline.Bindings

	// These are made when they are first needed.
	tonemapper, selector *pipeline.Compute
	denoiser             *denoise.Denoiser
	isDenoised           bool // whether the film's denoised colours are up to date

	origin *origin // nil unless samples are to be stored
	shard  Shard   // zero unless the image is a part

	schedule   schedule
	selection  selection
	pacer      pace.Pacer
	longestRun int
	launches   []launch // kept for its capacity
	status     [1]filmStatus
}

// New puts a scene on the device. It keeps no reference to the scene, apart from what [Options.Pose] lists. Of the
// options, Samples, TimeLimit and Checkpoint are for [Renderer.Render]. Only the function [Render] makes an image
// that is too large for the device.
func New(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Renderer, error) {
	r, err := newRenderer(dev, s, opts)
	if err != nil {
		return nil, err
	}
	if err := r.start(ctx, s, tile{rows: r.opts.Height}); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

var errNoDevice = fmt.Errorf("%w: the device is nil; open one with vk.Open", vk.ErrInvalid)

// newRenderer checks the inputs, and settles the camera and the back end. It puts nothing on the device.
func newRenderer(dev *vk.Device, s *scene.Scene, opts Options) (*Renderer, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if dev == nil {
		return nil, errNoDevice
	}
	if err := s.Validate(); err != nil {
		return nil, err
	}
	opts = opts.withDefaults().withoutIgnored()
	posed, err := settlePose(s, &opts)
	if err != nil {
		return nil, err
	}
	if opts.Camera == nil {
		opts.Camera = new(defaultCamera(posed, float32(opts.Width)/float32(opts.Height), opts.Up))
		if err := opts.Camera.Validate(); err != nil {
			return nil, fmt.Errorf("%w: a scene with bounds %v cannot be framed: %w; give a camera", ErrOptions, posed.Bounds(), err)
		}
	}
	opts.Camera = new(*opts.Camera)
	r := &Renderer{dev: dev, opts: opts, pacer: pace.New(pace.Steady, firstSubmission, blockPixels)}
	if opts.Checkpoint != "" {
		if err := prepareCheckpoint(opts.Checkpoint); err != nil {
			return nil, err
		}
		r.origin = originOf(s, &opts)
	}
	return r, nil
}

// start loads a scene with a film for a tile, and makes the kernel for it.
func (r *Renderer) start(ctx context.Context, s *scene.Scene, t tile) (err error) {
	if err := settleLighting(ctx, r.dev, s, &r.opts); err != nil {
		return err
	}
	if err := r.load(ctx, s, t); err != nil {
		return err
	}
	f := r.world.features | bitIf(r.opts.Guides, writesGuides) | bitIf(r.opts.Denoise, writesDenoiserGuides) |
		bitIf(r.dev.Info().Type == vk.CPU && r.opts.Mode == ModePath, refillsLanes)
	// The driver compiles on one thread, so the trees are built meanwhile.
	var building errgroup.Group
	building.Go(func() error { return r.world.commit(ctx) })
	r.integrator, err = newIntegrator(r.dev, r.opts.Shaders, f, &r.opts)
	if err := cmp.Or(building.Wait(), err); err != nil {
		return err
	}
	r.Reset()
	return nil
}

func (r *Renderer) load(ctx context.Context, s *scene.Scene, t tile) (err error) {
	if r.film, err = newFilm(r.dev, &r.opts, t); err != nil {
		return err
	}
	if r.view, err = vk.NewBuffer[viewBlock](r.dev, 1); err != nil {
		return err
	}
	if r.world, err = newWorld(ctx, r.dev, s, &r.opts); err != nil {
		return err
	}
	r.opts.Backend = r.world.rays.Backend()
	r.opts.Environment = nil // it may be large, and is on the device now
	r.bindings = pipeline.Bindings{"scene": r.world.blockBuffer, "view": r.view}
	if r.opts.Mode == ModePath {
		r.bindings["albedoTable"] = r.world.albedoTable
	}
	return nil
}

// Close frees what the renderer holds on the device, the image from Display included.
func (r *Renderer) Close() {
	if r == nil {
		return
	}
	if r.world != nil {
		r.world.close()
	}
	if r.film != nil {
		r.film.close()
	}
	r.integrator.close()
	r.tonemapper.Close()
	r.selector.Close()
	r.denoiser.Close()
	r.view.Close()
	*r = Renderer{}
}

func (r *Renderer) checkOpen() error {
	if r == nil || r.world == nil {
		return fmt.Errorf("%w: the renderer is closed, or did not come from render.New", vk.ErrClosed)
	}
	return nil
}

// Backend returns the back end in use, which is never [raycast.Auto] while the renderer is open.
func (r *Renderer) Backend() raycast.Backend {
	if r.checkOpen() != nil {
		return raycast.Auto
	}
	return r.opts.Backend
}

// Reset drops the samples so far.
func (r *Renderer) Reset() {
	if r.checkOpen() != nil {
		return
	}
	r.schedule = schedule{blocks: blocksIn(r.film.width, r.film.rows)}
	r.selection = selection{until: selectionAfter(0, &r.opts)}
	r.isDenoised = false
	// Every change comes through here, and any of them can make a pixel a thousand times as costly.
	r.pacer.Restart()
	r.longestRun = laneCount
	if r.integrator.features.any(refillsLanes) {
		r.longestRun = longestRun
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
		f, err := newFilm(r.dev, &opts, tile{rows: opts.Height})
		if err != nil {
			return err
		}
		r.film.close()
		r.film = f
	}
	opts = opts.withoutIgnored()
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
	if count := r.world.sceneInstances(); instance < 0 || instance >= count {
		return fmt.Errorf("%w: there is no instance %d; the scene has %d", vk.ErrInvalid, instance, count)
	}
	if err := geom.CheckTransform(&transform); err != nil {
		return fmt.Errorf("%w: the transform of instance %d: %w", scene.ErrInvalid, instance, err)
	}
	if !r.integrator.features.any(hasTransforms) {
		moving, err := newIntegrator(r.dev, r.integrator.library, r.integrator.features|hasTransforms, &r.opts)
		if err != nil {
			return err
		}
		r.integrator.close()
		r.integrator = moving
	}
	if err := r.world.move(instance, transform); err != nil {
		return err
	}
	r.origin.move(instance, transform)
	r.Reset()
	return nil
}

// SetShaders replaces the shaders with ones compiled from a changed copy of [Sources], or with the
// built-in ones if library is nil. After an error the shaders in use stay.
func (r *Renderer) SetShaders(library *shaders.Library) error {
	if err := r.checkOpen(); err != nil {
		return err
	}
	integrator, err := newIntegrator(r.dev, library, r.integrator.features, &r.opts)
	if err != nil {
		return err
	}
	tonemapper, err := newTonemapper(r.dev, integrator.library, &r.opts)
	if err != nil {
		integrator.close()
		return err
	}
	poser, err := newPoser(r.dev, integrator.library, &r.opts)
	if err != nil {
		integrator.close()
		tonemapper.Close()
		return err
	}
	r.integrator.close()
	r.tonemapper.Close()
	r.selector.Close()
	r.world.deformer.shader.Close()
	r.integrator, r.tonemapper, r.selector, r.world.deformer.shader = integrator, tonemapper, nil, poser
	r.opts.Shaders = library
	r.Reset()
	return nil
}
