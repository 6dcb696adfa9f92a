package pipeline

import (
	"context"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// defaultResources are bound in place of what a launch leaves out. Each is made when it is first needed.
type defaultResources struct {
	empty           *as.TLAS
	linear, nearest *vk.Sampler
	placeholder     *gpu.Buffer
}

// emptyScene stands for a nil TLAS, so that no device needs nullDescriptor. It is built in a submission of its
// own, as the caller's recording may yet be discarded.
func (d *defaultResources) emptyScene(dev *gpu.Device) (gpu.Scene, error) {
	if d.empty == nil {
		empty, err := as.NewTLAS((*vk.Device)(dev), as.Options{Name: "empty"})
		if err == nil {
			_, err = dev.Submit(context.Background(), func(cmd gpu.Commands) error { return empty.RecordBuild(vk.Commands(cmd), nil) })
		}
		if err != nil {
			empty.Close()
			return nil, err
		}
		d.empty = empty
	}
	return gpu.BindingOf(d.empty).Scene, nil
}

// sampler is for an image that is bound with none.
func (d *defaultResources) sampler(dev *gpu.Device, linear bool) (_ *gpu.Sampler, err error) {
	sampler := &d.nearest
	if linear {
		sampler = &d.linear
	}
	if *sampler == nil {
		*sampler, err = vk.NewSampler((*vk.Device)(dev), vk.SamplerOptions{Nearest: !linear})
	}
	return gpu.BindingOf(*sampler).Sampler, err
}

// placeholderBuffer stands for an empty buffer on a device with no null descriptors. Nothing depends on its contents.
func (d *defaultResources) placeholderBuffer(dev *gpu.Device) (_ *gpu.Buffer, err error) {
	if d.placeholder == nil {
		d.placeholder, err = dev.NewBuffer(4, raw.BufferUsageStorageBufferBit|raw.BufferUsageUniformBufferBit, gpu.Local)
	}
	return d.placeholder, err
}

func (d *defaultResources) close() {
	d.empty.Close()
	d.linear.Close()
	d.nearest.Close()
	if d.placeholder != nil {
		d.placeholder.Close()
	}
}
