package scene

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vkrt/vkrt/scene/internal/gltf"
)

// Animation is one animation of a loaded model. Only loading makes one.
type Animation struct {
	Name string // may be empty, or the same as another's

	// Start and End are the times of the first and the last key, in seconds. glTF plays an animation
	// from 0 to End, and holds its first pose until Start.
	Start, End float64

	// Err is why the animation cannot be played, or nil. [Scene.Warnings] has it too.
	Err error

	played *gltf.Animation
	cast   *cast
}

// cast is what the animations of one model can change, as it was loaded.
type cast struct {
	instances int // how many the scene had
	actors    map[*gltf.Actor]*actor
	cameras   map[int]loaded[Camera] // by node
	lights    map[int]loaded[Light]  // by node
}

// loaded is an element of one of the scene's lists.
type loaded[T any] struct {
	index int
	value T
}

// actor is a node whose mesh can move.
type actor struct {
	prototype Instance // with no transform baked into its mesh
	rig       *Rig     // nil if nothing deforms it
	copies    []loaded[Instance]
}

// Pose returns what animation a of s does to it at a time in seconds. Before its first key and after its
// last, each property holds that key's value. Pose reads no vertex: give the result to [Scene.Posed] or
// to a renderer.
//
// Every pose of one animation lists the same instances, meshes and rigs in the same order, and only
// those that it moves. A node that the rest pose scales to nothing, and so leaves out, is added.
//
// Changes to s are kept, such as added instances and new materials. It is an [ErrInvalid] if instances
// have been removed, or if one that moves has a new Transform, or one that deforms a new Mesh. A camera or
// a light that has been moved or removed is left alone. If a has an Err, that is the error.
func (s *Scene) Pose(a *Animation, seconds float64) (*Pose, error) {
	switch {
	case s == nil:
		return nil, s.Validate()
	case a != nil && a.Err != nil:
		return nil, a.Err
	case a == nil || a.played == nil || !slices.Contains(s.Animations, a):
		return nil, fmt.Errorf("%w: the animation is not one that was loaded into this scene's Animations", ErrInvalid)
	case math.IsNaN(seconds):
		return nil, fmt.Errorf("%w: the time of the pose is NaN", ErrInvalid)
	case len(s.Instances) < a.cast.instances:
		return nil, fmt.Errorf("%w: it has %d instances, and its animations need the %d that were loaded; to hide one, give it an empty mesh",
			ErrInvalid, len(s.Instances), a.cast.instances)
	}
	frame := a.played.At(seconds)
	p := &Pose{
		Cameras: animate(s.Cameras, a.cast.cameras, frame.Cameras, (*Camera).animate),
		Lights:  animate(s.Lights, a.cast.lights, frame.Lights, (*Light).animate),
	}
	if err := a.cast.place(p, s, frame.Actors); err != nil {
		return nil, invalid(err)
	}
	if err := p.Validate(s); err != nil { // Finite keys can multiply to more than float32 holds.
		return nil, fmt.Errorf("the animation at %g s: %w", seconds, err)
	}
	return p, nil
}

// place adds the placements and the deformations to p.
func (c *cast) place(p *Pose, s *Scene, states []gltf.ActorState) (err error) {
	added := len(s.Instances)
	for _, state := range states {
		a := c.actors[state.Actor]
		moving := a.prototype
		if state.Deformed {
			moving.Mesh = a.rig.Mesh
			p.Deformations = append(p.Deformations, Deformation{Rig: a.rig, Joints: state.Joints, Weights: state.Weights})
		}
		for k, at := range state.Copies {
			rest := &a.copies[k]
			place := Placement{Index: rest.index, Instance: moving, Hidden: at.Hidden}
			if rest.index < 0 {
				place.Index, added = added, added+1
			} else if place.Instance, err = s.Instances[rest.index].edited(&rest.value, moving.Mesh); err != nil {
				return within(fmt.Sprintf("Instances[%d]", rest.index), err)
			}
			place.Instance.Transform = at.Transform
			p.Placements = append(p.Placements, place)
		}
	}
	return nil
}

// edited returns in, which was loaded as rest, with the mesh that it has while it moves.
func (in Instance) edited(rest *Instance, moving *Mesh) (Instance, error) {
	switch {
	case in.Transform != rest.Transform || in.Mesh != rest.Mesh && in.Name != rest.Name:
		return in, fieldError("Transform or Name", "not as it was loaded", "an instance that an animation moves must keep its index and its transform")
	case in.Mesh == rest.Mesh:
		in.Mesh = moving
	case moving != rest.Mesh && in.Mesh.TriangleCount() > 0:
		return in, fieldError("Mesh", "not the one that was loaded", "an animation can deform only that, so replace it after posing")
	}
	return in, nil
}

// animate returns a copy of the scene's cameras or lights with the states applied, or nil if none applies.
func animate[T, D any](list []T, byNode map[int]loaded[T], states []gltf.State[D], apply func(now, rest *T, state gltf.State[D])) (posed []T) {
	for _, state := range states {
		rest, ok := byNode[state.Node]
		if !ok || rest.index >= len(list) {
			continue
		}
		if posed == nil {
			posed = slices.Clone(list)
		}
		apply(&posed[rest.index], &rest.value, state)
	}
	return posed
}

// animate leaves a camera as it is at a moment when it would not be valid, such as when it is scaled to nothing.
func (c *Camera) animate(rest *Camera, state gltf.CameraState) {
	if c.Eye != rest.Eye || c.Target != rest.Target {
		return
	}
	now := *c
	if state.World != nil {
		now.place(state.World)
	}
	if state.Definition != nil {
		now.define(state.Definition)
	}
	if now.check() == nil {
		*c = now
	}
}

// animate turns a light off at a moment when it would not be valid, such as when its cone has closed.
func (l *Light) animate(rest *Light, state gltf.LightState) {
	if l.Kind != rest.Kind || l.Position != rest.Position || l.Direction != rest.Direction {
		return
	}
	now := *l
	if state.World != nil {
		now.place(state.World)
		now.Direction = cmp.Or(now.Direction, rest.Direction) // A scale of zero does not put a light out.
	}
	if state.Definition != nil {
		now.define(state.Definition)
	}
	if now.check() == nil {
		*l = now
	} else {
		l.Intensity = [3]float32{}
	}
}
