package gpu

import "github.com/vkrt/vkrt/vk/raw"

// NewMappedBuffer makes a buffer of zeros in Upload or Readback memory.
func (d *Device) NewMappedBuffer(size uint64, place Place) (*Buffer, error) {
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	b, err := d.NewBuffer(size, d.dataUsage(), place)
	if err != nil {
		return nil, err
	}
	Span{Buffer: b, Size: b.Size}.ExpectWrite()
	clear(b.Mapped)
	if err := (Span{Buffer: b, Size: b.Size}).flush(); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// Access calls use with the memory of a span of a mapped buffer. The host sees what finished work has written,
// and work that is submitted later sees what use writes.
func (s Span) Access(use func([]byte) error) error {
	if err := s.Buffer.Hold(); err != nil {
		return err
	}
	defer s.Buffer.Unhold()
	if err := s.invalidate(); err != nil {
		return err
	}
	err := use(s.Bytes())
	if flushErr := s.flush(); err == nil {
		err = flushErr
	}
	return err
}

// invalidate makes the device's writes visible to the host, if the memory is not coherent.
func (s Span) invalidate() error {
	return s.syncCaches("vkInvalidateMappedMemoryRanges", (*raw.DeviceCommands).InvalidateMappedMemoryRanges)
}

// flush makes the host's writes visible to the device, if the memory is not coherent.
func (s Span) flush() error {
	return s.syncCaches("vkFlushMappedMemoryRanges", (*raw.DeviceCommands).FlushMappedMemoryRanges)
}

func (s Span) syncCaches(name string, command func(*raw.DeviceCommands, raw.Device, uint32, *raw.MappedMemoryRange) raw.Result) error {
	d, memory := s.Buffer.dev, s.Buffer.memory
	if memory.block.coherent || s.Size == 0 {
		return nil
	}
	// Allocations are whole granules, so rounding out to atoms never reaches another buffer.
	atom := uint64(d.adapter.Properties.Limits.NonCoherentAtomSize)
	start, end := (memory.offset+s.Offset)/atom*atom, AlignUp(memory.offset+s.Offset+s.Size, atom)
	d.rangeMu.Lock()
	defer d.rangeMu.Unlock()
	d.mappedRange = raw.MappedMemoryRange{
		SType: raw.StructureTypeMappedMemoryRange, Memory: memory.block.handle, Offset: raw.DeviceSize(start), Size: raw.DeviceSize(end - start),
	}
	return d.Check(name, command(d.vk, d.handle, 1, &d.mappedRange))
}
