package vk

import (
	"sync"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// RecordInto is [Device.Submit] for a command buffer that the application has begun, outside a render pass.
// The commands come with barriers against all that is before and after them, and replace the bound compute
// and ray tracing state.
//
// The application submits the buffer once, to the device's queue, before it uses the same objects in any
// other way. When the buffer has run it calls done, which delivers reads and lets memory be freed.
// To drop the buffer instead, it calls [Device.Abandon]. If RecordInto fails, the buffer must not be submitted.
func (d *Device) RecordInto(buffer raw.CommandBuffer, record func(Commands) error) (done func() error, err error) {
	if record == nil {
		return nil, errNilFunction
	}
	recording, err := d.core().RecordInto(buffer, func(c gpu.Commands) error { return record(Commands(c)) })
	if err != nil {
		return nil, err
	}
	return sync.OnceValue(recording.Done), nil
}

// Abandon says that a command buffer which [Device.RecordInto] has recorded into will never be submitted, as when
// the swapchain was resized. Every object is then as it was before, reads are dropped, and done does nothing.
//
// It works until anything else is recorded on the device, since that may build on the buffer's commands. After that
// it returns [ErrInvalid]. A [Recording] has no such limit, and so suits frames of several passes, and applications
// that record on several goroutines.
func (d *Device) Abandon(buffer raw.CommandBuffer) error { return d.core().AbandonBuffer(buffer) }

// Recording is the library's part of a command buffer that the application submits. It is [Device.RecordInto] in
// steps: any number of calls of Record, and then either Abandon, or Commit, the application's submission and Done.
//
// Until Commit or Abandon, no other recording can use an acceleration structure that this one has changed.
// A Recording is a small value that can be copied. Use it from one goroutine at a time.
type Recording gpu.External

// NewRecording starts a recording into a command buffer that the application has begun. A frame that is recorded
// in this way allocates nothing.
func (d *Device) NewRecording(buffer raw.CommandBuffer) (Recording, error) {
	recording, err := d.core().NewExternal(buffer)
	return Recording(recording), err
}

// Record adds commands, outside a render pass. They come with barriers against all that is before and after them,
// and replace the bound compute and ray tracing state. The application can record its own commands between calls.
// If Record fails, the whole recording is abandoned, and the buffer must not be submitted.
func (r Recording) Record(record func(Commands) error) error {
	return gpu.External(r).Record(func(c gpu.Commands) error {
		if record == nil {
			return errNilFunction
		}
		return record(Commands(c))
	})
}

// Commit says that the application is about to submit the buffer, once, to the device's queue. It must do so before
// it uses the same objects in any other way. If Commit fails, the recording is abandoned, and the buffer must not
// be submitted.
func (r Recording) Commit() error { return gpu.External(r).Commit() }

// Abandon says that the buffer will never be submitted. Every object is then as it was before the recording, and
// its reads are dropped. After Commit it does nothing, so it can be deferred.
func (r Recording) Abandon() { gpu.External(r).Abandon() }

// Done says that the buffer has run. It delivers the reads and lets memory be freed. It does nothing for a zero
// Recording, or for one that was abandoned or is done already.
func (r Recording) Done() error { return gpu.External(r).Done() }
