package vk

import "github.com/vkrt/vkrt/internal/device/gpu"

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
	ErrInvalid = gpu.ErrInvalid
	// ErrLimit means that a value is past a limit of the device or of Vulkan.
	ErrLimit = gpu.ErrLimit
)
