package raycast

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/vk"
)

// snapshot is one commit of a world. It never changes, and lives as long as the world or a cast holds it.
type snapshot struct {
	users atomic.Int32
	edits uint64

	parts  map[*part]*builtPart
	pieces []piece
	// root is the address of tree or of tlas, or zero if the world is empty.
	root    vk.Address
	tree    *vk.Buffer[bvh.Item]
	tlas    *as.TLAS
	records *vk.Buffer[instanceRecord]
}

// builtPart is a part on the device. Snapshots share it.
type builtPart struct {
	users atomic.Int32
	// items is the tree for Compute, the leaves behind a BLAS of boxes, or nil.
	items *vk.Buffer[bvh.Item]
	blas  *as.BLAS
	// boxLeaves is how many of the items each box of the BLAS has.
	boxLeaves uint32
	// cover is a few boxes that hold all the triangles. It is set for Compute.
	cover []bvh.Box
}

// piece is one part of one instance: an instance as the device sees it.
type piece struct {
	*entry
	part  *part
	built *builtPart
}

// instanceRecord is what the shaders know of a piece: see vkrt/raycast/types.glsl.
type instanceRecord struct {
	Translation    [3]float32
	Mask           uint32
	Items          vk.Address
	ID             uint32
	FirstPrimitive uint32
}

// addresses returns an element of launchParams.Worlds.
func (s *snapshot) addresses() [2]vk.Address { return [2]vk.Address{s.root, s.records.Address()} }

func (s *snapshot) retain() {
	if s != nil {
		s.users.Add(1)
	}
}

func (s *snapshot) release() {
	if s == nil || s.users.Add(-1) > 0 {
		return
	}
	s.tree.Close()
	s.tlas.Close()
	s.records.Close()
	for _, p := range s.parts {
		if p.users.Add(-1) == 0 {
			p.items.Close()
			p.blas.Close()
		}
	}
}

// buildSnapshot builds a world, with the parts that it has in common with the previous one.
func (t target) buildSnapshot(ctx context.Context, entries []entry, previous *snapshot) (*snapshot, error) {
	s := &snapshot{parts: map[*part]*builtPart{}}
	s.retain()
	fresh := s.collect(entries, previous)

	var err error
	switch {
	case len(s.pieces) == 0:
	case len(s.pieces) > bvh.MaxLeaves:
		err = fmt.Errorf("%w: it has %d instances, and the most is %d", vk.ErrLimit, len(s.pieces), bvh.MaxLeaves)
	case t.backend == Compute:
		err = t.buildTrees(ctx, s, fresh)
	default:
		err = t.buildStructures(ctx, s, fresh)
	}
	if err == nil && len(s.pieces) > 0 {
		err = t.uploadRecords(ctx, s)
	}
	if err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

// collect fills in the pieces and the parts, and returns a piece for each part that is yet to be built.
func (s *snapshot) collect(entries []entry, previous *snapshot) (fresh []piece) {
	s.pieces = make([]piece, 0, len(entries))
	for i := range entries {
		if entries[i].mesh == nil {
			continue
		}
		for _, part := range entries[i].mesh.parts {
			p := piece{&entries[i], part, s.parts[part]}
			if p.built == nil {
				if previous != nil {
					p.built = previous.parts[part]
				}
				if p.built == nil {
					p.built = new(builtPart)
					fresh = append(fresh, p)
				}
				p.built.users.Add(1)
				s.parts[part] = p.built
			}
			s.pieces = append(s.pieces, p)
		}
	}
	return fresh
}

func (t target) uploadRecords(ctx context.Context, s *snapshot) (err error) {
	records := make([]instanceRecord, len(s.pieces))
	for i, p := range s.pieces {
		records[i] = instanceRecord{p.translation(), uint32(p.mask), p.built.items.Address(), p.id, p.part.first}
	}
	if s.records, err = vk.NewBufferFrom(t.dev, records); err != nil {
		return err
	}
	// New buffers are uploaded with the next submission, which should not be a cast's.
	return t.dev.Do(ctx, func(vk.Commands) error { return nil })
}
