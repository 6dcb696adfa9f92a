package render

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Shard is one of several jobs that share some work: number Index of Count, from 0.
type Shard struct{ Index, Count int }

// String returns "Index/Count".
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Validate returns an [ErrOptions] unless Count is from 1 to [MaxSamples], and Index from 0 to one below it.
func (s Shard) Validate() error {
	err := within("the number of shards", s.Count, 1, MaxSamples)
	if err == nil {
		err = within(fmt.Sprintf("the index of one of %d shards", s.Count), s.Index, 0, s.Count-1)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return nil
}

// Range returns the shard's share of n things, such as samples or frames: those from first up to but not including
// end. The shares differ by at most one, and some are empty if Count is above n. The zero Shard has all.
func (s Shard) Range(n int) (first, end int) {
	if s.Count <= 0 {
		return 0, n
	}
	start := func(index int) int { return index*(n/s.Count) + min(index, n%s.Count) }
	return start(s.Index), start(s.Index + 1)
}

// Part is one shard's share of the samples of an image. It needs no device.
type Part struct {
	// Notes are saved with the part, for the program that merges: see [PartNotes]. [Merge] refuses parts whose notes differ.
	Notes map[string]string

	header partHeader
	layers *layers
}

// RenderPart renders a shard's share of [Options.Samples], in [ModePath]. Give every job the same scene and options,
// save each part, and join them with [Merge]. Only the checkpoint, the time limit and the back end may differ.
//
// With Options.Denoise the part is not denoised, but holds what [Merged.Denoise] needs. Options.TimeLimit and
// Options.Noise apply to each part on its own. If ctx ends there is no part, but Options.Checkpoint keeps the work.
//
//nolint:revive // It is the sibling of Render, and Part names its result.
func RenderPart(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options, shard Shard) (*Part, error) {
	if err := shard.Validate(); err != nil {
		return nil, err
	}
	if opts.Mode == ModeShadows {
		return nil, fmt.Errorf("%w: the samples of ModeShadows cannot be shared out; use ModePath", ErrOptions)
	}
	r, err := newRenderer(dev, s, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	r.shard = shard
	if r.origin == nil {
		r.origin = originOf(s, &r.opts)
	}
	tiles, err := r.startTiled(ctx, s)
	if err != nil {
		return nil, err
	}
	return r.renderPart(ctx, tiles)
}

func (r *Renderer) isPart() bool { return r.shard != Shard{} }

func (r *Renderer) renderPart(ctx context.Context, tiles tiling) (*Part, error) {
	l, err := r.newJob(tiles).run(ctx)
	if err != nil {
		return nil, err
	}
	o := &r.opts
	first, end := r.shard.Range(o.Samples)
	return &Part{layers: l, header: partHeader{
		Index: r.shard.Index, Count: r.shard.Count, First: first, End: end, Total: o.Samples, Samples: l.Samples,
		Width: o.Width, Height: o.Height, Guides: o.Guides, Denoise: o.Denoise, Adaptive: o.Noise > 0,
		Exposure: o.Exposure, Tonemap: o.Tonemap, StudioAdded: o.StudioIfDark, Identity: r.identity(true),
	}}, nil
}

// Samples returns the part's [Image.Samples].
func (p *Part) Samples() int {
	if p == nil {
		return 0
	}
	return p.header.Samples
}
