package vk

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
)

// Every package that uses a device wraps these. An error from the driver also wraps its raw.Result.
var (
	// ErrNoDevice means that there is no loader, no driver, or no device with what was asked for.
	ErrNoDevice = gpu.ErrNoDevice
	// ErrUnsupported means that the open device lacks a feature, such as ray tracing.
	ErrUnsupported = gpu.ErrUnsupported
	// ErrOutOfMemory means that device or host memory ran out. The device is still usable.
	ErrOutOfMemory = gpu.ErrOutOfMemory
	// ErrDeviceLost means that the device has stopped for good. Every later call returns it.
	ErrDeviceLost = gpu.ErrDeviceLost
	// ErrDriver is any other failure of a Vulkan call.
	ErrDriver = gpu.ErrDriver
	// ErrValidation is what [Device.Err] returns once the validation layer has reported an error.
	ErrValidation = gpu.ErrValidation
	// ErrClosed means that an object or its device was used after Close, or Commands after their function returned.
	ErrClosed = gpu.ErrClosed
	// ErrWrongDevice means that objects from two devices were used together.
	ErrWrongDevice = gpu.ErrWrongDevice
	// ErrInvalid means that an argument is wrong on any device: nil, out of range, or not finite.
	// The ErrInvalid of every other package matches it too.
	ErrInvalid = gpu.ErrInvalid
	// ErrLimit means that a value is past a limit of the device or of Vulkan. The error is a [*LimitError].
	ErrLimit = gpu.ErrLimit
)

// LimitError is what errors.As finds in an error that matches [ErrLimit]. Its fields are the limit's Name, which is
// Vulkan's where it has one, the Value that was asked for, and the Limit.
type LimitError = errs.LimitError
