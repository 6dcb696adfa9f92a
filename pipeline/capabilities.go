package pipeline

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// capabilityFeatures holds, by the number of a SPIR-V capability, the features or extensions of which a
// device needs one. It follows the table in the appendix "Vulkan Environment for SPIR-V", for the capabilities
// that a compute or ray tracing shader can have.
var capabilityFeatures = map[uint32][]string{
	9:    {"shaderFloat16"},
	10:   {"shaderFloat64"},
	11:   {"shaderInt64"},
	12:   {"shaderBufferInt64Atomics", "shaderSharedInt64Atomics", "shaderImageInt64Atomics"},
	22:   {"shaderInt16"},
	25:   {"shaderImageGatherExtended"},
	27:   {"shaderStorageImageMultisample"},
	28:   {"shaderUniformBufferArrayDynamicIndexing"},
	29:   {"shaderSampledImageArrayDynamicIndexing"},
	30:   {"shaderStorageBufferArrayDynamicIndexing"},
	31:   {"shaderStorageImageArrayDynamicIndexing"},
	34:   {"imageCubeArray"},
	39:   {"shaderInt8"},
	41:   {"shaderResourceResidency"},
	42:   {"shaderResourceMinLod"},
	45:   {"imageCubeArray"},
	48:   {"shaderStorageImageMultisample"},
	4423: {"VK_EXT_shader_subgroup_ballot"},
	4428: {"workgroupMemoryExplicitLayout"},
	4429: {"workgroupMemoryExplicitLayout8BitAccess"},
	4430: {"workgroupMemoryExplicitLayout16BitAccess"},
	4431: {"VK_EXT_shader_subgroup_vote"},
	4433: {"storageBuffer16BitAccess"},
	4434: {"uniformAndStorageBuffer16BitAccess"},
	4435: {"storagePushConstant16"},
	4436: {"storageInputOutput16"},
	4441: {"variablePointersStorageBuffer"},
	4442: {"variablePointers"},
	4448: {"storageBuffer8BitAccess"},
	4449: {"uniformAndStorageBuffer8BitAccess"},
	4450: {"storagePushConstant8"},
	4472: {gpu.FeatureRayQuery},
	4478: {"rayTraversalPrimitiveCulling", gpu.FeatureRayQuery},
	4479: {gpu.FeaturePipeline},
	5016: {"shaderImageInt64Atomics"},
	5055: {"VK_KHR_shader_clock"},
	5302: {"runtimeDescriptorArray"},
	5306: {"shaderUniformBufferArrayNonUniformIndexing"},
	5307: {"shaderSampledImageArrayNonUniformIndexing"},
	5308: {"shaderStorageBufferArrayNonUniformIndexing"},
	5309: {"shaderStorageImageArrayNonUniformIndexing"},
	5336: {"rayTracingPositionFetch"},
	5340: {"VK_NV_ray_tracing"},
	5341: {"rayTracingMotionBlur"},
	5345: {"vulkanMemoryModel"},
	5346: {"vulkanMemoryModelDeviceScope"},
	5347: {gpu.FeatureAddresses},
	5381: {"VK_EXT_opacity_micromap"},
	5383: {"VK_NV_ray_tracing_invocation_reorder"},
	5391: {"rayTracingPositionFetch"},
	5612: {"shaderBufferFloat32AtomicMinMax"},
	5613: {"shaderBufferFloat64AtomicMinMax"},
	5616: {"shaderBufferFloat16AtomicMinMax"},
	6016: {"shaderIntegerDotProduct"},
	6017: {"shaderIntegerDotProduct"},
	6018: {"shaderIntegerDotProduct"},
	6019: {"shaderIntegerDotProduct"},
	6020: {"rayTracingMaintenance1"},
	6033: {"shaderBufferFloat32AtomicAdd", "shaderSharedFloat32AtomicAdd", "shaderImageFloat32AtomicAdd"},
	6034: {"shaderBufferFloat64AtomicAdd", "shaderSharedFloat64AtomicAdd"},
	6095: {"shaderBufferFloat16AtomicAdd"},
}

// capabilityFeaturesBefore13 is the same for capabilities that every Vulkan 1.3 device has.
var capabilityFeaturesBefore13 = map[uint32][]string{
	55: {"shaderStorageImageReadWithoutFormat"},
	56: {"shaderStorageImageWriteWithoutFormat"},
}

// The capabilities from GroupNonUniform on are in the order of the bits of VkSubgroupFeatureFlags.
const firstSubgroupCapability = 61

var subgroupOperations = []string{"basic", "vote", "arithmetic", "ballot", "shuffle", "relative shuffle", "clustered", "quad"}

const (
	spirv15 = 0x00010500
	spirv16 = 0x00010600
)

// checkSupport names the first thing that a stage's module needs and the device lacks.
func checkSupport(dev *gpu.Device, s *stage) error {
	adapter := dev.Adapter()
	is13 := adapter.Version >= raw.APIVersion(1, 3, 0)
	if version := s.module.Version; version > spirv16 || (version > spirv15 && !is13) {
		return fmt.Errorf("%w: %v is SPIR-V %d.%d, which is too new for %s; compile it for Vulkan 1.2",
			vk.ErrUnsupported, s, version>>16, version>>8&0xff, adapter.Name)
	}
	var needs [][]string
	if !is13 && slices.Contains(s.module.Extensions, "SPV_KHR_non_semantic_info") {
		needs = append(needs, []string{"VK_KHR_shader_non_semantic_info"})
	}
	for _, capability := range s.module.Capabilities {
		needs = append(needs, capabilityFeatures[capability])
		if !is13 {
			needs = append(needs, capabilityFeaturesBefore13[capability])
		}
		if err := checkSubgroupSupport(adapter, s, capability); err != nil {
			return err
		}
	}
	for _, features := range needs {
		if len(features) > 0 && !slices.ContainsFunc(features, adapter.Has) {
			return fmt.Errorf("%v: %w", s, dev.Require(features[0]))
		}
	}
	return nil
}

func checkSubgroupSupport(adapter *gpu.Adapter, s *stage, capability uint32) error {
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
