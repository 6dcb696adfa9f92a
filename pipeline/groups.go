package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/blocklayout"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk/raw"
)

// defaultCallDepth is how deeply callables may nest on the stack that Vulkan gives a pipeline by default.
const defaultCallDepth = 2

// records describes the plan's tables, all but the handles.
func (p *plan) records(adapter *gpu.Adapter) sbt.Config {
	generals := func(records []general) (described []sbt.Shader) {
		for _, record := range records {
			described = append(described, recordOf(record.name, record.stage))
		}
		return described
	}
	limits := &adapter.Pipeline
	config := sbt.Config{
		Limits: sbt.Limits{
			HandleSize: int(limits.ShaderGroupHandleSize), HandleAlignment: int(limits.ShaderGroupHandleAlignment),
			BaseAlignment: int(limits.ShaderGroupBaseAlignment), MaxStride: int(limits.MaxShaderGroupStride),
		},
		RayGen: generals(p.rayGen), Miss: generals(p.miss), Callables: generals(p.callables),
	}
	for _, group := range p.groups {
		config.HitGroups = append(config.HitGroups, recordOf(group.name, group.stages()...))
	}
	return config
}

func recordOf(name string, stages ...*stage) sbt.Shader {
	readers := slices.DeleteFunc(stages, func(s *stage) bool { return s == nil || s.Record == nil })
	record := sbt.Shader{Name: name, CheckData: func(t reflect.Type) error {
		for _, s := range readers {
			if err := blocklayout.Check(t, s.Record); err != nil {
				return fmt.Errorf("%v: %w", s, err)
			}
		}
		return nil
	}}
	for _, s := range readers {
		record.DataSize = max(record.DataSize, s.Record.Size())
	}
	return record
}

// groupList is the shader groups of a pipeline, with the stage entries that they refer to.
type groupList struct {
	entries []*stage
	infos   []raw.RayTracingShaderGroupCreateInfoKHR
	// records holds the record that takes each group's handle.
	records []*sbt.Shader
}

// entry returns the index of a stage. Lavapipe 25.0 gives groups that share an intersection entry the same
// any-hit shader, so each has its own.
func (l *groupList) entry(s *stage) uint32 {
	if s == nil {
		return raw.ShaderUnusedKHR
	}
	index := slices.Index(l.entries, s)
	if index < 0 || s.shader.Stage == shaders.Intersection {
		index, l.entries = len(l.entries), append(l.entries, s)
	}
	return uint32(index)
}

func (l *groupList) add(record *sbt.Shader, general *stage, hit *hitGroup) {
	kind := raw.RayTracingShaderGroupTypeTrianglesHitGroupKHR
	if general != nil {
		kind = raw.RayTracingShaderGroupTypeGeneralKHR
	} else if hit.intersection != nil {
		kind = raw.RayTracingShaderGroupTypeProceduralHitGroupKHR
	}
	l.records, l.infos = append(l.records, record), append(l.infos, raw.RayTracingShaderGroupCreateInfoKHR{
		SType: raw.StructureTypeRayTracingShaderGroupCreateInfoKHR, Type: kind, GeneralShader: l.entry(general),
		ClosestHitShader: l.entry(hit.closestHit), AnyHitShader: l.entry(hit.anyHit), IntersectionShader: l.entry(hit.intersection),
	})
}

func (p *Pipeline) listGroups() *groupList {
	list := new(groupList)
	addGenerals := func(generals []general, records []sbt.Shader) {
		for i, g := range generals {
			if g.stage != nil {
				list.add(&records[i], g.stage, new(hitGroup))
			}
		}
	}
	addGenerals(p.plan.rayGen, p.records.RayGen)
	addGenerals(p.plan.miss, p.records.Miss)
	addGenerals(p.plan.callables, p.records.Callables)
	for i, group := range p.plan.groups {
		list.add(&p.records.HitGroups[i], nil, group)
	}
	return list
}

// compile makes the pipeline, and gives the records their handles.
func (p *Pipeline) compile(name, cacheDir string) error {
	dev, groups := p.program.dev, p.listGroups()
	ownStack := p.depths.calls > defaultCallDepth
	err := p.program.compile(name, cacheDir, func(stages map[*stage]raw.PipelineShaderStageCreateInfo, cache raw.PipelineCache, handle *raw.Pipeline) error {
		entries := make([]raw.PipelineShaderStageCreateInfo, len(groups.entries))
		for i, s := range groups.entries {
			entries[i] = stages[s]
		}
		info := raw.RayTracingPipelineCreateInfoKHR{
			SType: raw.StructureTypeRayTracingPipelineCreateInfoKHR, Layout: p.program.layout,
			StageCount: uint32(len(entries)), PStages: &entries[0], GroupCount: uint32(len(groups.infos)), PGroups: &groups.infos[0],
			MaxPipelineRayRecursionDepth: uint32(p.depths.traces),
		}
		if ownStack {
			info.PDynamicState = &raw.PipelineDynamicStateCreateInfo{
				SType:             raw.StructureTypePipelineDynamicStateCreateInfo,
				DynamicStateCount: 1, PDynamicStates: new(raw.DynamicStateRayTracingPipelineStackSizeKHR),
			}
		}
		return dev.Check("vkCreateRayTracingPipelinesKHR", dev.VK().CreateRayTracingPipelinesKHR(dev.Handle(), 0, cache, 1, &info, handle))
	})
	if err != nil {
		return err
	}
	if ownStack {
		p.stackSize = p.measureStack(groups)
	}

	// Handles come tightly packed, whatever their alignment in a table.
	size := p.records.Limits.HandleSize
	handles := make([]byte, size*len(groups.infos))
	for i, record := range groups.records {
		record.Handle = handles[i*size:][:size]
	}
	return dev.Check("vkGetRayTracingShaderGroupHandlesKHR", dev.VK().GetRayTracingShaderGroupHandlesKHR(
		dev.Handle(), p.program.handle, 0, uint32(len(groups.infos)), uintptr(len(handles)), unsafe.Pointer(&handles[0])))
}

// measureStack is the specification's formula for the default stack, with the pipeline's own depth of calls.
func (p *Pipeline) measureStack(groups *groupList) uint32 {
	dev, largest := p.program.dev, map[shaders.Stage]int{}
	for i, info := range groups.infos {
		// These are in the order of VkShaderGroupShaderKHR.
		for role, entry := range [...]uint32{info.GeneralShader, info.ClosestHitShader, info.AnyHitShader, info.IntersectionShader} {
			if entry != raw.ShaderUnusedKHR {
				size := dev.VK().GetRayTracingShaderGroupStackSizeKHR(dev.Handle(), p.program.handle, uint32(i), raw.ShaderGroupShaderKHR(role))
				kind := groups.entries[entry].shader.Stage
				largest[kind] = max(largest[kind], int(size))
			}
		}
	}
	level := max(largest[shaders.ClosestHit], largest[shaders.Miss], largest[shaders.Intersection]+largest[shaders.AnyHit])
	return uint32(max(largest[shaders.RayGen]+p.depths.traces*level+p.depths.calls*largest[shaders.Callable], 1))
}
