package gpu

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/vkrt/vkrt/vk/raw"
)

type recordingState int

const (
	// open means that one goroutine is recording commands, or is about to submit them.
	open recordingState = iota
	inFlight
	inFlightUncounted
	// paused and committed are the states of an External recording, before and after its Commit.
	paused
	committed
	finished
)

func (s recordingState) isInFlight() bool { return s == inFlight || s == inFlightUncounted }

// Recording is a command buffer with all that lasts until it has run. It is used again afterwards, under a
// new ID. One goroutine at a time records into it.
type Recording struct {
	dev *Device
	id  atomic.Uint64
	// accepting is the ID while commands may be recorded, and zero otherwise.
	accepting atomic.Uint64

	// Guarded by the device's mu.
	state   recordingState
	waiters int

	pool           raw.CommandPool
	prologue, main raw.CommandBuffer
	// target is main, or the application's command buffer.
	target raw.CommandBuffer
	fence  raw.Fence

	order   ordering
	layouts layoutTracker

	arena arena
	// once means that the large chunks of the arena are not worth keeping.
	once           bool
	reads          []pendingRead
	participants   []participation
	undo           []func()
	timer          timer
	waits, signals semaphoreList

	// Arguments of Vulkan commands live here, since a local variable would be allocated at every call.
	arguments struct {
		begin     raw.CommandBufferBeginInfo
		barrier   raw.MemoryBarrier
		copy      raw.BufferCopy
		band      raw.BufferImageCopy
		imageCopy raw.ImageCopy
		blit      raw.ImageBlit
		colour    raw.ClearColorValue
		depth     raw.ClearDepthStencilValue
		whole     raw.ImageSubresourceRange
		submit    raw.SubmitInfo
		buffers   [2]raw.CommandBuffer
		timeline  raw.TimelineSemaphoreSubmitInfo
	}
}

// Commands refers to one use of a recording, and is refused once that has ended. vk.Commands is defined on it.
type Commands struct {
	recording *Recording
	id        uint64
}

// Enter is Device.Enter for a command. Recording.Leave must follow if it succeeds.
func (c Commands) Enter() (*Recording, error) {
	r := c.recording
	if r == nil {
		return nil, fmt.Errorf("%w: a zero vk.Commands; get one from Device.Submit or Device.Do", ErrInvalid)
	}
	if r.accepting.Load() != c.id {
		return nil, fmt.Errorf("a vk.Commands was %w: it is valid only inside the function that was given it", ErrClosed)
	}
	return r, r.dev.Enter()
}

// EnterFor is Enter for a command that uses o.
func (c Commands) EnterFor(o *Object) (*Recording, error) {
	r, err := c.Enter()
	if err != nil {
		return nil, err
	}
	if err := o.UsableOn(r.dev); err != nil {
		r.Leave()
		return nil, err
	}
	return r, nil
}

// Leave ends a command that Commands.Enter started.
func (r *Recording) Leave() { r.dev.Leave() }

// Device returns the device that the recording is for.
func (r *Recording) Device() *Device { return r.dev }

// ID identifies this use of the recording. Later ones have higher IDs.
func (r *Recording) ID() uint64 { return r.id.Load() }

// Handle returns the command buffer. Call Sync before recording into it.
func (r *Recording) Handle() raw.CommandBuffer { return r.target }

// A Participant keeps state on the host that follows what recordings do on the device.
type Participant interface {
	// Verify is called just before the recording is submitted, and can refuse it.
	Verify(r *Recording, mark uint64) error
	// Finish is called when the recording has been submitted, or else discarded or abandoned.
	Finish(r *Recording, mark uint64, submitted bool)
}

type participation struct {
	participant Participant
	mark        uint64
}

// Join registers p for the calls of Verify and Finish, which pass mark back to it.
func (r *Recording) Join(p Participant, mark uint64) {
	r.participants = append(r.participants, participation{p, mark})
}

// OnDiscard has undo called if the recording is never submitted.
func (r *Recording) OnDiscard(undo func()) { r.undo = append(r.undo, undo) }

func (r *Recording) verify() error {
	for _, p := range r.participants {
		if err := p.participant.Verify(r, p.mark); err != nil {
			return err
		}
	}
	return nil
}

func (r *Recording) finish(submitted bool) {
	for _, p := range r.participants {
		p.participant.Finish(r, p.mark, submitted)
	}
	r.participants = slices.Delete(r.participants, 0, len(r.participants))
	if !submitted {
		for _, undo := range slices.Backward(r.undo) {
			undo()
		}
	}
	r.undo = slices.Delete(r.undo, 0, len(r.undo))
}

func (d *Device) newRecording() (*Recording, error) {
	r := &Recording{dev: d}
	var err error
	r.pool, err = Create(d, "vkCreateCommandPool", d.vk.CreateCommandPool, &raw.CommandPoolCreateInfo{
		SType: raw.StructureTypeCommandPoolCreateInfo, Flags: raw.CommandPoolCreateTransientBit, QueueFamilyIndex: d.family,
	})
	if err == nil {
		r.fence, err = Create(d, "vkCreateFence", d.vk.CreateFence, &raw.FenceCreateInfo{SType: raw.StructureTypeFenceCreateInfo})
	}
	if err == nil {
		err = d.Check("vkAllocateCommandBuffers", d.vk.AllocateCommandBuffers(d.handle, &raw.CommandBufferAllocateInfo{
			SType: raw.StructureTypeCommandBufferAllocateInfo, CommandPool: r.pool, CommandBufferCount: 2,
		}, &r.arguments.buffers[0]))
	}
	if err != nil {
		r.destroy()
		return nil, err
	}
	r.prologue, r.main = r.arguments.buffers[0], r.arguments.buffers[1]
	return r, nil
}

func (r *Recording) destroy() {
	d := r.dev
	d.vk.DestroyCommandPool(d.handle, r.pool)
	d.vk.DestroyFence(d.handle, r.fence)
	d.vk.DestroyQueryPool(d.handle, r.timer.pool)
}

// begin starts a recording, into target if that is not zero.
func (d *Device) begin(target raw.CommandBuffer) (*Recording, error) {
	r, err := d.takeRecording()
	if err != nil {
		return nil, err
	}
	r.target, r.once = target, false
	r.layouts.reset()
	r.waits.reset()
	r.signals.reset()
	if target == 0 {
		r.target = r.main
		if err := r.reset(); err != nil {
			d.discard(r)
			return nil, err
		}
	}
	return r, nil
}

func (d *Device) takeRecording() (r *Recording, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if last := len(d.idle) - 1; last >= 0 {
		r, d.idle = d.idle[last], d.idle[:last]
	} else if r, err = d.newRecording(); err != nil {
		return nil, err
	}
	d.lastID++
	r.id.Store(d.lastID)
	r.state = open
	d.live = append(d.live, r)
	return r, nil
}

func (r *Recording) reset() error {
	d := r.dev
	if err := d.Check("vkResetCommandPool", d.vk.ResetCommandPool(d.handle, r.pool, 0)); err != nil {
		return err
	}
	if err := d.Check("vkResetFences", d.vk.ResetFences(d.handle, 1, &r.fence)); err != nil {
		return err
	}
	return r.beginBuffer(r.main)
}

func (r *Recording) beginBuffer(buffer raw.CommandBuffer) error {
	r.arguments.begin = raw.CommandBufferBeginInfo{SType: raw.StructureTypeCommandBufferBeginInfo, Flags: raw.CommandBufferUsageOneTimeSubmitBit}
	return r.dev.Check("vkBeginCommandBuffer", r.dev.vk.BeginCommandBuffer(buffer, &r.arguments.begin))
}
