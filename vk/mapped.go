package vk

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
)

// Mapping says which way the data of a mapped buffer mostly goes, which decides its kind of memory.
type Mapping int

const (
	// Upload is for data that the host writes and the GPU reads. Reading it on the host can be very slow.
	Upload Mapping = iota
	// Readback is for data that the GPU writes and the host reads.
	Readback
)

// NewMappedBuffer makes a buffer of n zeros in host memory, which [Buffer.Access] reaches with no copy and no
// submission. It works wherever any buffer does, but a discrete GPU reaches it across the bus, so it suits data
// that the GPU reads or writes once.
func NewMappedBuffer[T any](dev *Device, n int, mapping Mapping) (*Buffer[T], error) {
	place, known := map[Mapping]gpu.Place{Upload: gpu.Upload, Readback: gpu.Readback}[mapping]
	if !known {
		return nil, fmt.Errorf("%w: Mapping(%d); use Upload or Readback", ErrInvalid, mapping)
	}
	size, err := sizeOfBuffer[T](n)
	if err != nil {
		return nil, err
	}
	buffer, err := dev.core().NewMappedBuffer(size, place)
	if err != nil {
		return nil, err
	}
	return bufferOver[T](gpu.Span{Buffer: buffer, Size: size}), nil
}

// Access calls use with the elements of a buffer from [NewMappedBuffer], in place. use sees what finished
// submissions wrote, and later submissions see what it writes. It must not keep the slice, or close the device.
//
// Access does not wait for the GPU: first wait for the submissions that use these elements. If the host writes one
// slice of a Readback buffer while another slice is in use, keep the two 256 bytes apart.
func (b *Buffer[T]) Access(use func(elements []T) error) error {
	span, err := b.part(0, b.Len())
	switch {
	case err != nil:
		return err
	case use == nil:
		return fmt.Errorf("%w: the function for Access is nil", ErrInvalid)
	case span.Buffer.Place == gpu.Local:
		return fmt.Errorf("%w: %v is not mapped; make it with NewMappedBuffer, or use Read and Write", ErrInvalid, b.object())
	}
	return span.Access(func(bytes []byte) error { return use(gpu.Items[T](bytes)) })
}
