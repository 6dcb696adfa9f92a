package render

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
)

// ErrOptions means that a size, count, camera or other setting makes no sense.
var ErrOptions = errors.New("invalid render options")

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

	// Samples is the number of paths a pixel that [Render] takes. Zero means 64, or with a TimeLimit
	// as many as there is time for.
	Samples int
	// TimeLimit stops [Render] early, and is no error. It counts from the first ray, and the first
	// sample is always finished. Zero means none.
	TimeLimit time.Duration
	// Progress, if not nil, is called about ten times a second on the goroutine that is rendering,
	// and once at the end.
	Progress func(Progress)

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
	// Ground puts a matte floor under the scene.
	Ground bool

	// Exposure scales the image by 2 to this power.
	Exposure float32
	// Tonemap fits the image into 8 bits. It does not apply to PFM and OpenEXR files.
	Tonemap Tonemap
	// Transparent leaves out the background, which still lights the scene, and gives coverage as alpha.
	Transparent bool
	// Guides also renders the [Albedo], [Normal], [Depth] and [InstanceID] outputs.
	Guides bool

	// Shaders replaces the built-in shaders with ones compiled from a changed copy of [Sources].
	Shaders *shaders.Library
	// CacheDir is a folder for the pipeline cache. Empty means none beyond the driver's own.
	CacheDir string
}

// Progress is how far a render has come.
type Progress struct {
	Samples   int     // that every pixel has
	Fraction  float64 // of the work or of the time limit, whichever is further; 1 at the end
	Elapsed   time.Duration
	Remaining time.Duration // an estimate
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
		within("Bounces", o.Bounces, NoBounces, MaxBounces),
		within("ClampIndirect", o.ClampIndirect, 0, math.MaxFloat32),
		within("Aperture", o.Aperture, 0, farAway),
		within("FocusDistance", o.FocusDistance, 0, farAway),
		within("Exposure", o.Exposure, -64, 64),
		o.Tonemap.check(),
		checkCamera(o.Camera),
		o.Environment.Validate(),
	)
	if err == nil && o.Studio && o.Environment != nil {
		err = errors.New("both Studio and Environment are set; choose one")
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return nil
}

func (o Options) withDefaults() Options {
	if o.Width == 0 && o.Height == 0 {
		o.Width, o.Height = 1280, 720
	}
	if o.TimeLimit > 0 {
		o.Samples = cmp.Or(o.Samples, MaxSamples)
	}
	o.Samples = cmp.Or(o.Samples, 64)
	o.Bounces = cmp.Or(o.Bounces, 48)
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
	if err := checkOne(&scene.Scene{Cameras: []scene.Camera{*c}}); err != nil {
		return fmt.Errorf("the camera's %w", err)
	}
	return nil
}

// checkOne validates a scene that was made to hold one thing. The message starts at that thing's
// field, since the caller knows of no such scene.
func checkOne(s *scene.Scene) error {
	err := s.Validate()
	if err == nil {
		return nil
	}
	_, cause, _ := strings.Cut(err.Error(), "[0].")
	return errors.New(cmp.Or(cause, err.Error()))
}
