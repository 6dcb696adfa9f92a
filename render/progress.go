package render

import (
	"time"

	"github.com/vkrt/vkrt/internal/device/pace"
)

// Progress is how far a render has come.
type Progress struct {
	Samples   int     // as [Renderer.Samples] counts them
	Fraction  float64 // of the work or of the time limit, whichever is further; 1 at the end
	Elapsed   time.Duration
	Remaining time.Duration // an estimate
	// Resumed marks the first report of a render that goes on from [Options.Checkpoint]. It says how far that had come.
	Resumed bool
}

// longestEstimate keeps Progress.Remaining within a Duration.
const longestEstimate = 1 << 62

// stopwatch times one call of accumulate.
type stopwatch struct {
	start time.Time
	limit time.Duration // zero for none

	// The first submission may include compiling, so the rate is measured from its end.
	rateStart time.Time
	doneThen  float64
}

// shareOfSubmission is how much of a usual submission there is still time for.
func (w *stopwatch) shareOfSubmission() float64 {
	if w.limit == 0 {
		return 1
	}
	return min(float64(w.limit-time.Since(w.start))/float64(pace.SteadyTime), 1)
}

// progress takes the fraction of the work that is done.
func (w *stopwatch) progress(done float64, samples int) (p Progress, finished bool) {
	p = Progress{Samples: samples, Fraction: 1, Elapsed: time.Since(w.start)}
	if done >= 1 || w.limit > 0 && samples > 0 && p.Elapsed >= w.limit {
		return p, true
	}
	var total float64 // the time that all of the work would take
	switch {
	case done <= w.doneThen:
	case w.rateStart.IsZero():
		total, w.rateStart, w.doneThen = float64(p.Elapsed)/done, time.Now(), done
	default:
		total = float64(time.Since(w.rateStart)) / (done - w.doneThen)
	}
	p.Fraction, p.Remaining = done, time.Duration(min(total*(1-done), longestEstimate))
	if w.limit > 0 {
		p.Fraction = max(done, min(float64(p.Elapsed)/float64(w.limit), 0.99))
		p.Remaining = min(p.Remaining, max(w.limit-p.Elapsed, 0))
	}
	return p, false
}
