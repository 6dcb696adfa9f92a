package pipeline

import (
	"cmp"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Pipeline is a ray tracing pipeline. It is safe for concurrent use.
type Pipeline struct {
	program *program
	library *shaders.Library
	plan    *plan
	depths  depths
	records sbt.Config
	// stackSize is zero where the driver's default is enough.
	stackSize uint32

	// Guarded by the program's mu. implicit is the table of launches that give none, and tables holds all that
	// have memory on the device.
	implicit *Table
	tables   map[*Table]struct{}
	regions  regions
}

// New checks and compiles a ray tracing pipeline.
func New(dev *vk.Device, config Config) (*Pipeline, error) {
	d := (*gpu.Device)(dev)
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	if err := d.Require(gpu.FeaturePipeline); err != nil {
		return nil, err
	}
	plan, err := newPlan(&config)
	if err != nil {
		return nil, err
	}
	if err := plan.check(d); err != nil {
		return nil, err
	}
	p := &Pipeline{library: config.Shaders, plan: plan, tables: map[*Table]struct{}{}}
	if p.depths, err = plan.depths(d.Adapter(), &config); err != nil {
		return nil, err
	}
	// A table with no handles shows what is wrong with names and record sizes, before the slow step.
	p.records = plan.records(d.Adapter())
	if _, err := sbt.New(p.records); err != nil {
		return nil, err
	}
	if p.program, err = newProgram(d, raw.PipelineBindPointRayTracingKHR, plan.stages, config.MaxArrayLen); err != nil {
		return nil, err
	}
	if err := p.compile(cmp.Or(config.Name, plan.rayGen[0].name), config.CacheDir); err != nil {
		p.Close()
		return nil, err
	}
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
}
