package gpu

import (
	"context"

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
	return d.recordAndSubmit(record, inFlight)
}

// SubmitUncounted is Submit for work that the caller paces itself, such as presenting a frame. It does not wait
// for a place among the submissions in flight, and does not take one.
func (d *Device) SubmitUncounted(record func(Commands) error) (Submission, error) {
	return d.recordAndSubmit(record, inFlightUncounted)
}

// Do is Submit and a wait. If it fails, the recording's reads never reach the caller's memory.
func (d *Device) Do(ctx context.Context, record func(Commands) error) error {
	s, err := d.Submit(ctx, record)
	if err != nil {
		return err
	}
	if err = s.Wait(ctx); err != nil {
		s.DropReads()
	}
	return err
}

func (d *Device) recordAndSubmit(record func(Commands) error, state recordingState) (Submission, error) {
	if err := d.Enter(); err != nil {
		return Submission{}, err
	}
	r, err := d.begin(0)
	d.Leave()
	if err != nil {
		return Submission{}, err
	}
	id := r.ID()
	if err := d.run(r, record, func() error { return d.submit(r, state) }); err != nil {
		return Submission{}, err
	}
	return Submission{d, id}, nil
}

// run lets record add commands to r, and then calls end inside Device.Enter. If either fails, r is discarded.
func (d *Device) run(r *Recording, record func(Commands) error, end func() error) error {
	ended := false
	defer func() {
		if !ended { // also when record panics
			d.discard(r)
		}
	}()
	// The first barrier orders the commands after all earlier ones, whoever recorded them.
	r.order.stage = raw.PipelineStageAllCommandsBit
	r.accepting.Store(r.ID())
	d.submitMu.Lock()
	d.confirmLocked()
	d.submitMu.Unlock()
	if err := record(Commands{r, r.ID()}); err != nil {
		return err
	}
	r.accepting.Store(0)
	if err := d.Enter(); err != nil {
		return err
	}
	defer d.Leave()
	r.stopTimer()
	// The closing barrier shows the results to the host, and to whatever the application does next.
	r.SyncForApplication(raw.PipelineStageAllCommandsBit | raw.PipelineStageHostBit)
	err := end()
	ended = err == nil
	return err
}

func (d *Device) submit(r *Recording, state recordingState) error {
	if err := d.Check("vkEndCommandBuffer", d.vk.EndCommandBuffer(r.main)); err != nil {
		return err
	}
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	d.confirmLocked()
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
	r.state = state
	d.submissions++
	return nil
}

func (d *Device) queueSubmit(r *Recording, buffers []raw.CommandBuffer) error {
	info := &r.arguments.submit
	*info = raw.SubmitInfo{SType: raw.StructureTypeSubmitInfo, CommandBufferCount: uint32(len(buffers)), PCommandBuffers: &buffers[0]}
	r.describeSemaphores(info)
	d.queueLock.Lock()
	defer d.queueLock.Unlock()
	return d.Check("vkQueueSubmit", d.vk.QueueSubmit(d.queue, 1, info, r.fence))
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
