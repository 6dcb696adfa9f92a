package main

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/shadows"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/vk"
)

// shadowsOptions returns the options of the shadows mode for a subject, with a camera.
func (f *pictureFlags) shadowsOptions(sub *subject) (shadows.Options, error) {
	opts := shadows.Options{Width: f.Size.width, Height: f.Size.height, Exposure: f.Exposure, Tonemap: f.tonemap(modeShadows)}
	if f.Up != nil {
		opts.Up = *f.Up
	}
	var err error
	opts.Camera, err = f.cameraFor(sub.scene, f.aspect())
	return opts, err
}

func (sub *subject) newShadows(ctx context.Context, dev *vk.Device, opts shadows.Options) (*shadows.Renderer, error) {
	if sub.isClassic {
		return shadows.NewClassic(ctx, dev, sub.scene, opts)
	}
	return shadows.New(ctx, dev, sub.scene, opts)
}

// shadowsJob refuses the outputs that only the path tracer makes.
func (c *renderCommand) shadowsJob(sub *subject, progress func(render.Progress)) (renderJob, error) {
	if files := c.files(); len(files) > 1 {
		return nil, usagef("%s needs --mode path", files[1].flag)
	}
	if c.Transparent {
		return nil, usagef("--transparent needs --mode path")
	}
	opts, err := c.shadowsOptions(sub)
	return func(ctx context.Context, dev *vk.Device) (*render.Image, error) {
		r, err := sub.newShadows(ctx, dev, opts)
		if err != nil {
			return nil, err
		}
		defer r.Close()
		stopped := c.accumulate(ctx, r, progress)
		if stopped != nil && (!errors.Is(stopped, ctx.Err()) || r.Samples() == 0) {
			return nil, stopped
		}
		picture, err := r.Image(context.WithoutCancel(ctx))
		return picture, cmp.Or(err, stopped)
	}, err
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
