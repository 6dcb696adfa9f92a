//go:build drivers

package drivers

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// settingsAdjusted is what the layer says when GPU-assisted validation starts.
const settingsAdjusted = "WARNING-Setting-Limit-Adjusted"

// excusedAdvice gives the reason for each message of the slower checks that the library does not act on.
var excusedAdvice = map[string]string{
	settingsAdjusted:      "it is about the layer itself",
	"VALIDATION-SETTINGS": "it is about the layer itself",

	"GPUAV-Compile-time-general-buffer":           "it says that the checks themselves are slow",
	"BestPractices-ImageBarrierAccessLayout":      "the library cannot know how an application uses an adopted image, so it covers all access",
	"BestPractices-SpirvDeprecated_WorkgroupSize": "its replacement needs Vulkan 1.3, and the library runs on 1.2",
}

// tooSlow lists the examples that trace some twenty million rays. The life cycles run the same library code.
var tooSlow = []string{"examples/occlusion", "examples/pathtrace"}

// The code of these checks follows a null pointer on lavapipe, which loads even where no lane is active.
const (
	// noDescriptorChecks is for the path tracer, which samples its one texture in a branch.
	noDescriptorChecks = "VK_LAYER_GPUAV_DESCRIPTOR_CHECKS=0"
	// noBuildChecks is for a refit into a new BLAS, of which the layer has no earlier build to compare with.
	noBuildChecks = "VK_LAYER_GPUAV_ACCELERATION_STRUCTURES_BUILDS=0"
)

// checksOff lists the programs that would crash those checks. Their addresses and rays are still checked.
var checksOff = map[string][]string{
	"render":      {noDescriptorChecks, noBuildChecks},
	"rtdemo/path": {noDescriptorChecks},
}

// These checks watch shaders as they run, so they need lavapipe.
func TestLayerChecks(t *testing.T) {
	for _, p := range append(lifeCycles(t), examples(t)...) {
		if slices.Contains(tooSlow, p.name) {
			continue
		}
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			const frames = 10 // enough to use each swapchain image twice
			printed, err := observe(t, p, frames, []string{"--gpu-assisted", "--best-practices", "latest"}, checksOff[p.name]...)
			excused := maps.Clone(excusedAdvice)
			if p.name == "examples/hybrid" {
				excused["BestPractices-vkBindBufferMemory-small-dedicated-allocation"] = "its own small engine has no allocator"
			}
			checkMessages(t, printed, excused)
			if err != nil {
				t.Errorf("%v\n%s", err, readable(printed))
			} else if !strings.Contains(printed, settingsAdjusted) {
				t.Error("GPU-assisted validation did not start")
			}
		})
	}
}
