package as

import (
	_ "embed"
	"slices"
	"sync"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// This file works around the quirks BreaksOnInactivePrimitives and BreaksOnInactiveInstances. In lavapipe 25.0, the NaN
// of an inactive primitive spreads to the bounds of its neighbours. Lavapipe 26.2 stores each leaf at its input's index,
// but then encodes only as many leaves as are active, so every inactive one leaves a later one as garbage.
//
// A compute shader therefore copies any input that may hold inactive items, and replaces those with active ones that no
// ray can hit. Indices stay as they were. The driver sees every item as active in every build, so a refit that hides or
// shows an instance keeps to the rule that an update does not change which are.

//go:embed glsl/inactive.comp.spv
var rewriteShader []byte

// These are as in glsl/inactive.comp.
const (
	kindTriangles = iota
	kindEmptyBoxes
	kindFarBoxes
	kindInstances

	rewriteGroupSize = 64
)

// rewriteArguments are the shader's push constants.
type rewriteArguments struct {
	source, indices, target, placeholder                      uint64
	kind, count, stride, indexSize, components, componentSize uint32
}

// replaceInactivePrimitives returns a geometry on the device that traces as g does, and has no inactive primitive.
func (j *job) replaceInactivePrimitives(r *gpu.Recording, g Geometry) (Geometry, error) {
	format := &vertexFormats[g.format]
	j.rewrite = rewriteArguments{
		kind: kindTriangles, source: g.points.address, indices: g.indices.address,
		count: uint32(g.primitives()), stride: uint32(g.points.stride), indexSize: uint32(g.indexSize),
		components: uint32(format.components), componentSize: uint32(format.componentSize),
	}
	points := input{stride: Float32x3.layout().size, count: g.corners()}
	if g.boxes {
		j.rewrite.kind, points.stride = kindEmptyBoxes, boxLayout.size
		if r.Device().Adapter().Quirks().HitsEmptyBoxes {
			j.rewrite.kind = kindFarBoxes
		}
	}
	var err error
	points.address, err = j.rewrite.record(r, uint64(points.count)*uint64(points.stride))
	g.points, g.pointCount, g.format = points, points.count, Float32x3
	g.setIndices(input{}, nil)
	return g, err
}

// replaceInactiveInstances returns the address of a copy of a state's instances, in which none is inactive.
func (j *job) replaceInactiveInstances(r *gpu.Recording, s *tlasState, instances uint64) (uint64, error) {
	if s.placeholder == nil {
		var err error
		if s.placeholder, err = recordPlaceholder(r); err != nil {
			return 0, err
		}
	}
	j.rewrite = rewriteArguments{
		kind: kindInstances, source: instances, placeholder: s.placeholder.address, count: uint32(s.count), stride: uint32(instanceSize),
	}
	return j.rewrite.record(r, uint64(s.count)*instanceSize)
}

// recordPlaceholder builds a BLAS of one degenerate triangle, which is active and can never be hit.
func recordPlaceholder(r *gpu.Recording) (*storage, error) {
	work, storages := &batch{jobs: make([]job, 1)}, make([]*storage, 1)
	shape := Shape{Geometry: []Geometry{TriangleList(make([][3]float32, 3))}, Options: Options{Name: "placeholder"}}
	err := prepareBuilds(r, []buildPlan{{Shape: &shape}}, work, storages)
	if err == nil {
		err = work.record(r, defaultScratchBudget)
	}
	if err != nil {
		storages[0].release()
		return nil, err
	}
	return storages[0], nil
}

// record runs the shader into size bytes of the recording's scratch memory, and returns their address.
func (a *rewriteArguments) record(r *gpu.Recording, size uint64) (uint64, error) {
	p, err := rewritePipelineOf(r.Device())
	if err != nil {
		return 0, err
	}
	target, err := r.Scratch(size, inputAlignment)
	if err != nil {
		return 0, err
	}
	a.target = target.Address()
	groups := min((a.count+rewriteGroupSize-1)/rewriteGroupSize, r.Device().Adapter().Properties.Limits.MaxComputeWorkGroupCount[0])
	commands := r.Device().VK()
	r.Sync(raw.PipelineStageComputeShaderBit)
	commands.CmdBindPipeline(r.Handle(), raw.PipelineBindPointCompute, p.handle)
	commands.CmdPushConstants(r.Handle(), p.layout, raw.ShaderStageComputeBit, 0, uint32(unsafe.Sizeof(*a)), unsafe.Pointer(a))
	commands.CmdDispatch(r.Handle(), groups, 1, 1)
	return a.target, nil
}

// rewritePipeline is the shader's compute pipeline. It is made by hand, since package pipeline is a layer above this one.
type rewritePipeline struct {
	layout raw.PipelineLayout
	handle raw.Pipeline
}

// rewritePipelines maps each open *gpu.Device that has needed one to its *rewritePipeline.
var rewritePipelines sync.Map

func rewritePipelineOf(dev *gpu.Device) (*rewritePipeline, error) {
	if cached, ok := rewritePipelines.Load(dev); ok {
		if p, ok := cached.(*rewritePipeline); ok {
			return p, nil
		}
	}
	p := new(rewritePipeline)
	if err := p.create(dev); err != nil {
		p.destroy(dev)
		return nil, err
	}
	// If two goroutines get here at once, each one's pipeline lasts until the device closes.
	dev.OnClose(func() {
		rewritePipelines.Delete(dev)
		p.destroy(dev)
	})
	rewritePipelines.Store(dev, p)
	return p, nil
}

func (p *rewritePipeline) create(dev *gpu.Device) error {
	code := slices.Clone(rewriteShader) // embedded bytes need not be aligned as words
	module, err := gpu.Create(dev, "vkCreateShaderModule", dev.VK().CreateShaderModule, &raw.ShaderModuleCreateInfo{
		SType: raw.StructureTypeShaderModuleCreateInfo, CodeSize: uintptr(len(code)), PCode: &gpu.Items[uint32](code)[0],
	})
	if err != nil {
		return err
	}
	defer dev.VK().DestroyShaderModule(dev.Handle(), module)
	p.layout, err = gpu.Create(dev, "vkCreatePipelineLayout", dev.VK().CreatePipelineLayout, &raw.PipelineLayoutCreateInfo{
		SType: raw.StructureTypePipelineLayoutCreateInfo, PushConstantRangeCount: 1,
		PPushConstantRanges: &raw.PushConstantRange{StageFlags: raw.ShaderStageComputeBit, Size: uint32(unsafe.Sizeof(rewriteArguments{}))},
	})
	if err != nil {
		return err
	}
	return dev.Check("vkCreateComputePipelines", dev.VK().CreateComputePipelines(dev.Handle(), 0, 1, &raw.ComputePipelineCreateInfo{
		SType: raw.StructureTypeComputePipelineCreateInfo, Layout: p.layout,
		Stage: raw.PipelineShaderStageCreateInfo{
			SType: raw.StructureTypePipelineShaderStageCreateInfo, Stage: raw.ShaderStageComputeBit, Module: module, PName: raw.CString("main"),
		},
	}, &p.handle))
}

func (p *rewritePipeline) destroy(dev *gpu.Device) {
	dev.VK().DestroyPipeline(dev.Handle(), p.handle)
	dev.VK().DestroyPipelineLayout(dev.Handle(), p.layout)
}
