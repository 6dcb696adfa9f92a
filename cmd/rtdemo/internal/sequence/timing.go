// Package sequence plans the frames that rtdemo renders of an animation or a turntable: their moments, their cameras
// and their files, and which of them are finished.
package sequence

import (
	"cmp"
	"fmt"
	"math"
)

// MaxFrames is over eleven hours at the default rate.
const MaxFrames = 1_000_000

const (
	defaultRate = 24
	// defaultSeconds is how long a turn takes, and an animation that has no end.
	defaultSeconds = 4
)

// Request is what the user has said of a sequence's timing. Frames and Rate are zero if that is nothing.
type Request struct {
	Frames int
	Rate   float64 // in frames a second

	// Start and End are the moments of the first frame and of the animation's last key. End may be infinite.
	Start, End  float64
	IsTurntable bool
}

// Timing is a [Request] with its Frames and its Rate.
type Timing Request

// Timing fills in the rest. The sequence runs from the start to the end of the animation, and a turntable repeats a
// short one. A number of frames alone is spread over that time. The moment of the end has no frame, because in a loop
// it is that of the first.
func (r Request) Timing() (Timing, error) {
	seconds := r.End - r.Start
	switch {
	case math.IsInf(r.End, 1) || r.IsTurntable && r.End <= 0:
		seconds = defaultSeconds
	case r.IsTurntable:
		seconds = math.Ceil(defaultSeconds/r.End) * r.End
	case seconds <= 0:
		seconds = r.End
	}
	if r.Frames > 0 && r.Rate == 0 && seconds > 0 {
		r.Rate = float64(r.Frames) / seconds
	}
	r.Rate = cmp.Or(r.Rate, defaultRate)
	frames := float64(r.Frames)
	if frames == 0 {
		frames = max(math.Ceil(seconds*r.Rate*(1-keyRounding)), 1)
	}
	if frames > MaxFrames {
		return Timing{}, fmt.Errorf("the sequence has %.0f frames, and the limit is %d", frames, MaxFrames)
	}
	r.Frames = int(frames)
	return Timing(r), nil
}

// keyRounding is more than the relative error of a key's time, which a file holds as a float32.
const keyRounding = 1e-6

// Seconds returns the moment of a frame in the animation, which starts again after its end.
func (t Timing) Seconds(frame int) float64 {
	seconds := t.Start + float64(frame)/t.Rate
	if t.End > 0 && seconds > t.End*(1+keyRounding) {
		seconds -= t.End * (math.Ceil(seconds/t.End*(1-keyRounding)) - 1)
	}
	return seconds
}

// Turn returns how far a turntable has come at a frame, from 0 to below 1.
func (t Timing) Turn(frame int) float64 { return float64(frame) / float64(t.Frames) }
