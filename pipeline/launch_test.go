package pipeline_test

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

var launchShaders = sources{
	"dir/ids.rgen": `void main() {
		uvec3 id = gl_LaunchIDEXT, size = gl_LaunchSizeEXT;
		outputs[(id.z * size.y + id.y) * size.x + id.x] = float(100 * id.z + 10 * id.y + id.x);
	}`,
	"dir/size.rgen": `void main() { for (int i = 0; i < 3; i++) { outputs[i] = float(gl_LaunchSizeEXT[i]); } }`,
}

func TestLaunchSize(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, launchShaders, pipeline.Config{})
		expectTrace(t, dev, pipe, pipeline.Launch{RayGen: "ids.rgen", Width: 3, Height: 2, Depth: 2}, 0, 1, 2, 10, 11, 12, 100, 101, 102, 110, 111, 112)
		expectTrace(t, dev, pipe, pipeline.Launch{RayGen: "dir/size.rgen", Width: 5, Height: 7}, 5, 7, 1)

		try := func(rayGen string, width, height, depth int) error {
			return pipe.Trace(t.Context(), pipeline.Launch{RayGen: rayGen, Width: width, Height: height, Depth: depth})
		}
		must.Fail(t, try("", 1, 1, 1), vk.ErrInvalid, "RayGen", "ids.rgen")
		must.Fail(t, try("other.rgen", 1, 1, 1), pipeline.ErrUnknownName, "other.rgen", "ids.rgen")
		for _, size := range [][3]int{{0, 1, 1}, {1, 0, 1}, {1, 1, -1}, {-1, -1, 1}} {
			must.Fail(t, try("ids.rgen", size[0], size[1], size[2]), vk.ErrInvalid, "above zero")
		}
		most := dev.Info().Limits.MaxRaysPerLaunch
		for _, size := range [][3]int{{most/1024 + 1, 1024, 1}, {1 << 10, 1 << 10, 1<<10 + 1}, {1 << 32, 1 << 32, 1}, {2, math.MaxInt, 2}} {
			err := try("ids.rgen", size[0], size[1], size[2])
			must.Fail(t, err, vk.ErrLimit, "allows")
			expectLimit(t, err)
		}
	})
}

func TestIndirectSizeFromACompute(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		if !dev.Info().Features.Has(vk.IndirectTrace) {
			t.Skip("the device has no indirect launches")
		}
		pipe := newPipeline(t, dev, launchShaders, pipeline.Config{RayGen: []string{"size.rgen"}})
		sizer := newCompute(t, dev, `layout(binding = 2) buffer Sizes { uint sizes[]; }; void main() { sizes[2] = 4; sizes[3] = 3; sizes[4] = 2; }`)
		counter := newCompute(t, dev, `void main() { for (int i = 0; i < 3; i++) { outputs[3 + i] = float(gl_NumWorkGroups[i]); } }`)
		sizes := buffer[uint32](t, dev, 9, 9, 9, 9, 9)
		bind, outputs := withOutputs(t, dev, 6, nil)
		indirect := pipeline.Indirect{Buffer: sizes, Offset: 8}
		must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
			must.Succeed(t, sizer.RecordDispatch(cmd, pipeline.Grid{X: 1, Bind: pipeline.Bindings{"Sizes": sizes}}))
			must.Succeed(t, counter.RecordDispatch(cmd, pipeline.Grid{Indirect: indirect, Bind: bind}))
			return pipe.RecordTrace(cmd, pipeline.Launch{Indirect: indirect, Bind: bind})
		}))
		must.Equal(t, read(t, outputs), []float32{4, 3, 2, 4, 3, 2})

		try := func(in pipeline.Indirect) error {
			return pipe.Trace(t.Context(), pipeline.Launch{Indirect: in, Bind: bind})
		}
		for _, offset := range []int{-4, 2, 12, math.MaxInt} {
			must.Fail(t, try(pipeline.Indirect{Buffer: sizes, Offset: offset}), vk.ErrInvalid, "Indirect.Offset")
		}
		must.Fail(t, try(pipeline.Indirect{Offset: 4}), vk.ErrInvalid, "not a buffer")
		sizes.Close()
		must.Fail(t, try(indirect), vk.ErrClosed)
	})
}

func TestGridSize(t *testing.T) {
	dev := open(t)
	compute := newCompute(t, dev, `void main() { for (int i = 0; i < 3; i++) { outputs[i] = float(gl_NumWorkGroups[i]); } }`)
	expectDispatch(t, dev, compute, pipeline.Grid{X: 2, Z: 3}, 2, 1, 3)
	must.Fail(t, compute.Dispatch(t.Context(), pipeline.Grid{}), vk.ErrInvalid, "above zero")
	must.Fail(t, compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Y: dev.Info().Limits.MaxWorkGroups[1] + 1}), vk.ErrLimit, "allows")

	config := pipeline.ComputeConfig{Shaders: compile(t, sources{"a.comp": `
		layout(local_size_x_id = 0, local_size_y = 64) in;
		layout(constant_id = 1) const int length = 1;
		shared float cells[length];
		void main() { cells[gl_LocalInvocationIndex] = 1.0; outputs[0] = cells[0]; }`})}
	config.Constants = pipeline.Constants{"0": 64}
	must.Fail(t, must.Err(pipeline.NewCompute(dev, config)), vk.ErrLimit, "workgroups of [64 64 1]")
	config.Constants = pipeline.Constants{"length": 1 << 20}
	must.Fail(t, must.Err(pipeline.NewCompute(dev, config)), vk.ErrLimit, "shared memory")
}

