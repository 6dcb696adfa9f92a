package gpu

import (
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// Config says which device to open and how. vk.Options documents the fields.
type Config struct {
	Selector string
	// Required holds the names of features and device extensions.
	Required                   []string
	FeatureChain               unsafe.Pointer
	PreferGPU, RequireGraphics bool
	Validate, Portable         bool
	ImageUsage                 raw.ImageUsageFlags
	FramesInFlight             int
	Logger                     *slog.Logger
	InstanceExtensions         []string
	AcceptQueue                func(raw.Instance, raw.PhysicalDevice, uint32) bool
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
	chained, others, err := readChain(config.FeatureChain)
	if err != nil {
		return nil, err
	}
	config.Required = slices.Concat(config.Required, chained)
	adapter, family, err := config.choose(in.Handle, adapters)
	if err != nil {
		return nil, err
	}

	enabled, features := adapter.enable(config.Required, in.layerVersion)
	extensions := slices.DeleteFunc(enabled.sorted(), func(name string) bool { return !IsExtension(name) })
	tail, restore := relink(others)
	defer restore()
	info := raw.DeviceCreateInfo{
		SType: raw.StructureTypeDeviceCreateInfo, PNext: linkBlocks(features, tail),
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

	d := newDevice(in, adapter, enabled, handle, family, config)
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
	enabled, err := adapter.enabledBy(foreign.Enabled)
	if err != nil {
		return nil, err
	}
	if int(h.QueueFamily) >= len(adapter.families) || adapter.families[h.QueueFamily].QueueFlags&raw.QueueComputeBit == 0 {
		return nil, fmt.Errorf("%w: %s has no compute queue family %d", ErrInvalid, adapter.Name, h.QueueFamily)
	}

	d := newDevice(instance, adapter, enabled, h.Device, h.QueueFamily, config)
	d.adopted, d.queue = true, h.Queue
	if foreign.QueueLock != nil {
		d.queueLock = foreign.QueueLock
	}
	if err := d.checkAdopted(config.Required); err != nil {
		return nil, err
	}
	return d, nil
}

// enabledBy checks the names that an application says it has enabled, and adds the extensions of its features.
func (a *Adapter) enabledBy(listed []string) (nameSet, error) {
	enabled := nameSet{}
	for _, name := range listed {
		if _, known := spelling(name); !known {
			return nil, fmt.Errorf("%w: %q is listed as enabled, but the library knows no such feature; "+
				"if it is a new one, leave it out, and shaders can still use it", ErrUnsupported, name)
		}
		if !a.Has(name) && name != debugUtils {
			return nil, fmt.Errorf("%w: %q is listed as enabled, but %s has no such feature or extension; check its spelling", ErrUnsupported, name, a.Name)
		}
		enabled[name] = true
	}
	for _, name := range listed {
		a.addExtensionOf(name, enabled)
	}
	return enabled, nil
}

// checkAdopted checks that the device has what is required, and the commands of the features that it is said to have.
func (d *Device) checkAdopted(required []string) error {
	if d.adapter.Has(FeaturePipeline) || d.adapter.Has(FeatureRayQuery) {
		required = append(slices.Clip(required), FeatureStructures)
	}
	if err := d.Require(append([]string{FeatureAddresses}, required...)...); err != nil {
		return err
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
