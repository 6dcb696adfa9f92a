package gpu

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vkrt/vkrt/vk/raw"
)

const defaultFramesInFlight = 2

var errNilDevice = fmt.Errorf("%w: the device is nil; get one from vk.Open", ErrInvalid)

// Device is an open device. It has no exported field, because vk.Device is defined on it.
type Device struct {
	instance *Instance
	adapter  Adapter
	// supported is the adapter with all that it could have enabled, and found holds every adapter of the machine.
	supported      *Adapter
	found          []*Adapter
	handle         raw.Device
	vk             *raw.DeviceCommands
	queue          raw.Queue
	family         uint32
	queueLock      sync.Locker
	adopted        bool
	portable       bool
	framesInFlight int
	imageUsage     raw.ImageUsageFlags
	log            *slog.Logger
	memory         *allocator

	samplers  atomic.Int64
	calls     atomic.Int64
	closed    atomic.Bool
	closeOnce sync.Once
	lost      atomic.Pointer[error]

	// submitMu makes checking, submitting and committing a recording one step, and guards what follows.
	submitMu sync.Mutex
	setup    setup
	// tentative is what RecordInto recorded last, as long as it can still be abandoned.
	tentative *Recording

	// mappedRange is an argument of Vulkan commands, which a local variable would allocate at every call.
	rangeMu     sync.Mutex
	mappedRange raw.MappedMemoryRange

	mu sync.Mutex
	// lastID is the ID of the newest recording. live holds those open or in flight, oldest first.
	lastID      uint64
	live, idle  []*Recording
	submissions uint64
	objects     map[*Object]struct{}
	lastSerial  uint64
	toDestroy   []pendingDestroy
	spareChunks []*chunk
}

func newDevice(in *Instance, supported *Adapter, enabled nameSet, handle raw.Device, family uint32, config Config) *Device {
	adapter := *supported
	adapter.names = enabled
	if config.Portable {
		adapter.holdToPortableLimits()
	}
	d := &Device{
		instance: in, adapter: adapter, supported: supported, handle: handle, vk: in.VK.Device(handle), family: family,
		queueLock: new(sync.Mutex), portable: config.Portable, log: config.logger(),
		framesInFlight: cmp.Or(config.FramesInFlight, defaultFramesInFlight),
		imageUsage:     config.ImageUsage,
		objects:        map[*Object]struct{}{},
	}
	d.memory = newAllocator(d)
	return d
}

// Adapter describes the device. A nil device has an empty description.
func (d *Device) Adapter() *Adapter {
	if d == nil {
		return new(Adapter)
	}
	return &d.adapter
}

// Instance returns the device's instance.
func (d *Device) Instance() *Instance { return d.instance }

// Handle returns the VkDevice.
func (d *Device) Handle() raw.Device { return d.handle }

// VK returns the device's commands.
func (d *Device) VK() *raw.DeviceCommands { return d.vk }

// Log returns the device's logger.
func (d *Device) Log() *slog.Logger { return d.log }

// Portable reports whether the device is held to the strictest limits.
func (d *Device) Portable() bool { return d != nil && d.portable }

// Handles returns the Vulkan objects behind the device.
func (d *Device) Handles() Handles {
	if d == nil || d.instance == nil {
		return Handles{}
	}
	return Handles{d.instance.Handle, d.adapter.Handle, d.handle, d.queue, d.family}
}

// QueueFamily describes the family of the device's queue.
func (d *Device) QueueFamily() raw.QueueFamilyProperties { return d.adapter.families[d.family] }

// QueueLock returns the lock to hold around any use of the queue.
func (d *Device) QueueLock() sync.Locker {
	if d == nil || d.queueLock == nil {
		return new(sync.Mutex)
	}
	return d.queueLock
}

// Enter starts a call on the device, unless it is closed or lost. Leave must follow if it succeeds.
// Calls may nest, but must not run the user's code, which could close the device.
func (d *Device) Enter() error {
	if d == nil || d.vk == nil {
		return errNilDevice
	}
	d.calls.Add(1)
	err := d.usable()
	if err != nil {
		d.calls.Add(-1)
	}
	return err
}

// Leave ends a call that Enter started.
func (d *Device) Leave() { d.calls.Add(-1) }

func (d *Device) usable() error {
	if d.closed.Load() {
		return fmt.Errorf("the device was %w", ErrClosed)
	}
	if lost := d.lost.Load(); lost != nil {
		return *lost
	}
	return nil
}

// Check is the package's Check, and remembers a lost device for all later calls.
func (d *Device) Check(command string, result raw.Result) error {
	err := Check(command, result)
	if result == raw.ErrorDeviceLost {
		d.lost.CompareAndSwap(nil, new(err))
	}
	return err
}

// Err reports a lost device and validation errors.
func (d *Device) Err() error {
	if d == nil || d.instance == nil {
		return nil
	}
	var lost error
	if err := d.lost.Load(); err != nil {
		lost = *err
	}
	return errors.Join(lost, d.instance.messages.err())
}

// Close waits for calls under way and for the GPU, then destroys all that was made on the device.
func (d *Device) Close() {
	if d == nil || d.vk == nil {
		return
	}
	d.closeOnce.Do(func() {
		d.closed.Store(true)
		for d.calls.Load() > 0 {
			time.Sleep(time.Millisecond)
		}
		d.drain()
		d.destroyContents()
		if !d.adopted {
			d.vk.DestroyDevice(d.handle)
			d.instance.destroy()
		}
	})
}

// WaitIdle waits for all that was submitted to the queue, presentation included.
func (d *Device) WaitIdle() error {
	d.queueLock.Lock()
	defer d.queueLock.Unlock()
	return d.Check("vkQueueWaitIdle", d.vk.QueueWaitIdle(d.queue))
}

// drain waits for the GPU. Waiting for the queue can fail for want of memory while work still runs, so it then waits
// for each fence instead. On a lost device both waits return promptly.
func (d *Device) drain() {
	if d.WaitIdle() == nil {
		return
	}
	for _, r := range d.live {
		if r.state.isInFlight() {
			_ = d.vk.WaitForFences(d.handle, 1, &r.fence, raw.True, uint64(time.Minute))
		}
	}
}

func (d *Device) destroyContents() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, r := range append(d.idle, d.live...) {
		r.destroy()
	}
	d.destroyObjects()
	d.memory.trim()
	d.live, d.idle, d.spareChunks, d.setup = nil, nil, nil, setup{}
}

// Stats counts what the device holds and has done.
type Stats struct {
	Objects                       int
	Allocations, TotalAllocations int
	Reserved, Used                uint64
	Submissions                   uint64
}

// Stats returns the present counts.
func (d *Device) Stats() Stats {
	if d == nil || d.vk == nil {
		return Stats{}
	}
	if d.Enter() == nil {
		_ = d.collect() // a failure leaves the counts as they were, and a lost device is remembered
		d.Leave()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	stats := d.memory.stats()
	stats.Submissions = d.submissions
	for object := range d.objects {
		if !object.pooled {
			stats.Objects++
		}
	}
	return stats
}
