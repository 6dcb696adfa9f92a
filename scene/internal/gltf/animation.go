package gltf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// Animation is an animation of a file. It refers to nothing of the File, and is safe for concurrent use.
type Animation struct {
	Name       string
	Start, End float64
	Err        error // why it cannot be played

	tracks []track
	stage  *stage
}

// track is a channel with its sampler.
type track struct {
	target
	curve
}

// animationReader has what is needed only while animations are read.
type animationReader struct {
	*File
	keys         map[int]keyData // by accessor
	targetCounts map[int64]int   // by mesh
	rigs         map[rigKey]rigResult
	checked      int64 // nodes so far, in checkActors
}

// These stand for the bookkeeping of an animation and of a channel, in bytes.
const (
	animationCost = 2048
	trackCost     = 256
)

// Animations reads the animations, once Walk has returned. It passes each mesh that any of them moves to
// prepare, whose error spoils those that do. Its own error is that of the context.
func (g *File) Animations(prepare func(*Actor) error) ([]*Animation, error) {
	if len(g.doc.Animations) == 0 {
		return nil, nil
	}
	g.job.Animating = true
	r := &animationReader{File: g, keys: map[int]keyData{}, targetCounts: map[int64]int{}, rigs: map[rigKey]rigResult{}}
	animations := r.parseAll()
	stage, err := r.newStage(animations, prepare)
	for i, a := range animations {
		a.stage = stage
		if a.Err = cmp.Or(a.Err, err); a.Err == nil {
			a.Err = r.checkActors(g.at("animations", i), a)
		}
		if a.Err != nil {
			a.tracks, a.stage = nil, nil
			g.job.Warn(g.file.Place(), "animation %d cannot be played: %s", i, strings.TrimPrefix(a.Err.Error(), g.file.Name+": "))
		}
	}
	if err := g.job.Err(); err != nil {
		return nil, g.file.Place().Wrap(err)
	}
	return animations, nil
}

func (r *animationReader) parseAll() (animations []*Animation) {
	at, list := r.file.Place().Field("animations"), json.NewDecoder(bytes.NewReader(r.doc.Animations))
	if first, _ := list.Token(); first != json.Delim('[') {
		if string(r.doc.Animations) != "null" {
			r.job.Warn(at, "the animations are left out: they must be an array")
		}
		return nil
	}
	for i := 0; list.More(); i++ {
		var text json.RawMessage
		if err := cmp.Or(list.Decode(&text), r.reserve(at.Index(i), animationCost)); err != nil {
			r.job.Warn(at, "the animations from %d on are left out: %v", i, err)
			break
		}
		a := &Animation{}
		if a.Err = r.parse(at.Index(i), a, text); a.Err != nil {
			a.tracks = nil
		}
		animations = append(animations, a)
	}
	return animations
}

func (r *animationReader) parse(at source.Place, a *Animation, text []byte) error {
	var from animation
	err := json.Unmarshal(text, &from)
	a.Name = from.Name
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if path := pathAt(text, mismatch.Offset); path != "" {
			at = at.Field(path)
		}
		return mismatchError(at, mismatch)
	} else if err != nil {
		return at.Malformed("%v", err)
	}
	start, end, trackOf := math.Inf(1), math.Inf(-1), map[target]int{}
	for k := range from.Channels {
		t, err := r.track(at, &from, k)
		if err != nil {
			return err
		}
		if t.property == nil {
			continue
		}
		start, end = min(start, float64(t.times[0])), max(end, float64(t.times[len(t.times)-1]))
		if earlier, ok := trackOf[t.target]; ok {
			r.job.Warn(at.Field("channels").Index(k), "of several channels with the same target, only the last is played")
			a.tracks[earlier] = t
		} else {
			trackOf[t.target], a.tracks = len(a.tracks), append(a.tracks, t)
		}
	}
	if len(a.tracks) > 0 {
		a.Start, a.End = start, end
	}
	return nil
}

// track reads channel k of the animation at the given place.
func (r *animationReader) track(at source.Place, from *animation, k int) (t track, err error) {
	c, channelAt := &from.Channels[k], at.Field("channels").Index(k)
	var width int
	if t.target, width, err = r.target(channelAt, c); err != nil || t.property == nil {
		return t, err
	}
	if c.Sampler == nil {
		return t, channelAt.Malformed("it has no sampler")
	}
	s, err := index(channelAt.Field("sampler"), *c.Sampler, len(from.Samplers), "samplers in this animation")
	if err != nil {
		return t, err
	}
	if err := r.reserve(channelAt, trackCost); err != nil {
		return t, err
	}
	t.curve, err = r.curve(at.Field("samplers").Index(s), &from.Samplers[s], t.kind, width)
	return t, err
}

// checkActors returns the error of the first mesh that a moves and that could not be prepared.
func (r *animationReader) checkActors(at source.Place, a *Animation) error {
	s := a.stage
	if !s.flawed {
		return nil
	}
	const mostChecked = 1 << 28 // about a second's work
	r.checked += s.size
	if r.checked > mostChecked {
		return at.Limit("animated nodes", r.checked, mostChecked, "a mesh cannot be animated, and the file has too many animations and nodes to find which move it")
	}
	changes := s.changes(a.tracks)
	for _, actor := range s.actors {
		if moves, deforms := changes.of(actor); deforms && actor.rigErr != nil {
			return actor.rigErr
		} else if (moves || deforms) && actor.err != nil {
			return actor.err
		}
	}
	return nil
}
