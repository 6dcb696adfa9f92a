package gpu

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// MaxRaysPerLaunch is the bound on a launch that DXR sets, and that holds here on any device.
const MaxRaysPerLaunch = 1 << 30

// Adapter describes a physical device. The limits are those in force: portable mode tightens them.
type Adapter struct {
	Index      int
	Handle     raw.PhysicalDevice
	Name       string
	Properties raw.PhysicalDeviceProperties
	Vulkan11   raw.PhysicalDeviceVulkan11Properties
	Vulkan12   raw.PhysicalDeviceVulkan12Properties
	Pipeline   raw.PhysicalDeviceRayTracingPipelinePropertiesKHR
	Structures raw.PhysicalDeviceAccelerationStructurePropertiesKHR
	Memory     raw.PhysicalDeviceMemoryProperties
	// MaxBufferSize is the largest buffer that can be both made and given memory.
	MaxBufferSize uint64
	// Version is the lower of the instance's and the device's.
	Version uint32

	families []raw.QueueFamilyProperties
	// names holds the features and extensions that the device has, or once it is open, those enabled.
	names nameSet
	// features holds the answers of the driver, in each struct of features that applies to the device.
	features []*featureBlock
}

// Has reports whether a feature or extension is available, by its Vulkan name. On an open device that means enabled.
func (a *Adapter) Has(name string) bool { return a.names[name] }

// isGPU reports whether the device is a real or virtual GPU.
func (a *Adapter) isGPU() bool {
	kind := a.Properties.DeviceType
	return kind != raw.PhysicalDeviceTypeCpu && kind != raw.PhysicalDeviceTypeOther
}

// Driver names the driver and its version.
func (a *Adapter) Driver() string {
	return raw.GoString(a.Vulkan12.DriverName[:]) + " " + raw.GoString(a.Vulkan12.DriverInfo[:])
}

// VersionText spells the device's Vulkan version.
func (a *Adapter) VersionText() string {
	v := a.Properties.ApiVersion
	return fmt.Sprintf("%d.%d.%d", v>>22&0x7f, v>>12&0x3ff, v&0xfff)
}

// List describes every physical device.
func List() ([]*Adapter, error) {
	instance, err := newInstance(Config{})
	if err != nil {
		return nil, err
	}
	defer instance.destroy()
	return instance.adapters()
}

func (in *Instance) adapters() ([]*Adapter, error) {
	handles, err := Enumerate("vkEnumeratePhysicalDevices", func(n *uint32, p *raw.PhysicalDevice) raw.Result {
		result := in.VK.EnumeratePhysicalDevices(in.Handle, n, p)
		// The loader's answer when drivers are installed but none has a device.
		if result == raw.ErrorInitializationFailed {
			*n = 0
			return raw.Success
		}
		return result
	})
	if err != nil {
		return nil, err
	}
	if len(handles) == 0 {
		return nil, fmt.Errorf("%w: no Vulkan driver found a device; %s", ErrNoDevice, driverRemedy())
	}
	adapters := make([]*Adapter, len(handles))
	for i, handle := range handles {
		if adapters[i], err = in.describe(handle); err != nil {
			return nil, err
		}
		adapters[i].Index = i
	}
	return adapters, nil
}

func (in *Instance) describe(handle raw.PhysicalDevice) (*Adapter, error) {
	a := &Adapter{Handle: handle, names: nameSet{}}
	in.VK.GetPhysicalDeviceProperties(handle, &a.Properties)
	in.VK.GetPhysicalDeviceMemoryProperties(handle, &a.Memory)
	a.Name = raw.GoString(a.Properties.DeviceName[:])
	a.Version = min(in.version, a.Properties.ApiVersion)
	if a.Version < vulkan12 {
		return a, nil
	}

	extensions, err := Enumerate("vkEnumerateDeviceExtensionProperties", func(n *uint32, p *raw.ExtensionProperties) raw.Result {
		return in.VK.EnumerateDeviceExtensionProperties(handle, nil, n, p)
	})
	if err != nil {
		return nil, err
	}
	for i := range extensions {
		a.names[raw.GoString(extensions[i].ExtensionName[:])] = true
	}
	in.queryFeatures(a)
	in.queryProperties(a)

	a.families, err = Enumerate("vkGetPhysicalDeviceQueueFamilyProperties", func(n *uint32, p *raw.QueueFamilyProperties) raw.Result {
		in.VK.GetPhysicalDeviceQueueFamilyProperties(handle, n, p)
		return raw.Success
	})
	return a, err
}

func (in *Instance) queryProperties(a *Adapter) {
	a.Vulkan11.SType = raw.StructureTypePhysicalDeviceVulkan11Properties
	a.Vulkan12.SType = raw.StructureTypePhysicalDeviceVulkan12Properties
	a.Pipeline.SType = raw.StructureTypePhysicalDeviceRayTracingPipelinePropertiesKHR
	a.Structures.SType = raw.StructureTypePhysicalDeviceAccelerationStructurePropertiesKHR

	a.Vulkan11.PNext = unsafe.Pointer(&a.Vulkan12)
	next := unsafe.Pointer(&a.Vulkan11)
	if a.Has(extensionPipeline) {
		a.Pipeline.PNext, next = next, unsafe.Pointer(&a.Pipeline)
	}
	if a.Has(extensionStructures) {
		a.Structures.PNext, next = next, unsafe.Pointer(&a.Structures)
	}
	buffers := &raw.PhysicalDeviceMaintenance4Properties{SType: raw.StructureTypePhysicalDeviceMaintenance4Properties, MaxBufferSize: math.MaxUint64}
	if a.Version >= vulkan13 {
		buffers.PNext, next = next, unsafe.Pointer(buffers)
	}
	in.VK.GetPhysicalDeviceProperties2(a.Handle, &raw.PhysicalDeviceProperties2{
		SType: raw.StructureTypePhysicalDeviceProperties2, PNext: next,
	})
	a.MaxBufferSize = uint64(min(buffers.MaxBufferSize, a.Vulkan11.MaxMemoryAllocationSize))
}

// holdToPortableLimits applies the strictest limit that any NVIDIA, AMD or Intel driver has reported.
func (a *Adapter) holdToPortableLimits() {
	atMost := func(limit *uint32, strictest uint32) { *limit = min(*limit, strictest) }
	atLeast := func(alignment *uint32, strictest uint32) { *alignment = max(*alignment, strictest) }
	atMost(&a.Properties.Limits.MaxPushConstantsSize, 128)
	atMost(&a.Properties.Limits.MaxMemoryAllocationCount, 4096)
	atMost(&a.Pipeline.MaxRayRecursionDepth, 1)
	atMost(&a.Pipeline.MaxShaderGroupStride, 4096)
	atMost(&a.Pipeline.MaxRayDispatchInvocationCount, 1<<26)
	atMost(&a.Pipeline.MaxRayHitAttributeSize, 32)
	atLeast(&a.Pipeline.ShaderGroupHandleAlignment, 32)
	atLeast(&a.Pipeline.ShaderGroupBaseAlignment, 64)
	atLeast(&a.Structures.MinAccelerationStructureScratchOffsetAlignment, 256)

	limits := &a.Properties.Limits
	limits.MinUniformBufferOffsetAlignment = max(limits.MinUniformBufferOffsetAlignment, 64)
	limits.MinStorageBufferOffsetAlignment = max(limits.MinStorageBufferOffsetAlignment, 64)
}
