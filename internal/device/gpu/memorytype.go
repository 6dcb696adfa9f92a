package gpu

import "github.com/vkrt/vkrt/vk/raw"

// Place is where memory should live.
type Place int

// The places.
const (
	// Local is the GPU's own memory. It is mapped only on a device with unified memory.
	Local Place = iota
	// Upload is host memory that the host writes and the GPU reads.
	Upload
	// Readback is host memory that the GPU writes and the host reads. It is cached if possible, and for that may
	// not be coherent: some Intel devices offer memory that is one or the other.
	Readback
)

const (
	mappable = raw.MemoryPropertyHostVisibleBit | raw.MemoryPropertyHostCoherentBit
	// ordinary are the flags of memory that needs no feature and no special usage.
	ordinary = mappable | raw.MemoryPropertyDeviceLocalBit | raw.MemoryPropertyHostCachedBit
)

// hasUnifiedMemory reports whether the host can map the GPU's largest heap, and shares it. Mappable memory
// on a discrete GPU does not count: without resizable BAR there are only some 200 MiB of it.
func hasUnifiedMemory(a *Adapter) bool {
	if kind := a.Properties.DeviceType; kind != raw.PhysicalDeviceTypeIntegratedGpu && kind != raw.PhysicalDeviceTypeCpu {
		return false
	}
	var largest, largestMappable raw.DeviceSize
	for _, t := range a.Memory.MemoryTypes[:a.Memory.MemoryTypeCount] {
		if size := a.Memory.MemoryHeaps[t.HeapIndex].Size; t.PropertyFlags&raw.MemoryPropertyDeviceLocalBit != 0 {
			largest = max(largest, size)
			if t.PropertyFlags&mappable == mappable {
				largestMappable = max(largestMappable, size)
			}
		}
	}
	return largest > 0 && largestMappable == largest
}

// largestAllocation returns the most bytes of a memory type that may be asked for at once.
func (a *Adapter) largestAllocation(memoryType uint32) uint64 {
	heap := a.Memory.MemoryHeaps[a.Memory.MemoryTypes[memoryType].HeapIndex]
	return uint64(min(heap.Size, a.Vulkan11.MaxMemoryAllocationSize))
}

// memoryType picks the best of the allowed types for a place. mapped says that the host must reach it.
func memoryType(memory *raw.PhysicalDeviceMemoryProperties, allowed uint32, place Place, mapped bool) (uint32, bool) {
	var required raw.MemoryPropertyFlags
	if place == Readback {
		required = raw.MemoryPropertyHostVisibleBit
	} else if mapped {
		required = mappable
	}
	best, bestScore := uint32(0), -1
	for i, t := range memory.MemoryTypes[:memory.MemoryTypeCount] {
		flags := t.PropertyFlags
		if allowed&(1<<i) == 0 || flags&^ordinary != 0 || flags&required != required {
			continue
		}
		score := 0
		// Each preference outweighs all those after it.
		for _, preferred := range []bool{
			place != Readback || flags&raw.MemoryPropertyHostCachedBit != 0,
			place != Readback || flags&raw.MemoryPropertyHostCoherentBit != 0,
			(place == Local) == (flags&raw.MemoryPropertyDeviceLocalBit != 0),
			mapped || flags&raw.MemoryPropertyHostVisibleBit == 0,
		} {
			score *= 2
			if preferred {
				score++
			}
		}
		// Drivers list their faster types first, so the first wins a tie.
		if score > bestScore {
			best, bestScore = uint32(i), score
		}
	}
	return best, bestScore >= 0
}
