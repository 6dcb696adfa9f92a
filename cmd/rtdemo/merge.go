package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/vk"
)

func init() {
	register[mergeCommand]("merge", "Join the parts that render --shard wrote into one image.")
}

type mergeCommand struct {
	Parts  []string `arg:"" name:"part" help:"The parts, in any order."`
	Output string   `short:"o" required:"" placeholder:"FILE" help:"The image to write: .png, .jpg, or the linear .pfm or .exr."`

	AllowMissing bool            `help:"Merge even if some parts are missing, which gives a noisier image."`
	Denoise      bool            `xor:"denoise" help:"Filter the noise out, which needs a device. Default: as a single job with the parts' flags would."`
	NoDenoise    bool            `xor:"denoise" help:"Do not filter."`
	Exposure     *exposure       `placeholder:"STOPS|auto" help:"Scale the image by 2 to this power, or meter it. Default: that of the parts."`
	Tonemap      *render.Tonemap `placeholder:"neutral|aces|none" help:"How to fit highlights into 8 bits. Default: that of the parts."`

	guideFlags
	deviceFlags
}

func (c *mergeCommand) Validate() error {
	if c.Exposure == nil {
		return nil
	}
	return checkFlag("--exposure", render.Options{Exposure: c.Exposure.stops})
}

func (c *mergeCommand) Run(ctx context.Context, out *streams) error {
	files := c.filesWith(c.Output)
	for _, part := range c.Parts {
		if err := checkNotAmong(files, "a part", part); err != nil {
			return err
		}
	}
	if err := checkFiles(files); err != nil {
		return err
	}
	notes, err := render.PartNotes(c.Parts[0])
	if err != nil {
		return err
	}
	// The heap is a few arrays with no pointers, so collecting often costs little, and keeps it from doubling.
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	opts := render.MergeOptions{AllowMissing: c.AllowMissing, Guides: len(files) > 1, Denoise: c.denoises(notes[denoiseNote])}
	merged, err := render.Merge(ctx, c.Parts, opts)
	switch {
	case errors.Is(err, render.ErrMissingPart) && !c.AllowMissing:
		return fmt.Errorf("%w; render what is missing, or merge without it with --allow-missing", err)
	case errors.Is(err, render.ErrNoOutput) && opts.Guides:
		return fmt.Errorf("%w; %s needs parts from render --guides", err, files[1].flag)
	case err != nil:
		return err
	}
	if merged.Missing != "" {
		out.notef("warning: merging without %s", merged.Missing)
	}
	picture := merged.Image
	if opts.Denoise {
		if err := c.with(out, deviceFor(raycast.Auto), func(dev *vk.Device) error { return merged.Denoise(ctx, dev) }); err != nil {
			return fmt.Errorf("%w; with --no-denoise, merge needs no device", err)
		}
	}
	c.develop(picture)
	if err := saveFiles(picture, files); err != nil {
		return err
	}
	adviseOnLighting(out, picture)
	noteWritten(out, c.Output, picture)
	return nil
}

func (c *mergeCommand) denoises(note string) bool {
	return c.Denoise || !c.NoDenoise && (note == denoiseAlways || note == denoiseForDisplay && !imagefile.IsLinear(c.Output))
}

// develop applies --exposure and --tonemap.
func (c *mergeCommand) develop(picture *render.Image) {
	if c.Tonemap != nil {
		picture.Tonemap = *c.Tonemap
	}
	if c.Exposure == nil {
		return
	}
	picture.Exposure = c.Exposure.stops
	if c.Exposure.auto {
		picture.Exposure, _ = picture.MeteredExposure() // a black image keeps 0
	}
}
