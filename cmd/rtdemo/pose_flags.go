package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/scene"
)

// poseFlags pick a moment of an animation. With neither, a model is in its rest pose.
type poseFlags struct {
	At        *float64 `placeholder:"SECONDS" help:"Pose the model at this moment of an animation. Default: its rest pose, or 0 with --animation."`
	Animation string   `placeholder:"INDEX|NAME" help:"One of a glTF model's animations, which info lists. Default with --at: the first."`
}

func (f *poseFlags) checkPose() error {
	if !(math.Abs(f.seconds()) <= 1e9) {
		return fmt.Errorf("--at is %v; it must be within a billion seconds of zero", f.seconds())
	}
	return nil
}

func (f *poseFlags) seconds() float64 { return *cmp.Or(f.At, new(0.0)) }

// posedScene is a scene at the moment that the flags ask for.
type posedScene struct {
	scene *scene.Scene // posed on the CPU
	rest  *scene.Scene // as it was loaded, with its animations
	// animation is nil if the flags ask for none or there is none, and then scene is rest.
	animation *scene.Animation
}

// pose applies the flags to a scene, which messages call by the given name.
func (f *poseFlags) pose(out *streams, rest *scene.Scene, name string) (posedScene, error) {
	p := posedScene{scene: rest, rest: rest}
	switch {
	case f.Animation == "" && f.At == nil:
		return p, nil
	case f.Animation == "" && len(rest.Animations) == 0:
		out.notef("%s has no animation, so --at changes nothing", name)
		return p, nil
	}
	index, err := findAnimation(rest.Animations, cmp.Or(f.Animation, "0"))
	if err != nil {
		return p, err
	}
	p.animation = rest.Animations[index]
	pose, err := rest.Pose(p.animation, f.seconds())
	if err == nil {
		p.scene, err = rest.Posed(pose)
	}
	if err != nil {
		return p, fmt.Errorf("animation %s cannot be played: %w", choice(index, p.animation.Name), err)
	}
	if end := float32(p.animation.End); float32(f.seconds()) > end {
		out.notef("animation %s ends at %v s, and holds its last pose after that", choice(index, p.animation.Name), end)
	}
	return p, nil
}

// findAnimation lets an index win over a name, so that each animation can be reached.
func findAnimation(animations []*scene.Animation, wanted string) (int, error) {
	if i, err := strconv.Atoi(wanted); err == nil && i >= 0 && i < len(animations) {
		return i, nil
	}
	if i := slices.IndexFunc(animations, func(a *scene.Animation) bool { return a.Name == wanted }); i >= 0 {
		return i, nil
	}
	if len(animations) == 0 {
		return 0, usagef("--animation: there is no animation %q; the scene has none to choose from", wanted)
	}
	choices := make([]string, len(animations))
	for i, a := range animations {
		choices[i] = choice(i, a.Name)
	}
	return 0, usagef("--animation: there is no animation %q; the choices are %s", wanted, strings.Join(choices, ", "))
}

// choice describes something that a flag picks by its index or its name.
func choice(index int, name string) string {
	if name == "" {
		return strconv.Itoa(index)
	}
	return fmt.Sprintf("%d (%q)", index, name)
}
