package raycast

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Instance places a mesh in a world.
type Instance struct {
	Mesh *Mesh
	// Transform is the affine map from the mesh's space to the world. It must have an inverse. Zero means identity.
	Transform [16]float32
	// ID is what a hit reports as [Hit.Instance]. It need not be unique, and may be anything but [NoInstance].
	ID uint32
	// Mask makes the instance visible only to casts whose mask shares a bit with it. Zero means all bits.
	Mask uint8
}

const allBits = 0xff

// Handle refers to an instance that was added to a world. It is comparable, and the zero Handle refers to none.
type Handle struct {
	slot   int
	serial uint64
}

// lastSerial tells apart the handles of all worlds, and those that reuse a slot.
var lastSerial atomic.Uint64

// entry is a checked instance. The zero entry is a free slot.
type entry struct {
	mesh *Mesh
	placement
	id     uint32
	mask   uint8
	serial uint64
}

func newEntry(in Instance) (entry, error) {
	e := entry{mesh: in.Mesh, id: in.ID, mask: cmp.Or(in.Mask, allBits)}
	switch {
	case in.Mesh == nil:
		return e, fmt.Errorf("%w with ID %d: it has no Mesh", ErrInstance, in.ID)
	case in.ID == NoInstance:
		return e, fmt.Errorf("%w: the ID %#x stands for a miss; use another", ErrInstance, in.ID)
	}
	err := e.place(in.Transform)
	return e, err
}

func (e *entry) place(transform [16]float32) error {
	p, err := newPlacement(transform)
	if err != nil {
		return fmt.Errorf("%w with ID %d: %w", ErrInstance, e.id, err)
	}
	for axis := range 3 {
		if p.row(axis).length()*2*float64(e.mesh.reach)+float64(abs(p.matrix[12+axis])) > 4*maxCoordinate {
			return fmt.Errorf("%w with ID %d: its transform takes the mesh beyond ±%g", ErrInstance, e.id, maxCoordinate)
		}
	}
	e.placement = p
	return nil
}

// Add adds an instance, from the next [World.Commit] on.
func (w *World) Add(instance Instance) (Handle, error) {
	e, err := newEntry(instance)
	if err != nil {
		return Handle{}, err
	}
	if err := w.lock(); err != nil {
		return Handle{}, err
	}
	defer w.mu.Unlock()
	return w.insert(e), nil
}

func (w *World) insert(e entry) Handle {
	e.serial = lastSerial.Add(1)
	slot := len(w.entries)
	if last := len(w.free) - 1; last >= 0 {
		slot, w.free = w.free[last], w.free[:last]
		w.entries[slot] = e
	} else {
		w.entries = append(w.entries, e)
	}
	w.edits++
	return Handle{slot, e.serial}
}

// AddScene adds all of a scene's instances or none, and returns their handles. The ID of each is its index in
// s.Instances. Every triangle is solid on both sides, whatever its material. A scene with spheres is refused.
//
// An instance whose transform flattens its mesh is added as a flat mesh that is already in place.
func (w *World) AddScene(s *scene.Scene) ([]Handle, error) {
	entries, err := sceneEntries(s)
	if err != nil {
		return nil, err
	}
	if err := w.lock(); err != nil {
		return nil, err
	}
	defer w.mu.Unlock()
	handles := make([]Handle, len(entries))
	for i, e := range entries {
		handles[i] = w.insert(e)
	}
	return handles, nil
}

func sceneEntries(s *scene.Scene) ([]entry, error) {
	if s == nil {
		return nil, fmt.Errorf("%w: the scene is nil", vk.ErrInvalid)
	}
	if len(s.Spheres) > 0 {
		return nil, fmt.Errorf("%w: the scene has %d spheres, and raycast takes only triangles", ErrMesh, len(s.Spheres))
	}
	meshes := map[*scene.Mesh]*Mesh{nil: nil}
	entries := make([]entry, len(s.Instances))
	for i, in := range s.Instances {
		var err error
		mesh, found := meshes[in.Mesh]
		if !found {
			if mesh, err = NewMesh(in.Mesh.Positions, in.Mesh.Indices); err != nil {
				return nil, fmt.Errorf("mesh %q of scene instance %d: %w", in.Mesh.Name, i, err)
			}
			meshes[in.Mesh] = mesh
		}
		entries[i], err = newEntry(Instance{Mesh: mesh, Transform: in.Transform, ID: uint32(i)})
		if errors.Is(err, errFlat) {
			entries[i], err = flatEntry(in, uint32(i))
		}
		if err != nil {
			return nil, fmt.Errorf("scene instance %d %q: %w", i, in.Name, err)
		}
	}
	return entries, nil
}

func flatEntry(in scene.Instance, id uint32) (entry, error) {
	flatten := placement{matrix: in.Transform}
	positions := make([][3]float32, len(in.Mesh.Positions))
	for i, p := range in.Mesh.Positions {
		positions[i] = flatten.apply(p)
	}
	mesh, err := adoptMesh(positions, slices.Clone(in.Mesh.Indices), maxPartTriangles)
	if err != nil {
		return entry{}, err
	}
	return newEntry(Instance{Mesh: mesh, ID: id})
}

// Move replaces an instance's transform, from the next [World.Commit] on.
func (w *World) Move(h Handle, transform [16]float32) error {
	return w.edit(h, func(e *entry) error { return e.place(transform) })
}

// Remove removes an instance, from the next [World.Commit] on. That also frees a mesh's device memory once no
// instance uses it.
func (w *World) Remove(h Handle) error {
	return w.edit(h, func(e *entry) error {
		*e, w.free = entry{}, append(w.free, h.slot)
		return nil
	})
}

func (w *World) edit(h Handle, change func(*entry) error) error {
	if err := w.lock(); err != nil {
		return err
	}
	defer w.mu.Unlock()
	if h.serial == 0 || h.slot >= len(w.entries) || w.entries[h.slot].serial != h.serial {
		return fmt.Errorf("%w: the handle is zero, was removed, or is another world's", ErrInstance)
	}
	if err := change(&w.entries[h.slot]); err != nil {
		return err
	}
	w.edits++
	return nil
}
