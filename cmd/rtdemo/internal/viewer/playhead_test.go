package viewer

import (
	"math"
	"testing"
)

func TestPlayhead(t *testing.T) {
	const end = float64(float32(17.0 / 24)) // as a file holds it, just short of the frame
	forward, back := (*playhead).stepForward, (*playhead).stepBack
	run := func(p *playhead) { p.advance(0.5) }
	for name, c := range map[string]struct {
		from      playhead
		act       func(*playhead)
		seconds   float64
		isPlaying bool
	}{
		"paused":             {playhead{0.1, end, false, true}, run, 0.1, false},
		"playing":            {playhead{0.1, end, true, true}, run, 0.6, true},
		"looping":            {playhead{0.5, end, true, true}, run, 1 - end, true},
		"running out":        {playhead{0.5, end, true, false}, run, end, false},
		"one key":            {playhead{0, 0, true, true}, run, 0, false},
		"no end":             {playhead{9, math.Inf(1), true, true}, run, 9.5, true},
		"playing again":      {playhead{end, end, false, false}, (*playhead).toggle, 0, true},
		"pausing":            {playhead{0.1, end, true, false}, (*playhead).toggle, 0.1, false},
		"on to a frame":      {playhead{0.1, end, true, true}, forward, 3.0 / 24, false},
		"back to a frame":    {playhead{0.1, end, true, true}, back, 2.0 / 24, false},
		"on from a frame":    {playhead{7.0 / 24, end, false, true}, forward, 8.0 / 24, false},
		"on to the end":      {playhead{16.0 / 24, end, false, true}, forward, end, false},
		"on round the end":   {playhead{end, end, false, true}, forward, 0, false},
		"on against the end": {playhead{end, end, false, false}, forward, end, false},
		"back from the end":  {playhead{end, end, false, true}, back, 16.0 / 24, false},
		"back from past it":  {playhead{50, end, false, true}, back, 16.0 / 24, false},
		"back round zero":    {playhead{0, end, false, true}, back, end, false},
		"back against zero":  {playhead{0, end, false, false}, back, 0, false},
		"back with no end":   {playhead{0, math.Inf(1), false, true}, back, -1.0 / 24, false},
	} {
		p := c.from
		c.act(&p)
		if math.Abs(p.seconds-c.seconds) > 1e-12 || p.isPlaying != c.isPlaying {
			t.Errorf("%s: %+v becomes %+v, want %g s and isPlaying %t", name, c.from, p, c.seconds, c.isPlaying)
		}
	}
}
