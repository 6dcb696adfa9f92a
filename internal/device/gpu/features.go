package gpu

import (
	"maps"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/vk/raw"
)

// Features and extensions that the library asks about, under their Vulkan names.
const (
	FeatureAddresses      = "bufferDeviceAddress"
	FeatureStructures     = "accelerationStructure"
	FeaturePipeline       = "rayTracingPipeline"
	FeatureRayQuery       = "rayQuery"
	FeatureIndirectTrace  = "rayTracingPipelineTraceRaysIndirect"
	FeaturePartiallyBound = "descriptorBindingPartiallyBound"
	FeaturePositionFetch  = "rayTracingPositionFetch"
	FeatureLibraryHandles = "pipelineLibraryGroupHandles"
	FeatureAnisotropy     = "samplerAnisotropy"
	FeatureCubeArrays     = "imageCubeArray"
	FeatureNullDescriptor = "nullDescriptor"
	FeatureTimelines      = "timelineSemaphore"

	ExtensionPipelineLibrary = "VK_KHR_pipeline_library"
)

const (
	extensionStructures     = "VK_KHR_acceleration_structure"
	extensionPipeline       = "VK_KHR_ray_tracing_pipeline"
	extensionRayQuery       = "VK_KHR_ray_query"
	extensionPositionFetch  = "VK_KHR_ray_tracing_position_fetch"
	extensionLibraryHandles = "VK_EXT_pipeline_library_group_handles"
)

// defaultExtensions are enabled wherever a device has them.
var defaultExtensions = []string{
	extensionStructures, extensionPipeline, extensionRayQuery, extensionPositionFetch,
	ExtensionPipelineLibrary, extensionLibraryHandles, "VK_KHR_ray_tracing_maintenance1",
	"VK_EXT_shader_atomic_float", "VK_EXT_shader_image_atomic_int64", "VK_KHR_shader_clock", "VK_EXT_robustness2",
	"VK_KHR_deferred_host_operations", "VK_KHR_shader_non_semantic_info", "VK_KHR_portability_subset",
	"VK_GOOGLE_hlsl_functionality1", "VK_GOOGLE_user_type", "VK_GOOGLE_decorate_string",
	"VK_EXT_shader_subgroup_ballot", "VK_EXT_shader_subgroup_vote",
}

// firstLayerToKnow holds the version of the validation layer that each recent default extension needs. An older
// layer reports the extension's features as an error, so under it they are enabled only on request.
var firstLayerToKnow = map[string]uint32{
	extensionLibraryHandles: raw.APIVersion(1, 3, 240),
	extensionPositionFetch:  raw.APIVersion(1, 3, 249),
}

// isDefaultFeature picks, from the core and the default extensions, all that a shader can ask for.
// Bounds checks and capture features stay off, because they cost speed.
func isDefaultFeature(name string) bool {
	prefixes := []string{"shader", "storage", "uniform", "variablePointers", "vulkanMemoryModel", "textureCompression"}
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) ||
		slices.Contains([]string{
			FeatureAddresses, FeatureStructures, FeaturePipeline, FeatureRayQuery, FeatureIndirectTrace,
			FeaturePartiallyBound, FeaturePositionFetch, FeatureLibraryHandles, FeatureAnisotropy, FeatureCubeArrays,
			FeatureTimelines, FeatureNullDescriptor, "rayTraversalPrimitiveCulling", "rayTracingMaintenance1", "scalarBlockLayout",
			"descriptorIndexing", "runtimeDescriptorArray", "maintenance4",
			// Vulkan demands these when the application enables the extensions that they came from.
			"drawIndirectCount", "samplerMirrorClampToEdge", "samplerFilterMinmax",
		}, name)
}

// nameSet holds names of features and extensions.
type nameSet map[string]bool

func (s nameSet) has(name string) bool { return s[name] }

func (s nameSet) sorted() []string { return slices.Sorted(maps.Keys(s)) }

// IsExtension tells the name of an extension from that of a feature.
func IsExtension(name string) bool { return strings.HasPrefix(name, "VK_") }

// deviceExtension is what the registry says of an extension.
type deviceExtension struct {
	// core is the Vulkan version that includes the extension, or zero.
	core    uint32
	depends []string
}

func isCoreIn(version, core uint32) bool { return core != 0 && core <= version }

// addExtension adds an extension, and those that it depends on and that Vulkan 1.2 does not include.
func (s nameSet) addExtension(name string) {
	s[name] = true
	for _, dependency := range deviceExtensions[name].depends {
		if !s[dependency] && !isCoreIn(vulkan12, deviceExtensions[dependency].core) {
			s.addExtension(dependency)
		}
	}
}

// Requirements returns all the features and extensions that a Vulkan 1.2 device needs in order to have the named
// ones and to be used by the library.
func Requirements(names []string) (features, extensions []string) {
	all := nameSet{FeatureAddresses: true}
	for _, name := range names {
		if IsExtension(name) {
			all.addExtension(name)
			continue
		}
		all[name] = true
		at := slices.IndexFunc(featureStructs, func(s featureStruct) bool { return !s.summary && slices.Contains(s.flags, name) })
		if at >= 0 && !isCoreIn(vulkan12, featureStructs[at].core) && len(featureStructs[at].extensions) > 0 {
			all.addExtension(featureStructs[at].extensions[0])
		}
	}
	if all[extensionStructures] {
		all[FeatureStructures] = true
	}
	features = slices.DeleteFunc(all.sorted(), IsExtension)
	return features, slices.DeleteFunc(all.sorted(), func(name string) bool { return !IsExtension(name) })
}

// spirvEnabler says what gives a device a SPIR-V capability or extension.
type spirvEnabler struct {
	// core is the Vulkan version that always has it, or zero.
	core uint32
	// anyOf holds features and extensions, of which one is enough.
	anyOf []string
}

// SPIRVNeeds takes the name of a SPIR-V capability or extension. If the device lacks it, the result lists the
// features and extensions of which one must be enabled. What depends on a property, such as a subgroup operation,
// counts as present. known is false for a name that the Vulkan registry does not have.
func (a *Adapter) SPIRVNeeds(name string) (anyOf []string, known bool) {
	enabler, known := spirvEnablers[name]
	if isCoreIn(a.Version, enabler.core) || slices.ContainsFunc(enabler.anyOf, a.provides) {
		return nil, known
	}
	return enabler.anyOf, known
}

// provides is Has, and also true for an extension that the device's version of Vulkan includes.
func (a *Adapter) provides(name string) bool {
	return a.Has(name) || isCoreIn(a.Version, deviceExtensions[name].core)
}
