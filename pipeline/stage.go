package pipeline

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk/raw"
)

var stageKinds = map[shaders.Stage]struct {
	model spirv.Model
	flag  raw.ShaderStageFlags
}{
	shaders.RayGen:       {spirv.ModelRayGen, raw.ShaderStageRaygenBitKHR},
	shaders.Miss:         {spirv.ModelMiss, raw.ShaderStageMissBitKHR},
	shaders.ClosestHit:   {spirv.ModelClosestHit, raw.ShaderStageClosestHitBitKHR},
	shaders.AnyHit:       {spirv.ModelAnyHit, raw.ShaderStageAnyHitBitKHR},
	shaders.Intersection: {spirv.ModelIntersection, raw.ShaderStageIntersectionBitKHR},
	shaders.Callable:     {spirv.ModelCallable, raw.ShaderStageCallableBitKHR},
	shaders.Compute:      {spirv.ModelCompute, raw.ShaderStageComputeBit},
}

// stage is an entry point, reflected under the values of its specialization constants.
type stage struct {
	*spirv.Interface
	stageKey
	module *spirv.Module
	spec   spirv.Spec
}

func (s *stage) String() string {
	if s.variant != "" {
		return fmt.Sprintf("%s (variant %q)", s.shader.Name, s.variant)
	}
	return s.shader.Name
}

func (s *stage) flag() raw.ShaderStageFlags { return stageKinds[s.shader.Stage].flag }
