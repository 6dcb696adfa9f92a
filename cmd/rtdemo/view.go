package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/viewer"
	"github.com/vkrt/vkrt/vk"
)

func init() { register[viewCommand]("view", "Show a scene in a window.") }

type viewCommand struct {
	pictureFlags
	deviceFlags

	Frames  count  `group:"Window" placeholder:"N" help:"Exit after this many frames."`
	Animate bool   `group:"Window" help:"Start with the animation playing."`
	NoVSync bool   `group:"Window" name:"no-vsync" help:"Do not wait for the display between frames."`
	Shaders string `group:"Window" placeholder:"DIR" help:"Use the GLSL in this folder, and reload it on save. An empty one gets the built-in sources."`
}

// noWindow is the error for a machine or a build that cannot show one.
func noWindow(cause error) error {
	return fmt.Errorf("%w; to make a picture with no window, use: rtdemo render -o FILE", cause)
}

func (c *viewCommand) Run(ctx context.Context, out *streams) error {
	first, err := c.open(ctx, out, c.pictureFlags)
	if err != nil {
		return err
	}
	needs := deviceFor(c.Backend)
	if first.isClassic {
		needs.Require |= vk.RayTracingPipeline
	}
	config := viewer.Config{
		Subject: first, Width: c.Size.width, Height: c.Size.height, NoVSync: c.NoVSync,
		Device: c.options(out, needs), Up: c.Up.float32(),
		Animate: c.Animate, Frames: int(c.Frames), ShaderDir: c.Shaders,
		Printf: func(format string, args ...any) { out.printf(format+"\n", args...) }, Notef: out.notef,
		Load: func(ctx context.Context, path string) (viewer.Subject, error) { return c.dropped(ctx, out, path) },
	}
	return runViewer(ctx, config)
}

// dropped opens a file with the command's flags, less those that belong to the first scene.
func (c *viewCommand) dropped(ctx context.Context, out *streams, path string) (_ viewer.Subject, err error) {
	flags := c.pictureFlags
	flags.Eye, flags.Target, flags.Camera, flags.Aperture, flags.Focus, flags.Variant = nil, nil, "", 0, 0, ""
	flags.poseFlags = poseFlags{}
	if flags.Input, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	return c.open(ctx, out, flags)
}

// open returns a subject that is live if --animate is to play it.
func (c *viewCommand) open(ctx context.Context, out *streams, flags pictureFlags) (*viewSubject, error) {
	s, err := newViewSubject(ctx, out, flags)
	if err != nil || !c.Animate || !s.HasAnimations() {
		return s, err
	}
	return s.play(0)
}
