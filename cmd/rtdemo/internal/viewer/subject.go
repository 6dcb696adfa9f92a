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
W A S D      fly                 Space  start or stop the shadows scene's animation
Q E          fly down and up     P      save a screenshot
Shift        fly faster, or pan  V      turn vsync on or off
Drop a model file to open it.    Esc    quit`

// StudioNote tells the user that [render.Options.StudioIfDark] took effect.
const StudioNote = "the scene's own light leaves it dark, so the studio lights it too; --env 0,0,0 turns that off"

// Tracer refines an image of a scene, as [render.Renderer] does.
type Tracer interface {
	SetCamera(scene.Camera) error
	SetTransform(instance int, transform [16]float32) error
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
	// Home is the first view, in a window whose width over height is aspect.
	Home(aspect float32) (scene.Camera, error)
	// Frame is a view of the whole scene from the same side as like, or nil if that is Home.
	Frame(aspect float32, like scene.Camera) *scene.Camera
	// Pose gives the transforms of the first instances at a moment, or nil if nothing moves.
	Pose(seconds float64) [][16]float32
	// Command is the command line that renders the same picture to a file.
	Command(view View, file string) string
}

// View is what the user has made of a subject.
type View struct {
	Mode                   string
	Width, Height, Samples int
	// Camera is nil while the view is the subject's Home.
	Camera  *scene.Camera
	Seconds float64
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
	// The animation is at Seconds, and runs from the start if Animate is set.
	Seconds float64
	Animate bool
	// Frames, if above zero, ends the run after that many.
	Frames int
	// ShaderDir, if set, holds GLSL to use in place of the built-in shaders.
	ShaderDir string

	// Printf writes a result and Notef a message, each as a line.
	Printf, Notef func(format string, args ...any)
}
