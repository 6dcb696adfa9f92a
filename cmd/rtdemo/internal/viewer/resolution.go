package viewer

import (
	"math"
	"time"
)

const (
	// traceBudget leaves a little of a thirtieth of a second for events and for presenting.
	traceBudget = 29 * time.Millisecond

	firstScale = 0.25
	leastScale = 1.0 / 24
)

// resolution is the share of the window's width and height that is traced while the view moves.
type resolution float64

func (r resolution) size(width, height int) (int, int) {
	side := func(n int) int { return max(int(math.Round(float64(n)*float64(r))), 1) }
	return side(width), side(height)
}

// observe adapts to how long a frame took to trace. A small miss changes nothing, since a resize has a cost,
// and one stall such as a compile has only a bounded effect.
func (r *resolution) observe(took time.Duration) {
	if ratio := float64(traceBudget) / float64(max(took, 1)); ratio < 0.85 || ratio > 1.25 {
		*r = min(max(*r*resolution(min(max(math.Sqrt(ratio), 0.6), 1.3)), leastScale), 1)
	}
}
