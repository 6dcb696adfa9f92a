package vk

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// Features is a set of ray tracing features.
type Features uint32

// The features.
const (
	// RayTracingPipeline is what package pipeline traces with.
	RayTracingPipeline Features = 1 << iota
	// RayQuery is tracing from a compute shader.
	RayQuery
	// IndirectTrace is a launch whose size comes from a buffer.
	IndirectTrace
)

// featureNames is indexed by a feature's bit.
var featureNames = [...]string{gpu.FeaturePipeline, gpu.FeatureRayQuery, gpu.FeatureIndirectTrace}

// Has reports whether f holds all of wanted.
func (f Features) Has(wanted Features) bool { return f&wanted == wanted }

func (f Features) names() []string {
	names := []string{}
	for bit, name := range featureNames {
		if f.Has(1 << bit) {
			names = append(names, name)
		}
	}
	return names
}

// String lists the features under their Vulkan names, or is "none".
func (f Features) String() string {
	if f == 0 {
		return "none"
	}
	return strings.Join(f.names(), ", ")
}

// MarshalJSON writes an array of the features' Vulkan names.
func (f Features) MarshalJSON() ([]byte, error) { return json.Marshal(f.names()) }

// UnmarshalJSON reads what MarshalJSON writes, ignoring names that it does not know.
func (f *Features) UnmarshalJSON(text []byte) error {
	var names []string
	err := json.Unmarshal(text, &names)
	*f = featuresWhere(func(name string) bool { return slices.Contains(names, name) })
	return err
}

func featuresWhere(has func(name string) bool) (f Features) {
	for bit, name := range featureNames {
		if has(name) {
			f |= 1 << bit
		}
	}
	return f
}

// DeviceType is the kind of a device.
type DeviceType string

// The kinds of device.
const (
	DiscreteGPU   DeviceType = "discrete"
	IntegratedGPU DeviceType = "integrated"
	VirtualGPU    DeviceType = "virtual"
	CPU           DeviceType = "cpu"
	OtherDevice   DeviceType = "other"
)

// DeviceInfo describes a device.
type DeviceInfo struct {
	// Index is the device's place in [Devices].
	Index int        `json:"index"`
	Name  string     `json:"name"`
	Type  DeviceType `json:"type"`
	// Driver is the driver's name and version.
	Driver   string       `json:"driver"`
	DriverID raw.DriverId `json:"driver_id"`
	// Vulkan is the version that the device supports, such as "1.3.280".
	Vulkan   string   `json:"vulkan"`
	Features Features `json:"features"`
	// Memory is the size in bytes of the largest device-local heap.
	Memory int64 `json:"memory"`
	// Portable says that Limits are those of [Options.Portable].
	Portable bool   `json:"portable,omitempty"`
	Limits   Limits `json:"limits"`
}

// Limits are a device's limits. Sizes are in bytes. Those of ray tracing are zero on a device without it.
type Limits struct {
	MaxRecursion     int `json:"max_recursion"`
	MaxRaysPerLaunch int `json:"max_rays_per_launch"`
	MaxHitAttributes int `json:"max_hit_attributes"`
	MaxInstances     int `json:"max_instances"`
	MaxGeometries    int `json:"max_geometries"`
	MaxPrimitives    int `json:"max_primitives"`

	HandleSize       int `json:"handle_size"`
	HandleAlignment  int `json:"handle_alignment"`
	BaseAlignment    int `json:"base_alignment"`
	MaxRecordStride  int `json:"max_record_stride"`
	ScratchAlignment int `json:"scratch_alignment"`

	MaxPushConstants int `json:"max_push_constants"`
	// MaxUniformRange and MaxStorageRange bound what is bound to one block. Addresses have no such bound.
	MaxUniformRange int `json:"max_uniform_range"`
	MaxStorageRange int `json:"max_storage_range"`
	// BindAlignment is an offset at which any slice of a buffer can be bound.
	BindAlignment int `json:"bind_alignment"`
	MaxBufferSize int `json:"max_buffer_size"`
	MaxImageSide  int `json:"max_image_side"`
	// MaxTextures is how many textures one pipeline can bind.
	MaxTextures    int    `json:"max_textures"`
	MaxAllocations int    `json:"max_allocations"`
	MaxWorkGroups  [3]int `json:"max_work_groups"`
}

