package gpu

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk/raw"
)

const (
	// A pool's blocks double from the first size to the largest, so that a small program stays small.
	firstBlockSize   = 8 << 20
	largestBlockSize = 128 << 20
	// granule is the least size and alignment of a sub-allocation. It keeps slivers out of the free lists,
	// and is the largest nonCoherentAtomSize that Vulkan allows.
	granule = 256
)

// pool says which blocks can serve a request. Images and buffers never share a block, so that
// bufferImageGranularity does not apply.
type pool struct {
	memoryType     uint32
	images, mapped bool
}

// block is one VkDeviceMemory.
type block struct {
	pool       pool
	handle     raw.DeviceMemory
	size, used uint64
	bytes      []byte
	coherent   bool
	free       freeList
	// dedicated marks a block made for one large resource, which goes when the resource does.
	dedicated bool
}

// allocation is a part of a block.
type allocation struct {
	block *block
	extent
}

// allocator hands out parts of a few large allocations, as some drivers allow only 4096.
type allocator struct {
	dev     *Device
	unified bool

	mu          sync.Mutex
	blocks      []*block
	allocations int
}

func newAllocator(d *Device) *allocator {
	return &allocator{dev: d, unified: !d.portable && hasUnifiedMemory(&d.adapter)}
}

// allocate finds memory for a resource. When there is none, it frees what the device can spare and tries again.
func (d *Device) allocate(needs *raw.MemoryRequirements, place Place, image bool) (allocation, error) {
	mapped := !image && (place != Local || d.memory.unified)
	index, ok := memoryType(&d.adapter.Memory, needs.MemoryTypeBits, place, mapped)
	if !ok {
		return allocation{}, fmt.Errorf("%w: %s has no suitable memory type", ErrUnsupported, d.adapter.Name)
	}
	p, size, alignment := pool{index, image, mapped}, AlignUp(uint64(needs.Size), granule), max(uint64(needs.Alignment), granule)
	if limit := d.adapter.largestAllocation(index); size > limit {
		return allocation{}, errs.Limitf("maxMemoryAllocationSize", size, limit,
			"%d bytes in one allocation, and %s allows %d; split the data", size, d.adapter.Name, limit)
	}
	a, err := d.memory.take(p, size, alignment, false)
	if errors.Is(err, ErrOutOfMemory) {
		if err := d.reclaim(); err != nil {
			return allocation{}, err
		}
		a, err = d.memory.take(p, size, alignment, true)
	}
	if err != nil {
		return allocation{}, fmt.Errorf("allocating %d bytes: %w", size, err)
	}
	return a, nil
}

// take sub-allocates, from a new block if need be. With exact, a new block is no larger than the request.
func (m *allocator) take(p pool, size, alignment uint64, exact bool) (allocation, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	blockSize := uint64(firstBlockSize)
	for _, b := range m.blocks {
		if b.pool != p || b.dedicated {
			continue
		}
		if offset, ok := b.free.take(size, alignment); ok {
			b.used += size
			return allocation{b, extent{offset, size}}, nil
		}
		blockSize = min(max(blockSize, 2*b.size), largestBlockSize)
	}
	for blockSize < size && blockSize < largestBlockSize {
		blockSize *= 2
	}
	dedicated := exact || size > largestBlockSize/4 || blockSize > m.dev.adapter.largestAllocation(p.memoryType)
	if dedicated {
		blockSize = size
	}
	b, err := m.newBlock(p, blockSize)
	if err != nil {
		return allocation{}, err
	}
	b.free.take(size, alignment)
	b.used, b.dedicated = size, dedicated
	return allocation{b, extent{0, size}}, nil
}

func (m *allocator) newBlock(p pool, size uint64) (*block, error) {
	d := m.dev
	if limit := d.adapter.Properties.Limits.MaxMemoryAllocationCount; uint64(len(m.blocks)) >= uint64(limit) {
		return nil, errs.WithLimit(fmt.Errorf("%w: %s allows %d allocations; close what is no longer needed", ErrOutOfMemory, d.adapter.Name, limit),
			"maxMemoryAllocationCount", len(m.blocks)+1, limit)
	}
	info := raw.MemoryAllocateInfo{SType: raw.StructureTypeMemoryAllocateInfo, AllocationSize: raw.DeviceSize(size), MemoryTypeIndex: p.memoryType}
	if !p.images {
		info.PNext = unsafe.Pointer(&raw.MemoryAllocateFlagsInfo{
			SType: raw.StructureTypeMemoryAllocateFlagsInfo, Flags: raw.MemoryAllocateDeviceAddressBit,
		})
	}
	b := &block{pool: p, size: size, free: freeList{{0, size}}}
	b.coherent = d.adapter.Memory.MemoryTypes[p.memoryType].PropertyFlags&raw.MemoryPropertyHostCoherentBit != 0
	if err := d.Check("vkAllocateMemory", d.vk.AllocateMemory(d.handle, &info, &b.handle)); err != nil {
		return nil, err
	}
	if p.mapped {
		var start unsafe.Pointer
		if err := d.Check("vkMapMemory", d.vk.MapMemory(d.handle, b.handle, 0, raw.WholeSize, 0, &start)); err != nil {
			d.vk.FreeMemory(d.handle, b.handle)
			return nil, err
		}
		b.bytes = unsafe.Slice((*byte)(start), size) // the mapping lasts until the block is freed
	}
	m.blocks = append(m.blocks, b)
	m.allocations++
	return b, nil
}

// give returns an allocation. Each pool keeps one empty block, so that a steady cycle does not allocate.
func (m *allocator) give(a allocation) {
	m.mu.Lock()
	defer m.mu.Unlock()
	emptied := a.block
	emptied.free.give(a.extent)
	emptied.used -= a.size
	if emptied.used > 0 {
		return
	}
	if emptied.dedicated {
		m.freeBlocks(func(b *block) bool { return b == emptied })
	} else {
		m.freeBlocks(func(b *block) bool { return b.used == 0 && b.pool == emptied.pool && b != emptied })
	}
}

func (m *allocator) freeBlocks(unwanted func(*block) bool) {
	m.blocks = slices.DeleteFunc(m.blocks, func(b *block) bool {
		if !unwanted(b) {
			return false
		}
		m.dev.vk.FreeMemory(m.dev.handle, b.handle)
		return true
	})
}

// trim frees the empty blocks. Every block is empty once the device's objects are destroyed, so one that
// stays is a leak, and the validation layer reports it.
func (m *allocator) trim() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.freeBlocks(func(b *block) bool { return b.used == 0 })
}

func (m *allocator) stats() Stats {
	m.mu.Lock()
	defer m.mu.Unlock()
	stats := Stats{Allocations: len(m.blocks), TotalAllocations: m.allocations}
	for _, b := range m.blocks {
		stats.Reserved += b.size
		stats.Used += b.used
	}
	return stats
}