// writesCamera writes the ray through the top right corner, the other variables, and where the matrices take
// the ends of that ray and the corner of clip space.
const writesCamera = `#include "vkrt/camera.glsl"
	int count = 0;
	void put(vec4 v) { for (int i = 0; i < 4; i++) { outputs[count++] = v[i]; } }
	vec4 divided(vec4 v) { return v / v.w; }
	void main() {
		CameraRay ray = cameraRay(vec2(camera.screenSize.x, 0));
		put(vec4(ray.origin, ray.tMin));
		put(vec4(ray.direction, ray.tMax));
		put(vec4(camera.position, camera.time));
		put(vec4(camera.screenSize, camera.frame, camera.orthographic));
		put(divided(camera.projection * camera.worldToCamera * vec4(ray.origin + ray.tMin * ray.direction, 1)));
		put(divided(camera.projection * camera.worldToCamera * vec4(ray.origin + ray.tMax * ray.direction, 1)));
		put(divided(camera.cameraToWorld * camera.inverseProjection * vec4(1, 1, 1, 1)));
	}`

func TestCamera(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{"a.rgen": writesCamera}, pipeline.Config{})
		// It looks along +x with +z up, so its right is −y. At depth 1 the corner is 2 to the right and 1 up.
		camera := pipeline.Camera{
			Eye: [3]float32{1, 2, 3}, Target: [3]float32{5, 2, 3}, Up: [3]float32{1, 0, 9}, FOV: 90, Near: 1, Far: 10, Time: 1.5, Frame: 7,
		}
		length := float32(math.Sqrt(6))
		perspective := []float32{
			1, 2, 3, length, 1 / length, -2 / length, 1 / length, 10 * length, 1, 2, 3, 1.5, 4, 2, 7, 0,
			1, 1, 0, 1, 1, 1, 1, 1, 11, -18, 13, 1,
		}
		expectTrace(t, dev, pipe, pipeline.Launch{Width: 4, Height: 2, Camera: &camera}, perspective...)

		byMatrix := camera
		byMatrix.Eye, byMatrix.Width, byMatrix.Height = [3]float32{}, 4, 2
		byMatrix.Transform = [16]float32{0, -2, 0, 0, 0, 0, 2, 0, -2, 0, 0, 0, 1, 2, 3, 1}
		expectTrace(t, dev, pipe, pipeline.Launch{Camera: &byMatrix}, perspective...)
		expectDispatch(t, dev, newCompute(t, dev, writesCamera), pipeline.Grid{X: 4, Y: 2, Camera: &camera}, perspective...)

		camera.OrthoHeight = 6
		expectTrace(t, dev, pipe, pipeline.Launch{Width: 4, Height: 2, Camera: &camera},
			1, -4, 6, 1, 1, 0, 0, 10, 1, 2, 3, 1.5, 4, 2, 7, 1, 1, 1, 0, 1, 1, 1, 1, 1, 11, -4, 6, 1)
	})
}

func TestCameraDefaultsAndMistakes(t *testing.T) {
	dev := open(t)
	compute := newCompute(t, dev, `#include "vkrt/camera.glsl"
		void main() { for (int i = 0; i < 3; i++) { outputs[i] = cameraRay(vec2(0.5, 0)).direction[i]; } }`)
	up, ahead := float32(.5), float32(math.Sqrt(.75))
	expectDispatch(t, dev, compute, pipeline.Grid{Camera: &pipeline.Camera{}}, 0, up, -ahead)
	expectDispatch(t, dev, compute, pipeline.Grid{Camera: &pipeline.Camera{Eye: [3]float32{0, 5, 0}}}, 0, -ahead, -up)

	bind, _ := withOutputs(t, dev, 3, nil)
	must.Fail(t, compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: bind}), pipeline.ErrUnbound, "Camera")
	nan, x := float32(math.NaN()), [3]float32{1, 0, 0}
	for _, camera := range []pipeline.Camera{
		{FOV: 180}, {FOV: -1}, {FOV: nan}, {OrthoHeight: -1}, {Near: 2, Far: 1}, {Near: -1}, {Far: float32(math.Inf(1))}, {Width: -1},
		{Eye: x, Target: x}, {Target: x, Up: x}, {Eye: [3]float32{nan}}, {Transform: [16]float32{15: 1}},
		{Transform: [16]float32{0: 1, 10: 1, 15: 1}},
	} {
		must.Fail(t, compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: bind, Camera: &camera}), vk.ErrInvalid, "amera")
	}
	bind["camera"] = bind["Outputs"]
	must.Fail(t, compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: bind}), pipeline.ErrBinding, "leave it out")
}
