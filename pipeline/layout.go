package pipeline

import (
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// pipelineLayout is a VkPipelineLayout with the layouts of its descriptor sets.
type pipelineLayout struct {
	handle raw.PipelineLayout
	sets   []raw.DescriptorSetLayout
}

func (l *pipelineLayout) destroy(dev *gpu.Device) {
	dev.VK().DestroyPipelineLayout(dev.Handle(), l.handle)
	for _, set := range l.sets {
		dev.VK().DestroyDescriptorSetLayout(dev.Handle(), set)
	}
}

// createLayout makes a layout for the program's bindings and push constants, which every stage can see.
func (p *program) createLayout() (layout pipelineLayout, err error) {
	if len(p.bindings) > 0 {
		for set := range p.bindings[len(p.bindings)-1].set + 1 {
			setLayout, err := p.createSetLayout(set)
			if err != nil {
				layout.destroy(p.dev)
				return pipelineLayout{}, err
			}
			layout.sets = append(layout.sets, setLayout)
		}
	}
	info := raw.PipelineLayoutCreateInfo{
		SType: raw.StructureTypePipelineLayoutCreateInfo, SetLayoutCount: uint32(len(layout.sets)), PSetLayouts: unsafe.SliceData(layout.sets),
	}
	if p.pushSize > 0 {
		info.PushConstantRangeCount, info.PPushConstantRanges = 1, &raw.PushConstantRange{StageFlags: p.stageFlags, Size: uint32(p.pushSize)}
	}
	if layout.handle, err = gpu.Create(p.dev, "vkCreatePipelineLayout", p.dev.VK().CreatePipelineLayout, &info); err != nil {
		layout.destroy(p.dev)
		return pipelineLayout{}, err
	}
	return layout, nil
}

func (p *program) createSetLayout(set uint32) (raw.DescriptorSetLayout, error) {
	var bindings []raw.DescriptorSetLayoutBinding
	var flags []raw.DescriptorBindingFlags
	for _, b := range p.bindings {
		if b.set != set {
			continue
		}
		bindings = append(bindings, raw.DescriptorSetLayoutBinding{
			Binding: b.binding, DescriptorType: b.descriptorType(), DescriptorCount: uint32(b.count), StageFlags: p.stageFlags,
		})
		var flag raw.DescriptorBindingFlags
		if b.isArray && p.dev.Adapter().Has(gpu.FeaturePartiallyBound) {
			flag = raw.DescriptorBindingPartiallyBoundBit
		}
		flags = append(flags, flag)
	}
	return gpu.Create(p.dev, "vkCreateDescriptorSetLayout", p.dev.VK().CreateDescriptorSetLayout, &raw.DescriptorSetLayoutCreateInfo{
		SType: raw.StructureTypeDescriptorSetLayoutCreateInfo, BindingCount: uint32(len(bindings)), PBindings: unsafe.SliceData(bindings),
		PNext: unsafe.Pointer(&raw.DescriptorSetLayoutBindingFlagsCreateInfo{
			SType: raw.StructureTypeDescriptorSetLayoutBindingFlagsCreateInfo, BindingCount: uint32(len(flags)), PBindingFlags: unsafe.SliceData(flags),
		}),
	})
}

// sameLayout reports whether two programs define their layouts in the same way.
func (p *program) sameLayout(other *program) bool {
	return p.stageFlags == other.stageFlags && p.pushSize == other.pushSize &&
		slices.EqualFunc(p.bindings, other.bindings, func(a, b *layoutBinding) bool {
			return a.set == b.set && a.binding == b.binding && a.descriptorType() == b.descriptorType() && a.count == b.count && a.isArray == b.isArray
		})
}
