package vk

import (
	"context"
	"fmt"
	"math"
	"reflect"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/shader/blocklayout"
	"github.com/vkrt/vkrt/vk/raw"
)

// Address is the place of data in device memory. In GLSL it is a buffer reference, a uint64_t or a uvec2.
// It does not keep its buffer alive.
type Address uint64

// Buffer is an array of T that the device can reach, laid out as in Go. It can serve as a uniform, storage, indirect,
// vertex or index buffer, and as the input of a build. T holds only numbers of fixed size.
// A Buffer is safe for concurrent use.
type Buffer[T any] struct{ resource }

// NewBuffer makes a buffer of n zeros in device-local memory.
func NewBuffer[T any](dev *Device, n int) (*Buffer[T], error) { return newBuffer[T](dev, n, nil) }

// NewBufferFrom makes a buffer that holds a copy of data. The upload goes with the next submission.
func NewBufferFrom[T any](dev *Device, data []T) (*Buffer[T], error) {
	return newBuffer(dev, len(data), data)
}

// sizeOfBuffer returns the bytes in n elements, if a buffer can hold T.
func sizeOfBuffer[T any](n int) (uint64, error) {
	element := reflect.TypeFor[T]()
	if err := blocklayout.Plain(element); err != nil {
		return 0, fmt.Errorf("%w: a buffer of %v: %w", ErrInvalid, element, err)
	}
	if n < 0 || element.Size() == 0 {
		return 0, fmt.Errorf("%w: a buffer of %d elements of %d bytes", ErrInvalid, n, element.Size())
	}
	if most := math.MaxInt / int(element.Size()); n > most {
		return 0, errs.Limitf("elements", n, most, "a buffer of %d elements of %d bytes is larger than any memory; split the data", n, element.Size())
	}
	return uint64(n) * uint64(element.Size()), nil
}

func newBuffer[T any](dev *Device, n int, data []T) (*Buffer[T], error) {
	size, err := sizeOfBuffer[T](n)
	if err != nil {
		return nil, err
	}
	buffer, err := dev.core().NewDataBuffer(size, gpu.Bytes(data))
	if err != nil {
		return nil, err
	}
	return bufferOver[T](gpu.Span{Buffer: buffer, Size: size}), nil
}

func bufferOver[T any](span gpu.Span) *Buffer[T] {
	return &Buffer[T]{gpu.NewBindable(gpu.Binding{Span: span, Element: reflect.TypeFor[T]()})}
}

func (b *Buffer[T]) span() gpu.Span { return gpu.BindingOf(b).Span }

func (b *Buffer[T]) object() *gpu.Object {
	if buffer := b.span().Buffer; buffer != nil {
		return buffer.Object
	}
	return nil
}

func (b *Buffer[T]) device() *Device { return (*Device)(b.object().Device()) }

func (b *Buffer[T]) stride() int { return max(int(reflect.TypeFor[T]().Size()), 1) }

// Len returns the number of elements.
func (b *Buffer[T]) Len() int { return int(b.span().Size) / b.stride() }

// Address returns the address of the first element, or zero for an adopted buffer whose usage allows none.
func (b *Buffer[T]) Address() Address {
	if b.object() == nil || b.span().Buffer.Address == 0 {
		return 0
	}
	return Address(b.span().Address())
}

// Handle returns the VkBuffer, and the offset in bytes of the first element.
func (b *Buffer[T]) Handle() (buffer raw.Buffer, offset int) {
	if b.object() == nil {
		return 0, 0
	}
	return b.span().Buffer.Handle, int(b.span().Offset)
}

// SetName names the buffer in errors, validation messages and GPU debuggers.
func (b *Buffer[T]) SetName(name string) {
	handle, _ := b.Handle()
	b.object().SetName(name, raw.ObjectTypeBuffer, uint64(handle))
}

// Close frees the buffer once the GPU has finished with it. A buffer and its slices close together.
func (b *Buffer[T]) Close() { b.object().Close() }

// part returns the bytes of n elements from index at.
func (b *Buffer[T]) part(at, n int) (gpu.Span, error) {
	if err := b.object().UsableOn(b.object().Device()); err != nil {
		return gpu.Span{}, err
	}
	if at < 0 || n < 0 || at > b.Len()-n {
		return gpu.Span{}, fmt.Errorf("%w: %d elements from index %d of %v, which has %d", ErrInvalid, n, at, b.object(), b.Len())
	}
	return b.span().Part(uint64(at*b.stride()), uint64(n*b.stride())), nil
}

