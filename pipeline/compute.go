package pipeline

import (
	"cmp"
	"context"
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// ComputeConfig describes a compute pipeline. The fields that it shares with [Config] mean the same.
type ComputeConfig struct {
	Name    string
	Shaders *shaders.Library
	// Shader may be left out if the library has only one compute shader.
	Shader      string
	Constants   Constants
	MaxArrayLen int
	CacheDir    string
}

// Compute is a compute pipeline. It needs no ray tracing unless its shader has ray queries.
// It is safe for concurrent use.
type Compute struct{ program *program }

// Grid describes one dispatch. The fields that it shares with [Launch] mean the same.
type Grid struct {
	// X, Y and Z count workgroups. X is above zero, and Y and Z are 1 by default.
	X, Y, Z  int
	Indirect Indirect
	Bind     Bindings
	Push     any
	// Camera's screen is by default the grid's size in invocations.
	Camera *Camera
}

// NewCompute checks and compiles a compute pipeline.
func NewCompute(dev *vk.Device, config ComputeConfig) (*Compute, error) {
	d := (*gpu.Device)(dev)
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	s, err := config.load()
	if err != nil {
		return nil, err
	}
	stages := []*stage{s}
	if err := checkSupport(d, stages); err != nil {
		return nil, err
	}
	if err := checkWorkgroup(d.Adapter(), s); err != nil {
		return nil, err
	}
	p, err := newProgram(d, raw.PipelineBindPointCompute, stages, 0, config.MaxArrayLen)
	if err != nil {
		return nil, err
	}
	err = compileStages(d, stages, config.CacheDir, func(infos stageInfos, cache raw.PipelineCache) (err error) {
		create := func(device raw.Device, info *raw.ComputePipelineCreateInfo, handle *raw.Pipeline) raw.Result {
			return d.VK().CreateComputePipelines(device, cache, 1, info, handle)
		}
		p.handle, err = gpu.Create(d, "vkCreateComputePipelines", create,
			&raw.ComputePipelineCreateInfo{SType: raw.StructureTypeComputePipelineCreateInfo, Stage: infos[s], Layout: p.layout.handle})
		return err
	})
	if err != nil {
		p.close()
		return nil, err
	}
	p.setName(cmp.Or(config.Name, s.String()))
	return &Compute{p}, nil
}

func (c ComputeConfig) load() (*stage, error) {
	loader, err := newLoader(c.Shaders, c.Constants)
	if err == nil && c.Shader == "" {
		c.Shader, err = loader.only(shaders.Compute, "Shader")
	}
	if err != nil {
		return nil, err
	}
	if c.Shader == "" {
		return nil, fmt.Errorf("%w: the library has no compute shader", shaders.ErrNotFound)
	}
	s, err := loader.stage(c.Shader, shaders.Compute)
	if err != nil {
		return nil, err
	}
	return s, loader.checkAllConstantsUsed()
}

func checkWorkgroup(adapter *gpu.Adapter, s *stage) error {
	limits, size := &adapter.Properties.Limits, s.LocalSize
	most, mostInAll := limits.MaxComputeWorkGroupSize, limits.MaxComputeWorkGroupInvocations
	tooLarge := func(name string, value uint64, limit uint32) error {
		return errs.Limitf(name, value, limit, "%v has workgroups of %v, and %s allows %v, with %d invocations in all; make its local size smaller",
			s, size, adapter.Name, most, mostInAll)
	}
	invocations := uint64(1)
	for axis, count := range size {
		if count > most[axis] {
			return tooLarge("maxComputeWorkGroupSize", uint64(count), most[axis])
		}
		invocations *= uint64(count)
	}
	if invocations > uint64(mostInAll) {
		return tooLarge("maxComputeWorkGroupInvocations", invocations, mostInAll)
	}
	if limit := limits.MaxComputeSharedMemorySize; s.SharedBytes > int(limit) {
		return errs.Limitf("maxComputeSharedMemorySize", s.SharedBytes, limit,
			"%v has %d bytes of shared memory, and %s allows %d; keep some in a storage buffer", s, s.SharedBytes, adapter.Name, limit)
	}
	return nil
}

func (c *Compute) core() *program {
	if c == nil {
		return nil
	}
	return c.program
}

// Dispatch runs the shader, and returns when it has finished.
func (c *Compute) Dispatch(ctx context.Context, grid Grid) error {
	if err := c.core().usable(); err != nil {
		return err
	}
	return c.program.device().Do(ctx, func(cmd vk.Commands) error { return c.RecordDispatch(cmd, grid) })
}

// RecordDispatch is the recorded form of [Compute.Dispatch]. It copies what it needs of grid at once.
// Once warm it allocates nothing.
func (c *Compute) RecordDispatch(cmd vk.Commands, grid Grid) error {
	p := c.core()
	r, err := p.enter(cmd)
	if err != nil {
		return err
	}
	defer p.leave(r)

	size, stages := [3]int{grid.X, cmp.Or(grid.Y, 1), cmp.Or(grid.Z, 1)}, raw.PipelineStageComputeShaderBit
	var indirect gpu.Span
	if grid.Indirect.isSet() {
		indirect, err = grid.Indirect.span(p.dev, raw.BufferUsageIndirectBufferBit)
		stages |= raw.PipelineStageDrawIndirectBit
	} else {
		err = checkGrid(p.dev.Adapter(), size)
	}
	if err != nil {
		return err
	}
	local := p.stages[0].LocalSize
	if err := p.prepare(r, inputs{grid.Bind, grid.Push, grid.Camera, size[0] * int(local[0]), size[1] * int(local[1])}); err != nil {
		return err
	}
	p.bind(r, stages)
	if indirect.Buffer != nil {
		p.dev.VK().CmdDispatchIndirect(r.Handle(), indirect.Buffer.Handle, raw.DeviceSize(indirect.Offset))
	} else {
		p.dev.VK().CmdDispatch(r.Handle(), uint32(size[0]), uint32(size[1]), uint32(size[2]))
	}
	return nil
}

func checkGrid(adapter *gpu.Adapter, size [3]int) error {
	most := adapter.Properties.Limits.MaxComputeWorkGroupCount
	for axis, count := range size {
		if count <= 0 {
			return fmt.Errorf("%w: a grid of %v workgroups; each count must be above zero", vk.ErrInvalid, size)
		}
		if count > int(most[axis]) {
			return errs.Limitf("maxComputeWorkGroupCount", count, most[axis], "a grid of %v workgroups, and %s allows %v; split it", size, adapter.Name, most)
		}
	}
	return nil
}

// Handle returns the VkPipeline and its layout.
func (c *Compute) Handle() (raw.Pipeline, raw.PipelineLayout) { return c.core().handles() }

// Close frees the pipeline once the GPU has finished with it.
func (c *Compute) Close() { c.core().close() }
