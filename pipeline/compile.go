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

// creator makes a pipeline of the stages, which it may find in the cache.
type creator func(stages map[*stage]raw.PipelineShaderStageCreateInfo, cache raw.PipelineCache, handle *raw.Pipeline) error

// compile makes the program's pipeline.
func (p *program) compile(name, cacheDir string, create creator) error {
	dev := p.dev
	modules := map[*module]raw.ShaderModule{}
	defer func() {
		for _, handle := range modules {
			dev.VK().DestroyShaderModule(dev.Handle(), handle)
		}
	}()
	infos := map[*stage]raw.PipelineShaderStageCreateInfo{}
	for _, s := range p.stages {
		if modules[s.module] == 0 {
			handle, err := s.module.create(dev)
			if err != nil {
				return err
			}
			modules[s.module] = handle
		}
		infos[s] = raw.PipelineShaderStageCreateInfo{
			SType: raw.StructureTypePipelineShaderStageCreateInfo, Stage: s.flag(), Module: modules[s.module],
			PName: raw.CString(s.shader.Entry), PSpecializationInfo: s.module.specialization(),
		}
	}

	cache, err := openCache(dev, cacheDir, p.stages)
	if err != nil {
		return err
	}
	defer cache.close()
	var handle raw.Pipeline
	if err := create(infos, cache.handle, &handle); err != nil {
		return err
	}
	p.handle = handle
	p.object.SetName(name, raw.ObjectTypePipeline, uint64(handle))
	cache.save()
	return nil
}

func (m *module) create(dev *gpu.Device) (raw.ShaderModule, error) {
	code := m.Code()
	words := make([]uint32, len(code)/4)
	copy(gpu.Bytes(words), code)
	handle, err := gpu.Create(dev, "vkCreateShaderModule", dev.VK().CreateShaderModule,
		&raw.ShaderModuleCreateInfo{SType: raw.StructureTypeShaderModuleCreateInfo, CodeSize: uintptr(len(code)), PCode: &words[0]})
	if err == nil {
		dev.NameHandle(m.name, raw.ObjectTypeShaderModule, uint64(handle))
	}
	return handle, err
}

// specialization returns the module's constants, each in the low bytes of eight, or nil if it has none.
func (m *module) specialization() *raw.SpecializationInfo {
	var entries []raw.SpecializationMapEntry
	var data []byte
	for _, id := range slices.Sorted(maps.Keys(m.spec)) {
		constant := m.Constants[slices.IndexFunc(m.Constants, func(c spirv.SpecConstant) bool { return c.ID == id })]
		entries = append(entries, raw.SpecializationMapEntry{ConstantID: id, Offset: uint32(len(data)), Size: uintptr(constant.Type.Bits / 8)})
		data = binary.LittleEndian.AppendUint64(data, m.spec[id])
	}
	if entries == nil {
		return nil
	}
	return &raw.SpecializationInfo{
		MapEntryCount: uint32(len(entries)), PMapEntries: &entries[0], DataSize: uintptr(len(data)), PData: unsafe.Pointer(&data[0]),
	}
}
