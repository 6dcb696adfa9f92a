package render

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
)

// ErrOptions means that a size, count, camera or other setting makes no sense. It matches vk.ErrInvalid too.
var ErrOptions = errs.Subkind(errs.ErrInvalid, "invalid render options")

// The limits of [Options].
const (
	MaxSize    = 16384   // of Width and Height
	MaxSamples = 1 << 24 // in one image; past this, a float32 mean would no longer move
	MaxBounces = 256
)

// NoBounces is the [Options.Bounces] that shows only the background and what emits light.
const NoBounces = -1

// Options says what picture to make of a scene. The zero Options gives a good one.
type Options struct {
	// Width and Height are in pixels. Both zero means 1280 by 720.
	Width, Height int

	// Mode is how the scene is lit: by path tracing, or as a fast preview.
	Mode Mode
	// Backend is how rays are traced. The default uses ray tracing hardware if the device has it, and is otherwise
	// the fastest. All back ends give the same image, apart from rounding.
	Backend raycast.Backend

	// Samples is the number of paths that [Render] traces for each pixel. Zero means 64, or with a TimeLimit
	// as many as there is time for. With Noise it is the most that a pixel takes, and zero means 1,024.
	//
	// In [ModeShadows] zero means 5, and only the pixels on edges take the second to the fifth.
	Samples int
	// Noise turns on adaptive sampling. A pixel stops taking samples once the standard error of its brightness on
	// the screen, from 0 to 1, is below this level in it and around it. 0.01 is hard to see. Stopping early is
	// slightly biased, because a pixel can stop before it finds a rare bright path. Zero samples all pixels alike.
	Noise float32
	// Denoise filters the noise out of the colours that [Render], [Renderer.Image] and [Renderer.Display] give.
	// That is biased, though ever less so as samples are added. The samples themselves are kept as they are.
	Denoise bool
	// TimeLimit stops [Render] early, and is no error. It counts from the first ray, and the first
	// sample is always finished. Zero means none.
	TimeLimit time.Duration
	// Progress, if not nil, is called about ten times a second on the goroutine that is rendering,
	// and once at the end.
	Progress func(Progress)

	// Checkpoint names a file in which [Render], [Renderer.Render] and [RenderPart] save their state, at intervals and
	// when the context ends. If it exists they go on from it, to the same bytes as an unbroken run on the same device
	// and driver, and the time that it took counts towards TimeLimit. A file that is not of this very render is an
	// [ErrMismatch] or an [ErrUnreadable]. Remove it once you have saved the image; a short render may never write it.
	Checkpoint string
	// CheckpointInterval is the time of rendering between two saves. Zero means a minute.
	CheckpointInterval time.Duration

	// Seed picks the noise. The same seed gives the same bytes on the same device and driver.
	Seed uint64
	// FirstSample is the index of the first sample. Jobs with the same seed that take disjoint
	// ranges of samples average to the image that one job would make.
	FirstSample int

	// Bounces is the most times that light scatters on its way to the camera, so 1 is direct
	// lighting alone. Zero means 48, which thick glass needs; see also [NoBounces].
	Bounces int
	// ClampIndirect limits the radiance that a sample gains from light that scattered more than
	// once. That removes bright specks, and darkens caustics. Zero means no limit, and no bias.
	ClampIndirect float32

	// Pose is a moment of an animation, from [scene.Scene.Pose]. Nil is the rest pose. It also tells a [Renderer] what
	// [Renderer.SetPose] can move. All that is settled at the start, such as a default camera, goes by this pose.
	Pose *scene.Pose
	// Bounds is the box that the ground is put under. Zero means the scene's. For an animation, give one that holds
	// every pose.
	Bounds scene.Box

	// Camera is the point of view. Nil means [DefaultCamera]. A FOV of zero means 30 degrees.
	Camera *scene.Camera
	// Aperture is the diameter of the lens, in the scene's units. Zero keeps everything sharp.
	Aperture float32
	// FocusDistance is the depth that is sharp. Zero means that of the camera's Target.
	FocusDistance float32

	// Environment is the light from far away. Nil means the scene's. If that is nil too, a scene
	// with no punctual light and no untextured emissive material stands in a studio.
	Environment *scene.Environment
	// Studio uses the studio whatever the scene holds. It cannot be combined with Environment.
	Studio bool
	// StudioIfDark adds the studio if the scene's own light would leave what the camera sees nearly black, as one
	// small LED does. A small trial render decides, which loads the scene once more. [Image.StudioAdded] has the result.
	StudioIfDark bool
	// Ground puts a matte floor under the scene.
	Ground bool
	// Up is the scene's vertical, to the nearest axis. The ground, the studio, the environment and the sun of
	// [ModeShadows] follow it, and so does the camera if it has to be framed. Zero means +Y.
	Up [3]float32
	// EnvironmentRotation turns the environment or the studio about Up, in degrees, anticlockwise as seen from above.
	EnvironmentRotation float32

	// Exposure scales the image by 2 to this power.
	Exposure float32
	// AutoExposure adds to Exposure the [Image.MeteredExposure] of a small trial render, once, at the start.
	AutoExposure bool
	// Tonemap fits the image into 8 bits. It does not apply to PFM and OpenEXR files.
	Tonemap Tonemap
	// Transparent leaves out the background, which still lights the scene, and gives coverage as alpha.
	// It needs [ModePath], as Guides does.
	Transparent bool
	// Guides also renders the [Albedo], [Normal], [Depth] and [InstanceID] outputs.
	Guides bool

	// Shaders replaces the built-in shaders with ones compiled from a changed copy of [Sources].
	Shaders *shaders.Library
	// CacheDir is a folder for the pipeline cache. Empty means none beyond the driver's own.
	CacheDir string
}

