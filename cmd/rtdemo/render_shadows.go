package main

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/shadows"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// classicOptions returns the options for the triangle and shadows scenes in the shadows mode, with a camera.
func (f *pictureFlags) classicOptions(sub *subject) (shadows.Options, error) {
	camera, err := f.cameraFor(sub.scene, f.aspect())
	return shadows.Options{Width: f.Size.width, Height: f.Size.height, Camera: camera, Exposure: f.Exposure.stops, Tonemap: f.tonemap(modeShadows)}, err
}

// checkShadowsMode refuses what only the path tracer does.
func (c *renderCommand) checkShadowsMode(sub *subject) error {
	if c.Checkpoint != "" && sub.drawsClassic() {
		return usagef("--checkpoint needs --mode path for the %s scene", c.Input)
	}
	if files := c.files(); len(files) > 1 {
		return usagef("%s needs --mode path", files[1].flag)
	}
	if c.Transparent {
		return usagef("--transparent needs --mode path")
	}
	return nil
}

// classicJob draws the triangle or the shadows scene with its own ray tracing pipeline.
func (c *renderCommand) classicJob(sub *subject, progress func(render.Progress)) (renderJob, error) {
	opts, err := c.classicOptions(sub)
	return func(ctx context.Context, dev *vk.Device) (*render.Image, error) {
		r, err := shadows.New(ctx, dev, sub.scene, opts)
		if err != nil {
			return nil, err
		}
		defer r.Close()
		return classicRenderer{r, c, progress}.Render(ctx)
	}, err
}

// classicRenderer is the frameRenderer of the triangle and shadows scenes.
type classicRenderer struct {
	*shadows.Renderer
	flags    *renderCommand
	progress func(render.Progress)
}

func (r classicRenderer) SetPose(_ context.Context, pose *scene.Pose) error {
	for _, p := range pose.Placements {
		if err := r.SetTransform(p.Index, p.Instance.Transform); err != nil {
			return err
		}
	}
	return nil
}

// Render returns an error beside the picture if it was interrupted.
func (r classicRenderer) Render(ctx context.Context) (*render.Image, error) {
	stopped := r.flags.accumulate(ctx, r.Renderer, r.progress)
	if stopped != nil && (!errors.Is(stopped, ctx.Err()) || r.Samples() == 0) {
		return nil, stopped
	}
	picture, err := r.Image(context.WithoutCancel(ctx))
	return picture, cmp.Or(err, stopped)
}

func (c *renderCommand) accumulate(ctx context.Context, r *shadows.Renderer, progress func(render.Progress)) error {
	samples, start := cmp.Or(int(c.SPP), shadows.DefaultSamples), time.Now()
	for r.Samples() < samples && (c.Time == 0 || r.Samples() == 0 || time.Since(start) < c.Time) {
		if err := r.Accumulate(ctx, 1); err != nil {
			return err
		}
		done, elapsed := float64(r.Samples())/float64(samples), time.Since(start)
		progress(render.Progress{Samples: r.Samples(), Fraction: done, Elapsed: elapsed, Remaining: time.Duration(float64(elapsed) * (1/done - 1))})
	}
	return nil
}
