package raycast

import (
	"cmp"
	"fmt"
	"sync/atomic"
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
	// NoCulling makes both sides visible, whatever a ray culls.
	NoCulling bool
	// NonOpaque has a kernel's AcceptHit function decide on each hit. Queries with no such function ignore it.
	NonOpaque bool
}

const allBits = 0xff

// instanceFlags are the flags in vkrt/raycast/memory.glsl. They share a word with an instance's mask.
type instanceFlags uint32

const (
	noCullingFlag instanceFlags = 1 << (24 + iota)
	nonOpaqueFlag
	boxesFlag
	spheresFlag
	cutoutsFlag

	// sceneFeatures are the flags whose code a kernel has only when it is specialized for them.
	sceneFeatures = spheresFlag | cutoutsFlag
)

// Handle refers to an instance that was added to a world. It is comparable, and the zero Handle refers to none.
type Handle struct {
	index  int // in World.entries
	serial uint64
}

// lastSerial tells apart the handles of all worlds, and those that reuse an index.
var lastSerial atomic.Uint64

// entry is a checked instance. An entry with no mesh is unused.
type entry struct {
	mesh *Mesh
	transform
	id      uint32
	flags   instanceFlags
	mask    uint8
	hidden  bool
	cutouts cutoutRange
	serial  uint64
}

func newEntry(in Instance) (entry, error) {
	switch {
	case in.Mesh == nil:
		return entry{}, fmt.Errorf("%w with ID %d: it has no Mesh", ErrInstance, in.ID)
	case in.ID == NoInstance:
		return entry{}, fmt.Errorf("%w: the ID %#x stands for a miss; use another", ErrInstance, in.ID)
	}
	e := entry{mesh: in.Mesh, id: in.ID, flags: in.Mesh.kind, mask: cmp.Or(in.Mask, allBits)}
	if in.NoCulling {
		e.flags |= noCullingFlag
	}
	if in.NonOpaque {
		e.flags |= nonOpaqueFlag
	}
	err := e.setTransform(in.Transform)
	return e, err
}

func (e *entry) setTransform(matrix [16]float32) error {
	t, err := newTransform(matrix)
	switch {
	case err != nil:
		return fmt.Errorf("%w with ID %d: %w", ErrInstance, e.id, err)
	case !t.keepsInRange(e.mesh.reach):
		return fmt.Errorf("%w with ID %d: its transform takes the mesh beyond ±%g", ErrInstance, e.id, maxCoordinate)
	case e.mesh.kind == spheresFlag && !t.keepsSpheresRound():
		return fmt.Errorf("%w with ID %d: it has spheres, so its transform must scale all directions alike", ErrInstance, e.id)
	}
	e.transform = t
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
	index := len(w.entries)
	if last := len(w.free) - 1; last >= 0 {
		index, w.free = w.free[last], w.free[:last]
		w.entries[index] = e
	} else {
		w.entries = append(w.entries, e)
	}
	w.edits++
	return Handle{index, e.serial}
}

// Move replaces an instance's transform, from the next [World.Commit] on.
func (w *World) Move(h Handle, transform [16]float32) error {
	return w.edit(h, func(e *entry) error { return e.setTransform(transform) })
}

// SetHidden hides an instance from every query, or shows it again, from the next [World.Commit] on. A hidden instance
// can still be moved and deformed, and keeps its mesh on the device.
func (w *World) SetHidden(h Handle, hidden bool) error {
	return w.edit(h, func(e *entry) error {
		e.hidden = hidden
		return nil
	})
}

// Remove removes an instance, from the next [World.Commit] on. That also frees a mesh's device memory once no
// instance uses it.
func (w *World) Remove(h Handle) error {
	return w.edit(h, func(e *entry) error {
		*e, w.free = entry{}, append(w.free, h.index)
		return nil
	})
}

func (w *World) edit(h Handle, change func(*entry) error) error {
	if err := w.lock(); err != nil {
		return err
	}
	defer w.mu.Unlock()
	if h.serial == 0 || h.index >= len(w.entries) || w.entries[h.index].serial != h.serial {
		return fmt.Errorf("%w: the handle is zero, was removed, or is another world's", ErrInstance)
	}
	if err := change(&w.entries[h.index]); err != nil {
		return err
	}
	w.edits++
	return nil
}