// Validate returns an [ErrOptions] for the first setting that makes no sense. [Render] and [New] call
// it; call it yourself to refuse bad options before loading a scene or opening a device.
func (o Options) Validate() error {
	o = o.withDefaults()
	err := cmp.Or(
		within("Width", o.Width, 1, MaxSize),
		within("Height", o.Height, 1, MaxSize),
		within("Samples", o.Samples, 1, MaxSamples),
		within("FirstSample", o.FirstSample, 0, math.MaxInt32-MaxSamples),
		within("TimeLimit", o.TimeLimit, 0, math.MaxInt64),
		within("CheckpointInterval", o.CheckpointInterval, 0, math.MaxInt64),
		within("Bounces", o.Bounces, NoBounces, MaxBounces),
		within("ClampIndirect", o.ClampIndirect, 0, math.MaxFloat32),
		within("Aperture", o.Aperture, 0, farAway),
		within("FocusDistance", o.FocusDistance, 0, farAway),
		within("Exposure", o.Exposure, -maxExposure, maxExposure),
		within("Noise", o.Noise, 0, 1),
		within("EnvironmentRotation", o.EnvironmentRotation, -1e6, 1e6),
		o.Mode.check(),
		o.Tonemap.check(),
		checkCamera(o.Camera),
		o.Environment.Validate(),
	)
	switch {
	case err != nil:
	case o.Backend > raycast.Compute:
		err = fmt.Errorf("there is no %v; use raycast.Auto, Pipeline, Query or Compute", o.Backend)
	case !geom.Finite(o.Up[:]...):
		err = fmt.Errorf("the direction Up is %v; it must be finite", o.Up)
	case !geom.Finite(o.Bounds.Diagonal()) || o.Bounds.Min[0] > o.Bounds.Max[0] || o.Bounds.Min[1] > o.Bounds.Max[1] || o.Bounds.Min[2] > o.Bounds.Max[2]:
		err = fmt.Errorf("the Bounds are %v; they must be finite, with Min no greater than Max", o.Bounds)
	case o.Studio && o.Environment != nil:
		err = errors.New("both Studio and Environment are set; choose one")
	case o.Mode == ModeShadows && (o.Transparent || o.Guides):
		err = errors.New("both Transparent and Guides need ModePath")
	default:
		return nil
	}
	return fmt.Errorf("%w: %w", ErrOptions, err)
}

func (o Options) withDefaults() Options {
	if o.Width == 0 && o.Height == 0 {
		o.Width, o.Height = 1280, 720
	}
	switch {
	case o.Samples != 0:
	case o.Mode == ModeShadows:
		o.Samples = shadowsSamples
	case o.TimeLimit > 0:
		o.Samples = MaxSamples
	case o.Noise > 0:
		o.Samples = 1024
	default:
		o.Samples = 64
	}
	o.Bounces = cmp.Or(o.Bounces, 48)
	return o
}

// withoutIgnored clears the options that the mode ignores.
func (o Options) withoutIgnored() Options {
	if o.Mode == ModeShadows {
		o.Noise, o.Denoise, o.Ground, o.Aperture, o.FocusDistance, o.FirstSample = 0, false, false, 0, 0, 0
		o.StudioIfDark, o.AutoExposure = false, false
	}
	return o
}

func within[T int | float32 | time.Duration](name string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	return fmt.Errorf("%s is %v; it must be from %v to %v", name, value, least, most)
}

func checkCamera(c *scene.Camera) error {
	if c == nil {
		return nil
	}
	return c.Validate()
}
