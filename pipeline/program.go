package pipeline

import (
	"fmt"
	"reflect"
	"slices"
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
	slots      []*slot
	// keys holds what Bindings may name.
	keys     map[string]bool
	pushSize int

	handle     raw.Pipeline
	layout     raw.PipelineLayout
	setLayouts []raw.DescriptorSetLayout
	// camera is nil unless a shader uses it. Each launch writes it just before it runs.
	camera *gpu.Buffer

	// mu is held while a launch is recorded. It guards all that follows, and the slots' caches.
	mu        sync.Mutex
	sets      setCache
	standIns  standIns
	pushTypes map[reflect.Type]bool
	// The launch that is being recorded. scenes has an element for each slot.
	resolved []descriptor
	scenes   []gpu.SceneView
	bound    []raw.DescriptorSet
	push     []byte
	view     [1]cameraData
}

// newProgram checks the stages against the device, and makes all but the pipeline itself.
func newProgram(dev *gpu.Device, bindPoint raw.PipelineBindPoint, stages []*stage, maxArrayLen int) (*program, error) {
	p := &program{dev: dev, stages: stages, bindPoint: bindPoint, pushTypes: map[reflect.Type]bool{}}
	for _, s := range stages {
		if err := checkSupport(dev, s); err != nil {
			return nil, err
		}
		if err := checkBlockSizes(dev.Adapter(), s); err != nil {
			return nil, err
		}
		if p.stageFlags |= s.flag(); s.Push != nil {
			p.pushSize = max(p.pushSize, gpu.AlignUp(s.Push.Size(), 4))
		}
	}
	var err error
	if p.slots, p.keys, err = mergeSlots(stages); err != nil {
		return nil, err
	}
	descriptors, err := sizeSlots(dev.Adapter(), p.slots, maxArrayLen)
	if err != nil {
		return nil, err
	}
	p.resolved, p.scenes = make([]descriptor, descriptors), make([]gpu.SceneView, len(p.slots))

	p.object = dev.NewObject("pipeline", p.destroy)
	if err = p.createLayout(); err == nil {
		err = p.createCamera()
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *program) createLayout() (err error) {
	if len(p.slots) > 0 {
		for set := range p.slots[len(p.slots)-1].set + 1 {
			layout, err := p.createSetLayout(set)
			if err != nil {
				return err
			}
			p.setLayouts = append(p.setLayouts, layout)
		}
	}
	info := raw.PipelineLayoutCreateInfo{
		SType: raw.StructureTypePipelineLayoutCreateInfo, SetLayoutCount: uint32(len(p.setLayouts)), PSetLayouts: unsafe.SliceData(p.setLayouts),
	}
	if p.pushSize > 0 {
		info.PushConstantRangeCount, info.PPushConstantRanges = 1, &raw.PushConstantRange{StageFlags: p.stageFlags, Size: uint32(p.pushSize)}
	}
	p.layout, err = gpu.Create(p.dev, "vkCreatePipelineLayout", p.dev.VK().CreatePipelineLayout, &info)
	return err
}

func (p *program) createSetLayout(set uint32) (raw.DescriptorSetLayout, error) {
	var bindings []raw.DescriptorSetLayoutBinding
	var flags []raw.DescriptorBindingFlags
	for _, s := range p.slots {
		if s.set != set {
			continue
		}
		bindings = append(bindings, raw.DescriptorSetLayoutBinding{
			Binding: s.binding, DescriptorType: raw.DescriptorType(s.kind), DescriptorCount: uint32(s.count), StageFlags: p.stageFlags,
		})
		if flags = append(flags, 0); s.isArray && p.dev.Adapter().Has(gpu.FeaturePartiallyBound) {
			flags[len(flags)-1] = raw.DescriptorBindingPartiallyBoundBit
		}
	}
	return gpu.Create(p.dev, "vkCreateDescriptorSetLayout", p.dev.VK().CreateDescriptorSetLayout, &raw.DescriptorSetLayoutCreateInfo{
		SType: raw.StructureTypeDescriptorSetLayoutCreateInfo, BindingCount: uint32(len(bindings)), PBindings: unsafe.SliceData(bindings),
		PNext: unsafe.Pointer(&raw.DescriptorSetLayoutBindingFlagsCreateInfo{
			SType: raw.StructureTypeDescriptorSetLayoutBindingFlagsCreateInfo, BindingCount: uint32(len(flags)), PBindingFlags: unsafe.SliceData(flags),
		}),
	})
}

func (p *program) createCamera() (err error) {
	if !slices.ContainsFunc(p.slots, func(s *slot) bool { return s.isCamera }) {
		return nil
	}
	p.camera, err = p.dev.NewBuffer(uint64(unsafe.Sizeof(p.view)), raw.BufferUsageUniformBufferBit, gpu.Local)
	return err
}

func (p *program) destroy() {
	commands, device := p.dev.VK(), p.dev.Handle()
	commands.DestroyPipeline(device, p.handle)
	commands.DestroyPipelineLayout(device, p.layout)
	for _, layout := range p.setLayouts {
		commands.DestroyDescriptorSetLayout(device, layout)
	}
}

// lifetime is nil for a nil program, which every use then refuses.
func (p *program) lifetime() *gpu.Object {
	if p == nil {
		return nil
	}
	return p.object
}

func (p *program) device() *vk.Device { return (*vk.Device)(p.lifetime().Device()) }

func (p *program) handles() (raw.Pipeline, raw.PipelineLayout) {
	if p == nil {
		return 0, 0
	}
	return p.handle, p.layout
}

func (p *program) close() {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sets.close()
	p.standIns.close()
	if p.camera != nil {
		p.camera.Close()
	}
	p.object.Close()
}

// enter starts the recording of a launch. leave must follow if it succeeds.
func (p *program) enter(cmd vk.Commands) (*gpu.Recording, error) {
	r, err := gpu.Commands(cmd).EnterFor(p.lifetime())
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	// Close may have come in between.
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

// prepare checks and takes in a launch's inputs. It records nothing.
func (p *program) prepare(r *gpu.Recording, in inputs) (err error) {
	if err := p.resolve(r, in.bind); err != nil {
		return err
	}
	if err := p.takePush(in.push); err != nil {
		return err
	}
	if p.camera != nil {
		if in.camera == nil {
			return fmt.Errorf("the camera of vkrt/camera.glsl is %w; set the launch's Camera", ErrUnbound)
		}
		if p.view[0], err = in.camera.data(in.width, in.height); err != nil {
			return err
		}
	}
	p.bound, err = p.setsFor(r)
	return err
}

func (p *program) takePush(push any) error {
	value := reflect.Indirect(reflect.ValueOf(push))
	if value.IsValid() && p.pushTypes[value.Type()] {
		p.push = blocklayout.Append(p.push[:0], value)
		p.push = append(p.push, make([]byte, max(p.pushSize-len(p.push), 0))...)
		return nil
	}
	for _, s := range p.stages {
		if value.IsValid() {
			if err := blocklayout.Check(value.Type(), s.Push); err != nil {
				return fmt.Errorf("the push constants of %v: %w", s, err)
			}
		} else if s.Push != nil {
			return fmt.Errorf("the push constants of %v are %w; set Push to a value laid out as %v", s, ErrUnbound, s.Push)
		}
	}
	if !value.IsValid() {
		return nil
	}
	p.pushTypes[value.Type()] = true
	return p.takePush(push)
}

// bind records what prepare took in, and a barrier before the given stages.
func (p *program) bind(r *gpu.Recording, stages raw.PipelineStageFlags) error {
	if p.camera != nil {
		if err := r.Write(gpu.Span{Buffer: p.camera, Size: p.camera.Size}, gpu.Bytes(p.view[:])); err != nil {
			return err
		}
	}
	r.Sync(stages)
	commands := p.dev.VK()
	commands.CmdBindPipeline(r.Handle(), p.bindPoint, p.handle)
	if len(p.bound) > 0 {
		commands.CmdBindDescriptorSets(r.Handle(), p.bindPoint, p.layout, 0, uint32(len(p.bound)), &p.bound[0], 0, nil)
	}
	if p.pushSize > 0 {
		commands.CmdPushConstants(r.Handle(), p.layout, p.stageFlags, 0, uint32(p.pushSize), unsafe.Pointer(&p.push[0]))
	}
	return nil
}

func (p *program) usable() error { return p.lifetime().UsableOn(p.lifetime().Device()) }
