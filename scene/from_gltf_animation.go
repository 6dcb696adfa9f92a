package scene

import "github.com/vkrt/vkrt/scene/internal/gltf"

// readAnimations comes last, so that nothing that goes wrong in it can spoil the rest pose.
func (g *gltfScene) readAnimations() error {
	c, rigs := &cast{instances: len(g.Instances), actors: map[*gltf.Actor]*actor{}}, map[*gltf.Rig]*Rig{}
	animations, err := g.file.Animations(func(from *gltf.Actor) (err error) {
		c.actors[from], err = g.actor(from, rigs)
		return err
	})
	if err != nil || len(animations) == 0 {
		return err
	}
	c.cameras, c.lights = loadedByNode(g.Cameras, g.cameraOf), loadedByNode(g.Lights, g.lightOf)
	for _, from := range animations {
		a := &Animation{Name: from.Name, Start: from.Start, End: from.End, Err: from.Err}
		if a.Err == nil {
			a.played, a.cast = from, c
		}
		g.Animations = append(g.Animations, a)
	}
	return nil
}

func loadedByNode[T any](list []T, indices map[int]int) map[int]loaded[T] {
	byNode := make(map[int]loaded[T], len(indices))
	for node, i := range indices {
		byNode[node] = loaded[T]{i, list[i]}
	}
	return byNode
}

// actor converts from. Rigs has those that have been converted, whose slices the others share.
func (g *gltfScene) actor(from *gltf.Actor, rigs map[*gltf.Rig]*Rig) (*actor, error) {
	prototype, err := g.latePrototype(from.Shape)
	if err != nil {
		return nil, err
	}
	a := &actor{prototype: prototype, copies: make([]loaded[Instance], len(from.Instances))}
	a.prototype.Name = from.Name
	for k, i := range from.Instances {
		a.copies[k].index = i
		if i >= 0 {
			a.copies[k].value = g.Instances[i]
		}
	}
	if from.Rig != nil {
		if rigs[from.Rig] == nil {
			rigs[from.Rig] = newRig(from.Rig)
		}
		a.rig = new(*rigs[from.Rig])
		a.rig.Mesh = newMesh(from.Rig.Mesh)
		a.rig.Mesh.Parts = prototype.Mesh.Parts
		from.Rig.Influences = nil // They have been copied.
	}
	return a, nil
}

// newRig returns a rig with no mesh.
func newRig(from *gltf.Rig) *Rig {
	r := &Rig{Influences: make([]Influence, len(from.Influences)), Targets: make([]Mesh, len(from.Targets))}
	for i, in := range from.Influences {
		r.Influences[i] = Influence(in)
	}
	for i := range from.Targets {
		r.Targets[i] = *newMesh(&from.Targets[i])
	}
	return r
}

// latePrototype is prototype for a shape that the rest pose may not show, and whose materials may not
// have been read. After an error in one of those, no more are.
func (g *gltfScene) latePrototype(shape *gltf.Shape) (Instance, error) {
	in, ok := g.shapes[shape]
	if ok {
		return in, nil
	}
	if g.err == nil {
		in = g.prototype(shape)
	}
	if g.err == nil {
		g.err = g.finishMaterials()
	}
	if g.err == nil {
		g.shapes[shape] = in
	}
	return in, g.err
}
