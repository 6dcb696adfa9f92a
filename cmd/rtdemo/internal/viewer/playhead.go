package viewer

import "math"

// stepRate is the number of steps in a second of an animation.
const stepRate = 24

// playhead is a moment in an animation that runs from 0 to end, which may be infinite.
type playhead struct {
	seconds, end     float64
	isPlaying, loops bool
}

// toggle plays or pauses. An animation that has run out starts again.
func (p *playhead) toggle() {
	p.isPlaying = !p.isPlaying
	if p.isPlaying && p.seconds >= p.end {
		p.seconds = 0
	}
}

// advance lets some seconds pass.
func (p *playhead) advance(seconds float64) {
	if !p.isPlaying {
		return
	}
	p.seconds += seconds
	switch {
	case p.seconds < p.end:
	case p.loops && p.end > 0:
		p.seconds = math.Mod(p.seconds, p.end)
	default:
		p.seconds, p.isPlaying = max(p.end, 0), false
	}
}

// slack, in frames, keeps a moment that rounding has moved off a frame from costing a step.
const slack = 1e-3

// stepForward pauses at the next frame. The end is a frame too.
func (p *playhead) stepForward() {
	p.isPlaying = false
	if (p.end-p.seconds)*stepRate > slack {
		p.seconds = min((math.Floor(p.seconds*stepRate+slack)+1)/stepRate, p.end)
	} else if p.loops {
		p.seconds = 0
	}
}

// stepBack pauses at the frame before.
func (p *playhead) stepBack() {
	p.isPlaying = false
	switch {
	case p.seconds*stepRate > slack || math.IsInf(p.end, 1):
		p.seconds = (math.Ceil(min(p.seconds, p.end)*stepRate-slack) - 1) / stepRate
	case p.loops:
		p.seconds = p.end
	}
}

func (p *playhead) rewind() { p.seconds = 0 }
