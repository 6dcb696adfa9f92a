package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
)

const defaultArrayLen = 1024

// descriptorLimit bounds the number of descriptors of some kinds. Every stage sees every binding, so the
// limits for one stage hold for the whole pipeline.
type descriptorLimit struct {
	// name is the Vulkan limit for one stage, and noun is what it counts.
	name, noun string
	most       uint32
	kinds      []spirv.DescriptorKind
}

func descriptorLimits(adapter *gpu.Adapter) []descriptorLimit {
	const (
		sampler, combined, sampled   = spirv.KindSampler, spirv.KindCombinedImageSampler, spirv.KindSampledImage
		image, uniform, storage      = spirv.KindStorageImage, spirv.KindUniformBuffer, spirv.KindStorageBuffer
		uniformTexels, storageTexels = spirv.KindUniformTexelBuffer, spirv.KindStorageTexelBuffer
	)
	type kinds = []spirv.DescriptorKind
	l, structures := &adapter.Properties.Limits, &adapter.Structures
	return []descriptorLimit{
		{"maxPerStageDescriptorSamplers", "samplers", min(l.MaxPerStageDescriptorSamplers, l.MaxDescriptorSetSamplers), kinds{sampler, combined}},
		{"maxPerStageDescriptorSampledImages", "textures", min(l.MaxPerStageDescriptorSampledImages, l.MaxDescriptorSetSampledImages), kinds{sampled, combined, uniformTexels}},
		{"maxPerStageDescriptorStorageImages", "storage images", min(l.MaxPerStageDescriptorStorageImages, l.MaxDescriptorSetStorageImages), kinds{image, storageTexels}},
		{"maxPerStageDescriptorUniformBuffers", "uniform buffers", min(l.MaxPerStageDescriptorUniformBuffers, l.MaxDescriptorSetUniformBuffers), kinds{uniform}},
		{"maxPerStageDescriptorStorageBuffers", "storage buffers", min(l.MaxPerStageDescriptorStorageBuffers, l.MaxDescriptorSetStorageBuffers), kinds{storage}},
		{"maxPerStageResources", "buffers and images", l.MaxPerStageResources, kinds{combined, sampled, image, uniform, storage, uniformTexels, storageTexels}},
		{
			"maxPerStageDescriptorAccelerationStructures", "TLASes",
			min(structures.MaxPerStageDescriptorAccelerationStructures, structures.MaxDescriptorSetAccelerationStructures),
			kinds{spirv.KindAccelerationStructure},
		},
	}
}

// tally returns the descriptors that the bindings have so far, and the number of runtime-sized arrays among them.
func (l descriptorLimit) tally(bindings []*layoutBinding) (descriptors, unsized int) {
	for _, b := range bindings {
		if slices.Contains(l.kinds, b.kind) {
			descriptors += b.count
			if b.unsized {
				unsized++
			}
		}
	}
	return descriptors, unsized
}

// sizeBindings gives runtime-sized arrays their length, checks the bindings against the device's limits, and returns the
// number of descriptors.
func sizeBindings(adapter *gpu.Adapter, bindings []*layoutBinding, maxArrayLen int) (int, error) {
	if maxArrayLen < 0 {
		return 0, fmt.Errorf("%w: MaxArrayLen is %d, and may not be negative", vk.ErrInvalid, maxArrayLen)
	}
	limits := descriptorLimits(adapter)
	lengths := map[spirv.DescriptorKind]int{}
	for _, limit := range limits {
		fixed, unsized := limit.tally(bindings)
		for _, kind := range limit.kinds {
			lengths[kind] = max(min(cmp.Or(lengths[kind], defaultArrayLen), (int(limit.most)-fixed)/max(unsized, 1)), 1)
		}
	}
	total := 0
	for _, b := range bindings {
		if most := adapter.Properties.Limits.MaxBoundDescriptorSets; b.set >= most {
			return 0, errs.Limitf("maxBoundDescriptorSets", uint64(b.set)+1, most,
				"%v is in set %d, and %s has sets 0 to %d; move it to one of those", b, b.set, adapter.Name, most-1)
		}
		if b.unsized {
			b.count = max(b.count, cmp.Or(min(maxArrayLen, 1<<32), lengths[b.kind]))
		}
		b.first, total = total, total+b.count
	}
	for _, limit := range limits {
		if count, _ := limit.tally(bindings); count > int(limit.most) {
			return 0, errs.Limitf(limit.name, count, limit.most,
				"the shaders bind %d %s, with runtime-sized arrays at MaxArrayLen, and %s allows %d; make the arrays shorter",
				count, limit.noun, adapter.Name, limit.most)
		}
	}
	return total, nil
}

// checkBlockSizes checks a stage's push constants and uniform blocks against the device's limits.
func checkBlockSizes(adapter *gpu.Adapter, s *stage) error {
	limits := &adapter.Properties.Limits
	if s.Push != nil && s.Push.Size() > int(limits.MaxPushConstantsSize) {
		return errs.Limitf("maxPushConstantsSize", s.Push.Size(), limits.MaxPushConstantsSize,
			"%v has %d bytes of push constants, and %s allows %d; move some to a uniform buffer", s, s.Push.Size(), adapter.Name, limits.MaxPushConstantsSize)
	}
	for _, b := range s.Bindings {
		if b.Used && b.Kind == spirv.KindUniformBuffer && b.Block.Size() > int(limits.MaxUniformBufferRange) {
			return errs.Limitf("maxUniformBufferRange", b.Block.Size(), limits.MaxUniformBufferRange,
				"the uniform block %q of %v has %d bytes, and %s allows %d; make it a storage buffer",
				b.Name, s, b.Block.Size(), adapter.Name, limits.MaxUniformBufferRange)
		}
	}
	return nil
}
