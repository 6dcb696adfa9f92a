package as

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// Compact moves Compactable BLASes into no more memory than they turned out to need. It takes two submissions and has
// no recorded form, since it must read the sizes back. It leaves alone a BLAS that is already compacted,
// or that [LoadBLAS] made; compact that one before it is saved.
// [BatchOptions.Compact] is the cheaper way to compact new BLASes.
//
// Every TLAS that holds one of them must be refitted or built again before it is traced, and keeps the old
// memory until then.
func Compact(ctx context.Context, blases ...*BLAS) error {
	if len(blases) == 0 {
		return nil
	}
	dev := blases[0].lifetime().Device()
	var c compaction
	defer c.close()
	err := dev.Do(ctx, withTracker(func(r *gpu.Recording) error { return c.recordQuery(r, blases) }))
	if err != nil || len(c.blases) == 0 {
		return err
	}
	return dev.Do(ctx, withTracker(c.recordCopies))
}

// compaction is the state between the submission that asks for sizes and the one that copies.
type compaction struct {
	sizeQuery
	blases   []*BLAS
	versions []uint64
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
		if !b.state.compacted && !b.state.loaded && b.visited != stamp {
			b.visited = stamp
			c.blases, c.versions, handles = append(c.blases, b), append(c.versions, b.state.version), append(handles, b.state.storage.handle)
		}
	}
	if len(handles) == 0 {
		return nil
	}
	return c.record(r, raw.QueryTypeAccelerationStructureCompactedSizeKHR, handles...)
}

// recordCopies compacts the BLASes of the last query, if there are any, and forgets them.
func (c *compaction) recordCopies(r *gpu.Recording) error {
	if len(c.blases) == 0 {
		return nil
	}
	dev := r.Device()
	sizes, err := c.results(dev)
	if err != nil {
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
		if sizes[i] == 0 || sizes[i] > b.state.storage.buffer.Size {
			continue // the size is of no use, so the BLAS stays as it was built
		}
		smaller, err := newStorage(dev, raw.AccelerationStructureTypeBottomLevelKHR, sizes[i], b.name)
		if err != nil {
			return fmt.Errorf("compacting %v: %w", b.object, err)
		}
		dev.VK().CmdCopyAccelerationStructureKHR(r.Handle(), &raw.CopyAccelerationStructureInfoKHR{
			SType: raw.StructureTypeCopyAccelerationStructureInfoKHR,
			Src:   b.state.storage.handle, Dst: smaller.handle, Mode: raw.CopyAccelerationStructureModeCompactKHR,
		})
		b.change(r, blasState{contents: b.state.contents, storage: smaller, compacted: true})
	}
	c.blases, c.versions = nil, nil
	return nil
}