// Devices lists the machine's Vulkan devices. It returns [ErrNoDevice] if there are none.
func Devices() ([]DeviceInfo, error) {
	adapters, err := gpu.List()
	var infos []DeviceInfo
	for _, adapter := range adapters {
		infos = append(infos, describe(adapter))
	}
	return infos, err
}

func describe(a *gpu.Adapter) DeviceInfo {
	info := DeviceInfo{
		Index: a.Index, Name: a.Name, Type: OtherDevice, Driver: strings.TrimSpace(a.Driver()), DriverID: a.Vulkan12.DriverID,
		Vulkan: a.VersionText(), Features: featuresWhere(a.Has), Limits: limitsOf(a),
	}
	if kind, ok := map[raw.PhysicalDeviceType]DeviceType{
		raw.PhysicalDeviceTypeDiscreteGpu: DiscreteGPU, raw.PhysicalDeviceTypeIntegratedGpu: IntegratedGPU,
		raw.PhysicalDeviceTypeVirtualGpu: VirtualGPU, raw.PhysicalDeviceTypeCpu: CPU,
	}[a.Properties.DeviceType]; ok {
		info.Type = kind
	}
	for _, heap := range a.Memory.MemoryHeaps[:a.Memory.MemoryHeapCount] {
		if heap.Flags&raw.MemoryHeapDeviceLocalBit != 0 {
			info.Memory = max(info.Memory, int64(heap.Size))
		}
	}
	return info
}

func limitsOf(a *gpu.Adapter) Limits {
	core := &a.Properties.Limits
	// Some drivers give the largest unsigned number for "no limit".
	bounded := func(n uint64) int { return int(min(n, 1<<53)) }
	return Limits{
		MaxRecursion:     int(a.Pipeline.MaxRayRecursionDepth),
		MaxRaysPerLaunch: min(int(a.Pipeline.MaxRayDispatchInvocationCount), gpu.MaxRaysPerLaunch),
		MaxHitAttributes: int(a.Pipeline.MaxRayHitAttributeSize),
		MaxInstances:     bounded(a.Structures.MaxInstanceCount),
		MaxGeometries:    bounded(a.Structures.MaxGeometryCount),
		MaxPrimitives:    bounded(a.Structures.MaxPrimitiveCount),
		HandleSize:       int(a.Pipeline.ShaderGroupHandleSize),
		HandleAlignment:  int(a.Pipeline.ShaderGroupHandleAlignment),
		BaseAlignment:    int(a.Pipeline.ShaderGroupBaseAlignment),
		MaxRecordStride:  int(a.Pipeline.MaxShaderGroupStride),
		ScratchAlignment: int(a.Structures.MinAccelerationStructureScratchOffsetAlignment),
		MaxPushConstants: int(core.MaxPushConstantsSize),
		MaxUniformRange:  int(core.MaxUniformBufferRange),
		MaxStorageRange:  int(core.MaxStorageBufferRange),
		BindAlignment:    int(max(core.MinUniformBufferOffsetAlignment, core.MinStorageBufferOffsetAlignment, core.MinTexelBufferOffsetAlignment)),
		MaxBufferSize:    bounded(a.MaxBufferSize),
		MaxImageSide:     int(core.MaxImageDimension2D),
		MaxTextures: int(min(core.MaxPerStageDescriptorSampledImages, core.MaxPerStageDescriptorSamplers,
			core.MaxDescriptorSetSampledImages, core.MaxDescriptorSetSamplers)),
		MaxAllocations: int(core.MaxMemoryAllocationCount),
		MaxWorkGroups: [3]int{
			int(core.MaxComputeWorkGroupCount[0]), int(core.MaxComputeWorkGroupCount[1]), int(core.MaxComputeWorkGroupCount[2]),
		},
	}
}
