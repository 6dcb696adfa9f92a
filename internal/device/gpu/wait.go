package gpu

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/vkrt/vkrt/vk/raw"
)

// pollInterval is how long a wait stays in the driver before it looks at its context and at the device.
const pollInterval = 10 * time.Millisecond

// Submission identifies submitted work. vk.Submission is defined on it.
type Submission struct {
	dev *Device
	id  uint64
}

// Wait returns when the work has finished and its reads have been delivered.
func (s Submission) Wait(ctx context.Context) error {
	if s.dev == nil {
		return nil
	}
	if err := s.dev.Enter(); err != nil {
		return err
	}
	defer s.dev.Leave()
	return s.dev.wait(ctx, s.id)
}

// Done reports whether the work has finished, and if so has delivered its reads. It does not wait.
func (s Submission) Done() (bool, error) {
	d := s.dev
	if d == nil {
		return true, nil
	}
	if err := d.Enter(); err != nil {
		return false, err
	}
	defer d.Leave()
	d.mu.Lock()
	defer d.mu.Unlock()
	err := d.collectLocked()
	return err == nil && d.findLocked(s.id) == nil, err
}

// DropReads drops the work's reads, so that the caller's memory is its own again.
func (s Submission) DropReads() {
	if s.dev == nil {
		return
	}
	s.dev.mu.Lock()
	defer s.dev.mu.Unlock()
	if r := s.dev.findLocked(s.id); r != nil {
		r.dropResults()
	}
}

// FinishedThrough reports whether every recording up to an ID is known to have run or been discarded.
func (d *Device) FinishedThrough(id uint64) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.live) == 0 || d.live[0].ID() > id
}

func (d *Device) findLocked(id uint64) *Recording {
	for _, r := range d.live {
		if r.ID() == id {
			return r
		}
	}
	return nil
}

// CheckContext returns an error for a context that is nil or has ended.
func CheckContext(ctx context.Context) error {
	if ctx == nil {
		return fmt.Errorf("%w: a nil context", ErrInvalid)
	}
	return ctx.Err()
}

func (d *Device) wait(ctx context.Context, id uint64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	for {
		if err := d.collectLocked(); err != nil {
			return err
		}
		r := d.findLocked(id)
		if r == nil {
			return nil
		}
		if err := CheckContext(ctx); err != nil {
			return err
		}
		if err := d.usable(); err != nil {
			return err
		}
		// A recording with a waiter is not used again, so its fence is not reset under the wait.
		r.waiters++
		d.mu.Unlock()
		result := d.vk.WaitForFences(d.handle, 1, &r.fence, raw.True, uint64(pollInterval))
		d.mu.Lock()
		r.waiters--
		if r.waiters == 0 && r.state == finished {
			d.idle = append(d.idle, r)
		}
		if err := d.Check("vkWaitForFences", result); err != nil {
			return err
		}
	}
}

// throttle waits until another submission may be in flight.
func (d *Device) throttle(ctx context.Context) error {
	if err := CheckContext(ctx); err != nil {
		return err
	}
	return d.waitForFewer(ctx, d.framesInFlight, func(s recordingState) bool { return s == inFlight })
}

// waitForFewer waits until fewer than limit of the submissions that now count are unfinished.
func (d *Device) waitForFewer(ctx context.Context, limit int, counts func(recordingState) bool) error {
	d.mu.Lock()
	err := d.collectLocked()
	var awaited uint64
	for _, r := range slices.Backward(d.live) {
		if !counts(r.state) {
			continue
		}
		limit--
		if limit == 0 {
			awaited = r.ID()
		}
	}
	d.mu.Unlock()
	if err != nil || awaited == 0 {
		return err
	}
	return d.wait(ctx, awaited)
}

func (d *Device) collect() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.collectLocked()
}

// collectLocked retires the submissions that have finished, and destroys what waited for them.
func (d *Device) collectLocked() error {
	for i := 0; i < len(d.live); {
		r, status := d.live[i], raw.NotReady
		if r.state.isInFlight() {
			status = d.vk.GetFenceStatus(d.handle, r.fence)
		}
		if err := d.Check("vkGetFenceStatus", status); err != nil {
			return err
		}
		if status != raw.Success {
			i++
			continue
		}
		if err := r.deliver(); err != nil {
			return err
		}
		d.retireLocked(r)
	}
	d.destroyUnused()
	return nil
}

// deliver hands the results of a recording that has run to the caller.
func (r *Recording) deliver() error {
	for _, read := range r.reads {
		if err := read.from.invalidate(); err != nil {
			return err
		}
		copy(read.to, read.from.Bytes())
	}
	return r.readTimer()
}

func (r *Recording) dropResults() {
	r.reads = slices.Delete(r.reads, 0, len(r.reads))
	r.timer.result, r.timer.running = nil, false
}

func (d *Device) retireLocked(r *Recording) {
	r.dropResults()
	d.recycleLocked(&r.arena, r.once)
	at := slices.Index(d.live, r)
	d.live = slices.Delete(d.live, at, at+1)
	r.state = finished
	if r.waiters == 0 {
		d.idle = append(d.idle, r)
	}
	d.destroyUnused()
}

// reclaim frees all the memory that the device can do without, waiting for the GPU to release it.
func (d *Device) reclaim() error {
	if err := d.waitForFewer(context.Background(), 1, recordingState.isInFlight); err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.dropChunksLocked(0)
	d.memory.trim()
	return nil
}
