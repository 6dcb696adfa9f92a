package gpu

import (
	"context"
	"fmt"
	"sync"

	"github.com/vkrt/vkrt/vk/raw"
)

// Submit runs record and submits what it recorded. It first waits until fewer than the allowed number of
// submissions are in flight.
func (d *Device) Submit(ctx context.Context, record func(Commands) error) (Submission, error) {
	if err := d.Enter(); err != nil {
		return Submission{}, err
	}
	err := d.throttle(ctx)
	d.Leave()
	if err != nil {
		return Submission{}, err
	}
	return d.run(0, record)
}

// Do is Submit and a wait. If it fails, the recording's reads never reach the caller's memory.
func (d *Device) Do(ctx context.Context, record func(Commands) error) error {
	s, err := d.Submit(ctx, record)
	if err != nil {
		return err
	}
	if err = s.Wait(ctx); err != nil {
		s.Abandon()
	}
	return err
}

// RecordInto runs record on the application's command buffer, and takes that to be submitted.
// The application calls done when the buffer has run.
func (d *Device) RecordInto(target raw.CommandBuffer, record func(Commands) error) (done func() error, err error) {
	if target == 0 {
		return nil, fmt.Errorf("%w: a null command buffer", ErrInvalid)
	}
	s, err := d.run(target, record)
	if err != nil {
		return nil, err
	}
	return sync.OnceValue(s.finishForeign), nil
}

func (d *Device) run(target raw.CommandBuffer, record func(Commands) error) (Submission, error) {
	if err := d.Enter(); err != nil {
		return Submission{}, err
	}
	commands, err := d.begin(target)
	d.Leave()
	if err != nil {
		return Submission{}, err
	}
	r, submitted := commands.recording, false
	defer func() {
		if !submitted { // also when record panics
			d.discard(r)
		}
	}()
	if err := record(commands); err != nil {
		return Submission{}, err
	}
	r.accepting.Store(0)
	if err := d.Enter(); err != nil {
		return Submission{}, err
	}
	defer d.Leave()
	r.stopTimer()
	if target == 0 {
		err = d.submit(r)
	} else {
		err = d.handBack(r)
	}
	if submitted = err == nil; !submitted {
		return Submission{}, err
	}
	return Submission{d, commands.id}, nil
}

func (d *Device) submit(r *Recording) error {
	// The closing barrier shows the results to the host, and to whatever the application submits next.
	r.Sync(raw.PipelineStageAllCommandsBit | raw.PipelineStageHostBit)
	if err := d.Check("vkEndCommandBuffer", d.vk.EndCommandBuffer(r.main)); err != nil {
		return err
	}
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	if err := r.verify(); err != nil {
		return err
	}
	r.arguments.buffers = [2]raw.CommandBuffer{r.prologue, r.main}
	buffers := r.arguments.buffers[1:]
	if len(d.setup.steps) > 0 {
		if err := d.recordSetup(r); err != nil {
			return err
		}
		buffers = r.arguments.buffers[:]
	}
	if err := d.queueSubmit(r, buffers); err != nil {
		return err
	}
	d.handOverSetup(r)
	r.finish(true)

	d.mu.Lock()
	defer d.mu.Unlock()
	r.state = inFlight
	d.submissions++
	return nil
}

func (d *Device) queueSubmit(r *Recording, buffers []raw.CommandBuffer) error {
	info := &r.arguments.submit
	*info = raw.SubmitInfo{SType: raw.StructureTypeSubmitInfo, CommandBufferCount: uint32(len(buffers)), PCommandBuffers: &buffers[0]}
	if r.wait != 0 {
		r.arguments.stage = raw.PipelineStageTransferBit
		info.WaitSemaphoreCount, info.PWaitSemaphores, info.PWaitDstStageMask = 1, &r.wait, &r.arguments.stage
	}
	if r.signal != 0 {
		info.SignalSemaphoreCount, info.PSignalSemaphores = 1, &r.signal
	}
	d.queueLock.Lock()
	defer d.queueLock.Unlock()
	return d.Check("vkQueueSubmit", d.vk.QueueSubmit(d.queue, 1, info, r.fence))
}

// handBack ends a recording into the application's command buffer. It stays open until finishForeign.
func (d *Device) handBack(r *Recording) error {
	r.Sync(raw.PipelineStageAllCommandsBit | raw.PipelineStageHostBit)
	if d.setupSize() > 0 {
		if err := d.flushSetup(); err != nil {
			return err
		}
	}
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	if err := r.verify(); err != nil {
		return err
	}
	r.finish(true)
	return nil
}

// discard ends a recording that will never run.
func (d *Device) discard(r *Recording) {
	r.accepting.Store(0)
	r.finish(false)
	if d.Enter() != nil {
		return
	}
	defer d.Leave()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.retireLocked(r)
}