// Slice returns the elements from index from up to index to, in the same memory.
// To be bound to a shader, a slice starts at a multiple of [Limits.BindAlignment] bytes.
func (b *Buffer[T]) Slice(from, to int) (*Buffer[T], error) {
	span, err := b.part(from, to-from)
	if err != nil {
		return nil, err
	}
	return bufferOver[T](span), nil
}

// Write copies data into the buffer from index at.
func (b *Buffer[T]) Write(ctx context.Context, at int, data []T) error {
	return b.transfer(ctx, at, data, b.RecordWrite)
}

// Read fills dst from index at.
func (b *Buffer[T]) Read(ctx context.Context, at int, dst []T) error {
	return b.transfer(ctx, at, dst, b.RecordRead)
}

// transfer moves items in parts, so that staging memory is bounded.
func (b *Buffer[T]) transfer(ctx context.Context, at int, items []T, record func(Commands, int, []T) error) error {
	if _, err := b.part(at, len(items)); err != nil {
		return err
	}
	for {
		part := items[:min(len(items), max(gpu.TransferSize/b.stride(), 1))]
		err := b.device().Do(ctx, func(cmd Commands) error { return record(cmd, at, part) })
		at, items = at+len(part), items[len(part):]
		if err != nil || len(items) == 0 {
			return err
		}
	}
}

// RecordWrite is the recorded form of [Buffer.Write]. It copies data at once, so the caller may reuse it.
// Submissions already in flight still see the old contents.
func (b *Buffer[T]) RecordWrite(cmd Commands, at int, data []T) error {
	return b.record(cmd, at, len(data), raw.BufferUsageTransferDstBit, func(r *gpu.Recording, span gpu.Span) error {
		r.SyncUserTransfer(b.object())
		return r.WriteMore(span, gpu.Bytes(data))
	})
}

// RecordRead is the recorded form of [Buffer.Read]. The caller leaves dst alone until [Submission.Wait] has
// returned nil.
func (b *Buffer[T]) RecordRead(cmd Commands, at int, dst []T) error {
	return b.record(cmd, at, len(dst), raw.BufferUsageTransferSrcBit, func(r *gpu.Recording, span gpu.Span) error {
		return r.Read(gpu.Bytes(dst), span)
	})
}

// Copy copies all of src into the buffer from index at, on the device. The two must not overlap.
func (b *Buffer[T]) Copy(ctx context.Context, at int, src *Buffer[T]) error {
	return b.device().Do(ctx, func(cmd Commands) error { return b.RecordCopy(cmd, at, src) })
}

// RecordCopy is the recorded form of [Buffer.Copy].
func (b *Buffer[T]) RecordCopy(cmd Commands, at int, src *Buffer[T]) error {
	return b.record(cmd, at, src.Len(), raw.BufferUsageTransferDstBit, func(r *gpu.Recording, to gpu.Span) error {
		if err := src.object().UsableOn(r.Device()); err != nil {
			return err
		}
		from := src.span()
		if err := from.Buffer.CheckUsage(raw.BufferUsageTransferSrcBit); err != nil {
			return err
		}
		if from.Buffer.Handle == to.Buffer.Handle && from.Offset < to.Offset+to.Size && to.Offset < from.Offset+from.Size {
			return fmt.Errorf("%w: a copy between overlapping parts of %v", ErrInvalid, b.object())
		}
		r.Copy(to, from)
		return nil
	})
}

// Fill sets every element to value, on the device. To fill a part, use [Buffer.Slice].
func (b *Buffer[T]) Fill(ctx context.Context, value T) error {
	return b.device().Do(ctx, func(cmd Commands) error { return b.RecordFill(cmd, value) })
}

// RecordFill is the recorded form of [Buffer.Fill].
func (b *Buffer[T]) RecordFill(cmd Commands, value T) error {
	return b.record(cmd, 0, b.Len(), raw.BufferUsageTransferDstBit, func(r *gpu.Recording, span gpu.Span) error {
		return r.Fill(span, gpu.Bytes([]T{value}))
	})
}

// record runs a command that needs the given usage on n elements from index at.
func (b *Buffer[T]) record(cmd Commands, at, n int, usage raw.BufferUsageFlags, command func(*gpu.Recording, gpu.Span) error) error {
	r, err := cmd.core().EnterFor(b.object())
	if err != nil {
		return err
	}
	defer r.Leave()
	span, err := b.part(at, n)
	if err != nil {
		return err
	}
	if err := span.Buffer.CheckUsage(usage); err != nil {
		return err
	}
	return command(r, span)
}
