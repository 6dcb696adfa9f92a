package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/sequence"
	"github.com/vkrt/vkrt/cmd/rtdemo/internal/viewer"
	"github.com/vkrt/vkrt/scene"
)

// restPose stands among the indices of a model's animations.
const restPose = -1

func (s *viewSubject) animationIndex() int { return slices.Index(s.rest.Animations, s.animation) }

func (s *viewSubject) HasAnimations() bool { return len(s.rest.Animations) > 0 }

func (s *viewSubject) Clip() viewer.Clip {
	clip := viewer.Clip{Seconds: s.flags.seconds(), IsLive: s.path.Pose != nil}
	switch {
	case s.flags.Input == "shadows":
		clip.End = math.Inf(1)
	case s.animation != nil:
		clip.Name, clip.End = "animation "+choice(s.animationIndex(), s.animation.Name), s.animation.End
	}
	return clip
}

func (s *viewSubject) Pose(seconds float64) (*scene.Pose, error) {
	if s.animation == nil {
		return shadowsPose(s.rest, seconds), nil
	}
	return s.rest.Pose(s.animation, seconds)
}

// makeLive tells the tracers what can move.
func (s *viewSubject) makeLive() (err error) {
	s.path.Pose, err = s.Pose(s.flags.seconds())
	s.preview.Pose = s.path.Pose
	return err
}

func (s *viewSubject) Play(step int) (viewer.Subject, error) { return s.play(step) }

func (s *viewSubject) play(step int) (*viewSubject, error) {
	index, err := s.animationAfter(step)
	if err != nil {
		return nil, err
	}
	next := &viewSubject{subject: new(*s.subject), flags: s.flags, path: s.path, preview: s.preview}
	if index != s.animationIndex() {
		next.flags.poseFlags = poseFlags{}
	}
	next.posedScene = posedScene{scene: s.rest, rest: s.rest}
	next.path.Pose, next.preview.Pose = nil, nil
	var bounds scene.Box
	if index != restPose {
		next.animation = s.rest.Animations[index]
		// The camera and the ground stay put while the model moves, so they must suit all its poses.
		const moments = 33
		next.scene, err = sequence.Sweep(s.rest, moments, func(i int) (*scene.Pose, error) { return next.Pose(next.animation.End * float64(i) / (moments - 1)) })
		if err != nil {
			return nil, err
		}
		if err := next.makeLive(); err != nil {
			return nil, err
		}
		bounds = next.scene.Bounds()
	}
	next.path.Bounds, next.preview.Bounds = bounds, bounds
	camera, err := next.Home(s.flags.aspect(), next.path.Pose)
	next.path.Camera, next.preview.Camera = &camera, &camera
	return next, err
}

// animationAfter returns the animation that is some steps on, in a ring of the rest pose and those that
// can be played. No step from the rest pose gives the first.
func (s *viewSubject) animationAfter(step int) (int, error) {
	ring := []int{restPose}
	for i, a := range s.rest.Animations {
		if a.Err == nil {
			ring = append(ring, i)
		}
	}
	if len(ring) == 1 {
		return 0, fmt.Errorf("no animation can be played: %w", s.rest.Animations[0].Err)
	}
	if step == 0 && s.animation == nil {
		step = 1
	}
	return ring[(slices.Index(ring, s.animationIndex())+step+len(ring))%len(ring)], nil
}

// poseFlagsAt returns the flags for what the subject shows at a moment.
func (s *viewSubject) poseFlagsAt(seconds float64) poseFlags {
	switch {
	case !s.Clip().IsLive:
		return s.flags.poseFlags
	case s.animation == nil && seconds == 0:
		return poseFlags{}
	case s.animation == nil:
		return poseFlags{At: &seconds}
	}
	// A name says more, if it leads back to this animation and can be typed.
	index, name := s.animationIndex(), s.animation.Name
	if found, _ := findAnimation(s.rest.Animations, name); found != index || !plainWord.MatchString(name) || name[0] == '-' {
		name = strconv.Itoa(index)
	}
	return poseFlags{At: &seconds, Animation: name}
}
