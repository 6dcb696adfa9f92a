package gpu

import (
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// mostTouched bounds the search for a conflict between transfers. Past it, a barrier is placed anyway.
const mostTouched = 64

// ordering is what a recording knows of the barriers that it has placed.
type ordering struct {
	// stage holds the stages of the commands since the last barrier, and touched what transfers among them used.
	stage   raw.PipelineStageFlags
	touched []*Object
	// commands counts the calls of Sync.
	commands int
	// depth counts the calls of RecordIndependent that are under way.
	depth int
	// skipNext means that the next command starts an independent group, and needs no barrier.
	skipNext bool
}

// Sync orders commands at the given stages after all that was recorded or submitted before.
//
// The barrier is global, because builds and shaders reach memory through addresses that the library cannot
// follow. Each barrier starts at the stages where the last one ended, so they form one dependency chain.
func (r *Recording) Sync(stage raw.PipelineStageFlags) {
	o, transitions := &r.order, r.layouts.takeTransitions()
	skip := o.skipNext && len(transitions) == 0
	o.skipNext = false
	o.commands++
	if skip {
		return
	}
	if r.Independent() {
		stage = raw.PipelineStageAllCommandsBit // later groups rely on this barrier too, at stages not yet known
	}
	r.barrier(r.target, o.stage, stage, transitions)
	o.stage, o.touched = stage, slices.Delete(o.touched, 0, len(o.touched))
}

// SyncTransfer is Sync for a transfer that the library needs for itself, and that uses the given objects.
// The user cannot know of such a transfer, so it keeps its barrier in an independent group.
func (r *Recording) SyncTransfer(objects ...*Object) {
	r.order.skipNext = false
	r.SyncUserTransfer(objects...)
}

// SyncUserTransfer is Sync for a transfer that uses the given objects. Transfers between unrelated objects
// may overlap, so it places no barrier between them.
func (r *Recording) SyncUserTransfer(objects ...*Object) {
	o := &r.order
	if o.stage != raw.PipelineStageTransferBit || o.conflictsWith(objects) || r.layouts.pending || r.Independent() {
		r.Sync(raw.PipelineStageTransferBit)
	}
	o.touched = append(o.touched, objects...)
}

// conflictsWith reports whether a transfer since the last barrier may have used one of the objects.
func (o *ordering) conflictsWith(objects []*Object) bool {
	for _, touched := range o.touched {
		// An adopted object may be the same memory as any other.
		if slices.ContainsFunc(objects, func(used *Object) bool { return used == touched || used.adopted || touched.adopted }) {
			return true
		}
	}
	return len(o.touched) >= mostTouched
}

// Independent reports whether the commands being recorded are in an independent group.
func (r *Recording) Independent() bool { return r.order.depth > 0 }

// RecordIndependent calls record for each of count groups, and leaves out the barrier between one group and the next.
func (c Commands) RecordIndependent(count int, record func(group int) error) error {
	r, err := c.Enter()
	if err != nil {
		return err
	}
	r.Leave() // record is the user's code
	o := &r.order
	before, skipFirst := o.commands, o.skipNext
	o.depth++
	defer func() {
		o.depth--
		o.skipNext = skipFirst && o.commands == before
	}()
	for group := range count {
		// The first command of all keeps its barrier, which orders every group after the commands before them.
		o.skipNext = skipFirst || o.commands > before
		if err := record(group); err != nil {
			return err
		}
	}
	return nil
}

func (r *Recording) barrier(buffer raw.CommandBuffer, from, to raw.PipelineStageFlags, images []raw.ImageMemoryBarrier) {
	r.arguments.barrier = raw.MemoryBarrier{
		SType:         raw.StructureTypeMemoryBarrier,
		SrcAccessMask: raw.AccessMemoryWriteBit,
		DstAccessMask: raw.AccessMemoryReadBit | raw.AccessMemoryWriteBit,
	}
	r.dev.vk.CmdPipelineBarrier(buffer, from, to, 0, 1, &r.arguments.barrier, 0, nil, uint32(len(images)), unsafe.SliceData(images))
}
