package pipeline_test

import (
	"os/exec"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

func TestOneModuleWithManyEntryPointsAndNoNames(t *testing.T) {
	devicetest.NeedProgram(t, "spirv-as")
	code := must.Get(exec.CommandContext(t.Context(), "spirv-as", "--target-env", "vulkan1.2", "testdata/library.spvasm", "-o", "-").Output())(t)
	library := must.Get(shaders.NewLibrary(must.Get(shaders.Parse("library", code))(t)))(t)
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := must.Get(pipeline.New(dev, pipeline.Config{Shaders: library, Constants: pipeline.Constants{"12": 7}}))(t)
		outputs := buffer[float32](t, dev, 0, 0)
		launch := pipeline.Launch{RayGen: "Generate", Width: 1, Height: 1, Bind: pipeline.Bindings{pipeline.At(0, 0): layers(t, dev, 1)["world"]}}
		must.Fail(t, pipe.Trace(t.Context(), launch), pipeline.ErrUnbound, "pipeline.At(1, 4)")

		launch.Bind[pipeline.At(1, 4)] = outputs
		for rayGen, want := range map[string][]float32{"Generate": {.25, .5}, "library:Blind": {7, -1}} {
			launch.RayGen = rayGen
			must.Succeed(t, pipe.Trace(t.Context(), launch))
			must.Equal(t, read(t, outputs), want)
		}
	})
}

// These are declared as mathgl declares its own.
type (
	vec3 [3]float32
	mat4 [16]float32
)

func TestTypesOfOtherLibrariesNeedNoConversion(t *testing.T) {
	dev := open(t)
	positions, moved := []vec3{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, mat4(probe.Moved(0, 0, 2))
	must.Equal(t, must.Get(as.OrderTriangles(positions, []uint16{0, 1, 2}))(t), []uint32{0})
	world := tlas(t, dev, as.Instance{BLAS: blas(t, dev, as.Triangles(positions, []uint16{0, 1, 2}).Transformed(moved)), Transform: moved})
	pipe := newPipeline(t, dev, basic().with("a.rgen", `#include "vkrt/camera.glsl"
		layout(location = 0) rayPayloadEXT float value;
		layout(push_constant) uniform Push { mat4 matrix; };
		void main() {
			CameraRay ray = cameraRay(vec2(0.5));
			traceRayEXT(world, 0, 0xFF, 0, 0, 0, ray.origin, ray.tMin, ray.direction, ray.tMax, 0);
			outputs[0] = value;
			outputs[1] = (matrix * vec4(0, 0, 1, 1)).z;
		}`), pipeline.Config{})
	camera := pipeline.Camera{Eye: vec3{.25, .25, 10}, Target: vec3{.25, .25, 0}}
	expectTrace(t, dev, pipe, pipeline.Launch{Camera: &camera, Push: moved, Bind: pipeline.Bindings{"world": world}}, 6, 3)
}
