package gpu

import (
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// mostTouched bounds the search for a conflict between transfers. Past it, a barrier is placed anyway.
const mostTouched = 64

// Sync orders commands at the given stages after all that was recorded or submitted before.
//
// The barrier is global, because builds and shaders reach memory through addresses that the library cannot
// follow. Each barrier starts at the stages where the last one ended, so they form one dependency chain.
func (r *Recording) Sync(stage raw.PipelineStageFlags) {
	r.barrier(r.target, r.stage, stage, nil)
	r.stage, r.touched = stage, slices.Delete(r.touched, 0, len(r.touched))
}

// SyncTransfer is Sync for a transfer that uses the given objects. Transfers between unrelated objects
// may overlap, so it places no barrier between them.
func (r *Recording) SyncTransfer(objects ...*Object) {
	conflict := slices.ContainsFunc(objects, func(o *Object) bool { return slices.Contains(r.touched, o) })
	if r.stage != raw.PipelineStageTransferBit || conflict || len(r.touched) >= mostTouched {
		r.Sync(raw.PipelineStageTransferBit)
	}
	r.touched = append(r.touched, objects...)
}

func (r *Recording) barrier(buffer raw.CommandBuffer, from, to raw.PipelineStageFlags, images []raw.ImageMemoryBarrier) {
	r.arguments.barrier = raw.MemoryBarrier{
		SType:         raw.StructureTypeMemoryBarrier,
		SrcAccessMask: raw.AccessMemoryWriteBit,
		DstAccessMask: raw.AccessMemoryReadBit | raw.AccessMemoryWriteBit,
	}
	r.dev.vk.CmdPipelineBarrier(buffer, from, to, 0, 1, &r.arguments.barrier, 0, nil, uint32(len(images)), unsafe.SliceData(images))
}
