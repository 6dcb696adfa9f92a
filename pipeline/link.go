package pipeline

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

const (
	// defaultCallDepth is how deeply callables may nest on the stack that Vulkan gives a pipeline by default.
	defaultCallDepth = 2
	// leastAttributeLimit is the size of hit attributes that every device allows.
	leastAttributeLimit = 32
)

// pipelineLibrary is some compiled groups, which every pipeline that links them retains.
type pipelineLibrary struct {
	object *gpu.Object
	handle raw.Pipeline
	groups []*group
}

// libraryInterface is what Vulkan requires a pipeline and all its libraries to agree on, besides their layout.
type libraryInterface struct{ payloadBytes, attributeBytes, recursion int }

func (p *Pipeline) libraryInterface() libraryInterface {
	// Room for the usual attributes lets a first intersection shader be added without a full compile.
	in := libraryInterface{attributeBytes: leastAttributeLimit, recursion: p.depths.traces}
	for _, s := range p.plan.stages {
		in.payloadBytes = max(in.payloadBytes, s.PayloadBytes)
		in.attributeBytes = max(in.attributeBytes, s.HitAttributes.AlignedSize())
	}
	in.attributeBytes = min(in.attributeBytes, int(p.program.dev.Adapter().Pipeline.MaxRayHitAttributeSize))
	return in
}

func (p *Pipeline) usesLibraries() bool { return p.whyNoLibraries() == "" }

// whyNoLibraries says why the pipeline is compiled in one piece, or returns "" if it is linked from libraries.
func (p *Pipeline) whyNoLibraries() string {
	adapter := p.program.dev.Adapter()
	switch {
	case !p.config.Extensible:
		return "Config.Extensible is not set"
	case !adapter.Has(gpu.ExtensionPipelineLibrary):
		return gpu.ExtensionPipelineLibrary + " is not enabled on the device"
	case p.program.pushSize > 0 && adapter.Quirks().LibrariesLosePushConstants:
		return "this driver's pipeline libraries cannot read push constants"
	case p.depths.calls > defaultCallDepth:
		// Debian 12's validation layer refuses the query of a linked group's stack size.
		return "callable shaders nest more than two deep"
	}
	return ""
}

// compile makes the VkPipeline from the libraries that p already has, if any, and from the groups that they lack.
func (p *Pipeline) compile(groups []*group) error {
	dev := p.program.dev
	groups = withShaders(groups)
	stages := p.plan.stages
	if len(p.libraries) > 0 {
		stages = stagesOf(groups)
	}
	err := compileStages(dev, stages, p.config.CacheDir, func(infos stageInfos, cache raw.PipelineCache) (err error) {
		info := p.createInfo(p.program.layout)
		if p.usesLibraries() {
			if err := p.addLibrary(groups, infos, cache); err != nil {
				return err
			}
			groups = p.linkLibraries(info)
		} else {
			setGroups(info, groups, infos)
		}
		if p.depths.calls > defaultCallDepth {
			info.PDynamicState = &raw.PipelineDynamicStateCreateInfo{
				SType:             raw.StructureTypePipelineDynamicStateCreateInfo,
				DynamicStateCount: 1, PDynamicStates: new(raw.DynamicStateRayTracingPipelineStackSizeKHR),
			}
		}
		p.program.handle, err = createPipeline(dev, cache, info)
		return err
	})
	if err != nil {
		return err
	}
	if p.depths.calls > defaultCallDepth {
		p.stackSize = p.measureStack(groups)
	}
	handles, err := p.groupHandles(groups)
	p.tableConfig = p.plan.tableConfig(dev.Adapter(), handles)
	return err
}

// createInfo returns what a pipeline and a library have in common.
func (p *Pipeline) createInfo(layout pipelineLayout) *raw.RayTracingPipelineCreateInfoKHR {
	info := &raw.RayTracingPipelineCreateInfoKHR{
		SType: raw.StructureTypeRayTracingPipelineCreateInfoKHR, Layout: layout.handle, MaxPipelineRayRecursionDepth: uint32(p.depths.traces),
	}
	if p.usesLibraries() {
		in := p.libraryInterface()
		info.PLibraryInterface = &raw.RayTracingPipelineInterfaceCreateInfoKHR{
			SType:                     raw.StructureTypeRayTracingPipelineInterfaceCreateInfoKHR,
			MaxPipelineRayPayloadSize: uint32(in.payloadBytes), MaxPipelineRayHitAttributeSize: uint32(in.attributeBytes),
		}
	}
	return info
}

// addLibrary compiles groups, if there are any, into a new library of the pipeline.
func (p *Pipeline) addLibrary(groups []*group, stages stageInfos, cache raw.PipelineCache) error {
	if len(groups) == 0 {
		return nil
	}
	// The library may outlive this pipeline, so it has a layout of its own that is defined in the same way.
	dev := p.program.dev
	layout, err := p.program.createLayout()
	if err != nil {
		return err
	}
	info := p.createInfo(layout)
	info.Flags = raw.PipelineCreateLibraryBitKHR
	setGroups(info, groups, stages)
	handle, err := createPipeline(dev, cache, info)
	if err != nil {
		layout.destroy(dev)
		return err
	}
	object := dev.NewObject("pipeline library", func() {
		dev.VK().DestroyPipeline(dev.Handle(), handle)
		layout.destroy(dev)
	})
	p.libraries = append(p.libraries, pipelineLibrary{object, handle, groups})
	return nil
}

// linkLibraries makes info link the pipeline's libraries, and returns their groups in the order that Vulkan gives them.
func (p *Pipeline) linkLibraries(info *raw.RayTracingPipelineCreateInfoKHR) (groups []*group) {
	handles := make([]raw.Pipeline, len(p.libraries))
	for i, library := range p.libraries {
		handles[i], groups = library.handle, append(groups, library.groups...)
	}
	info.PLibraryInfo = &raw.PipelineLibraryCreateInfoKHR{
		SType: raw.StructureTypePipelineLibraryCreateInfoKHR, LibraryCount: uint32(len(handles)), PLibraries: &handles[0],
	}
	return groups
}

func createPipeline(dev *gpu.Device, cache raw.PipelineCache, info *raw.RayTracingPipelineCreateInfoKHR) (raw.Pipeline, error) {
	return gpu.Create(dev, "vkCreateRayTracingPipelinesKHR", func(device raw.Device, info *raw.RayTracingPipelineCreateInfoKHR, handle *raw.Pipeline) raw.Result {
		return dev.VK().CreateRayTracingPipelinesKHR(device, 0, cache, 1, info, handle)
	}, info)
}
