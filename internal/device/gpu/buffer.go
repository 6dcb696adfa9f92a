package gpu

import (
	"unsafe"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/vk/raw"
)

// Buffer is a VkBuffer with its memory.
type Buffer struct {
	*Object
	Handle raw.Buffer
	// Address is zero for an adopted buffer that has none.
	Address uint64
	// Size is DataSize, which was asked for, rounded up to whole words.
	Size, DataSize uint64
	Usage          raw.BufferUsageFlags
	Place          Place
	// Mapped is the buffer's memory, or nil if the host cannot reach it. Readback memory may not be coherent,
	// so it is used through Span.Access.
	Mapped []byte

	memory allocation
}

// dataUsage is every use that a buffer of plain data can have on the device.
func (d *Device) dataUsage() raw.BufferUsageFlags {
	usage := raw.BufferUsageStorageBufferBit | raw.BufferUsageUniformBufferBit | raw.BufferUsageIndirectBufferBit |
		raw.BufferUsageVertexBufferBit | raw.BufferUsageIndexBufferBit | texelUsage
	if d.adapter.Has(FeatureStructures) {
		usage |= raw.BufferUsageAccelerationStructureBuildInputReadOnlyBitKHR
	}
	return usage
}

// NewBuffer makes a buffer whose contents are undefined. It can always be copied, and has an address.
func (d *Device) NewBuffer(size uint64, usage raw.BufferUsageFlags, place Place) (*Buffer, error) {
	if limit := d.adapter.MaxBufferSize; size > limit {
		return nil, errs.Limitf("maxBufferSize", size, limit, "a buffer of %d bytes, and %s allows %d; split the data", size, d.adapter.Name, limit)
	}
	usage |= raw.BufferUsageTransferSrcBit | raw.BufferUsageTransferDstBit | raw.BufferUsageShaderDeviceAddressBit
	// Vulkan has no empty buffers, and fills only whole words.
	b := &Buffer{Size: AlignUp(max(size, 1), 4), DataSize: size, Usage: usage, Place: place}
	if err := d.Check("vkCreateBuffer", d.vk.CreateBuffer(d.handle, &raw.BufferCreateInfo{
		SType: raw.StructureTypeBufferCreateInfo, Size: raw.DeviceSize(b.Size), Usage: usage,
	}, &b.Handle)); err != nil {
		return nil, err
	}
	var needs raw.MemoryRequirements
	d.vk.GetBufferMemoryRequirements(d.handle, b.Handle, &needs)
	memory, err := d.allocate(&needs, place, false)
	if err != nil {
		d.vk.DestroyBuffer(d.handle, b.Handle)
		return nil, err
	}
	destroy := func() {
		d.vk.DestroyBuffer(d.handle, b.Handle)
		d.memory.give(memory)
	}
	if err := d.Check("vkBindBufferMemory", d.vk.BindBufferMemory(d.handle, b.Handle, memory.block.handle, raw.DeviceSize(memory.offset))); err != nil {
		destroy()
		return nil, err
	}
	if memory.block.bytes != nil {
		b.Mapped = memory.block.bytes[memory.offset:][:b.Size:b.Size]
	}
	b.Object, b.Address, b.memory = d.NewObject("buffer", destroy), d.addressOf(b.Handle), memory
	return b, nil
}

func (d *Device) addressOf(buffer raw.Buffer) uint64 {
	return uint64(d.vk.GetBufferDeviceAddress(d.handle, &raw.BufferDeviceAddressInfo{SType: raw.StructureTypeBufferDeviceAddressInfo, Buffer: buffer}))
}

// ExpectWrite says that all of a span will soon be written. On a CPU driver it faults the pages in on all
// processors at once, which is faster than one thread touching them in turn.
func (s Span) ExpectWrite() {
	if s.Buffer.Mapped != nil && s.Buffer.Device().adapter.Properties.DeviceType == raw.PhysicalDeviceTypeCpu {
		pages.Populate(s.Bytes())
	}
}

// NewDataBuffer makes a device-local buffer that holds contents, or size zeros if contents is nil.
func (d *Device) NewDataBuffer(size uint64, contents []byte) (*Buffer, error) {
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	b, err := d.NewBuffer(size, d.dataUsage(), Local)
	if err != nil {
		return nil, err
	}
	if b.Mapped != nil {
		Span{Buffer: b, Size: b.Size}.ExpectWrite()
		clear(b.Mapped[copy(b.Mapped, contents):])
	} else if err := d.setUpBuffer(b, contents); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// Span is a part of a buffer.
type Span struct {
	Buffer       *Buffer
	Offset, Size uint64
}

// Address returns the device address of the span's first byte.
func (s Span) Address() uint64 { return s.Buffer.Address + s.Offset }

// Bytes returns the memory of a span of a mapped buffer.
func (s Span) Bytes() []byte { return s.Buffer.Mapped[s.Offset:][:s.Size:s.Size] }

// Part returns size bytes of the span from offset.
func (s Span) Part(offset, size uint64) Span { return Span{s.Buffer, s.Offset + offset, size} }

// Bytes views a slice's memory. It is sound for elements that hold no Go pointer.
func Bytes[T any](items []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), uintptr(len(items))*unsafe.Sizeof(*new(T)))
}

// Items views memory as elements. It is sound for aligned memory and elements that hold no Go pointer.
func Items[T any](bytes []byte) []T {
	if len(bytes) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&bytes[0])), uintptr(len(bytes))/unsafe.Sizeof(*new(T)))
}
