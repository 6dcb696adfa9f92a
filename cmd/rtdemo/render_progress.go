package main

import (
	"fmt"
	"io"
	"math"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/vkrt/vkrt/render"
)

const renderBarSteps = 1000

// renderBar shows a render's progress on a terminal. A failure to draw it is no reason to stop.
type renderBar struct{ bar *progressbar.ProgressBar }

func newRenderBar(terminal io.Writer) renderBar {
	return renderBar{progressbar.NewOptions(renderBarSteps,
		progressbar.OptionSetWriter(terminal),
		progressbar.OptionSetDescription("preparing"),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionSetWidth(30),
		// The renderer's own estimate leaves out the time spent compiling, and knows of the time limit.
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionClearOnFinish(),
	)}
}

// watch returns the function that takes a render's progress, and one to call at its end.
func (f *longFlags) watch(out *streams) (progress func(render.Progress), done func()) {
	var bar renderBar
	done = func() {}
	if out.isTerminal {
		bar = newRenderBar(out.stderr)
		done = bar.close
	}
	return func(p render.Progress) {
		if p.Resumed {
			if out.isTerminal {
				_ = bar.bar.Clear()
			}
			out.notef("resuming from %s: %.0f%% done, %s per pixel", f.Checkpoint, math.Floor(100*p.Fraction), samplesText(p.Samples))
		}
		if out.isTerminal {
			bar.show(p)
		}
	}, done
}

func (b renderBar) show(p render.Progress) {
	b.bar.Describe(fmt.Sprintf("%13s, %7v left", samplesText(p.Samples), p.Remaining.Round(time.Second)))
	_ = b.bar.Set(int(p.Fraction * renderBarSteps))
}

func (b renderBar) close() { _ = b.bar.Finish() }
