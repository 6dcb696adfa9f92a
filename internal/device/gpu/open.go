package gpu

import (
	"fmt"
	"log/slog"
	"slices"
	"sync"

	"github.com/vkrt/vkrt/vk/raw"
)

// Config says which device to open and how. vk.Options documents the fields.
type Config struct {
	Selector           string
	Required           []string
	Validate, Portable bool
	FramesInFlight     int
	Logger             *slog.Logger
	InstanceExtensions []string
	DeviceExtensions   []string
	AcceptQueue        func(raw.Instance, raw.PhysicalDevice, uint32) bool
}

// Open makes an instance and the best device that config allows.
func Open(config Config) (*Device, error) {
	instance, err := newInstance(config)
	if err != nil {
		return nil, err
	}
	d, err := instance.open(config)
	if err != nil {
		instance.destroy()
	}
	return d, err
}

func (in *Instance) open(config Config) (*Device, error) {
	adapters, err := in.adapters()
	if err != nil {
		return nil, err
	}
	adapter, family, err := choose(adapters, config.Selector, slices.Concat(config.Required, config.DeviceExtensions),
		func(a *Adapter, family uint32) bool {
			return config.AcceptQueue == nil || config.AcceptQueue(in.Handle, a.Handle, family)
		})
	if err != nil {
		return nil, err
	}

	enabled := nameSet{}
	extensions := slices.DeleteFunc(slices.Concat(usefulExtensions, config.DeviceExtensions),
		func(name string) bool { return !adapter.Has(name) })
	for _, name := range extensions {
		enabled[name] = true
	}
	features := newFeatureChain(adapter.Version, enabled)
	features.each(func(name string, flag *raw.Bool32) {
		if adapter.Has(name) && isUsefulFeature(name) {
			enabled[name], *flag = true, raw.True
		}
	})
	info := raw.DeviceCreateInfo{
		SType: raw.StructureTypeDeviceCreateInfo, PNext: features.pointer(),
		QueueCreateInfoCount: 1,
		PQueueCreateInfos: &raw.DeviceQueueCreateInfo{
			SType: raw.StructureTypeDeviceQueueCreateInfo, QueueFamilyIndex: family,
			QueueCount: 1, PQueuePriorities: new(float32(1)),
		},
	}
	info.EnabledExtensionCount, info.PpEnabledExtensionNames = cStrings(extensions)
	var handle raw.Device
	if err := Check("vkCreateDevice", in.VK.CreateDevice(adapter.Handle, &info, &handle)); err != nil {
		return nil, fmt.Errorf("opening %s: %w", adapter.Name, err)
	}

	d := newDevice(in, *adapter, enabled, handle, family, config)
	d.found = adapters
	d.vk.GetDeviceQueue(handle, family, 0, &d.queue)
	return d, nil
}

// Foreign is a device that the application made. vk.Foreign documents the fields.
type Foreign struct {
	Handles   Handles
	Version   uint32
	Enabled   []string
	QueueLock sync.Locker
}

// Handles are the Vulkan objects behind a device.
type Handles struct {
	Instance       raw.Instance
	PhysicalDevice raw.PhysicalDevice
	Device         raw.Device
	Queue          raw.Queue
	QueueFamily    uint32
}

// Adopt wraps a device that the application made and will destroy.
func Adopt(foreign Foreign, config Config) (*Device, error) {
	h := foreign.Handles
	if h.Instance == 0 || h.PhysicalDevice == 0 || h.Device == 0 || h.Queue == 0 {
		return nil, fmt.Errorf("%w: adopting a device needs its instance, physical device, device and queue", ErrInvalid)
	}
	loader, err := loadLoader()
	if err != nil {
		return nil, err
	}
	instance := &Instance{
		Handle: h.Instance, VK: loader.Instance(h.Instance), version: max(foreign.Version, vulkan12),
		canName: slices.Contains(foreign.Enabled, debugUtils), messages: &messageSink{log: config.logger()},
	}
	adapter, err := instance.describe(h.PhysicalDevice)
	if err != nil {
		return nil, err
	}
	enabled := nameSet{}
	for _, name := range foreign.Enabled {
		if !adapter.Has(name) && name != debugUtils {
			return nil, fmt.Errorf("%w: %q is listed as enabled, but %s has no such feature or extension", ErrUnsupported, name, adapter.Name)
		}
		enabled[name] = true
	}
	if int(h.QueueFamily) >= len(adapter.families) || adapter.families[h.QueueFamily].QueueFlags&raw.QueueComputeBit == 0 {
		return nil, fmt.Errorf("%w: %s has no compute queue family %d", ErrInvalid, adapter.Name, h.QueueFamily)
	}

	d := newDevice(instance, *adapter, enabled, h.Device, h.QueueFamily, config)
	d.adopted, d.queue = true, h.Queue
	if foreign.QueueLock != nil {
		d.queueLock = foreign.QueueLock
	}
	if err := d.checkAdopted(config.Required); err != nil {
		return nil, err
	}
	return d, nil
}

// checkAdopted holds the application to its word, as far as the device's commands show it.
func (d *Device) checkAdopted(required []string) error {
	if d.adapter.Has(FeaturePipeline) || d.adapter.Has(FeatureRayQuery) {
		required = append(slices.Clip(required), FeatureStructures)
	}
	for _, feature := range append([]string{FeatureAddresses}, required...) {
		if err := d.Require(feature); err != nil {
			return err
		}
	}
	for feature, command := range map[string]string{
		FeatureAddresses:  "vkGetBufferDeviceAddress",
		FeatureStructures: "vkCmdBuildAccelerationStructuresKHR",
		FeaturePipeline:   "vkCmdTraceRaysKHR",
	} {
		if d.adapter.Has(feature) && d.instance.VK.ProcAddr(d.handle, command) == 0 {
			return fmt.Errorf("%w: %s is listed as enabled, but the device has no %s; make the instance for Vulkan 1.2 and enable the extension",
				ErrUnsupported, describeFeatures([]string{feature}), command)
		}
	}
	return nil
}
