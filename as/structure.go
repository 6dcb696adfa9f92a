package as

import (
	"fmt"
	"sync"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// tracker guards the state of every structure, since a TLAS reads and retains that of its BLASes.
// Nothing is submitted while it is held.
var tracker struct {
	sync.Mutex
	// clock is a logical clock that advances at every change. blasChanged is its value at the last change to any BLAS.
	clock, blasChanged uint64
}

func tick() uint64 {
	tracker.clock++
	return tracker.clock
}

// structure is what a BLAS and a TLAS have in common.
type structure struct {
	object *gpu.Object
	name   string
	flags  raw.BuildAccelerationStructureFlagsKHR

	// pendingIn is the ID of the unsubmitted recording that has changed the structure, or zero.
	pendingIn uint64
	// submitted is the clock's value when a change was last submitted.
	submitted uint64
	closed    bool
}

func newStructure(dev *gpu.Device, kind, name string, flags raw.BuildAccelerationStructureFlagsKHR) structure {
	object := dev.NewObject(kind, func() {})
	object.SetName(name, 0, 0)
	return structure{object: object, name: name, flags: flags}
}

// usableIn reports why r cannot use the structure, if it cannot.
func (s *structure) usableIn(r *gpu.Recording) error {
	if err := s.object.UsableOn(r.Device()); err != nil {
		return err
	}
	if s.pendingIn != 0 && s.pendingIn != r.ID() {
		return s.conflict()
	}
	return nil
}

func (s *structure) conflict() error {
	return fmt.Errorf("%w: %v; "+
		"use the recorded form of every call inside Submit, finish or abandon a recording before the next, and change a structure on one goroutine at a time",
		ErrConflict, s.object)
}

func (s *structure) checkRefittable() error {
	if s.flags&raw.BuildAccelerationStructureAllowUpdateBitKHR == 0 {
		return fmt.Errorf("%w: %v was made without Options.Refittable", ErrRefit, s.object)
	}
	return nil
}

// withTracker turns record into a function for Device.Do, which runs it with the tracker locked.
func withTracker(record func(*gpu.Recording) error) func(gpu.Commands) error {
	return func(cmd gpu.Commands) error {
		r, err := cmd.Enter()
		if err != nil {
			return err
		}
		defer r.Leave()
		tracker.Lock()
		defer tracker.Unlock()
		return record(r)
	}
}
