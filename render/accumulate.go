package render

import (
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/vk"
)

// Samples returns the number of samples that every pixel has, apart from those that have stopped taking them:
// see [Options.Noise] and [Options.Samples].
func (r *Renderer) Samples() int {
	if r.checkOpen() != nil {
		return 0
	}
	return max(r.schedule.next.pass-r.centerPasses(), 0)
}

// centerPasses is the number of passes before the first sample. The guides need one through the pixels' centres.
func (r *Renderer) centerPasses() int {
	if r.opts.Guides {
		return 1
	}
	return 0
}

// isEmpty reports whether no work has been done on the image since it last started again.
func (r *Renderer) isEmpty() bool { return r.schedule.next == cursor{} }

// Accumulate raises [Renderer.Samples] by samples, and waits until that is done. If ctx ends it returns
// after the submission under way and keeps all that was done, so a context with a deadline gives
// the renderer a slice of time. How the samples are divided among calls does not change the image.
func (r *Renderer) Accumulate(ctx context.Context, samples int) error {
	if err := r.checkOpen(); err != nil {
		return err
	}
	if err := within("the number of samples to add", samples, 0, MaxSamples-r.Samples()); err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	if samples == 0 {
		return nil
	}
	return r.accumulate(ctx, samples, 0, func(p Progress, _ bool) error {
		if r.opts.Progress != nil {
			r.opts.Progress(p)
		}
		return nil
	})
}

// accumulate stops early once it has run for limit, unless that is zero. It calls afterStep after each submission.
func (r *Renderer) accumulate(ctx context.Context, samples int, limit time.Duration, afterStep func(p Progress, finished bool) error) error {
	end, first := r.centerPasses()+r.Samples()+samples, r.schedule.passesDone()
	clock := stopwatch{start: time.Now(), limit: limit}
	for {
		if err := ctx.Err(); err != nil {
			return fmt.Errorf("rendering stopped after %d samples: %w", r.Samples(), err)
		}
		share := 1.0
		if r.Samples() > 0 {
			share = clock.shareOfSubmission()
		}
		// A step always runs to its end, so that the schedule stays true to the film.
		if err := r.step(context.WithoutCancel(ctx), end, share); err != nil {
			return err
		}
		progress, finished := clock.progress((r.schedule.passesDone()-first)/(float64(end)-first), r.Samples())
		if err := afterStep(progress, finished); err != nil || finished {
			return err
		}
	}
}

// step does one submission of the passes before end. It is of the usual size times share.
func (r *Renderer) step(ctx context.Context, end int, share float64) error {
	if err := r.world.commit(ctx); err != nil {
		return err
	}
	if err := r.updateSelection(ctx); err != nil {
		return err
	}
	if r.schedule.blocks == 0 {
		r.schedule.next.pass = min(r.nextSelectionPass(), end)
		return nil
	}
	var after cursor
	budget := max(int(float64(r.pacer.Size())*share)/blockPixels, 1)
	r.launches, after = r.schedule.plan(r.launches[:0], min(r.nextSelectionPass(), end), budget)
	start := time.Now()
	if err := r.dev.Do(ctx, r.recordSubmission); err != nil {
		return err
	}
	r.isDenoised = false
	if r.status[0].LoopsWereCut != 0 {
		return r.shortenRuns()
	}
	r.pacer.Observe(r.schedule.blocksUntil(after)*blockPixels, time.Since(start))
	r.schedule.next = after
	return nil
}

// shortenRuns prepares to repeat a submission in which lavapipe 22.3 cut some loops short. It does that once the
// lanes of a run have made 65,535 iterations between them. The samples that it spoiled were not stored.
func (r *Renderer) shortenRuns() error {
	if r.longestRun == 1 {
		return fmt.Errorf("%w: one path is too long for %s; lower Bounces, or use Mesa 25 or later", raycast.ErrLoopLimit, r.dev.Info().Driver)
	}
	r.longestRun = runLength(r.launches[0].blocks*blockPixels, r.longestRun) / 2
	return nil
}

func (r *Renderer) recordSubmission(cmd vk.Commands) error {
	if r.isEmpty() {
		if err := r.recordRestart(cmd); err != nil {
			return err
		}
	}
	if err := recordClear(cmd, r.film.status); err != nil {
		return err
	}
	for _, l := range r.launches {
		if err := r.recordLaunch(cmd, l); err != nil {
			return err
		}
	}
	return r.film.status.RecordRead(cmd, 0, r.status[:])
}

func (r *Renderer) recordRestart(cmd vk.Commands) error {
	view := viewOf(&r.opts)
	r.film.describe(&view)
	if err := r.view.RecordWrite(cmd, 0, []viewBlock{view}); err != nil {
		return err
	}
	return r.film.recordClear(cmd)
}

func (r *Renderer) recordLaunch(cmd vk.Commands, l launch) error {
	pixels, stride := l.blocks*blockPixels, r.schedule.stride()
	run := runLength(pixels, r.longestRun)
	batch := batchBlock{
		IsCenterPass: 1, PixelCount: uint32(pixels), RunLength: uint32(run), SelectedPixels: uint32(r.selection.pixels),
		FirstBlock:  uint32(int64(l.block) * int64(stride) % int64(r.schedule.blocks)),
		BlockStride: uint32(stride), BlockCount: uint32(r.schedule.blocks),
	}
	if samples := l.pass - r.centerPasses(); samples >= 0 {
		firstOfShard, _ := r.shard.Range(r.opts.Samples)
		batch.IsCenterPass, batch.SamplesBefore, batch.SampleIndex = 0, uint32(samples), uint32(r.opts.FirstSample+firstOfShard+samples)
	}
	runs := divideUp(pixels, run)
	if run > laneCount {
		counters, err := r.film.runCounters.Slice(0, runs)
		if err == nil {
			err = recordClear(cmd, counters)
		}
		if err != nil {
			return err
		}
	}
	return r.integrator.RecordDispatch(cmd, raycast.Launch{
		Worlds: []*raycast.World{r.world.rays}, Width: runs * laneCount, Bind: r.bindings, Push: &batch,
	})
}
