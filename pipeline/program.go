package pipeline

import (
	"fmt"
	"reflect"
	"sync"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/blocklayout"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// program is what a ray tracing and a compute pipeline have in common: their layout, and how they are bound.
type program struct {
	dev        *gpu.Device
	object     *gpu.Object
	stages     []*stage
	stageFlags raw.ShaderStageFlags
	bindPoint  raw.PipelineBindPoint
	// bindings is sorted by set and binding.
	bindings []*layoutBinding
	// keys holds what Bindings may name.
	keys     map[string]bool
	pushSize int
	// queryFetcher is a shader that fetches vertex positions through a ray query, if there is one.
	queryFetcher *stage

	handle raw.Pipeline
	layout pipelineLayout

	// mu is held while a launch is recorded. It guards all that follows, and the caches in the bindings.
	mu       sync.Mutex
	sets     setCache
	cameras  cameraRing
	defaults defaultResources
	// pushTypes holds the Go types that have been checked against the push constants.
	pushTypes map[reflect.Type]bool
	warned    map[warning]bool

	// What follows describes the launch that is being recorded, and is kept so that a launch allocates nothing.
	resolved []descriptor
	// scenes has an element for each binding, which is zero unless that is a TLAS.
	scenes []gpu.SceneView
	bound  []raw.DescriptorSet
	// cameraOffsets has an element for each binding of the camera.
	cameraOffsets []uint32
	push          []byte
}

// newProgram checks the stages against the device's limits, and makes all but the pipeline itself. The layout is
// visible to the stages, and to those in moreStages.
func newProgram(dev *gpu.Device, bindPoint raw.PipelineBindPoint, stages []*stage, moreStages raw.ShaderStageFlags, maxArrayLen int) (*program, error) {
	p := &program{
		dev: dev, stages: stages, stageFlags: moreStages, bindPoint: bindPoint,
		pushTypes: map[reflect.Type]bool{}, warned: map[warning]bool{},
	}
	for _, s := range stages {
		if err := checkBlockSizes(dev.Adapter(), s); err != nil {
			return nil, err
		}
		p.stageFlags |= s.flag()
		p.pushSize = max(p.pushSize, gpu.AlignUp(s.Push.Size(), 4))
		if s.FetchesQueryPositions {
			p.queryFetcher = s
		}
	}
	var err error
	if p.bindings, p.keys, err = mergeBindings(stages); err != nil {
		return nil, err
	}
	descriptors, err := sizeBindings(dev.Adapter(), p.bindings, maxArrayLen)
	if err != nil {
		return nil, err
	}
	p.resolved, p.scenes = make([]descriptor, descriptors), make([]gpu.SceneView, len(p.bindings))
	for _, b := range p.bindings {
		if b.isCamera {
			p.cameraOffsets = append(p.cameraOffsets, 0)
		}
	}
	if p.layout, err = p.createLayout(); err != nil {
		return nil, err
	}
	p.object = dev.NewObject("pipeline", func() {
		dev.VK().DestroyPipeline(dev.Handle(), p.handle)
		p.layout.destroy(dev)
	})
	return p, nil
}

func (p *program) setName(name string) {
	p.object.SetName(name, raw.ObjectTypePipeline, uint64(p.handle))
}

// lifetime is nil for a nil program, which every use then refuses.
func (p *program) lifetime() *gpu.Object {
	if p == nil {
		return nil
	}
	return p.object
}

func (p *program) usable() error { return p.lifetime().UsableOn(p.lifetime().Device()) }

func (p *program) device() *vk.Device { return (*vk.Device)(p.lifetime().Device()) }

func (p *program) handles() (raw.Pipeline, raw.PipelineLayout) {
	if p == nil {
		return 0, 0
	}
	return p.handle, p.layout.handle
}

func (p *program) close() {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sets.close()
	p.defaults.close()
	p.cameras.close()
	p.object.Close()
}

// enter starts the recording of a launch. leave must follow if it succeeds.
func (p *program) enter(cmd vk.Commands) (*gpu.Recording, error) {
	r, err := gpu.Commands(cmd).EnterFor(p.lifetime())
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	// Another goroutine may have closed the pipeline before the lock was taken.
	if err := p.object.UsableOn(p.dev); err != nil {
		p.leave(r)
		return nil, err
	}
	return r, nil
}

func (p *program) leave(r *gpu.Recording) {
	p.mu.Unlock()
	r.Leave()
}

// inputs is what a launch gives to its shaders. width and height are the camera's default screen size.
type inputs struct {
	bind          Bindings
	push          any
	camera        *Camera
	width, height int
}

// prepare checks a launch's inputs, and turns them into descriptor sets and push constants. It records nothing.
func (p *program) prepare(r *gpu.Recording, in inputs) (err error) {
	if err := p.resolve(r, in.bind); err != nil {
		return err
	}
	if err := p.checkQueryPositions(); err != nil {
		return err
	}
	if err := p.encodePush(in.push); err != nil {
		return err
	}
	if err := p.resolveCamera(r, in); err != nil {
		return err
	}
	p.bound, err = p.setsFor(r)
	return err
}

func (p *program) encodePush(push any) error {
	value := reflect.Indirect(reflect.ValueOf(push))
	if !value.IsValid() {
		return p.checkNoPushNeeded()
	}
	if !p.pushTypes[value.Type()] {
		for _, s := range p.stages {
			if err := blocklayout.Check(value.Type(), s.Push); err != nil {
				return fmt.Errorf("the push constants of %v: %w", s, err)
			}
		}
		p.pushTypes[value.Type()] = true
	}
	p.push = blocklayout.Append(p.push[:0], value)
	for len(p.push) < p.pushSize {
		p.push = append(p.push, 0)
	}
	return nil
}

func (p *program) checkNoPushNeeded() error {
	for _, s := range p.stages {
		if s.Push != nil {
			return fmt.Errorf("the push constants of %v are %w; set Push to a value laid out as %v", s, ErrUnbound, s.Push)
		}
	}
	return nil
}

// bind records a barrier before the given stages, and then binds the pipeline with what prepare made.
func (p *program) bind(r *gpu.Recording, stages raw.PipelineStageFlags) {
	r.Sync(stages)
	commands := p.dev.VK()
	commands.CmdBindPipeline(r.Handle(), p.bindPoint, p.handle)
	if len(p.bound) > 0 {
		commands.CmdBindDescriptorSets(r.Handle(), p.bindPoint, p.layout.handle, 0, uint32(len(p.bound)), &p.bound[0],
			uint32(len(p.cameraOffsets)), unsafe.SliceData(p.cameraOffsets))
	}
	if p.pushSize > 0 {
		commands.CmdPushConstants(r.Handle(), p.layout.handle, p.stageFlags, 0, uint32(p.pushSize), unsafe.Pointer(&p.push[0]))
	}
}

// warning identifies something that may be a mistake, so that it is logged once for a pipeline and not in every
// frame. The fields that do not apply are nil.
type warning struct {
	kind    error
	stage   *stage
	group   *group
	binding *layoutBinding
}

// warnOnce logs what describe returns, the first time that it is given a warning.
func (p *program) warnOnce(w warning, message string, describe func() error) {
	if !p.warned[w] {
		p.warned[w] = true
		p.dev.Log().Warn(message, "pipeline", p.object.String(), "problem", describe().Error())
	}
}
