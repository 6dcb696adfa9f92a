package vk

import (
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/device/gpu"
)

var errNilFunction = fmt.Errorf("%w: the function that records is nil", ErrInvalid)

// Commands is a submission being recorded. It is valid only inside the function that was given it, and is
// not safe for concurrent use; goroutines may each record their own.
type Commands gpu.Commands

func (c Commands) core() gpu.Commands { return gpu.Commands(c) }

// Submit runs record, submits what it recorded, and returns without waiting for it. If record fails, nothing
// is submitted and every object stays as it was.
//
// Submit first waits until fewer than [Options.FramesInFlight] submissions are unfinished, so a loop around
// it runs at the pace of the GPU.
func (d *Device) Submit(ctx context.Context, record func(Commands) error) (Submission, error) {
	if record == nil {
		return Submission{}, errNilFunction
	}
	s, err := d.core().Submit(ctx, func(c gpu.Commands) error { return record(Commands(c)) })
	return Submission(s), err
}

// Do is [Device.Submit] and [Submission.Wait]. If ctx ends first the work still runs, but its reads are
// dropped, so that the caller's memory is not written after Do returns.
func (d *Device) Do(ctx context.Context, record func(Commands) error) error {
	if record == nil {
		return errNilFunction
	}
	return d.core().Do(ctx, func(c gpu.Commands) error { return record(Commands(c)) })
}

// Measure times the commands recorded from here on by the GPU's timestamps, once in a submission.
// Like a read, it has written elapsed by the time [Submission.Wait] returns nil.
func (c Commands) Measure(elapsed *time.Duration) error {
	r, err := c.core().Enter()
	if err != nil {
		return err
	}
	defer r.Leave()
	return r.Measure(elapsed)
}

// Submission is work that was submitted. The zero value has finished. It is safe for concurrent use.
type Submission gpu.Submission

// Wait returns when the work has finished and its reads have been delivered. If ctx ends first, the work
// goes on, and its reads may still be delivered during any later call on the device.
func (s Submission) Wait(ctx context.Context) error { return gpu.Submission(s).Wait(ctx) }

// DropReads cancels the delivery of the work's reads, so that their destinations are the caller's again.
// It is for giving up after a Wait that failed.
func (s Submission) DropReads() { gpu.Submission(s).Abandon() }
