package render

import (
	"context"
	"math"
	"math/bits"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

const (
	// minAdaptiveSamples is the number of samples that a pixel takes before its noise is first judged.
	minAdaptiveSamples = 8
	// selectionRadius is how many pixels away glsl/select.comp looks.
	selectionRadius = 2
)

// selection says which pixels take samples: the noisy ones with [Options.Noise], and those on edges in [ModeShadows].
// It changes only at fixed numbers of samples, so the image does not depend on how the work is cut up.
type selection struct {
	// pixels is the length of the film's list. It is zero if the passes cover every pixel, or none.
	pixels int
	// until is the number of samples at which to select again.
	until int
	// stoppedAt is the number of samples at which the last noisy pixel stopped, or zero if some go on.
	stoppedAt int
}

// selectionAfter returns the first number of samples above samples at which the selection changes.
func selectionAfter(samples int, opts *Options) int {
	switch {
	case opts.Mode == ModeShadows && samples < 1:
		return 1
	case opts.Mode == ModeShadows && samples < shadowsSamples:
		return shadowsSamples
	case opts.Noise == 0:
		return math.MaxInt32 - 1
	case samples < minAdaptiveSamples:
		return minAdaptiveSamples
	}
	// That is 12, 16, 24, 32, 48 and so on. The sampler's points are spread most evenly at such round numbers.
	step := 1 << (bits.Len(uint(samples)) - 2)
	return samples/step*step + step
}

// nextSelectionPass returns the pass before which a submission must end, because its cost or its pixels differ.
func (r *Renderer) nextSelectionPass() int {
	if r.schedule.next.pass < r.centerPasses() {
		return r.centerPasses()
	}
	return r.centerPasses() + r.selection.until
}

// updateSelection chooses the pixels of the next passes, if that is due.
func (r *Renderer) updateSelection(ctx context.Context) (err error) {
	samples := r.Samples()
	if r.schedule.next == (cursor{pass: r.centerPasses()}) {
		r.pacer.Restart() // the centre pass follows no path, so its cost predicts nothing
	}
	if samples < r.selection.until {
		return nil
	}
	next := selection{until: selectionAfter(samples, &r.opts), stoppedAt: r.selection.stoppedAt}
	blocks := 0
	switch {
	case r.opts.Mode == ModeShadows && samples >= shadowsSamples:
		blocks = blocksIn(r.film.width, r.film.rows)
	case next.stoppedAt == 0:
		if next.pixels, err = r.selectPixels(ctx); err != nil {
			return err
		}
		blocks = divideUp(next.pixels, blockPixels)
		if blocks == 0 && r.opts.Mode == ModePath {
			next.stoppedAt = samples
		}
	}
	r.selection, r.schedule.blocks = next, blocks
	r.pacer.Restart() // the cheap pixels are the first to stop
	return nil
}

// selectPixels fills the film's list of pixels, and returns its length.
func (r *Renderer) selectPixels(ctx context.Context) (_ int, err error) {
	if r.selector == nil {
		constants := pipeline.Constants{"selectsEdges": r.opts.Mode == ModeShadows}
		r.selector, err = newCompute(r.dev, r.integrator.library, "select.comp", constants, &r.opts)
		if err != nil {
			return 0, err
		}
	}
	const submissionPixels = 1 << 20
	f := r.film
	settings := selectBlock{Gain: gainOf(r.opts.Exposure), Tonemap: uint32(r.opts.Tonemap), Noise: r.opts.Noise, Samples: uint32(r.Samples())}
	for row, rows := 0, divideUp(submissionPixels/f.width, blockSide)*blockSide; row < f.rows; row += rows {
		grid := pixelGrid(f.width, min(rows, f.rows-row))
		settings.FirstRow = uint32(row)
		grid.Bind, grid.Push = pipeline.Bindings{"view": r.view}, &settings
		if _, err := r.dev.Submit(ctx, func(cmd vk.Commands) error {
			if row == 0 {
				if err := recordClear(cmd, f.status); err != nil {
					return err
				}
			}
			return r.selector.RecordDispatch(cmd, grid)
		}); err != nil {
			return 0, err
		}
	}
	err = f.status.Read(ctx, 0, r.status[:])
	return int(r.status[0].SelectedPixels), err
}
