package raycast

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

// maxIndirectGroups is the largest launch that every device allows, in groups.
const maxIndirectGroups = 1 << 26 / groupSize

// planner turns a grid that is on the device into the size of a launch.
type planner struct {
	compute *pipeline.Compute
	launch  *vk.Buffer[uint32]
}

// planParams is Params in glsl/plan.comp.
type planParams struct {
	Grid, Params, Launch, Status vk.Address
	MaxGroups, GroupWidth        uint32
}

func (k *Kernel) getPlanner() (*planner, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.closed {
		return nil, vk.ErrClosed
	}
	if k.planner != nil {
		return k.planner, nil
	}
	own, err := ownShaders()
	if err != nil {
		return nil, err
	}
	p := new(planner)
	p.compute, err = pipeline.NewCompute(k.program.dev, pipeline.ComputeConfig{Shaders: own, Shader: "plan.comp"})
	if err != nil {
		return nil, err
	}
	p.launch, err = vk.NewBuffer[uint32](k.program.dev, 3)
	if err != nil {
		p.close()
		return nil, err
	}
	k.planner = p
	return p, nil
}

func (p *planner) close() {
	if p != nil {
		p.compute.Close()
		p.launch.Close()
	}
}

func (k *Kernel) recordIndirect(cmd vk.Commands, program *program, r run) error {
	grid, err := gridAddress(k.program.dev, r.indirect)
	if err != nil {
		return err
	}
	p, err := k.getPlanner()
	if err != nil {
		return err
	}
	if err := program.recordParams(cmd, &r); err != nil {
		return err
	}
	plan := planParams{grid, program.params.Address(), p.launch.Address(), r.params.Status, maxIndirectGroups, 1}
	if program.backend == Pipeline {
		plan.GroupWidth = groupSize
	}
	if err := p.compute.RecordDispatch(cmd, pipeline.Grid{X: 1, Push: plan}); err != nil {
		return err
	}
	r.indirect = pipeline.Indirect{Buffer: p.launch}
	return program.recordDispatch(cmd, &r)
}

func gridAddress(dev *vk.Device, indirect pipeline.Indirect) (vk.Address, error) {
	const gridBytes = 12
	span := gpu.BindingOf(indirect.Buffer).Span
	if span.Buffer == nil {
		return 0, fmt.Errorf("%w: Indirect.Buffer is nil or not a buffer", vk.ErrInvalid)
	}
	if err := span.Buffer.UsableOn((*gpu.Device)(dev)); err != nil {
		return 0, err
	}
	offset := uint64(indirect.Offset)
	if span.Size < gridBytes || offset > span.Size-gridBytes || (span.Offset+offset)%4 != 0 {
		return 0, fmt.Errorf("%w: Indirect.Offset is %d, and must be a multiple of 4 that leaves %d of the %d bytes of %v",
			vk.ErrInvalid, indirect.Offset, gridBytes, span.Size, span.Buffer.Object)
	}
	return vk.Address(span.Address() + offset), nil
}
