package raycast

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
)

// mapped is host memory that shaders reach by its address.
type mapped[T any] struct{ buffer *gpu.Buffer }

func newMapped[T any](dev *vk.Device, n int, place gpu.Place) (mapped[T], error) {
	core := (*gpu.Device)(dev)
	if err := core.Enter(); err != nil {
		return mapped[T]{}, err
	}
	defer core.Leave()
	buffer, err := core.NewBuffer(uint64(n*len(gpu.Bytes(make([]T, 1)))), 0, place)
	return mapped[T]{buffer}, err
}

// use gives access to the memory, and keeps the device from closing meanwhile.
func (m mapped[T]) use(access func([]T) error) error {
	if err := m.buffer.Enter(); err != nil {
		return err
	}
	defer m.buffer.Device().Leave()
	return access(gpu.Items[T](m.buffer.Mapped))
}

func (m mapped[T]) address() vk.Address { return vk.Address(m.buffer.Address) }

func (m mapped[T]) close() {
	if m.buffer != nil {
		m.buffer.Close()
	}
}

// status is VkrtStatus in vkrt/raycast/launch.glsl: what shaders tell the host of a launch that went wrong.
type status struct{ LoopsCut, GridTooLarge uint32 }

func newStatus(dev *vk.Device) (mapped[status], error) {
	m, err := newMapped[status](dev, 1, gpu.Readback)
	if err == nil {
		err = m.use(func(s []status) error { clear(s); return nil })
	}
	if err != nil {
		m.close()
	}
	return m, err
}

func statusError(s []status) error {
	switch {
	case s[0].GridTooLarge != 0:
		return fmt.Errorf("%w: an indirect grid had more than %d groups of %d threads, and did not run; split it",
			vk.ErrLimit, maxIndirectGroups, groupSize)
	case s[0].LoopsCut != 0:
		return fmt.Errorf("%w; give each thread fewer rays, and use more threads or dispatches", ErrLoopLimit)
	}
	return nil
}
