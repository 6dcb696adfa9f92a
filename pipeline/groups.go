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

// tableConfig describes the plan's tables. A group that has no handle runs no shader.
func (p *plan) tableConfig(adapter *gpu.Adapter, handles map[*group][]byte) sbt.Config {
	describe := func(groups []*group) (described []sbt.Shader) {
		for _, g := range groups {
			described = append(described, g.tableShader(handles[g]))
		}
		return described
	}
	limits := &adapter.Pipeline
	return sbt.Config{
		Limits: sbt.Limits{
			HandleSize: int(limits.ShaderGroupHandleSize), HandleAlignment: int(limits.ShaderGroupHandleAlignment),
			BaseAlignment: int(limits.ShaderGroupBaseAlignment), MaxStride: int(limits.MaxShaderGroupStride),
		},
		RayGen: describe(p.rayGen), Miss: describe(p.miss), Callables: describe(p.callables), HitGroups: describe(p.hitGroups),
	}
}

// tableShader describes the group to a table, which checks a record's data against what the group's shaders declare.
func (g *group) tableShader(handle []byte) sbt.Shader {
	readers := slices.DeleteFunc(g.stages(), func(s *stage) bool { return s.Record == nil })
	shader := sbt.Shader{Name: g.name, Handle: handle, CheckData: func(t reflect.Type) error {
		for _, s := range readers {
			if err := blocklayout.Check(t, s.Record); err != nil {
				return fmt.Errorf("%v: %w", s, err)
			}
		}
		return nil
	}}
	for _, s := range readers {
		shader.DataSize = max(shader.DataSize, s.Record.Size())
	}
	return shader
}

// withShaders leaves out the groups that have none. The driver need not see those, as a handle of zeros does the same.
func withShaders(groups []*group) []*group {
	return slices.DeleteFunc(slices.Clone(groups), func(g *group) bool { return len(g.stages()) == 0 })
}

func (g *group) kind() raw.RayTracingShaderGroupTypeKHR {
	switch {
	case g.general != nil:
		return raw.RayTracingShaderGroupTypeGeneralKHR
	case g.intersection != nil:
		return raw.RayTracingShaderGroupTypeProceduralHitGroupKHR
	}
	return raw.RayTracingShaderGroupTypeTrianglesHitGroupKHR
}

// setGroups fills in the stages and the groups of a pipeline.
func setGroups(info *raw.RayTracingPipelineCreateInfoKHR, groups []*group, stages stageInfos) {
	var entries []raw.PipelineShaderStageCreateInfo
	indices := map[*stage]uint32{nil: raw.ShaderUnusedKHR}
	indexOf := func(s *stage) uint32 {
		// Lavapipe 25.0 gives groups that share an intersection entry the same any-hit shader, so each has its own.
		if _, listed := indices[s]; !listed || (s != nil && s.shader.Stage == shaders.Intersection) {
			indices[s] = uint32(len(entries))
			entries = append(entries, stages[s])
		}
		return indices[s]
	}
	infos := make([]raw.RayTracingShaderGroupCreateInfoKHR, len(groups))
	for i, g := range groups {
		infos[i] = raw.RayTracingShaderGroupCreateInfoKHR{
			SType: raw.StructureTypeRayTracingShaderGroupCreateInfoKHR, Type: g.kind(), GeneralShader: indexOf(g.general),
			ClosestHitShader: indexOf(g.closestHit), AnyHitShader: indexOf(g.anyHit), IntersectionShader: indexOf(g.intersection),
		}
	}
	info.StageCount, info.PStages = uint32(len(entries)), unsafe.SliceData(entries)
	info.GroupCount, info.PGroups = uint32(len(infos)), unsafe.SliceData(infos)
}

// groupHandles asks the driver for each group's handle. groups is in the order of the compiled pipeline.
func (p *Pipeline) groupHandles(groups []*group) (map[*group][]byte, error) {
	dev := p.program.dev
	// Handles come tightly packed, whatever their alignment in a table.
	size := int(dev.Adapter().Pipeline.ShaderGroupHandleSize)
	packed := make([]byte, size*len(groups))
	handles := map[*group][]byte{}
	for i, g := range groups {
		handles[g] = packed[i*size:][:size]
	}
	return handles, dev.Check("vkGetRayTracingShaderGroupHandlesKHR", dev.VK().GetRayTracingShaderGroupHandlesKHR(
		dev.Handle(), p.program.handle, 0, uint32(len(groups)), uintptr(len(packed)), unsafe.Pointer(&packed[0])))
}

// measureStack is the specification's formula for the default stack, with the pipeline's own depth of calls.
// groups is in the order of the compiled pipeline.
func (p *Pipeline) measureStack(groups []*group) uint32 {
	dev, largest := p.program.dev, map[shaders.Stage]int{}
	for i, g := range groups {
		for role, s := range g.roles() {
			if s != nil {
				size := dev.VK().GetRayTracingShaderGroupStackSizeKHR(dev.Handle(), p.program.handle, uint32(i), raw.ShaderGroupShaderKHR(role))
				largest[s.shader.Stage] = max(largest[s.shader.Stage], int(size))
			}
		}
	}
	perTrace := max(largest[shaders.ClosestHit], largest[shaders.Miss], largest[shaders.Intersection]+largest[shaders.AnyHit])
	return uint32(max(largest[shaders.RayGen]+p.depths.traces*perTrace+p.depths.calls*largest[shaders.Callable], 1))
}
