package as

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// storage is a VkAccelerationStructureKHR with its buffer. Its references are guarded by tracker.
type storage struct {
	object     *gpu.Object
	buffer     *gpu.Buffer
	handle     raw.AccelerationStructureKHR
	address    uint64
	references int
}

func newStorage(dev *gpu.Device, level raw.AccelerationStructureTypeKHR, size uint64, name string) (*storage, error) {
	buffer, err := dev.NewBuffer(size, raw.BufferUsageAccelerationStructureStorageBitKHR, gpu.Local)
	if err != nil {
		return nil, err
	}
	gpu.Span{Buffer: buffer, Size: buffer.Size}.ExpectWrite()
	handle, err := gpu.Create(dev, "vkCreateAccelerationStructureKHR", dev.VK().CreateAccelerationStructureKHR,
		&raw.AccelerationStructureCreateInfoKHR{
			SType: raw.StructureTypeAccelerationStructureCreateInfoKHR, Buffer: buffer.Handle, Size: raw.DeviceSize(buffer.Size), Type: level,
		})
	if err != nil {
		buffer.Close()
		return nil, err
	}
	dev.NameHandle(name, raw.ObjectTypeAccelerationStructureKHR, uint64(handle))
	return &storage{
		object: dev.NewObject("structure", func() { dev.VK().DestroyAccelerationStructureKHR(dev.Handle(), handle) }),
		buffer: buffer, handle: handle, references: 1,
		address: uint64(dev.VK().GetAccelerationStructureDeviceAddressKHR(dev.Handle(), &raw.AccelerationStructureDeviceAddressInfoKHR{
			SType: raw.StructureTypeAccelerationStructureDeviceAddressInfoKHR, AccelerationStructure: handle,
		})),
	}, nil
}

// noStorage stands for the storage of a structure that has none. It is never changed.
var noStorage = &storage{buffer: new(gpu.Buffer)}

func (s *storage) orNone() *storage {
	if s == nil {
		return noStorage
	}
	return s
}

func (s *storage) retain() *storage {
	if s != nil {
		s.references++
	}
	return s
}

func (s *storage) release() {
	if s == nil {
		return
	}
	if s.references--; s.references == 0 {
		s.object.Close()
		s.buffer.Close()
	}
}
