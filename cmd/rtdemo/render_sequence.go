package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/sequence"
	"github.com/vkrt/vkrt/internal/format/apng"
	"github.com/vkrt/vkrt/internal/format/atomicfile"
	"github.com/vkrt/vkrt/render"
)

// sequenceFlags ask for many frames.
type sequenceFlags struct {
	Frames    count    `placeholder:"N" help:"Render this many frames to a name such as frame%04d.png, or to an .apng file. Alone, it spreads them over the animation."`
	FPS       *float64 `name:"fps" placeholder:"RATE" help:"Render the animation at this many frames a second, from --at on. Default: 24."`
	Turntable bool     `help:"Go once round the scene, in four seconds unless --frames and --fps say otherwise. With --animation, that plays too."`
}

func (f *sequenceFlags) checkSequence() error {
	if f.FPS != nil && !(*f.FPS >= 1e-3 && *f.FPS <= 1e4) {
		return fmt.Errorf("--fps is %v; it must be from 0.001 to 10000", *f.FPS)
	}
	return nil
}

func (c *renderCommand) writesAPNG() bool { return strings.EqualFold(filepath.Ext(c.Output), ".apng") }

func (c *renderCommand) hasPattern() bool {
	_, ok := sequence.ParsePattern(c.Output)
	return ok
}

// isSequence needs more than a pattern, since a file's name may hold a % or a # by chance.
func (c *renderCommand) isSequence() bool {
	return c.Frames > 0 || c.FPS != nil || c.Turntable || c.writesAPNG() || c.hasPattern() && c.Animation != "" && c.At == nil
}

// notePattern warns of a name that is taken as it stands.
func (c *renderCommand) notePattern(out *streams, sub *subject) {
	if c.hasPattern() && len(sub.rest.Animations) > 0 {
		out.notef("this is one picture named %s; for a sequence, add --fps or --frames", c.Output)
	}
}

func (c *renderCommand) renderSequence(ctx context.Context, out *streams) error {
	if err := c.checkAPNG(); err != nil {
		return err
	}
	shot, err := c.planShot(ctx, out)
	if err != nil {
		return err
	}
	if c.writesAPNG() {
		return c.renderAPNG(ctx, out, shot)
	}
	return c.renderNumbered(ctx, out, shot)
}

func (c *renderCommand) checkAPNG() error {
	switch files := c.files(); {
	case !c.writesAPNG():
		return nil
	case len(files) > 1:
		return usagef("%s needs numbered frames, and not an .apng file", files[1].flag)
	case c.Shard.isSet() || c.Checkpoint != "":
		return usagef("--shard and --checkpoint need numbered frames; an .apng file is written in one go")
	}
	atomicfile.Sweep(c.Output)
	return atomicfile.Check(c.Output)
}

func (c *renderCommand) renderAPNG(ctx context.Context, out *streams, shot *shot) error {
	frames := make([]int, shot.Frames)
	for i := range frames {
		frames[i] = i
	}
	err := atomicfile.Write(c.Output, func(w io.Writer) error {
		movie := apng.NewWriter(w, shot.Frames, shot.Rate, c.Transparent)
		return c.renderFrames(ctx, out, shot, frames, func(frame int, picture *render.Image) error {
			out.notef("rendered frame %d of %d", frame+1, shot.Frames)
			return movie.Add(picture.NRGBA())
		})
	})
	if err == nil {
		out.notef("wrote %s: %v, %s at %.4g a second", c.Output, &c.Size, framesText(shot.Frames), shot.Rate)
	}
	return err
}

func framesText(n int) string {
	if n == 1 {
		return "1 frame"
	}
	return fmt.Sprintf("%d frames", n)
}

// renderNumbered renders those of the shard's frames that are not finished.
func (c *renderCommand) renderNumbered(ctx context.Context, out *streams, shot *shot) error {
	filesOf, err := c.framesFiles(shot.Frames)
	if err != nil {
		return err
	}
	first, end := c.Shard.Range(shot.Frames)
	if first == end {
		out.notef("shard %v has nothing to do: the sequence has %s", c.Shard.Shard, framesText(shot.Frames))
		return nil
	}
	for _, frame := range []int{first, end - 1} {
		if err := cmp.Or(checkFiles(filesOf(frame)), c.checkCheckpoint(filesOf(frame))); err != nil {
			return err
		}
	}
	ledger, err := sequence.OpenLedger(filesOf(first)[0].path)
	if err != nil {
		return err
	}
	identities, pending, paths := map[int]string{}, []int(nil), []string(nil)
	for frame := first; frame < end; frame++ {
		if identities[frame], err = shot.identity(frame); cmp.Or(err, ctx.Err()) != nil {
			return cmp.Or(err, ctx.Err())
		}
		if !ledger.Has(identities[frame], pathsOf(filesOf(frame))) {
			pending, paths = append(pending, frame), append(paths, pathsOf(filesOf(frame))...)
		}
	}
	atomicfile.Sweep(paths...)
	if len(pending) == 0 && c.hasCheckpoint() { // a run died just before it could remove the last frame's
		pending = append(pending, end-1)
	}
	if finished := end - first - len(pending); finished > 0 {
		out.notef("skipping %d of %s, which an earlier run has finished", finished, framesText(end-first))
	}
	err = c.renderFrames(ctx, out, shot, pending, func(frame int, picture *render.Image) error {
		files := filesOf(frame)
		if err := saveFiles(picture, files); err != nil {
			return err
		}
		if err := ledger.Add(identities[frame], pathsOf(files)); err != nil {
			out.notef("warning: another run would render this frame again: %v", err)
		}
		noteWritten(out, files[0].path, picture)
		return c.removeCheckpoint()
	})
	return c.noteCheckpoint(out, err)
}

// framesFiles returns the function that names the files of a frame.
func (c *renderCommand) framesFiles(frames int) (func(frame int) []outputFile, error) {
	files, patterns := c.files(), map[int]sequence.Pattern{}
	for i, f := range files {
		if pattern, ok := sequence.ParsePattern(f.path); ok {
			patterns[i] = pattern
		} else if frames > 1 {
			stem := strings.TrimSuffix(f.path, filepath.Ext(f.path))
			return nil, usagef("%s: %s has no place for a number, and there are %d frames; name a pattern such as %s%%04d%s, or an .apng file",
				f.flag, f.path, frames, stem, filepath.Ext(f.path))
		}
	}
	return func(frame int) []outputFile {
		numbered := slices.Clone(files)
		for i, pattern := range patterns {
			numbered[i].path = pattern.Path(frame)
		}
		return numbered
	}, nil
}

func pathsOf(files []outputFile) (paths []string) {
	for _, f := range files {
		paths = append(paths, f.path)
	}
	return paths
}
