package vk

import (
	"sync"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// Handles are the Vulkan objects behind a device.
type Handles struct {
	Instance       raw.Instance
	PhysicalDevice raw.PhysicalDevice
	Device         raw.Device
	Queue          raw.Queue
	QueueFamily    uint32
}

// Handles returns the device's Vulkan objects. Use the queue only while holding [Device.QueueLock].
func (d *Device) Handles() Handles { return Handles(d.core().Handles()) }

// QueueLock returns the lock that the library holds whenever it uses the queue.
// Do not call the library while holding it.
func (d *Device) QueueLock() sync.Locker { return d.core().QueueLock() }

// Foreign describes a device that the application made, for [Adopt].
type Foreign struct {
	// Handles has a queue that supports compute.
	Handles Handles
	// APIVersion is what the instance was made with. It must be at least 1.2, which is the default.
	APIVersion uint32
	// Enabled lists the features and extensions that the device was made with, as Vulkan spells them. The
	// library uses no others. It needs "bufferDeviceAddress"; to trace, "accelerationStructure" and
	// "rayTracingPipeline" or "rayQuery"; and whatever the shaders need, which an error names.
	Enabled []string
	// QueueLock is held whenever the library uses the queue. Set it if other goroutines use the queue too.
	QueueLock sync.Locker
}

// Adopt makes a Device of one that the application made. Close frees only what the library made on it, and
// must come before the application destroys the device. Of the options, those that choose or make a device
// do not apply, nor does Validate.
func Adopt(foreign Foreign, opts Options) (*Device, error) {
	config, err := opts.config()
	if err != nil {
		return nil, err
	}
	config.Required = opts.Require.names()
	d, err := gpu.Adopt(gpu.Foreign{
		Handles: gpu.Handles(foreign.Handles), Version: foreign.APIVersion, Enabled: foreign.Enabled, QueueLock: foreign.QueueLock,
	}, config)
	return (*Device)(d), err
}

// RecordInto is [Device.Submit] for a command buffer that the application has begun, outside a render pass.
// The commands come with barriers against all that is before and after them, and replace the bound compute
// and ray tracing state.
//
// The application submits the buffer once, to the device's queue, before it uses the same objects in any
// other way. When the buffer has run it calls done, which delivers reads and lets memory be freed.
// If RecordInto fails, the buffer must not be submitted.
func (d *Device) RecordInto(buffer raw.CommandBuffer, record func(Commands) error) (done func() error, err error) {
	if record == nil {
		return nil, errNilFunction
	}
	return d.core().RecordInto(buffer, func(c gpu.Commands) error { return record(Commands(c)) })
}

// Handle returns the command buffer, for commands of the caller's own. It places a barrier first, and the
// library's next command places another, so call it again after each of those.
func (c Commands) Handle() (raw.CommandBuffer, error) {
	r, err := c.core().Enter()
	if err != nil {
		return 0, err
	}
	defer r.Leave()
	r.Sync(raw.PipelineStageAllCommandsBit)
	return r.Handle(), nil
}
