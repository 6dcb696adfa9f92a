package vk

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// Options are the options of [Open]. The zero value opens the best device there is.
type Options struct {
	// Device picks a device by its index in [Devices], or by a part of its name in any letter case.
	// The default is $VKRT_DEVICE, or else the best: ray tracing first, then discrete, integrated and CPU.
	Device string
	// PreferGPU puts every GPU before a CPU, even a GPU with no ray tracing. Set it for work that runs on any
	// device, such as package raycast's. Whenever the choice falls on a CPU beside a GPU, that is logged.
	PreferGPU bool
	// Require passes over devices that lack these ray tracing features. Those that a device has are always enabled.
	Require Features
	// Validate turns on the Khronos validation layer. Its messages go to Logger, and its errors to [Device.Err].
	Validate bool
	// Portable holds the device to the strictest limits of NVIDIA, AMD and Intel drivers, and to staged
	// memory, so that a test on lavapipe finds what would break on a GPU. The recursion limit becomes 1.
	Portable bool
	// FramesInFlight is how many submissions may be unfinished before [Device.Submit] waits. The default is 2.
	FramesInFlight int
	// Logger defaults to [slog.Default].
	Logger *slog.Logger

	// InstanceExtensions and DeviceExtensions are enabled besides the library's own, and are required.
	InstanceExtensions, DeviceExtensions []string
	// Features are enabled besides the library's own, and are required. They have their Vulkan names, such as
	// "dynamicRendering" or "meshShader". The extensions that they need are enabled with them.
	Features []string
	// FeatureChain is a pNext chain of Vulkan's feature structs, from package raw or any other binding. The features
	// that are set in it are added to Features. A struct that the library does not know is passed to the driver as
	// it is, and its extension belongs in DeviceExtensions. Do not use the chain elsewhere until Open returns.
	FeatureChain unsafe.Pointer
	// RequireGraphics passes over devices with no queue that can also draw. Such a queue is preferred in any case.
	RequireGraphics bool
	// ImageUsage is added to the usage of every image that the library makes, as far as the image's format allows.
	// With the attachment bits, a rasterizer can draw to them. [ImageConfig.Usage] does the same for one image.
	ImageUsage raw.ImageUsageFlags
	// AcceptQueue, if set, is asked about each queue family that could serve, such as whether it can present.
	AcceptQueue func(instance raw.Instance, device raw.PhysicalDevice, family uint32) bool
}

func (o Options) config() (gpu.Config, error) {
	config := gpu.Config{
		Selector: cmp.Or(o.Device, os.Getenv("VKRT_DEVICE")), PreferGPU: o.PreferGPU, RequireGraphics: o.RequireGraphics,
		Required: slices.Concat(o.Require.names(), o.Features, o.DeviceExtensions), FeatureChain: o.FeatureChain,
		Validate: o.Validate, Portable: o.Portable, FramesInFlight: o.FramesInFlight, Logger: o.Logger,
		InstanceExtensions: o.InstanceExtensions, ImageUsage: o.ImageUsage, AcceptQueue: o.AcceptQueue,
	}
	for variable, setting := range map[string]*bool{"VKRT_VALIDATE": &config.Validate, "VKRT_PORTABLE": &config.Portable} {
		on, err := strconv.ParseBool(cmp.Or(os.Getenv(variable), "0"))
		if err != nil {
			return config, fmt.Errorf("%w: %s is %q; set it to 1 or 0", ErrInvalid, variable, os.Getenv(variable))
		}
		*setting = *setting || on
	}
	if o.FramesInFlight < 0 {
		return config, fmt.Errorf("%w: FramesInFlight is %d; it must be at least 1, or 0 for the default", ErrInvalid, o.FramesInFlight)
	}
	return config, nil
}

// Device is an open Vulkan device with one queue. It is safe for concurrent use.
type Device gpu.Device

func (d *Device) core() *gpu.Device { return (*gpu.Device)(d) }

// Open opens a device. If none will do, the error is [ErrNoDevice], and says what was found and what it lacks.
func Open(opts Options) (*Device, error) {
	config, err := opts.config()
	if err != nil {
		return nil, err
	}
	d, err := gpu.Open(config)
	return (*Device)(d), err
}

// Info describes the device, with the features and limits in force.
func (d *Device) Info() DeviceInfo {
	info := describe(d.core().Adapter())
	info.Portable = d.core().Portable()
	return info
}

// Close waits for the GPU, and frees the device and all that was made on it. Calls under way on other
// goroutines finish or return [ErrClosed]. It works on a lost device too.
func (d *Device) Close() { d.core().Close() }

// Err returns [ErrDeviceLost] once the device is lost, and [ErrValidation] once the validation layer has
// reported an error. After Close it also covers objects that were leaked.
func (d *Device) Err() error { return d.core().Err() }

// Stats counts what a device holds and has done.
type Stats struct {
	// Objects is how many buffers, images, structures and so on are alive, the library's own included.
	// One that was closed counts until the GPU has finished with it.
	Objects int
	// Allocations is how many blocks of device memory are held, and TotalAllocations how many ever were.
	Allocations, TotalAllocations int
	// Reserved is the size in bytes of those blocks, and Used how much of that is in use.
	Reserved, Used int64
	Submissions    int64
}

// Stats returns the device's counts.
func (d *Device) Stats() Stats {
	s := d.core().Stats()
	return Stats{s.Objects, s.Allocations, s.TotalAllocations, int64(s.Reserved), int64(s.Used), int64(s.Submissions)}
}
