package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Launch describes one launch of rays. A system's watchdog resets a GPU that works on one submission for
// more than about two seconds, so split long work between several.
type Launch struct {
	// Table may be nil if the pipeline has at most one hit group and no shader reads record data.
	// Every ray that hits anything then runs that group.
	Table *Table
	// RayGen is the shader to start, as the Config names it. It may be left out if there is only one.
	RayGen string
	// Width, Height and Depth count the invocations of the raygen shader. Each is above zero, and Depth is 1 by
	// default. Their product is at most [vk.Limits.MaxRaysPerLaunch].
	Width, Height, Depth int
	// Indirect, if it has a buffer, gives the size in their place.
	Indirect Indirect
	Bind     Bindings
	// Push is the push constants: a value of fixed size with no Go pointer in it, or a pointer to one.
	Push any
	// Camera is needed if a shader includes vkrt/camera.glsl and uses it.
	Camera *Camera
}

// Indirect is the size of a launch or a grid as three uint32 in device memory, which a shader may write.
// They cannot be checked, and must be within the device's limits. A zero among them launches nothing.
type Indirect struct {
	// Buffer is a [vk.Buffer] of any type. An adopted one needs the indirect usage, and for a launch also that of
	// device addresses.
	Buffer vk.Resource
	// Offset is in bytes, and is a multiple of 4.
	Offset int
}

func (in Indirect) isSet() bool { return in != Indirect{} }

// span returns the three numbers, in a buffer that has the usage.
func (in Indirect) span(dev *gpu.Device, usage raw.BufferUsageFlags) (gpu.Span, error) {
	const size = 12
	given := gpu.BindingOf(in.Buffer)
	if given.Buffer == nil {
		return gpu.Span{}, fmt.Errorf("%w: Indirect.Buffer is %s, not a buffer", vk.ErrInvalid, nounOf(given))
	}
	if in.Offset < 0 || in.Offset > int(given.Size)-size || (given.Offset+uint64(in.Offset))%4 != 0 {
		return gpu.Span{}, fmt.Errorf("%w: Indirect.Offset is %d, and %v has %d bytes; it needs %d of them, at a multiple of 4",
			vk.ErrInvalid, in.Offset, given.Buffer, given.Size, size)
	}
	return given.Part(uint64(in.Offset), size), cmp.Or(given.Buffer.UsableOn(dev), given.Buffer.CheckUsage(usage))
}

// Trace launches rays, and returns when they have finished.
func (p *Pipeline) Trace(ctx context.Context, launch Launch) error {
	if err := p.core().usable(); err != nil {
		return err
	}
	return p.program.device().Do(ctx, func(cmd vk.Commands) error { return p.RecordTrace(cmd, launch) })
}

// RecordTrace is the recorded form of [Pipeline.Trace]. It copies what it needs of the launch and of its table
// at once, so both may change while frames are in flight. Once warm it allocates nothing.
func (p *Pipeline) RecordTrace(cmd vk.Commands, launch Launch) error {
	r, err := p.core().enter(cmd)
	if err != nil {
		return err
	}
	defer p.program.leave(r)

	indirect, err := launch.checkSize(p.program.dev)
	if err != nil {
		return err
	}
	rayGen, err := p.findRayGen(launch.RayGen)
	if err != nil {
		return err
	}
	table, err := p.tableFor(launch.Table)
	if err != nil {
		return err
	}
	if err := p.program.prepare(r, inputs{launch.Bind, launch.Push, launch.Camera, launch.Width, launch.Height}); err != nil {
		return err
	}
	hitRecords, err := p.checkLaunch(table, rayGen)
	if err != nil {
		return err
	}
	if err := table.upload(r, hitRecords); err != nil {
		return err
	}
	p.regions = table.regions(rayGen)
	p.recordRays(r, &launch, indirect)
	return nil
}

