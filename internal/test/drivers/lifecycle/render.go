package main

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func renderAll(ctx context.Context, dev *vk.Device) error {
	announce("plain scene")
	opts := render.Options{Width: 32, Height: 24, Samples: 2}
	if _, err := render.Render(ctx, dev, plainScene(), opts); err != nil {
		return fmt.Errorf("plain scene: %w", err)
	}
	announce("full scene")
	opts.Guides, opts.Ground, opts.Aperture = true, true, 0.01
	if err := renderInSteps(ctx, dev, fullScene(), opts); err != nil {
		return fmt.Errorf("full scene: %w", err)
	}
	return nil
}

// renderInSteps does what a viewer does.
func renderInSteps(ctx context.Context, dev *vk.Device, s *scene.Scene, opts render.Options) error {
	r, err := render.New(ctx, dev, s, opts)
	if err != nil {
		return err
	}
	defer r.Close()
	show := func() error {
		if err := r.Accumulate(ctx, 2); err != nil {
			return err
		}
		_, err := r.Display(ctx)
		return err
	}
	return inTurn(
		show,
		func() error { return r.SetCamera(scene.Camera{Eye: [3]float32{2, 1, 5}, Target: [3]float32{2, 0, 0}}) },
		func() error { return r.SetTransform(0, moved(-1)) },
		show,
		func() error { return r.Resize(21, 13) },
		func() error { return r.SetTonemap(render.TonemapACES, 1) },
		show,
		func() error {
			_, err := r.Image(ctx)
			return err
		},
	)
}
