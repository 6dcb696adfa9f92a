package pipeline

import (
	"cmp"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Pipeline is a ray tracing pipeline. It is safe for concurrent use.
type Pipeline struct {
	program *program
	// config is kept for its scalar settings. The plan has what its slices and maps said.
	config      Config
	plan        *plan
	depths      depths
	tableConfig sbt.Config
	// stackSize is zero where the driver's default is enough.
	stackSize uint32

	// The program's mu guards what follows.
	libraries []pipelineLibrary
	// implicitTable serves the launches that give no table.
	implicitTable *Table
	// tables holds all that have memory on the device.
	tables  map[*Table]struct{}
	regions regions
}

// New checks and compiles a ray tracing pipeline.
func New(dev *vk.Device, config Config) (*Pipeline, error) {
	d := (*gpu.Device)(dev)
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	plan, err := newPlan(&config)
	if err != nil {
		// On a device that cannot trace, mending the config would not help.
		return nil, cmp.Or(d.Require(gpu.FeaturePipeline), err)
	}
	if err := plan.check(d, plan.stages, plan.hitGroups); err != nil {
		return nil, err
	}
	config.Name = cmp.Or(config.Name, plan.rayGen[0].name)
	p, err := prepare(d, plan, config)
	if err != nil {
		return nil, err
	}
	return p.finish(plan.allGroups())
}

// prepare does all that is quick, and returns a pipeline that has its layout and is not yet compiled.
func prepare(dev *gpu.Device, plan *plan, config Config) (p *Pipeline, err error) {
	p = &Pipeline{config: config, plan: plan, tables: map[*Table]struct{}{}}
	if p.depths, err = plan.depths(dev.Adapter(), &config); err != nil {
		return nil, err
	}
	// A table with no handles shows what is wrong with names and record sizes.
	if _, err := sbt.New(plan.tableConfig(dev.Adapter(), nil)); err != nil {
		return nil, err
	}
	var stageFlags raw.ShaderStageFlags
	if config.Extensible {
		// An extension can then bring the first shader of a stage without changing the layout.
		stageFlags = raw.ShaderStageClosestHitBitKHR | raw.ShaderStageAnyHitBitKHR | raw.ShaderStageIntersectionBitKHR
	}
	if p.program, err = newProgram(dev, raw.PipelineBindPointRayTracingKHR, plan.stages, stageFlags, config.MaxArrayLen); err != nil {
		return nil, err
	}
	return p, nil
}

// finish compiles the groups that the pipeline's libraries lack. It closes the pipeline if that fails.
func (p *Pipeline) finish(groups []*group) (*Pipeline, error) {
	if err := p.compile(groups); err != nil {
		p.Close()
		return nil, err
	}
	p.program.setName(p.config.Name)
	return p, nil
}

func (p *Pipeline) core() *program {
	if p == nil {
		return nil
	}
	return p.program
}

// MaxRecursion returns the recursion depth that the pipeline was made with, whether declared or derived.
func (p *Pipeline) MaxRecursion() int {
	if p == nil {
		return 0
	}
	return p.depths.traces
}

// Handle returns the VkPipeline and its layout.
func (p *Pipeline) Handle() (raw.Pipeline, raw.PipelineLayout) { return p.core().handles() }

// Close frees the pipeline and its tables once the GPU has finished with them.
// Pipelines that were extended from it are not affected.
func (p *Pipeline) Close() {
	if p.core() == nil {
		return
	}
	p.program.close()
	p.program.mu.Lock()
	defer p.program.mu.Unlock()
	for table := range p.tables {
		table.release()
	}
	for _, library := range p.libraries {
		library.object.Release()
	}
	p.libraries = nil
}
