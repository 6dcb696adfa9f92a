package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/vk"
)

// longFlags are for renders that outlive a process or outgrow a machine.
type longFlags struct {
	Checkpoint      string        `placeholder:"FILE" help:"Save the state here at intervals and when stopped, and resume from it if it exists. It is removed at the end."`
	CheckpointEvery time.Duration `placeholder:"DURATION" help:"The time between two saves. Default: 1m."`
	Shard           shardFlag     `placeholder:"I/N|auto" help:"Render share I of N, from 0: of the frames, or of one image as a part for rtdemo merge; auto reads a Slurm job array. {shard} in a file's name stands for I."`
	Guides          bool          `help:"Keep in a part what rtdemo merge needs for --albedo, --normal, --depth and --instance."`
}

func (c *renderCommand) checkLong() error {
	if c.Guides && (!c.Shard.isSet() || c.isSequence()) {
		return errors.New("--guides is for a part of one image; otherwise name the files with --albedo, --normal, --depth or --instance")
	}
	if c.CheckpointEvery != 0 && c.Checkpoint == "" {
		return errors.New("--checkpoint-every needs --checkpoint")
	}
	return checkFlag("--checkpoint-every", render.Options{CheckpointInterval: c.CheckpointEvery})
}

// expandNames puts the shard's index into the names of the files to write. With no shard, they stand as they are.
func (c *renderCommand) expandNames() {
	if !c.Shard.isSet() {
		return
	}
	for _, name := range []*string{&c.Output, &c.Albedo, &c.Normal, &c.Depth, &c.Instance, &c.Checkpoint} {
		*name = c.Shard.expand(*name)
	}
}

func (f *longFlags) checkCheckpoint(files []outputFile) error {
	if f.Checkpoint == "" {
		return nil
	}
	if err := atomicfile.Check(f.Checkpoint); err != nil {
		return err
	}
	return checkNotAmong(files, "--checkpoint", f.Checkpoint)
}

func (f *longFlags) applyCheckpoint(opts *render.Options) {
	opts.Checkpoint, opts.CheckpointInterval = f.Checkpoint, f.CheckpointEvery
}

func (f *longFlags) hasCheckpoint() bool {
	_, err := os.Stat(f.Checkpoint)
	return err == nil
}

// noteCheckpoint says how to go on if a render was interrupted, and returns its error.
func (f *longFlags) noteCheckpoint(out *streams, stopped error) error {
	if f.hasCheckpoint() && errors.Is(stopped, context.Canceled) {
		out.notef("the work so far is in %s; the same command goes on from there", f.Checkpoint)
	}
	return stopped
}

// removeCheckpoint follows the writing of all that the checkpoint was for.
func (f *longFlags) removeCheckpoint() error {
	if f.Checkpoint == "" {
		return nil
	}
	return atomicfile.Remove(f.Checkpoint)
}

// A part's note on denoising tells merge what a single job with the same flags would have done.
const (
	denoiseNote = "denoising"

	denoiseAlways     = "on"
	denoiseNever      = "off"
	denoiseForDisplay = "for .png and .jpg"
)

func (c *renderCommand) denoising() string {
	switch {
	case c.Denoise:
		return denoiseAlways
	case c.NoDenoise || c.countsSamples():
		return denoiseNever
	default:
		return denoiseForDisplay
	}
}

func (c *renderCommand) checkPart(sub *subject) error {
	switch files := c.files(); {
	case sub.mode != modePath:
		return usagef("--shard needs --mode path to share the samples of one image")
	case !strings.EqualFold(filepath.Ext(c.Output), ".exr"):
		return usagef("--shard writes a part, which is an .exr file, and not %s; rtdemo merge joins the parts into any format", c.Output)
	case len(files) > 1:
		return usagef("%s: render the parts with --guides, and give this flag to rtdemo merge", files[1].flag)
	}
	return nil
}

// renderPart renders and writes the shard's share of the samples of one image.
func (c *renderCommand) renderPart(ctx context.Context, out *streams, sub *subject) error {
	if err := c.checkPart(sub); err != nil {
		return err
	}
	part, err := c.tracePart(ctx, out, sub)
	if err != nil {
		return c.noteCheckpoint(out, err)
	}
	part.Notes = map[string]string{denoiseNote: c.denoising()}
	if err := part.Save(c.Output); err != nil {
		return err
	}
	out.notef("wrote %s: part %v, %v, %s per pixel", c.Output, c.Shard.Shard, &c.Size, samplesText(part.Samples()))
	return c.removeCheckpoint()
}

func (c *renderCommand) tracePart(ctx context.Context, out *streams, sub *subject) (part *render.Part, err error) {
	progress, done := c.watch(out)
	defer done()
	opts, err := c.libraryOptions(ctx, sub, progress)
	if err != nil {
		return nil, err
	}
	opts.Denoise, opts.Guides = true, c.Guides // whether to denoise depends on the output of merge
	err = c.with(out, deviceFor(c.Backend), func(dev *vk.Device) error {
		part, err = render.RenderPart(ctx, dev, sub.scene, opts, c.Shard.Shard)
		return err
	})
	return part, err
}
