package render

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Render makes a picture of a scene. If ctx ends once there is something to see, it returns the
// image so far as well as an error that wraps ctx's; [Image.Samples] says how far it came.
func Render(ctx context.Context, dev *vk.Device, s *scene.Scene, opts Options) (*Image, error) {
	r, err := New(ctx, dev, s, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	stopped := r.accumulate(ctx, r.opts.Samples, r.opts.TimeLimit)
	if stopped != nil && (!errors.Is(stopped, ctx.Err()) || r.schedule.next == cursor{}) {
		return nil, stopped
	}
	m, err := r.Image(context.WithoutCancel(ctx))
	if err != nil {
		return nil, err
	}
	return m, stopped
}

// Samples returns the number of samples that every pixel has.
func (r *Renderer) Samples() int {
	if r.checkOpen() != nil {
		return 0
	}
	return max(r.schedule.next.pass-r.guidePasses(), 0)
}

// guidePasses is the number of passes before the first sample: guides need one through the pixels' centres.
func (r *Renderer) guidePasses() int { return int(flag(r.opts.Guides, uint32(1))) }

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
	return r.accumulate(ctx, samples, 0)
}

func (r *Renderer) accumulate(ctx context.Context, samples int, limit time.Duration) error {
	end := r.guidePasses() + r.Samples() + samples
	first, last := r.schedule.position(r.schedule.next), r.schedule.position(cursor{pass: end})
	clock := stopwatch{start: time.Now(), limit: limit}
	for {
		if err := ctx.Err(); err != nil {
			return fmt.Errorf("rendering stopped after %d samples: %w", r.Samples(), err)
		}
		budget := r.schedule.budget
		if r.Samples() > 0 {
			budget = max(int(float64(budget)*clock.shareOfSubmission()), 1)
		}
		if err := r.submit(ctx, end, budget); err != nil {
			return err
		}
		done := float64(r.schedule.position(r.schedule.next)-first) / float64(last-first)
		progress, finished := clock.progress(done, r.Samples())
		if r.opts.Progress != nil {
			r.opts.Progress(progress)
		}
		if finished {
			return nil
		}
	}
}

// submit does the next part of the work. It waits even if ctx ends, so that the schedule stays true to the film.
func (r *Renderer) submit(ctx context.Context, end, budget int) error {
	var after cursor
	r.launches, after = r.schedule.plan(r.launches[:0], end, budget)
	submission, err := r.dev.Submit(ctx, r.record)
	if err != nil {
		return err
	}
	start := time.Now()
	if err := submission.Wait(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	r.world.moved = false
	r.schedule.advance(after, time.Since(start))
	return nil
}

func (r *Renderer) record(cmd vk.Commands) error {
	if r.schedule.next == (cursor{}) {
		if err := r.recordRestart(cmd); err != nil {
			return err
		}
	}
	for _, l := range r.launches {
		if err := r.recordLaunch(cmd, r.tracer, l); err != nil {
			return err
		}
	}
	return nil
}

func (r *Renderer) recordRestart(cmd vk.Commands) error {
	if r.world.moved {
		if err := r.world.recordArrangement(cmd, &r.tracer.hits); err != nil {
			return err
		}
	}
	if err := r.view.RecordWrite(cmd, 0, []viewBlock{viewOf(&r.opts)}); err != nil {
		return err
	}
	return r.film.recordClear(cmd)
}

func (r *Renderer) recordLaunch(cmd vk.Commands, t *tracer, l launch) error {
	if r.bindings == nil {
		r.bindings = pipeline.Bindings{
			"scene": r.world.blockBuffer, "world": r.world.tlas, "view": r.view,
			"textures": vk.Array(r.world.textures...), "albedoTable": r.world.albedoTable, "skyMap": r.world.skyMap,
			"film": r.film.color, "albedoDepth": r.film.albedoDepth, "normalInstance": r.film.normalInstance,
		}
	}
	batch := batchBlock{FirstTile: uint32(l.tile), TileStride: r.schedule.stride(l)}
	if sample := l.pass - r.guidePasses(); sample >= 0 {
		batch.SampleIndex, batch.Weight = uint32(r.opts.FirstSample+sample), 1/float32(sample+1)
	}
	return t.pipeline.RecordTrace(cmd, pipeline.Launch{
		Table: t.table, Width: l.tiles * tileSize, Height: tileSize, Bind: r.bindings, Push: &batch,
	})
}

// stopwatch times one call of accumulate.
type stopwatch struct {
	start time.Time
	limit time.Duration // zero for none

	// The first submission may include compiling, so the pace is measured from its end.
	paceStart time.Time
	paceDone  float64
}

// shareOfSubmission is how much of a usual submission there is still time for.
func (w *stopwatch) shareOfSubmission() float64 {
	if w.limit == 0 {
		return 1
	}
	return min(float64(w.limit-time.Since(w.start))/float64(submissionTime), 1)
}

// progress takes the fraction of the work that is done.
func (w *stopwatch) progress(done float64, samples int) (p Progress, finished bool) {
	p = Progress{Samples: samples, Fraction: 1, Elapsed: time.Since(w.start)}
	if done >= 1 || w.limit > 0 && samples > 0 && p.Elapsed >= w.limit {
		return p, true
	}
	pace := float64(p.Elapsed) / done
	if w.paceStart.IsZero() {
		w.paceStart, w.paceDone = time.Now(), done
	} else {
		pace = float64(time.Since(w.paceStart)) / (done - w.paceDone)
	}
	const longest = 1 << 62
	p.Fraction, p.Remaining = done, time.Duration(min(pace*(1-done), longest))
	if w.limit > 0 {
		p.Fraction = max(done, min(float64(p.Elapsed)/float64(w.limit), 0.99))
		p.Remaining = min(p.Remaining, max(w.limit-p.Elapsed, 0))
	}
	return p, false
}
