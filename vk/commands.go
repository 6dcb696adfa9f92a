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

// with runs one command, which is the library's own code.
func (c Commands) with(command func(*gpu.Recording) error) error {
	r, err := c.core().Enter()
	if err != nil {
		return err
	}
	defer r.Leave()
	return command(r)
}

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
	return c.with(func(r *gpu.Recording) error { return r.Measure(elapsed) })
}

// Independent records groups of commands with no barrier between one group and the next, so that the GPU may run
// them at the same time. The caller promises that no group writes what another reads or writes, through a binding or
// an address, and that no two groups use the same object of package raycast or render.
//
// All groups still follow the commands before them and precede those after them, and the commands within a group
// stay in order. A barrier remains where the library needs one for itself, as to upload a changed table or to change
// the layout of an adopted image.
func (c Commands) Independent(groups ...func(Commands) error) error {
	return c.core().RecordIndependent(len(groups), func(group int) error {
		if groups[group] == nil {
			return errNilFunction
		}
		return groups[group](c)
	})
}

// OnDiscard has undo called if these commands will never run, because their recording fails or is abandoned. It is
// for host state that follows what was recorded, such as a count of samples. The functions are called newest first,
// on the goroutine whose call ended the recording.
func (c Commands) OnDiscard(undo func()) error {
	if undo == nil {
		return fmt.Errorf("%w: the function for OnDiscard is nil", ErrInvalid)
	}
	return c.with(func(r *gpu.Recording) error {
		r.OnDiscard(undo)
		return nil
	})
}

// Submission is work that was submitted. The zero value has finished. It is safe for concurrent use.
type Submission gpu.Submission

// Wait returns when the work has finished and its reads have been delivered. If ctx ends first, the work
// goes on, and its reads may still be delivered during any later call on the device.
func (s Submission) Wait(ctx context.Context) error { return gpu.Submission(s).Wait(ctx) }

// Done reports whether the work has finished, without waiting. Once it has, its reads have been delivered.
func (s Submission) Done() (bool, error) { return gpu.Submission(s).Done() }

// DropReads cancels the delivery of the work's reads, so that their destinations are the caller's again.
// It is for giving up after a Wait that failed.
func (s Submission) DropReads() { gpu.Submission(s).DropReads() }
