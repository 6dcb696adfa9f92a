package raycast

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/vk"
)

// snapshot is one commit of a world. It lives as long as the world or a query holds it, and changes only by gaining tables.
type snapshot struct {
	target
	users atomic.Int32
	edits uint64

	parts     map[*part]*builtPart
	cutouts   map[*cutouts]*uploadedCutouts
	instances []deviceInstance
	// flags and boxMasks are the union of the flags of all the instances, and of the masks of those that have boxes.
	flags    instanceFlags
	boxMasks uint8

	// root is the address of the top-level tree or of the TLAS, and records that of the instances' records.
	// Both are zero if the world is empty.
	root, records vk.Address

	// extending guards the rest, and what a table adds to a builtPart. All snapshots of a world share it.
	extending semaphore
	tables    [tableCount][2]vk.Address
	owned     []interface{ Close() }
}

// builtPart is a part on the device. Snapshots share it.
type builtPart struct {
	users atomic.Int32
	// tree is our own tree, and cover a few boxes that hold all its primitives. On the driver's back ends they are
	// made by the first query that needs them.
	tree  *vk.Buffer[bvh.Item]
	cover cover

	blas *as.BLAS
	// leaves are the primitives in a BLAS of boxes, leavesPerBox for each.
	leaves       *vk.Buffer[bvh.Item]
	leavesPerBox uint32

	// These are uploaded for the first kernel that asks for a surface. For spheres, positions has centres and radii.
	positions, normals, indices *vk.Buffer[uint32]
}

func (b *builtPart) release() {
	if b.users.Add(-1) == 0 {
		b.tree.Close()
		b.blas.Close()
		b.leaves.Close()
		b.positions.Close()
		b.normals.Close()
		b.indices.Close()
	}
}

// uploadedCutouts is a scene's cutouts on the device. Snapshots share it.
type uploadedCutouts struct {
	users  atomic.Int32
	buffer *vk.Buffer[uint32]
}

// deviceInstance is an instance as the device sees it: one part of the mesh of an entry.
type deviceInstance struct {
	*entry
	part  *part
	built *builtPart
}

// instanceRecord is what the shaders know of a deviceInstance: see vkrt/raycast/memory.glsl.
// Precompiled kernels read it, so its layout is fixed.
type instanceRecord struct {
	Translation    [3]float32
	MaskAndFlags   uint32
	Items          vk.Address
	ID             uint32
	FirstPrimitive uint32
}

// addresses returns an element of launchParams.Worlds.
func (s *snapshot) addresses() [2]vk.Address { return [2]vk.Address{s.root, s.records} }

// resolve renumbers a hit whose Instance is an index in s.instances, and whose Primitive is an index in that part.
func (s *snapshot) resolve(hit Hit) Hit {
	if !hit.Valid() {
		return Miss()
	}
	in := &s.instances[hit.Instance]
	hit.Instance, hit.Primitive = in.id, in.part.first+hit.Primitive
	return hit
}

func (s *snapshot) retain() {
	if s != nil {
		s.users.Add(1)
	}
}

func (s *snapshot) release() {
	if s == nil || s.users.Add(-1) > 0 {
		return
	}
	for _, resource := range s.owned {
		resource.Close()
	}
	for _, built := range s.parts {
		built.release()
	}
	for _, uploaded := range s.cutouts {
		if uploaded.users.Add(-1) == 0 {
			uploaded.buffer.Close()
		}
	}
}

// upload returns the address of a copy of data that lives as long as the snapshot.
func upload[T any](s *snapshot, data []T) (vk.Address, error) {
	buffer, err := vk.NewBufferFrom(s.dev, data)
	if err != nil {
		return 0, err
	}
	s.owned = append(s.owned, buffer)
	return buffer.Address(), nil
}

// buildSnapshot builds a world, with what it has in common with the previous one, which may be nil.
func (t target) buildSnapshot(ctx context.Context, entries []entry, previous *snapshot) (*snapshot, error) {
	if previous == nil {
		previous = new(snapshot)
	}
	s := t.newSnapshot(entries, previous)
	if err := s.build(ctx, previous); err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

// newSnapshot lists a world's instances and parts, and builds nothing.
func (t target) newSnapshot(entries []entry, previous *snapshot) *snapshot {
	s := &snapshot{
		target: t, parts: map[*part]*builtPart{}, cutouts: map[*cutouts]*uploadedCutouts{},
		instances: make([]deviceInstance, 0, len(entries)),
	}
	s.retain()
	for i := range entries {
		e := &entries[i]
		if e.mesh == nil {
			continue
		}
		s.flags |= e.flags
		if e.flags&boxesFlag != 0 {
			s.boxMasks |= e.mask
		}
		if table := e.cutouts.table; table != nil && s.cutouts[table] == nil {
			s.cutouts[table] = cmp.Or(previous.cutouts[table], new(uploadedCutouts))
			s.cutouts[table].users.Add(1)
		}
		for _, part := range e.mesh.parts {
			built := s.parts[part]
			if built == nil {
				built = cmp.Or(previous.parts[part], new(builtPart))
				built.users.Add(1)
				s.parts[part] = built
			}
			if !e.hidden {
				s.instances = append(s.instances, deviceInstance{e, part, built})
			}
		}
	}
	return s
}

func (s *snapshot) build(ctx context.Context, previous *snapshot) (err error) {
	switch count := len(s.instances); {
	case count == 0:
		return nil
	case count > bvh.MaxLeaves:
		return errs.Limitf("instances", count, bvh.MaxLeaves, "it has %d instances, and the most is %d; merge small meshes", count, bvh.MaxLeaves)
	case s.backend == Compute:
		s.root, s.records, err = s.buildTrees(ctx)
	default:
		s.root, s.records, err = s.buildStructures(ctx, previous)
	}
	if err != nil {
		return err
	}
	// New buffers are uploaded with the next submission, which should not be a query's.
	return s.dev.Do(ctx, func(vk.Commands) error { return nil })
}

// unbuiltParts returns one instance of each part that isBuilt refuses.
func (s *snapshot) unbuiltParts(isBuilt func(*builtPart) bool) (unbuilt []deviceInstance) {
	seen := map[*part]bool{}
	for _, in := range s.instances {
		if !isBuilt(in.built) && !seen[in.part] {
			seen[in.part] = true
			unbuilt = append(unbuilt, in)
		}
	}
	return unbuilt
}

// uploadRecords uploads the records of the instances, which refer to the items that the function picks.
func (s *snapshot) uploadRecords(items func(*builtPart) *vk.Buffer[bvh.Item]) (vk.Address, error) {
	records := make([]instanceRecord, len(s.instances))
	for i, in := range s.instances {
		records[i] = instanceRecord{in.translation(), uint32(in.mask) | uint32(in.flags), items(in.built).Address(), in.id, in.part.first}
	}
	return upload(s, records)
}
