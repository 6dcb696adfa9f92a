// Package gpu is the machinery behind package vk: devices, memory, lifetimes, barriers and submission.
// It is apart from vk so that as, pipeline and window can reach it without its being exported.
//
// Every function that calls Vulkan runs between Device.Enter and Device.Leave, so that closing the device
// waits for it. Locks are taken in this order: submitMu, mu, then the allocator's or rangeMu.
package gpu

import (
	"errors"
	"fmt"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk/raw"
)

// Package vk exports and documents these.
var (
	ErrNoDevice    = errors.New("no suitable Vulkan device")
	ErrUnsupported = errors.New("unsupported by the device")
	ErrOutOfMemory = errors.New("out of memory")
	ErrDeviceLost  = errors.New("the device was lost")
	ErrDriver      = errors.New("the Vulkan driver failed")
	ErrValidation  = errors.New("the validation layer reported an error")
	ErrClosed      = errors.New("used after Close")
	ErrWrongDevice = errors.New("objects from two devices")
	ErrInvalid     = errs.ErrInvalid
	ErrLimit       = errs.ErrLimit
)

// Check turns the result of a Vulkan command into an error. Results above zero are not failures.
func Check(command string, result raw.Result) error {
	if result >= raw.Success {
		return nil
	}
	switch result {
	case raw.ErrorOutOfHostMemory, raw.ErrorOutOfDeviceMemory, raw.ErrorTooManyObjects,
		raw.ErrorOutOfPoolMemory, raw.ErrorFragmentedPool, raw.ErrorMemoryMapFailed:
		return fmt.Errorf("%w (%s: %w); close what is no longer needed, or use a smaller scene or image",
			ErrOutOfMemory, command, result)
	case raw.ErrorDeviceLost:
		return fmt.Errorf("%w (%s: %w); close it and open another", ErrDeviceLost, command, result)
	}
	return fmt.Errorf("%w (%s: %w)", ErrDriver, command, result)
}

// Enumerate runs a command that lists things, in the usual two calls.
func Enumerate[T any](command string, list func(count *uint32, items *T) raw.Result) ([]T, error) {
	for {
		var count uint32
		if err := Check(command, list(&count, nil)); err != nil || count == 0 {
			return nil, err
		}
		items := make([]T, count)
		if result := list(&count, &items[0]); result != raw.Incomplete {
			return items[:count], Check(command, result)
		}
	}
}

// AlignUp rounds n up to a multiple of alignment.
func AlignUp[N ~uint64 | ~int](n, alignment N) N { return (n + alignment - 1) / alignment * alignment }

// Create runs a vkCreate command. The handle is zero if it fails, whatever the driver left there, so that
// it is safe to destroy.
func Create[Info any, Handle ~uint64](d *Device, command string, create func(raw.Device, *Info, *Handle) raw.Result, info *Info) (Handle, error) {
	var handle Handle
	if err := d.Check(command, create(d.handle, info, &handle)); err != nil {
		return 0, err
	}
	return handle, nil
}
