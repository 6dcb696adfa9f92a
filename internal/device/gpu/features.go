package gpu

import (
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// Features that the library asks about, under their Vulkan names.
const (
	FeatureAddresses      = "bufferDeviceAddress"
	FeatureStructures     = "accelerationStructure"
	FeaturePipeline       = "rayTracingPipeline"
	FeatureRayQuery       = "rayQuery"
	FeatureIndirectTrace  = "rayTracingPipelineTraceRaysIndirect"
	FeaturePartiallyBound = "descriptorBindingPartiallyBound"
)

const (
	extensionStructures  = "VK_KHR_acceleration_structure"
	extensionPipeline    = "VK_KHR_ray_tracing_pipeline"
	extensionRayQuery    = "VK_KHR_ray_query"
	extensionMaintenance = "VK_KHR_ray_tracing_maintenance1"
	extensionAtomicFloat = "VK_EXT_shader_atomic_float"
	extensionImageInt64  = "VK_EXT_shader_image_atomic_int64"
	extensionClock       = "VK_KHR_shader_clock"
)

// usefulExtensions are enabled wherever a device has them.
var usefulExtensions = []string{
	extensionStructures, extensionPipeline, extensionRayQuery, extensionMaintenance,
	extensionAtomicFloat, extensionImageInt64, extensionClock,
	"VK_KHR_deferred_host_operations", "VK_KHR_shader_non_semantic_info", "VK_KHR_portability_subset",
	"VK_GOOGLE_hlsl_functionality1", "VK_GOOGLE_user_type", "VK_GOOGLE_decorate_string",
	"VK_EXT_shader_subgroup_ballot", "VK_EXT_shader_subgroup_vote",
}

// isUsefulFeature picks all that a shader can ask for. Robustness and capture features stay off: they cost speed.
func isUsefulFeature(name string) bool {
	prefixes := []string{"shader", "storage", "uniform", "variablePointers", "vulkanMemoryModel"}
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) ||
		slices.Contains([]string{
			FeatureAddresses, FeatureStructures, FeaturePipeline, FeatureRayQuery, FeatureIndirectTrace,
			FeaturePartiallyBound, "rayTraversalPrimitiveCulling", "rayTracingMaintenance1", "scalarBlockLayout",
			"descriptorIndexing", "runtimeDescriptorArray", "maintenance4", "imageCubeArray",
		}, name)
}

// nameSet holds names of features and extensions.
type nameSet map[string]bool

// featureChain is a pNext chain of the feature structs that one device knows.
type featureChain struct {
	head    *raw.PhysicalDeviceFeatures2
	structs []reflect.Value
}

func newFeatureChain(version uint32, extensions nameSet) featureChain {
	chain := featureChain{head: &raw.PhysicalDeviceFeatures2{SType: raw.StructureTypePhysicalDeviceFeatures2}}
	chain.structs = append(chain.structs, reflect.ValueOf(&chain.head.Features).Elem())
	for _, link := range []struct {
		known bool
		kind  reflect.Type
		tag   raw.StructureType
	}{
		{true, reflect.TypeFor[raw.PhysicalDeviceVulkan11Features](), raw.StructureTypePhysicalDeviceVulkan11Features},
		{true, reflect.TypeFor[raw.PhysicalDeviceVulkan12Features](), raw.StructureTypePhysicalDeviceVulkan12Features},
		{version >= vulkan13, reflect.TypeFor[raw.PhysicalDeviceVulkan13Features](), raw.StructureTypePhysicalDeviceVulkan13Features},
		{
			extensions[extensionStructures], reflect.TypeFor[raw.PhysicalDeviceAccelerationStructureFeaturesKHR](),
			raw.StructureTypePhysicalDeviceAccelerationStructureFeaturesKHR,
		},
		{
			extensions[extensionPipeline], reflect.TypeFor[raw.PhysicalDeviceRayTracingPipelineFeaturesKHR](),
			raw.StructureTypePhysicalDeviceRayTracingPipelineFeaturesKHR,
		},
		{
			extensions[extensionRayQuery], reflect.TypeFor[raw.PhysicalDeviceRayQueryFeaturesKHR](),
			raw.StructureTypePhysicalDeviceRayQueryFeaturesKHR,
		},
		{
			extensions[extensionMaintenance], reflect.TypeFor[raw.PhysicalDeviceRayTracingMaintenance1FeaturesKHR](),
			raw.StructureTypePhysicalDeviceRayTracingMaintenance1FeaturesKHR,
		},
		{
			extensions[extensionAtomicFloat], reflect.TypeFor[raw.PhysicalDeviceShaderAtomicFloatFeaturesEXT](),
			raw.StructureTypePhysicalDeviceShaderAtomicFloatFeaturesEXT,
		},
		{
			extensions[extensionImageInt64], reflect.TypeFor[raw.PhysicalDeviceShaderImageAtomicInt64FeaturesEXT](),
			raw.StructureTypePhysicalDeviceShaderImageAtomicInt64FeaturesEXT,
		},
		{
			extensions[extensionClock], reflect.TypeFor[raw.PhysicalDeviceShaderClockFeaturesKHR](),
			raw.StructureTypePhysicalDeviceShaderClockFeaturesKHR,
		},
	} {
		if link.known {
			features := reflect.New(link.kind).Elem()
			features.FieldByName("SType").SetInt(int64(link.tag))
			features.FieldByName("PNext").SetPointer(chain.head.PNext)
			chain.head.PNext = features.Addr().UnsafePointer()
			chain.structs = append(chain.structs, features)
		}
	}
	return chain
}

// each visits every feature flag under its Vulkan name.
func (c featureChain) each(visit func(name string, flag *raw.Bool32)) {
	for _, features := range c.structs {
		for field, value := range features.Fields() {
			if field.Type == reflect.TypeFor[raw.Bool32]() {
				visit(strings.ToLower(field.Name[:1])+field.Name[1:], value.Addr().Interface().(*raw.Bool32))
			}
		}
	}
}

func (c featureChain) pointer() unsafe.Pointer { return unsafe.Pointer(c.head) }
