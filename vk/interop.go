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
	// library uses no others. It needs "bufferDeviceAddress", and the [Requirements] of each package that is used.
	// The extension of a listed feature need not be listed.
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

// Handle returns the command buffer, for commands of the caller's own. It places a barrier first, and the
// library's next command places another, so call it again after each of those. Adopted images are then in their
// own layouts.
func (c Commands) Handle() (raw.CommandBuffer, error) {
	r, err := c.core().Enter()
	if err != nil {
		return 0, err
	}
	defer r.Leave()
	r.SyncForApplication(raw.PipelineStageAllCommandsBit)
	return r.Handle(), nil
}

// WaitFor makes the whole submission wait for a semaphore of the application's. value is what a timeline semaphore
// must reach, and zero for a binary one, whose signal must already have been submitted.
// Later submissions queue behind this one, and [Device.Close] waits for it, so the signal must come.
func (c Commands) WaitFor(semaphore raw.Semaphore, value uint64) error {
	return c.with(func(r *gpu.Recording) error { return r.WaitFor(semaphore, value, raw.PipelineStageAllCommandsBit) })
}

// Signal makes the submission signal a semaphore of the application's when all of it has finished. value is what a
// timeline semaphore is set to, and zero for a binary one.
func (c Commands) Signal(semaphore raw.Semaphore, value uint64) error {
	return c.with(func(r *gpu.Recording) error { return r.Signal(semaphore, value) })
}
