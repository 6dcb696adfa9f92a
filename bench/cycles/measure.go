//go:build linux

package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/vk"
)

//go:embed render.py
var blenderScript string

// result is one renderer's pictures from two seeds, and the mean processor time of one.
type result struct {
	images  [2]*render.Image
	seconds float64
}

// variance is the mean over pixels and channels, in squared steps of an 8-bit picture.
func (r *result) variance() float64 {
	a, b := r.images[0].NRGBA().Pix, r.images[1].NRGBA().Pix
	var sum float64
	for i := range a {
		difference := float64(a[i]) - float64(b[i])
		sum += difference * difference
	}
	// A difference has twice the variance, and alpha has none.
	return sum / 2 / float64(3*len(a)/4)
}

// brightness is the mean linear value, with highlights limited so that they do not decide it.
func (r *result) brightness() (sum float64) {
	for _, image := range r.images {
		for _, pixel := range image.Color {
			sum += float64(min(pixel[0]+pixel[1]+pixel[2], 12))
		}
	}
	return sum / float64(6*len(r.images[0].Color))
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a wrong argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func (j *job) runOurs(ctx context.Context, dev *vk.Device) (r result, err error) {
	for seed := range r.images {
		var took time.Duration
		if r.images[seed], took, err = j.renderOurs(ctx, dev, uint64(seed)); err != nil {
			return r, err
		}
		r.seconds += took.Seconds() / float64(len(r.images))
	}
	return r, nil
}

func (j *job) renderOurs(ctx context.Context, dev *vk.Device, seed uint64) (*render.Image, time.Duration, error) {
	renderer, err := render.New(ctx, dev, j.model, render.Options{
		Width: j.Width, Height: j.Height, Bounces: j.Bounces, Camera: &j.Camera, Environment: j.sky, Seed: seed,
	})
	if err != nil {
		return nil, 0, err
	}
	defer renderer.Close()
	// The driver compiles on first use.
	if err := renderer.Accumulate(ctx, 1); err != nil {
		return nil, 0, err
	}
	renderer.Reset()
	start := processorTime()
	if err := renderer.Accumulate(ctx, j.Samples); err != nil {
		return nil, 0, err
	}
	took := processorTime() - start
	image, err := renderer.Image(ctx)
	return image, took, err
}

// runCycles reads the files that render.py writes, and runs it first unless they are there.
func (j *job) runCycles(ctx context.Context, blender string) (r result, err error) {
	seconds, err := os.ReadFile(j.Output + ".seconds")
	if errors.Is(err, os.ErrNotExist) {
		if err := j.runBlender(ctx, blender); err != nil {
			return r, err
		}
		seconds, err = os.ReadFile(j.Output + ".seconds")
	}
	if err != nil {
		return r, err
	}
	for seed := range r.images {
		picture, err := imagefile.Load(fmt.Sprintf("%s-%d.exr", j.Output, seed))
		if err != nil {
			return r, err
		}
		r.images[seed] = &render.Image{Width: picture.Width, Height: picture.Height, Samples: j.Samples}
		for i := range picture.Width * picture.Height {
			r.images[seed].Color = append(r.images[seed].Color, picture.Pixel(i))
		}
	}
	r.seconds, err = strconv.ParseFloat(string(seconds), 64)
	return r, err
}

func (j *job) runBlender(ctx context.Context, blender string) error {
	description, err := json.Marshal(j)
	if err != nil {
		return err
	}
	command := []string{blender}
	if blender == "" {
		command = []string{"scripts/debian.sh", "run", "blender", "blender"}
	}
	command = append(command, "--background", "--factory-startup", "--python-exit-code", "1", "--python-expr", blenderScript, "--", string(description))
	if output, err := exec.CommandContext(ctx, command[0], command[1:]...).CombinedOutput(); err != nil {
		return fmt.Errorf("running Blender: %w\n%s", err, output)
	}
	return nil
}
