package pipeline

import (
	"encoding/binary"
	"maps"
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk/raw"
)

// stageInfos describes stages to the driver.
type stageInfos map[*stage]raw.PipelineShaderStageCreateInfo

// compileStages makes the shader modules of the stages and opens their cache, for create to make pipelines with.
// It saves the cache if create succeeds.
func compileStages(dev *gpu.Device, stages []*stage, cacheDir string, create func(stageInfos, raw.PipelineCache) error) error {
	modules := map[*spirv.Module]raw.ShaderModule{}
	defer func() {
		for _, handle := range modules {
			dev.VK().DestroyShaderModule(dev.Handle(), handle)
		}
	}()
	infos := stageInfos{}
	for _, s := range stages {
		if modules[s.module] == 0 {
			handle, err := s.createModule(dev)
			if err != nil {
				return err
			}
			modules[s.module] = handle
		}
		infos[s] = raw.PipelineShaderStageCreateInfo{
			SType: raw.StructureTypePipelineShaderStageCreateInfo, Stage: s.flag(), Module: modules[s.module],
			PName: raw.CString(s.shader.Entry), PSpecializationInfo: s.specialization(),
		}
	}

	cache, err := openCache(dev, cacheDir, stages)
	if err != nil {
		return err
	}
	defer cache.close()
	if err := create(infos, cache.handle); err != nil {
		return err
	}
	cache.save()
	return nil
}

func (s *stage) createModule(dev *gpu.Device) (raw.ShaderModule, error) {
	words := s.module.DriverWords()
	handle, err := gpu.Create(dev, "vkCreateShaderModule", dev.VK().CreateShaderModule,
		&raw.ShaderModuleCreateInfo{SType: raw.StructureTypeShaderModuleCreateInfo, CodeSize: uintptr(4 * len(words)), PCode: &words[0]})
	if err == nil {
		dev.NameHandle(s.shader.Module.Name(), raw.ObjectTypeShaderModule, uint64(handle))
	}
	return handle, err
}

// specialization returns the values of the stage's constants, or nil if it has none. Each takes eight bytes, of
// which the driver reads as many as its type has.
func (s *stage) specialization() *raw.SpecializationInfo {
	var entries []raw.SpecializationMapEntry
	var data []byte
	for _, id := range slices.Sorted(maps.Keys(s.spec)) {
		constant := s.module.Constants[slices.IndexFunc(s.module.Constants, func(c spirv.SpecConstant) bool { return c.ID == id })]
		entries = append(entries, raw.SpecializationMapEntry{ConstantID: id, Offset: uint32(len(data)), Size: uintptr(constant.Type.Bits / 8)})
		data = binary.LittleEndian.AppendUint64(data, s.spec[id])
	}
	if entries == nil {
		return nil
	}
	return &raw.SpecializationInfo{
		MapEntryCount: uint32(len(entries)), PMapEntries: &entries[0], DataSize: uintptr(len(data)), PData: unsafe.Pointer(&data[0]),
	}
}
