//go:build cgo

package viewer

import (
	"context"
	"fmt"
	"math"
)

// playback is the state of the animation.
type playback struct {
	playhead playhead
	// commands wait here for a subject that is live.
	commands []func(*playhead)
}

func (v *viewer) command(act func(*playhead)) { v.commands = append(v.commands, act) }

// play carries out the user's commands, and lets some seconds pass.
func (v *viewer) play(ctx context.Context, seconds float64) {
	if !v.stage.subject.Clip().IsLive {
		if len(v.commands) > 0 && v.loading == nil {
			v.playhead.isPlaying = false // so that Space starts it
			v.switchAnimation(ctx, 0)
		}
		return
	}
	before := v.playhead.seconds
	for _, act := range v.commands {
		act(&v.playhead)
	}
	v.commands = nil
	v.playhead.advance(seconds)
	v.moved = v.moved || v.playhead.isPlaying || v.playhead.seconds != before
}

// switchAnimation takes the step of [Subject.Play].
func (v *viewer) switchAnimation(ctx context.Context, step int) {
	subject, mode := v.stage.subject, v.stage.mode
	if v.loading != nil {
		return
	}
	if !subject.HasAnimations() {
		v.Notef("%s is not an animated model", subject.Name())
		v.commands = nil
		return
	}
	v.load(ctx, func(ctx context.Context) (*stage, error) {
		next, err := subject.Play(step)
		if err != nil {
			return nil, err
		}
		return newStage(ctx, v.win.Device(), next, mode)
	})
}

func (v *viewer) toggleLoop() {
	v.playhead.loops = !v.playhead.loops
	if v.playhead.loops {
		v.Notef("animations loop")
	} else {
		v.Notef("animations stop at their end")
	}
}

// timeText returns the part of the title that tells the moment, if the subject has more than one.
func (v *viewer) timeText() string {
	clip, p := v.stage.subject.Clip(), &v.playhead
	switch {
	case math.IsInf(clip.End, 1):
		return fmt.Sprintf(" | %.2f s", p.seconds)
	case clip.Name != "":
		return fmt.Sprintf(" | %s at %.2f of %.2f s", clip.Name, p.seconds, clip.End)
	case v.stage.subject.HasAnimations():
		return " | rest pose"
	}
	return ""
}
