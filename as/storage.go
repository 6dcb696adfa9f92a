package as

import (
	"fmt"
	"sync"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// books guards the state of every structure, since a TLAS reads and retains that of its BLASes.
// Nothing is submitted while it is held.
var books struct {
	sync.Mutex
	// clock ticks at every change. blasChanged is its value at the last change to any BLAS.
	clock, blasChanged uint64
}

func tick() uint64 {
	books.clock++
	return books.clock
}

// storage is a VkAccelerationStructureKHR with its buffer. Its references are guarded by books.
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

// structure is what a BLAS and a TLAS have in common.
type structure struct {
	object *gpu.Object
	name   string
	flags  raw.BuildAccelerationStructureFlagsKHR

	// editor is the ID of the unsubmitted recording that has changed the structure, or zero.
	editor uint64
	// submitted is the clock's value when a change was last submitted.
	submitted uint64
	closed    bool
}

func newStructure(dev *gpu.Device, kind, name string, flags raw.BuildAccelerationStructureFlagsKHR) structure {
	object := dev.NewObject(kind, func() {})
	object.SetName(name, 0, 0)
	return structure{object: object, name: name, flags: flags}
}

// usableIn reports why r cannot use the structure, if it cannot.
func (s *structure) usableIn(r *gpu.Recording) error {
	if err := s.object.UsableOn(r.Device()); err != nil {
		return err
	}
	if s.editor != 0 && s.editor != r.ID() {
		return s.conflict()
	}
	return nil
}

func (s *structure) conflict() error {
	return fmt.Errorf("%w: %v; use the recorded form of every call inside Submit, and change a structure on one goroutine at a time",
		ErrConflict, s.object)
}

func (s *structure) checkRefittable() error {
	if s.flags&raw.BuildAccelerationStructureAllowUpdateBitKHR == 0 {
		return fmt.Errorf("%w: %v was made without Options.Refittable", ErrRefit, s.object)
	}
	return nil
}
