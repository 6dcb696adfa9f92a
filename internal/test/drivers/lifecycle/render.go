package main

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func renderAll(ctx context.Context, dev *vk.Device) error {
	for _, backend := range raycast.Backends(dev) {
		for _, job := range []struct {
			name  string
			scene *scene.Scene
			opts  render.Options
		}{
			{"plain scene", plainScene(), render.Options{}},
			{"full scene", fullScene(), render.Options{Guides: true, Ground: true, Aperture: 0.01, Denoise: true, Noise: 0.01}},
			{"shadows mode", fullScene(), render.Options{Mode: render.ModeShadows}},
		} {
			announce(job.name)
			job.opts.Width, job.opts.Height, job.opts.Backend = 32, 24, backend
			if len(job.scene.Lights) > 0 {
				job.opts.Pose = glowingSheetPose(job.scene)
			}
			if err := renderInSteps(ctx, dev, job.scene, job.opts); err != nil {
				return fmt.Errorf("%s, %v back end: %w", job.name, backend, err)
			}
		}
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
		func() error {
			if opts.Pose == nil {
				return nil
			}
			opts.Pose.Deformations[0].Weights[0] = 0.6
			return r.SetPose(ctx, opts.Pose)
		},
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
