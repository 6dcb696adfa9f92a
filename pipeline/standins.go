package pipeline

import (
	"context"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
)

// standIns are the resources that a launch may leave out. Each is made when it is first needed.
type standIns struct {
	empty           *as.TLAS
	linear, nearest *vk.Sampler
}

// emptyScene stands for a nil TLAS, so that no device needs nullDescriptor. It is built in a submission of its
// own, as the caller's recording may yet be discarded.
func (s *standIns) emptyScene(dev *gpu.Device) (gpu.Scene, error) {
	if s.empty == nil {
		empty, err := as.NewTLAS((*vk.Device)(dev), as.Options{Name: "empty"})
		if err == nil {
			_, err = dev.Submit(context.Background(), func(cmd gpu.Commands) error { return empty.RecordBuild(vk.Commands(cmd), nil) })
		}
		if err != nil {
			empty.Close()
			return nil, err
		}
		s.empty = empty
	}
	return gpu.BindingOf(s.empty).Scene, nil
}

func (s *standIns) sampler(dev *gpu.Device, linear bool) (_ *gpu.Sampler, err error) {
	sampler := &s.nearest
	if linear {
		sampler = &s.linear
	}
	if *sampler == nil {
		*sampler, err = vk.NewSampler((*vk.Device)(dev), vk.SamplerOptions{Nearest: !linear})
	}
	return gpu.BindingOf(*sampler).Sampler, err
}

func (s *standIns) close() {
	s.empty.Close()
	s.linear.Close()
	s.nearest.Close()
}
