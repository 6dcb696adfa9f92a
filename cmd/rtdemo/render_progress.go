package main

import (
	"fmt"
	"io"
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

func (b renderBar) show(p render.Progress) {
	b.bar.Describe(fmt.Sprintf("%13s, %7v left", samplesText(p.Samples), p.Remaining.Round(time.Second)))
	_ = b.bar.Set(int(p.Fraction * renderBarSteps))
}

func (b renderBar) close() { _ = b.bar.Finish() }
