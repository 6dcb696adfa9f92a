package as

import (
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// sizeQuery asks the device for one size of each of some structures.
type sizeQuery struct {
	object *gpu.Object
	pool   raw.QueryPool
	count  int
}

// record records the query. There must be at least one structure.
func (q *sizeQuery) record(r *gpu.Recording, kind raw.QueryType, structures ...raw.AccelerationStructureKHR) error {
	dev, count := r.Device(), uint32(len(structures))
	pool, err := gpu.Create(dev, "vkCreateQueryPool", dev.VK().CreateQueryPool,
		&raw.QueryPoolCreateInfo{SType: raw.StructureTypeQueryPoolCreateInfo, QueryType: kind, QueryCount: count})
	if err != nil {
		return err
	}
	q.close()
	q.pool, q.count = pool, len(structures)
	q.object = dev.NewObject("query pool", func() { dev.VK().DestroyQueryPool(dev.Handle(), pool) })
	dev.VK().CmdResetQueryPool(r.Handle(), pool, 0, count)
	r.Sync(raw.PipelineStageAccelerationStructureBuildBitKHR)
	dev.VK().CmdWriteAccelerationStructuresPropertiesKHR(r.Handle(), count, &structures[0], kind, pool, 0)
	return nil
}

// results returns the sizes, after the query's submission has finished. A driver that records commands and executes
// nothing gives zero, or whatever its memory held. It is not asked to wait, since its results may never come.
func (q *sizeQuery) results(dev *gpu.Device) ([]uint64, error) {
	sizes := make([]uint64, q.count)
	return sizes, dev.Check("vkGetQueryPoolResults", dev.VK().GetQueryPoolResults(dev.Handle(), q.pool, 0, uint32(len(sizes)),
		uintptr(8*len(sizes)), unsafe.Pointer(&sizes[0]), 8, raw.QueryResult64Bit))
}

func (q *sizeQuery) close() { q.object.Close() }
