package gltf

import (
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// Frame is what an animation changes, at one moment. Its lists name the same things at every moment.
type Frame struct {
	Actors  []ActorState
	Cameras []CameraState
	Lights  []LightState
}

// ActorState is an actor at one moment.
type ActorState struct {
	Actor  *Actor
	Copies []Copy // as many as Actor.Instances

	// If Deformed is set, the copies show Actor.Rig with these joints and weights, and otherwise Actor.Shape.
	Deformed bool
	Joints   [][16]float32
	Weights  []float32
}

// Copy is where one copy of an actor's mesh is. The transform is invertible, if it is finite.
type Copy struct {
	Transform [16]float32
	Hidden    bool
}

// State is a node with a camera or a light, at one moment.
type State[T any] struct {
	Node       int
	World      *geom.Affine // nil if the animation does not move it
	Definition *T           // nil if the animation does not change it

	index, slot int // of the definition and of the node
}

// CameraState is a node with a camera.
type CameraState = State[Camera]

// LightState is a node with a light.
type LightState = State[Light]

// changes is what one animation does to the stage, whatever the time.
type changes struct {
	moved  []bool // by slot
	tracks map[owned][]*track
}

func (s *stage) changes(tracks []track) *changes {
	c := &changes{moved: make([]bool, len(s.nodes)), tracks: make(map[owned][]*track, len(tracks))}
	for i := range tracks {
		t := &tracks[i]
		key := owned{t.owner, t.index}
		if t.owner == ofTransform || t.owner == ofWeights {
			slot, ok := s.slots[t.index]
			if !ok {
				continue // It has the weights of a mesh that is not shown.
			}
			key.index, c.moved[slot] = slot, c.moved[slot] || t.owner == ofTransform
		}
		c.tracks[key] = append(c.tracks[key], t)
	}
	for slot := range s.nodes {
		if parent := s.nodes[slot].parent; parent >= 0 && c.moved[parent] {
			c.moved[slot] = true
		}
	}
	return c
}

// of reports whether an actor's transform changes, and whether its vertices do. A skin ignores its own node.
func (c *changes) of(a *Actor) (moves, deforms bool) {
	deforms = len(c.tracks[owned{ofWeights, a.slot}]) > 0 || slices.ContainsFunc(a.joints, func(j joint) bool { return c.moved[j.slot] })
	return c.moved[a.slot] && !a.skinned, deforms
}

// moment is an animation at one time.
type moment struct {
	*changes
	seconds float64
	worlds  []geom.Affine // by slot
}

// At plays an animation that has no Err, at a time that is not NaN.
func (a *Animation) At(seconds float64) *Frame {
	s := a.stage
	m := &moment{changes: s.changes(a.tracks), seconds: seconds, worlds: make([]geom.Affine, len(s.nodes))}
	for slot := range s.nodes {
		m.worlds[slot] = m.world(&s.nodes[slot], slot)
	}
	f := &Frame{Cameras: states(m, s.cameras, ofCamera, m.camera), Lights: states(m, s.lights, ofLight, m.light)}
	for _, actor := range s.actors {
		if moves, deforms := m.of(actor); moves || deforms {
			f.Actors = append(f.Actors, m.actor(actor, deforms))
		}
	}
	return f
}

// world returns the transform of a node, once its parent has one.
func (m *moment) world(n *stageNode, slot int) geom.Affine {
	if !m.moved[slot] {
		return n.world
	}
	local := n.local
	if tracks := m.tracks[owned{ofTransform, slot}]; len(tracks) > 0 {
		parts := n.parts
		for _, t := range tracks {
			t.sample(t.transform(&parts), m.seconds)
		}
		local = parts.affine()
	}
	if n.parent < 0 {
		return n.above.Mul(local)
	}
	return m.worlds[n.parent].Mul(local)
}

func (m *moment) actor(a *Actor, deforms bool) ActorState {
	state := ActorState{Actor: a, Copies: make([]Copy, len(a.copies)), Deformed: deforms}
	world, center := m.worlds[a.slot], a.center
	if a.skinned {
		world = geom.Identity()
	} else if deforms {
		center = a.Rig.center
	}
	for k, local := range a.copies {
		t := world.Mul(local)
		t.T = t.Point(center)
		state.Copies[k].Transform, state.Copies[k].Hidden = invertible(&t)
	}
	if deforms {
		state.Joints, state.Weights = m.joints(a), m.weights(a)
	}
	return state
}

// joints returns maps between the centres of the bind pose and of the rest pose, so that their
// translations are small enough for float32 in a distant model too.
func (m *moment) joints(a *Actor) [][16]float32 {
	matrices := make([][16]float32, len(a.joints))
	for k := range a.joints {
		t := m.worlds[a.joints[k].slot].Mul(a.joints[k].inverseBind)
		t.T = t.Point(a.Rig.center).Sub(a.center)
		matrices[k] = t.Matrix()
	}
	return matrices
}

func (m *moment) weights(a *Actor) []float32 {
	weights, values := slices.Clone(a.weights), make([]float64, len(a.weights))
	for _, t := range m.tracks[owned{ofWeights, a.slot}] {
		t.sample(values, m.seconds)
		for i, w := range values[:t.width] {
			weights[max(t.element, 0)+i] = float32(w)
		}
	}
	return weights
}

// states returns those of the cameras or lights at rest that the animation changes.
func states[T any](m *moment, rest []State[T], kind owner, play func(T, []*track) *T) (changed []State[T]) {
	for _, at := range rest {
		now := State[T]{Node: at.Node}
		if m.moved[at.slot] {
			now.World = &m.worlds[at.slot]
		}
		if tracks := m.tracks[owned{kind, at.index}]; len(tracks) > 0 {
			now.Definition = play(*at.Definition, tracks)
		}
		if now.World != nil || now.Definition != nil {
			changed = append(changed, now)
		}
	}
	return changed
}

func (m *moment) camera(c Camera, tracks []*track) *Camera {
	projection := &c.Perspective
	if c.Type == "orthographic" {
		projection = &c.Orthographic
	}
	*projection = new(**projection) // Walk has found it there.
	for _, t := range tracks {
		var value [1]float64
		t.sample(value[:], m.seconds)
		t.camera(*projection, value[0])
	}
	return &c
}

func (m *moment) light(l Light, tracks []*track) *Light {
	for _, t := range tracks {
		var value [3]float64
		t.sample(value[:], m.seconds)
		t.light(&l, value[:])
	}
	return &l
}