func (p *Pipeline) recordRays(r *gpu.Recording, launch *Launch, indirect gpu.Span) {
	stages := raw.PipelineStageRayTracingShaderBitKHR
	if indirect.Buffer != nil {
		stages |= raw.PipelineStageDrawIndirectBit
	}
	p.program.bind(r, stages)
	commands, at := p.program.dev.VK(), &p.regions
	if p.stackSize > 0 {
		commands.CmdSetRayTracingPipelineStackSizeKHR(r.Handle(), p.stackSize)
	}
	if indirect.Buffer != nil {
		commands.CmdTraceRaysIndirectKHR(r.Handle(), &at.rayGen, &at.miss, &at.hit, &at.callable, raw.DeviceAddress(indirect.Address()))
	} else {
		commands.CmdTraceRaysKHR(r.Handle(), &at.rayGen, &at.miss, &at.hit, &at.callable,
			uint32(launch.Width), uint32(launch.Height), uint32(cmp.Or(launch.Depth, 1)))
	}
}

// checkSize checks the launch's size. For an indirect launch it returns the memory that holds it.
func (l *Launch) checkSize(dev *gpu.Device) (gpu.Span, error) {
	if !l.Indirect.isSet() {
		return gpu.Span{}, checkLaunchSize(dev.Adapter(), [3]int{l.Width, l.Height, cmp.Or(l.Depth, 1)})
	}
	if err := dev.Require(gpu.FeatureIndirectTrace); err != nil {
		return gpu.Span{}, err
	}
	return l.Indirect.span(dev, raw.BufferUsageIndirectBufferBit|raw.BufferUsageShaderDeviceAddressBit)
}

func checkLaunchSize(adapter *gpu.Adapter, size [3]int) error {
	if min(size[0], size[1], size[2]) <= 0 {
		return fmt.Errorf("%w: a launch of %dx%dx%d; Width, Height and Depth must each be above zero", vk.ErrInvalid, size[0], size[1], size[2])
	}
	limits := &adapter.Properties.Limits
	most, rays := min(int(adapter.Pipeline.MaxRayDispatchInvocationCount), gpu.MaxRaysPerLaunch), 1
	for axis, count := range size {
		if count > most/rays {
			return errs.Limitf("maxRayDispatchInvocationCount", saturatingProduct(size), most,
				"a launch of %dx%dx%d, and %s allows %d rays in one; split it", size[0], size[1], size[2], adapter.Name, most)
		}
		if side := int(limits.MaxComputeWorkGroupCount[axis]) * int(limits.MaxComputeWorkGroupSize[axis]); count > side {
			name := [...]string{"Width", "Height", "Depth"}[axis]
			return errs.Limitf("Launch."+name, count, side, "a launch of %dx%dx%d, and %s allows a %s of %d; split it",
				size[0], size[1], size[2], adapter.Name, name, side)
		}
		rays *= count
	}
	return nil
}

func saturatingProduct(size [3]int) uint64 {
	product := uint64(1)
	for _, count := range size {
		overflow, low := bits.Mul64(product, uint64(count))
		if overflow != 0 {
			return math.MaxUint64
		}
		product = low
	}
	return product
}

// findRayGen returns the index of a raygen shader's record.
func (p *Pipeline) findRayGen(name string) (int, error) {
	records := p.plan.rayGen
	if name == "" && len(records) == 1 {
		return 0, nil
	}
	if name == "" {
		return 0, fmt.Errorf("%w: %v has the raygen shaders %q; set Launch.RayGen", vk.ErrInvalid, p.program.object, namesOf(records))
	}
	if i := slices.IndexFunc(records, func(g *group) bool { return g.name == name }); i >= 0 {
		return i, nil
	}
	if shader, err := p.config.Shaders.Find(name); err == nil {
		if i := slices.IndexFunc(records, func(g *group) bool { return g.general.stageKey == stageKey{shader: shader} }); i >= 0 {
			return i, nil
		}
	}
	return 0, fmt.Errorf("%w: %v has no raygen shader %q; it has %q", ErrUnknownName, p.program.object, name, namesOf(records))
}
