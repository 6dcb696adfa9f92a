package as

import (
	"context"
	"fmt"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// Compact moves Compactable BLASes into no more memory than they turned out to need. It has no
// recorded form, since it must read the sizes back. Those already compacted are left alone.
//
// Every TLAS that holds one of them must be refitted or built again before it is traced, and keeps the old
// memory until then.
func Compact(ctx context.Context, blases ...*BLAS) error {
	if len(blases) == 0 {
		return nil
	}
	dev := blases[0].lifetime().Device()
	var c compaction
	defer func() { c.queries.Close() }()
	if err := dev.Do(ctx, c.step(func(r *gpu.Recording) error { return c.recordQuery(r, blases) })); err != nil || len(c.blases) == 0 {
		return err
	}
	return dev.Do(ctx, c.step(c.recordCopies))
}

// compaction is the state between the submission that asks for sizes and the one that copies.
type compaction struct {
	blases   []*BLAS
	versions []uint64
	queries  *gpu.Object
	pool     raw.QueryPool
}

func (*compaction) step(record func(*gpu.Recording) error) func(gpu.Commands) error {
	return func(cmd gpu.Commands) error {
		r, err := cmd.Enter()
		if err != nil {
			return err
		}
		defer r.Leave()
		books.Lock()
		defer books.Unlock()
		return record(r)
	}
}

func (c *compaction) recordQuery(r *gpu.Recording, blases []*BLAS) error {
	var handles []raw.AccelerationStructureKHR
	stamp := tick()
	for _, b := range blases {
		if err := b.builtIn(r); err != nil {
			return err
		}
		if b.flags&raw.BuildAccelerationStructureAllowCompactionBitKHR == 0 {
			return fmt.Errorf("%v is %w: it was built without Options.Compactable", b.object, ErrNotCompactable)
		}
		if !b.state.compacted && b.seen != stamp {
			b.seen = stamp
			c.blases, c.versions, handles = append(c.blases, b), append(c.versions, b.state.version), append(handles, b.state.storage.handle)
		}
	}
	if len(handles) == 0 {
		return nil
	}

	const query = raw.QueryTypeAccelerationStructureCompactedSizeKHR
	dev, count := r.Device(), uint32(len(handles))
	pool, err := gpu.Create(dev, "vkCreateQueryPool", dev.VK().CreateQueryPool,
		&raw.QueryPoolCreateInfo{SType: raw.StructureTypeQueryPoolCreateInfo, QueryType: query, QueryCount: count})
	if err != nil {
		return err
	}
	c.pool, c.queries = pool, dev.NewObject("query pool", func() { dev.VK().DestroyQueryPool(dev.Handle(), pool) })
	dev.VK().CmdResetQueryPool(r.Handle(), pool, 0, count)
	r.Sync(raw.PipelineStageAccelerationStructureBuildBitKHR)
	dev.VK().CmdWriteAccelerationStructuresPropertiesKHR(r.Handle(), count, &handles[0], query, pool, 0)
	return nil
}

func (c *compaction) recordCopies(r *gpu.Recording) error {
	dev, sizes := r.Device(), make([]uint64, len(c.blases))
	if err := dev.Check("vkGetQueryPoolResults", dev.VK().GetQueryPoolResults(dev.Handle(), c.pool, 0, uint32(len(sizes)),
		uintptr(8*len(sizes)), unsafe.Pointer(&sizes[0]), 8, raw.QueryResult64Bit|raw.QueryResultWaitBit)); err != nil {
		return err
	}
	r.Sync(raw.PipelineStageAccelerationStructureBuildBitKHR)
	for i, b := range c.blases {
		if err := b.builtIn(r); err != nil {
			return err
		}
		if b.state.version != c.versions[i] {
			return b.conflict()
		}
		if sizes[i] == 0 {
			continue // a driver that executes nothing reports zero
		}
		smaller, err := newStorage(dev, raw.AccelerationStructureTypeBottomLevelKHR, sizes[i], b.name)
		if err != nil {
			return fmt.Errorf("compacting %v: %w", b.object, err)
		}
		dev.VK().CmdCopyAccelerationStructureKHR(r.Handle(), &raw.CopyAccelerationStructureInfoKHR{
			SType: raw.StructureTypeCopyAccelerationStructureInfoKHR,
			Src:   b.state.storage.handle, Dst: smaller.handle, Mode: raw.CopyAccelerationStructureModeCompactKHR,
		})
		b.change(r, blasState{storage: smaller, bounds: b.state.bounds, compacted: true})
	}
	return nil
}
