package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Requirements returns all that a device must be made with to run the shaders in the libraries, for an application
// that makes its own and calls [vk.Adopt]. With no library, it returns what any ray tracing pipeline needs.
//
// Two more are used if they are enabled: the extension VK_KHR_pipeline_library makes [Pipeline.Extend] fast, and the
// feature nullDescriptor gives an empty buffer a length of zero on every driver.
func Requirements(libraries ...*shaders.Library) vk.Requirements {
	// No capability shows whether a module has scalar layouts, and every device that can trace has the feature.
	names := []string{"scalarBlockLayout"}
	if len(libraries) == 0 {
		names = append(names, gpu.FeaturePipeline)
	}
	bare := &gpu.Adapter{Version: raw.APIVersion(1, 2, 0)}
	for _, library := range libraries {
		for _, source := range library.Modules() {
			module, err := spirv.Parse(source.Code())
			if err != nil {
				continue // only a zero Module fails, and it has no shaders
			}
			names = addNeeds(names, missingFeatures(bare, module))
			for _, extension := range module.Extensions {
				anyOf, _ := bare.SPIRVNeeds(extension)
				names = addNeeds(names, [][]string{anyOf})
			}
			if hasResourceArray(module) {
				names = append(names, gpu.FeaturePartiallyBound)
			}
		}
	}
	if slices.Contains(names, gpu.FeaturePipeline) {
		names = append(names, gpu.FeatureIndirectTrace)
	}
	return vk.NewRequirements(names...)
}

func hasResourceArray(module *spirv.Module) bool {
	entries, _ := module.ReflectAll() // shaders.Parse has seen that this succeeds
	return slices.ContainsFunc(entries, func(entry *spirv.Interface) bool {
		return slices.ContainsFunc(entry.Bindings, func(b spirv.Binding) bool { return b.Used && b.IsArray })
	})
}

// addNeeds adds the first name of each list of alternatives, unless one of them is there already.
func addNeeds(names []string, needs [][]string) []string {
	for _, anyOf := range needs {
		if len(anyOf) > 0 && !slices.ContainsFunc(anyOf, func(name string) bool { return slices.Contains(names, name) }) {
			names = append(names, anyOf[0])
		}
	}
	return names
}

// capabilityNeeds is [gpu.Adapter.SPIRVNeeds] for a capability, under whichever of its names Vulkan knows.
func capabilityNeeds(adapter *gpu.Adapter, capability spirv.Capability) (anyOf []string, known bool) {
	for _, name := range capability.Names() {
		if anyOf, known := adapter.SPIRVNeeds(name); known {
			return anyOf, true
		}
	}
	return nil, false
}

// missingFeatures lists what a module needs and the device lacks. Each entry holds alternatives, of which one is enough.
func missingFeatures(adapter *gpu.Adapter, module *spirv.Module) (needs [][]string) {
	for _, capability := range module.Capabilities {
		anyOf, _ := capabilityNeeds(adapter, capability)
		needs = append(needs, anyOf)
	}
	// An adopted device may be described by its features alone, so the extensions that come with a capability are
	// taken for granted. This one has no capability.
	if slices.Contains(module.Extensions, nonSemanticInfo) {
		anyOf, _ := adapter.SPIRVNeeds(nonSemanticInfo)
		needs = append(needs, anyOf)
	}
	return slices.DeleteFunc(needs, func(anyOf []string) bool { return len(anyOf) == 0 })
}

const (
	spirv15 = 0x00010500
	spirv16 = 0x00010600

	nonSemanticInfo = "SPV_KHR_non_semantic_info"
)

// checkSupport names, in one error, every feature that the stages need and the device lacks.
func checkSupport(dev *gpu.Device, stages []*stage) error {
	var missing, needers []string
	for _, s := range stages {
		if err := checkModule(dev, s); err != nil {
			return err
		}
		if needs := missingFeatures(dev.Adapter(), s.module); len(needs) > 0 {
			missing, needers = addNeeds(missing, needs), append(needers, s.String())
		}
	}
	if err := dev.Require(missing...); err != nil {
		return fmt.Errorf("%s: %w", strings.Join(needers, ", "), err)
	}
	return nil
}

// checkModule finds what enabling a feature would not mend.
func checkModule(dev *gpu.Device, s *stage) error {
	adapter := dev.Adapter()
	if version := s.module.Version; version > spirv16 || (version > spirv15 && adapter.Version < raw.APIVersion(1, 3, 0)) {
		return fmt.Errorf("%w: %v is SPIR-V %d.%d, which is too new for %s; compile it for Vulkan 1.2",
			vk.ErrUnsupported, s, version>>16, version>>8&0xff, adapter.Name)
	}
	for _, capability := range s.module.Capabilities {
		anyOf, known := capabilityNeeds(adapter, capability)
		switch name := capability.String(); {
		case name == "RayTracingNV" && len(anyOf) > 0:
			return fmt.Errorf("%w: %v was compiled for SPV_NV_ray_tracing; recompile it for SPV_KHR_ray_tracing "+
				"(in GLSL, use GL_EXT_ray_tracing; with DXC, pass -fspv-extension=SPV_KHR_ray_tracing)", vk.ErrUnsupported, s)
		case name == "RayTracingProvisionalKHR" || name == "RayQueryProvisionalKHR":
			return fmt.Errorf("%w: %v was compiled for the provisional ray tracing extensions; recompile it for the final KHR ones "+
				"with a compiler from 2021 or later", vk.ErrUnsupported, s)
		case !known:
			dev.Log().Warn("a shader has a SPIR-V capability that vkrt cannot check; the device must have been made with its feature",
				"shader", s.String(), "capability", name)
		}
		if err := checkSubgroupSupport(adapter, s, capability); err != nil {
			return err
		}
	}
	return nil
}

// The capabilities from GroupNonUniform on are in the order of the bits of VkSubgroupFeatureFlags.
const firstSubgroupCapability = 61

var subgroupOperations = []string{"basic", "vote", "arithmetic", "ballot", "shuffle", "relative shuffle", "clustered", "quad"}

func checkSubgroupSupport(adapter *gpu.Adapter, s *stage, capability spirv.Capability) error {
	bit := int(capability) - firstSubgroupCapability
	if bit < 0 || bit >= len(subgroupOperations) {
		return nil
	}
	// Capabilities belong to the module, so with several entry points they say nothing of this stage.
	inStage := len(s.module.Entries) > 1 || adapter.Vulkan11.SubgroupSupportedStages&s.flag() != 0
	if adapter.Vulkan11.SubgroupSupportedOperations&(1<<bit) == 0 || !inStage {
		return fmt.Errorf("%w: %v uses %s subgroup operations, which %s lacks in %v shaders",
			vk.ErrUnsupported, s, subgroupOperations[bit], adapter.Name, s.shader.Stage)
	}
	return nil
}
