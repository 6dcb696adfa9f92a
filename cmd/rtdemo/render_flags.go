package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/viewer"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
)

// The values of --mode.
const (
	modeShadows = viewer.Shadows
	modePath    = viewer.Path
)

// pictureFlags say what picture to make. The render and view commands share them.
type pictureFlags struct {
	Input string `arg:"" optional:"" default:"shadows" help:"A glTF, GLB, OBJ, PLY, STL, 3MF, OFF or Draco model, also in a gzip or zip file, or a built-in scene: triangle, shadows, cornell or spheres."`

	Size     size            `default:"1280x720" placeholder:"WxH" help:"The size in pixels. Default: 1280x720."`
	Mode     string          `placeholder:"shadows|path" help:"Direct light with hard shadows, or path tracing. Default: shadows for triangle and shadows, else path."`
	SPP      count           `name:"spp" placeholder:"N" help:"Samples per pixel. Default: 5 in shadows mode; in path mode 64, or 1024 in a window."`
	Backend  raycast.Backend `default:"auto" help:"How to trace rays: auto, pipeline, query or compute."`
	Exposure exposure        `placeholder:"STOPS|auto" help:"Scale the image by 2 to this power, or in path mode meter it."`
	Tonemap  *render.Tonemap `placeholder:"neutral|aces|none" help:"How to fit highlights into 8 bits. Default: neutral in path mode, else none."`

	modelFlags
	poseFlags
	cameraFlags `group:"Camera"`
	noiseFlags  `group:"Path mode"`

	Bounces   *int        `group:"Path mode" placeholder:"N" help:"The most times that light scatters; 1 is direct light alone. Default: 48."`
	Seed      uint64      `group:"Path mode" placeholder:"N" help:"Picks the noise."`
	Env       environment `group:"Path mode" placeholder:"FILE|R,G,B|studio" help:"An .hdr or .exr map, a uniform sky of this radiance, or the studio. Default: the studio, unless the scene lights itself."`
	EnvRotate float32     `group:"Path mode" placeholder:"DEGREES" help:"Turn the environment or the studio, anticlockwise as seen from above."`
	Ground    bool        `group:"Path mode" help:"Put a matte floor under the scene."`
	Aperture  float32     `group:"Path mode" placeholder:"DIAMETER" help:"The lens, in the scene's units, for depth of field."`
	Focus     float32     `group:"Path mode" placeholder:"DISTANCE" help:"The depth that is sharp. Default: that of the target."`
	Clamp     float32     `group:"Path mode" placeholder:"RADIANCE" help:"Limit a sample's indirect light, which removes specks and darkens caustics."`
}

// Validate refuses what makes no sense whatever the input.
func (f *pictureFlags) Validate() error {
	if f.Mode != "" && f.Mode != modeShadows && f.Mode != modePath {
		return fmt.Errorf("--mode: there is no mode %q; use shadows or path", f.Mode)
	}
	if f.Bounces != nil && (*f.Bounces < 0 || *f.Bounces > render.MaxBounces) {
		return fmt.Errorf("--bounces is %d; it must be from 0 to %d", *f.Bounces, render.MaxBounces)
	}
	return cmp.Or(
		f.checkPose(),
		f.checkCamera(),
		f.checkNoise(),
		checkFlag("--size", render.Options{Width: f.Size.width, Height: f.Size.height}),
		checkFlag("--spp", render.Options{Samples: int(f.SPP)}),
		checkFlag("--exposure", render.Options{Exposure: f.Exposure.stops}),
		checkFlag("--env-rotate", render.Options{EnvironmentRotation: f.EnvRotate}),
		checkFlag("--aperture", render.Options{Aperture: f.Aperture}),
		checkFlag("--focus", render.Options{FocusDistance: f.Focus}),
		checkFlag("--clamp", render.Options{ClampIndirect: f.Clamp}),
	)
}

