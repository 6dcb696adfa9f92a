package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
)

const defaultArrayLen = 1024

// descriptorLimit bounds the number of descriptors of some kinds. Every stage sees every binding, so the
// limits for one stage hold for the whole pipeline.
type descriptorLimit struct {
	noun  string
	most  uint32
	kinds []spirv.DescriptorKind
}

func descriptorLimits(adapter *gpu.Adapter) []descriptorLimit {
	const (
		sampler, combined, sampled = spirv.KindSampler, spirv.KindCombinedImageSampler, spirv.KindSampledImage
		image, uniform, storage    = spirv.KindStorageImage, spirv.KindUniformBuffer, spirv.KindStorageBuffer
	)
	type kinds = []spirv.DescriptorKind
	l, structures := &adapter.Properties.Limits, &adapter.Structures
	return []descriptorLimit{
		{"samplers", min(l.MaxPerStageDescriptorSamplers, l.MaxDescriptorSetSamplers), kinds{sampler, combined}},
		{"textures", min(l.MaxPerStageDescriptorSampledImages, l.MaxDescriptorSetSampledImages), kinds{sampled, combined}},
		{"storage images", min(l.MaxPerStageDescriptorStorageImages, l.MaxDescriptorSetStorageImages), kinds{image}},
		{"uniform buffers", min(l.MaxPerStageDescriptorUniformBuffers, l.MaxDescriptorSetUniformBuffers), kinds{uniform}},
		{"storage buffers", min(l.MaxPerStageDescriptorStorageBuffers, l.MaxDescriptorSetStorageBuffers), kinds{storage}},
		{"buffers and images", l.MaxPerStageResources, kinds{combined, sampled, image, uniform, storage}},
		{
			"TLASes", min(structures.MaxPerStageDescriptorAccelerationStructures, structures.MaxDescriptorSetAccelerationStructures),
			kinds{spirv.KindAccelerationStructure},
		},
	}
}

// tally returns the descriptors that the slots have so far, and the number of runtime-sized arrays among them.
func (l descriptorLimit) tally(slots []*slot) (descriptors, unsized int) {
	for _, s := range slots {
		if slices.Contains(l.kinds, s.kind) {
			if descriptors += s.count; s.unsized {
				unsized++
			}
		}
	}
	return descriptors, unsized
}

// sizeSlots gives runtime-sized arrays their length, holds the slots to the device's limits, and returns the
// number of descriptors.
func sizeSlots(adapter *gpu.Adapter, slots []*slot, maxArrayLen int) (int, error) {
	if maxArrayLen < 0 {
		return 0, fmt.Errorf("%w: MaxArrayLen is %d", vk.ErrInvalid, maxArrayLen)
	}
	limits := descriptorLimits(adapter)
	lengths := map[spirv.DescriptorKind]int{}
	for _, limit := range limits {
		fixed, unsized := limit.tally(slots)
		for _, kind := range limit.kinds {
			lengths[kind] = max(min(cmp.Or(lengths[kind], defaultArrayLen), (int(limit.most)-fixed)/max(unsized, 1)), 1)
		}
	}
	total := 0
	for _, s := range slots {
		if most := adapter.Properties.Limits.MaxBoundDescriptorSets; s.set >= most {
			return 0, fmt.Errorf("%w: %v is in set %d, and %s has sets 0 to %d", vk.ErrLimit, s, s.set, adapter.Name, most-1)
		}
		if s.unsized {
			s.count = max(s.count, cmp.Or(min(maxArrayLen, 1<<32), lengths[s.kind]))
		}
		s.first, total = total, total+s.count
	}
	for _, limit := range limits {
		if count, _ := limit.tally(slots); count > int(limit.most) {
			return 0, fmt.Errorf("%w: the shaders bind %d %s, with runtime-sized arrays at MaxArrayLen, and %s allows %d",
				vk.ErrLimit, count, limit.noun, adapter.Name, limit.most)
		}
	}
	return total, nil
}

// checkBlockSizes holds a stage's push constants and uniform blocks to the device's limits.
func checkBlockSizes(adapter *gpu.Adapter, s *stage) error {
	limits := &adapter.Properties.Limits
	if s.Push != nil && s.Push.Size() > int(limits.MaxPushConstantsSize) {
		return fmt.Errorf("%w: %v has %d bytes of push constants, and %s allows %d; move some to a uniform buffer",
			vk.ErrLimit, s, s.Push.Size(), adapter.Name, limits.MaxPushConstantsSize)
	}
	for _, b := range s.Bindings {
		if b.Used && b.Kind == spirv.KindUniformBuffer && b.Block.Size() > int(limits.MaxUniformBufferRange) {
			return fmt.Errorf("%w: the uniform block %q of %v has %d bytes, and %s allows %d; make it a storage buffer",
				vk.ErrLimit, b.Name, s, b.Block.Size(), adapter.Name, limits.MaxUniformBufferRange)
		}
	}
	return nil
}
