package gpu

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/vk/raw"
)

// External is a recording into a command buffer that the application submits. vk.Recording is defined on it.
//
// Its participants are told that it was submitted only when it is committed. Until then, abandoning it is the
// same as discarding any other recording.
type External struct {
	dev *Device
	id  uint64
}

// NewExternal starts a recording into the application's command buffer.
func (d *Device) NewExternal(target raw.CommandBuffer) (External, error) {
	if target == 0 {
		return External{}, fmt.Errorf("%w: a null command buffer", ErrInvalid)
	}
	if err := d.Enter(); err != nil {
		return External{}, err
	}
	defer d.Leave()
	r, err := d.begin(target)
	if err != nil {
		return External{}, err
	}
	d.setState(r, paused)
	return External{d, r.ID()}, nil
}

func (d *Device) setState(r *Recording, state recordingState) {
	d.mu.Lock()
	defer d.mu.Unlock()
	r.state = state
}

// resume gives the caller sole use of a recording that is paused.
func (e External) resume() (*Recording, error) {
	d := e.dev
	if d == nil {
		return nil, fmt.Errorf("%w: a zero vk.Recording; get one from Device.NewRecording", ErrInvalid)
	}
	if err := d.usable(); err != nil {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	switch r := d.findLocked(e.id); {
	case r == nil:
		return nil, fmt.Errorf("a vk.Recording was %w: it has failed, was abandoned or is done", ErrClosed)
	case r.state == open:
		return nil, fmt.Errorf("%w: a vk.Recording was used while its Record was running", ErrInvalid)
	case r.state != paused:
		return nil, fmt.Errorf("%w: a vk.Recording was used after Commit; start another", ErrInvalid)
	default:
		r.state = open
		return r, nil
	}
}

// Record runs record on the command buffer. If it fails, the whole recording is abandoned.
func (e External) Record(record func(Commands) error) error {
	r, err := e.resume()
	if err != nil {
		return err
	}
	return e.dev.run(r, record, func() error {
		e.dev.setState(r, paused)
		return nil
	})
}

// Commit takes the recording to be submitted. If it fails, the recording is abandoned.
func (e External) Commit() error { return e.commit(false) }

// commit checks that the recording can be submitted, and submits the first contents of new resources ahead of it.
// With tentative, the commitment can be taken back until another recording needs to know.
func (e External) commit(tentative bool) (err error) {
	r, err := e.resume()
	if err != nil {
		return err
	}
	d := e.dev
	defer func() {
		if err != nil {
			d.discard(r)
		}
	}()
	if d.setupSize() > 0 {
		if err := d.flushSetup(); err != nil {
			return err
		}
	}
	if err := d.Enter(); err != nil {
		return err
	}
	defer d.Leave()
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	d.confirmLocked()
	if err := r.verify(); err != nil {
		return err
	}
	d.tentative = r
	if !tentative || d.isRecording() {
		d.confirmLocked()
	}
	d.setState(r, committed)
	return nil
}

// isRecording reports whether any recording accepts commands now.
func (d *Device) isRecording() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.ContainsFunc(d.live, func(r *Recording) bool { return r.accepting.Load() != 0 })
}

// confirmLocked makes a tentative commitment final. The caller holds submitMu.
func (d *Device) confirmLocked() {
	if r := d.tentative; r != nil {
		d.tentative = nil
		r.finish(true)
	}
}

// Abandon discards the recording, unless it was committed.
func (e External) Abandon() {
	if r, err := e.resume(); err == nil {
		e.dev.discard(r)
	}
}

// Done delivers the reads of a committed recording that has run, and frees its memory.
func (e External) Done() error {
	d := e.dev
	if d == nil {
		return nil
	}
	if err := d.Enter(); err != nil {
		return err
	}
	defer d.Leave()
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	if d.tentative != nil && d.tentative.ID() == e.id {
		d.confirmLocked()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	r := d.findLocked(e.id)
	if r == nil {
		return nil
	}
	if r.state != committed {
		return fmt.Errorf("%w: Done on a vk.Recording that was not committed; call Commit before submitting it, or else Abandon", ErrInvalid)
	}
	err := r.deliver()
	d.retireLocked(r)
	return err
}

// RecordInto records into the application's command buffer, and commits that tentatively.
func (d *Device) RecordInto(target raw.CommandBuffer, record func(Commands) error) (External, error) {
	e, err := d.NewExternal(target)
	if err != nil {
		return e, err
	}
	if err := e.Record(record); err != nil {
		return e, err
	}
	return e, e.commit(true)
}

// AbandonBuffer takes back what RecordInto has just recorded into target.
func (d *Device) AbandonBuffer(target raw.CommandBuffer) error {
	if err := d.Enter(); err != nil {
		return err
	}
	r, err := d.takeTentative(target)
	d.Leave()
	if err == nil {
		d.discard(r)
	}
	return err
}

func (d *Device) takeTentative(target raw.CommandBuffer) (*Recording, error) {
	d.submitMu.Lock()
	defer d.submitMu.Unlock()
	d.mu.Lock()
	defer d.mu.Unlock()
	at := slices.IndexFunc(d.live, func(r *Recording) bool { return r.state == committed && r.target == target })
	if at < 0 {
		return nil, fmt.Errorf("%w: command buffer %#x holds nothing from RecordInto that is not done", ErrInvalid, target)
	}
	r := d.live[at]
	if r != d.tentative {
		return nil, fmt.Errorf("%w: command buffer %#x can no longer be abandoned, as later recordings may build on it; "+
			"submit it, and next time use Device.NewRecording, which can be abandoned until Commit", ErrInvalid, target)
	}
	d.tentative, r.state = nil, open
	return r, nil
}