// checkFlag takes options that hold the value of one flag.
func checkFlag(name string, opts render.Options) error {
	if err := opts.Validate(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (f *pictureFlags) aspect() float32 { return float32(f.Size.width) / float32(f.Size.height) }

// tonemap returns the tonemap for a mode.
func (f *pictureFlags) tonemap(mode string) render.Tonemap {
	switch {
	case f.Tonemap != nil:
		return *f.Tonemap
	case mode == modeShadows:
		return render.TonemapNone
	default:
		return render.TonemapNeutral
	}
}

// renderOptions returns the options for a subject in a mode, with a camera and with the environment loaded.
func (f *pictureFlags) renderOptions(ctx context.Context, sub *subject, mode string) (render.Options, error) {
	opts := render.Options{
		Width: f.Size.width, Height: f.Size.height, Samples: int(f.SPP), Seed: f.Seed,
		Backend: f.Backend, Exposure: f.Exposure.stops, AutoExposure: f.Exposure.auto, Tonemap: f.tonemap(mode),
		Ground: f.Ground, Up: f.upAxis(), Studio: f.Env.studio, StudioIfDark: sub.isModel(), EnvironmentRotation: f.EnvRotate,
		Aperture: f.Aperture, FocusDistance: f.Focus, ClampIndirect: f.Clamp,
	}
	if f.Bounces != nil {
		opts.Bounces = cmp.Or(*f.Bounces, render.NoBounces)
	}
	camera, err := f.cameraFor(sub.scene, f.aspect())
	if err != nil {
		return opts, err
	}
	opts.Camera = &camera
	if mode == modeShadows {
		opts.Mode, opts.Up = render.ModeShadows, f.Up.float32()
		return opts, nil
	}
	opts.Environment, err = f.Env.load(ctx)
	return opts, err
}

// count is a flag that is at least 1 if it is given.
type count int

func (c *count) UnmarshalText(text []byte) error {
	n, err := strconv.Atoi(string(text))
	if err != nil || n < 1 {
		return fmt.Errorf("%q is not a whole number of 1 or more", text)
	}
	*c = count(n)
	return nil
}

// exposure is the --exposure flag.
type exposure struct {
	stops float32
	auto  bool
}

func (e *exposure) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "auto") {
		*e = exposure{auto: true}
		return nil
	}
	stops, err := strconv.ParseFloat(string(text), 32)
	if err != nil {
		return fmt.Errorf("%q is neither a number of stops nor auto", text)
	}
	*e = exposure{stops: float32(stops)}
	return nil
}

func (e exposure) String() string {
	if e.auto {
		return "auto"
	}
	return fmt.Sprint(e.stops)
}

// environment is the --env flag. At most one field is set, besides the text that it came from.
type environment struct {
	text    string
	file    string
	uniform *vector
	studio  bool
}

func (e *environment) UnmarshalText(text []byte) error {
	name := string(text)
	_, err := os.Stat(name)
	first, _, _ := strings.Cut(name, ",")
	_, notNumber := strconv.ParseFloat(strings.TrimSpace(first), 64)
	switch {
	case name == "studio":
		*e = environment{studio: true}
	case name != "" && (notNumber != nil || !errors.Is(err, fs.ErrNotExist)):
		*e = environment{file: name}
	default:
		*e = environment{uniform: new(vector)}
		if err := e.uniform.UnmarshalText(text); err != nil {
			return err
		}
		if min(e.uniform[0], e.uniform[1], e.uniform[2]) < 0 {
			return fmt.Errorf("the radiance %s is negative", text)
		}
	}
	e.text = name
	return nil
}

// load returns nil if the flag names neither a file nor a radiance.
func (e *environment) load(ctx context.Context) (env *scene.Environment, err error) {
	if e.uniform != nil {
		env = render.UniformSky(e.uniform.float32())
	} else if e.file != "" {
		env, err = scene.LoadEnvironment(ctx, e.file)
	}
	return env, err
}
