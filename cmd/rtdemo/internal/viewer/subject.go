// Package viewer is rtdemo's window: its camera controls, its pacing and its reloading of shaders.
package viewer

import (
	"context"

	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// The modes, as --mode spells them.
const (
	Shadows = "shadows"
	Path    = "path"
)

// Keys is the help that is printed at the start.
const Keys = `Left drag    orbit               F      frame the scene
Right drag   pan                 H      go back to the first view
Wheel        zoom                Tab    switch between shadows and path tracing
W A S D      fly                 Space  play or pause the animation
Q E          fly down and up     , .    step a frame back or on; so do Left and Right
Shift        fly faster, or pan  0 L    go back to 0 s; turn looping on or off
P            save a screenshot   N      show the next animation, or with Shift the one before
V            turn vsync on or off
Drop a model file to open it.    Esc    quit`

// StudioNote tells the user that [render.Options.StudioIfDark] took effect.
const StudioNote = "the scene's own light leaves it dark, so the studio lights it too; --env 0,0,0 turns that off"

// Tracer refines an image of a scene, as [render.Renderer] does.
type Tracer interface {
	SetCamera(scene.Camera) error
	SetPose(context.Context, *scene.Pose) error
	SetShaders(*shaders.Library) error
	Resize(width, height int) error
	Accumulate(ctx context.Context, samples int) error
	Samples() int
	Display(context.Context) (*vk.Image, error)
	Image(context.Context) (*render.Image, error)
	Close()
}

// Subject is a scene with the settings to show it in.
type Subject interface {
	Name() string
	// Mode is the mode to start in.
	Mode() string
	NewTracer(ctx context.Context, dev *vk.Device, mode string) (Tracer, error)
	// Samples is the number at which an image counts as converged.
	Samples(mode string) int
	// Home is the first view, in a window whose width over height is aspect. If it is a camera of the
	// file, it follows the pose, which may be nil.
	Home(aspect float32, pose *scene.Pose) (scene.Camera, error)
	// Frame is a view of the whole scene from the same side as like, or nil if that is Home.
	Frame(aspect float32, like scene.Camera) *scene.Camera
	Clip() Clip
	// Pose is a live subject at a moment.
	Pose(seconds float64) (*scene.Pose, error)
	// HasAnimations reports whether Play can be called.
	HasAnimations() bool
	// Play returns the same scene, live in the animation that is 1 step on, 1 back, or the present one. The
	// rest pose, which is never live, comes between the last and the first. It runs on a goroutine of its own.
	Play(step int) (Subject, error)
	// Command is the command line that renders the same picture to a file.
	Command(view View, file string) string
}

// Clip is the animation that a subject shows.
type Clip struct {
	// Name is empty for a rest pose, and for a built-in scene.
	Name string
	// Seconds is the moment that the subject opens at. End is infinite if the motion goes on for ever.
	Seconds, End float64
	// IsLive says that the subject's tracers can be posed at other moments.
	IsLive bool
}

// View is what the user has made of a subject.
type View struct {
	Mode                   string
	Width, Height, Samples int
	Camera                 scene.Camera
	IsHome                 bool
	Seconds                float64
}

// Config describes a run of the viewer.
type Config struct {
	Subject Subject
	// Load opens a file that was dropped on the window. It runs on a goroutine of its own.
	Load func(ctx context.Context, path string) (Subject, error)

	Width, Height int
	NoVSync       bool
	Device        vk.Options
	// Up is the axis that the camera orbits. Zero means +Y.
	Up [3]float32
	// Animate plays a live subject from the start.
	Animate bool
	// Frames, if above zero, ends the run after that many.
	Frames int
	// ShaderDir, if set, holds GLSL to use in place of the built-in shaders.
	ShaderDir string

	// Printf writes a result and Notef a message, each as a line.
	Printf, Notef func(format string, args ...any)
}
