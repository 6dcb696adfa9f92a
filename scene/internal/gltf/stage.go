package gltf

import (
	"cmp"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// stage is the part of a file's scene that any of its animations changes. They all share it, so that
// memory grows with the nodes plus the animations, and not with their product.
type stage struct {
	nodes   []stageNode // parents first
	slots   map[int]int // the index in nodes, by that in the file
	actors  []*Actor
	cameras []CameraState
	lights  []LightState

	flawed bool  // whether an actor has an error
	size   int64 // the number of nodes, actors and joints
}

// stageNode is a node that an animation moves, or one that an actor, a camera or a light depends on.
type stageNode struct {
	parent int         // a slot, or -1 if nothing above the node moves
	above  geom.Affine // the world transform of such a parent
	local  geom.Affine
	parts  trs
	world  geom.Affine // at rest
}

// Actor is a node whose mesh an animation moves or deforms.
type Actor struct {
	Name string
	// Shape is its mesh at rest, with no transform baked in.
	Shape *Shape
	// Instances has the number of the instance of each copy, or -1 where the rest pose has none.
	Instances []int
	// Rig is nil if no animation deforms the mesh.
	Rig *Rig

	slot    int
	copies  []geom.Affine // relative to the node, or to the world if it is skinned
	center  geom.Vec      // has been subtracted from Shape
	skinned bool
	weights []float32 // at rest, one for each target of the rig
	joints  []joint

	err, rigErr error
}

// joint is a joint of an actor's skin.
type joint struct {
	slot        int
	inverseBind geom.Affine
}

// stageBuilder finds what the animations change.
type stageBuilder struct {
	*animationReader
	*stage
	parents []int
	moving  []bool // by node
	// targeted has an entry for each node, camera and light that a track changes.
	targeted map[owned]bool
}

type owned struct {
	owner owner
	index int
}

// stageNodeCost is the size of a node on the stage and in a frame, in bytes.
const stageNodeCost = 640

func (r *animationReader) newStage(animations []*Animation, prepare func(*Actor) error) (_ *stage, err error) {
	b := &stageBuilder{animationReader: r, stage: &stage{slots: map[int]int{}}, moving: make([]bool, len(r.doc.Nodes)), targeted: map[owned]bool{}}
	for _, a := range animations {
		for _, t := range a.tracks {
			b.targeted[owned{t.owner, t.index}] = true
		}
	}
	if b.parents, err = r.parents(); err != nil {
		return nil, err
	}
	if err := b.addMovingNodes(); err != nil {
		return nil, err
	}
	for i := range r.shown {
		b.addCameraAndLight(r.shown[i].index)
		b.addActor(&r.shown[i], prepare)
	}
	b.size += int64(len(b.nodes) + len(b.actors))
	return b.stage, nil
}

// addMovingNodes looks beyond the scene, since a joint may be outside it.
func (b *stageBuilder) addMovingNodes() (err error) {
	var roots []int
	for i, parent := range b.parents {
		if parent < 0 {
			roots = append(roots, i)
		}
	}
	for _, i := range b.descend(roots) {
		parent := b.parents[i]
		follows := parent >= 0 && b.moving[parent]
		if !follows && !b.targeted[owned{ofTransform, i}] {
			continue
		}
		if err := b.reserve(b.file.Place().Field("animations"), stageNodeCost); err != nil {
			return err
		}
		b.moving[i] = true
		slot := b.slot(i)
		n := &b.nodes[slot]
		if n.local, n.parts, err = b.localTransform(i); err != nil {
			return err
		}
		switch {
		case follows:
			n.parent = b.slots[parent]
		case parent >= 0:
			n.above = b.world[parent]
		default:
			n.above = geom.Translation(b.job.Origin.Scale(-1))
		}
	}
	return nil
}

// slot returns the slot of a node. A node that has none is added, and stays where it is.
func (b *stageBuilder) slot(node int) int {
	slot, ok := b.slots[node]
	if !ok {
		slot = len(b.nodes)
		b.slots[node], b.nodes = slot, append(b.nodes, stageNode{parent: -1, world: b.world[node]})
	}
	return slot
}

// addCameraAndLight relies on Walk's checks of the node's references, as addActor does.
func (b *stageBuilder) addCameraAndLight(i int) {
	n := &b.doc.Nodes[i]
	if ref := n.Camera; ref != nil && (b.moving[i] || b.targeted[owned{ofCamera, int(*ref)}]) {
		b.cameras = append(b.cameras, CameraState{Node: i, Definition: new(b.doc.Cameras[int(*ref)]), index: int(*ref), slot: b.slot(i)})
	}
	if ref := n.Extensions.Punctual.Light; ref != nil && (b.moving[i] || b.targeted[owned{ofLight, int(*ref)}]) {
		b.lights = append(b.lights, LightState{Node: i, Definition: new(b.doc.Extensions.Punctual.Lights[int(*ref)]), index: int(*ref), slot: b.slot(i)})
	}
}

func (b *stageBuilder) addActor(shown *shownNode, prepare func(*Actor) error) {
	i, n := shown.index, &b.doc.Nodes[shown.index]
	if shown.shape == nil {
		return
	}
	var joints []Int
	if n.Skin != nil {
		joints = b.doc.Skins[int(*n.Skin)].Joints
	}
	morphs := b.targeted[owned{ofWeights, i}]
	if !morphs && !b.moving[i] && !slices.ContainsFunc(joints, func(j Int) bool { return b.moving[int(j)] }) {
		return
	}
	a := &Actor{Name: n.Name, slot: b.slot(i), skinned: n.Skin != nil, joints: make([]joint, len(joints))}
	for k, j := range joints {
		a.joints[k] = joint{b.slot(int(j)), geom.Identity()}
	}
	a.err = b.place(a, shown)
	if a.err == nil && (a.skinned || morphs) {
		a.rigErr = b.bind(a, i, morphs)
	}
	if a.err == nil {
		a.err = prepare(a)
	}
	b.flawed = b.flawed || a.err != nil || a.rigErr != nil
	b.actors, b.size = append(b.actors, a), b.size+int64(len(joints))
}

// copyCost is the size of a copy of a mesh on the stage and in a pose, in bytes.
const copyCost = 400

// place finds the copies of an actor's mesh, and their instances.
func (b *stageBuilder) place(a *Actor, shown *shownNode) (err error) {
	at, shift := b.at("nodes", shown.index), geom.Identity()
	if a.Shape, err = b.recentered(at, shown.shape, &shift); err != nil {
		return err
	}
	a.center = shift.T
	next, skipped := shown.first, shown.skipped
	return b.eachCopy(at, &b.doc.Nodes[shown.index], geom.Identity(), func(k int, local geom.Affine) error {
		if len(skipped) > 0 && skipped[0] == k {
			a.Instances, skipped = append(a.Instances, -1), skipped[1:]
		} else {
			a.Instances, next = append(a.Instances, next), next+1
		}
		a.copies = append(a.copies, local)
		return b.reserve(at, copyCost)
	})
}

// bind gives the actor of node i its rig. The targets are left out if their weights are always zero.
func (b *stageBuilder) bind(a *Actor, i int, morphs bool) error {
	n, at := &b.doc.Nodes[i], b.at("nodes", i)
	key, weights := rigKey{mesh: int(*n.Mesh), joints: noSkin}, b.restWeights(n)
	if morphs || weights != nil {
		key.targets = b.targetCount(n)
	}
	if a.skinned {
		key.joints = len(a.joints)
		_, inverses, err := b.skinJoints(int(*n.Skin))
		if err != nil {
			return err
		}
		for k := range min(len(a.joints), len(inverses)) {
			a.joints[k].inverseBind = geom.AffineOf(inverses[k])
		}
	}
	rig, err := b.rig(key)
	if err != nil {
		return err
	}
	// Nodes share a rig's data, but each gets a mesh and weights of its own in a pose.
	if err := cmp.Or(b.reserve(at, primitiveCost+16*int64(key.targets)), b.reserve(at, vertexBytes(rig.Mesh))); err != nil {
		return err
	}
	if rig.unweighted {
		a.joints = append(a.joints, joint{a.slot, geom.Identity()})
	}
	a.Rig, a.weights = rig, make([]float32, key.targets)
	copy(a.weights, weights)
	return nil
}
