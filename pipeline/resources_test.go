package pipeline_test

import (
	"bytes"
	"log/slog"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// fills overwrites every element that it is shown.
func fills(element string) string {
	return "layout(binding = 2) buffer List { " + element + ` list[]; };
		void main() { outputs[0] = float(list.length()); for (int i = 0; i < list.length(); i++) { list[i] = ` + element + "(99); } }"
}

func TestAnEmptySliceHasNoElementsAndHidesItsParent(t *testing.T) {
	check := func(t *testing.T, dev *vk.Device, element string) {
		t.Helper()
		compute, parent := newCompute(t, dev, fills(element)), buffer[uint8](t, dev, 1, 2, 3, 4, 5, 6, 7, 8)
		expectDispatch(t, dev, compute, pipeline.Grid{Bind: pipeline.Bindings{"List": must.Get(parent.Slice(4, 4))(t)}}, 0)
		must.Equal(t, read(t, parent), []uint8{1, 2, 3, 4, 5, 6, 7, 8})
		// A driver that rounds the range up could reach the parent only through its handle.
		handle, _ := parent.Handle()
		must.Equal(t, slices.Contains(pipeline.BoundBuffers(compute), handle), false)
	}
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		check(t, dev, "float")
		check(t, dev, "uint8_t")
	})
	t.Run("with no null descriptors", func(t *testing.T) {
		log := new(bytes.Buffer)
		dev := must.Get(vk.Adopt(newApplication(t).foreign, vk.Options{Logger: slog.New(slog.NewTextHandler(log, nil))}))(t)
		defer dev.Close()
		check(t, dev, "float")
		expectLogged(t, log, "nullDescriptor")
	})
}

func TestARangeThatAMDRoundsUp(t *testing.T) {
	dev, log := openLogged(t, true)
	compute, parent := newCompute(t, dev, fills("uint8_t")), buffer[uint8](t, dev, 1, 2, 3, 4, 5, 6, 7)
	bind, _ := withOutputs(t, dev, 1, pipeline.Bindings{"List": must.Get(parent.Slice(0, 5))(t)})
	must.Fail(t, compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: bind}), pipeline.ErrBinding, "5 bytes", "round up to 8")

	// It makes no difference to a shader that does not ask for the length, or whose elements are too large to gain one.
	reader := newCompute(t, dev, "layout(binding = 2) buffer List { uint8_t list[]; }; void main() { outputs[0] = float(list[4]); }")
	expectDispatch(t, dev, reader, pipeline.Grid{Bind: pipeline.Bindings{"List": bind["List"]}}, 5)
	expectDispatch(t, dev, newCompute(t, dev, fills("uvec4")), pipeline.Grid{Bind: pipeline.Bindings{"List": bind["List"]}}, 0)
	expectDispatch(t, dev, compute, pipeline.Grid{Bind: pipeline.Bindings{"List": must.Get(parent.Slice(0, 4))(t)}}, 4)
	expectLogged(t, log)

	// After a whole buffer there is only padding.
	bind["List"] = parent
	must.Succeed(t, compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: bind}))
	expectLogged(t, log, "7 bytes", "push constant")
}

func TestTexelBuffers(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{"a.rgen": `
			layout(binding = 2) uniform samplerBuffer colours;
			layout(binding = 3, r32ui) uniform uimageBuffer counts;
			void main() { outputs[0] = texelFetch(colours, 1).g; imageStore(counts, 1, 2 * imageLoad(counts, 0)); }`}, pipeline.Config{})
		texels, numbers := buffer[uint8](t, dev, 0, 0, 0, 0, 0, 51, 0, 0), buffer[uint32](t, dev, 21, 0)
		colours, counts := must.Get(vk.NewTexelBuffer(texels, vk.RGBA8))(t), must.Get(vk.NewTexelBuffer(numbers, vk.R32U))(t)
		expectTrace(t, dev, pipe, pipeline.Launch{Bind: pipeline.Bindings{"colours": colours, "counts": counts}}, .2)
		must.Equal(t, read(t, numbers), []uint32{21, 42})

		must.Fail(t, try(t, dev, pipe, nil, pipeline.Bindings{"colours": texels, "counts": counts}), pipeline.ErrBinding, "NewTexelBuffer")
		must.Fail(t, try(t, dev, pipe, nil, pipeline.Bindings{"colours": counts, "counts": counts}), pipeline.ErrFormat, "R32U", "float")
		must.Fail(t, try(t, dev, pipe, nil, pipeline.Bindings{"colours": colours, "counts": colours}), pipeline.ErrFormat, "rgba8", "r32ui")
		numbers.Close()
		must.Fail(t, try(t, dev, pipe, nil, pipeline.Bindings{"colours": colours, "counts": counts}), vk.ErrClosed)
	})
}

func TestLevelsCubeArraysAndSignedImages(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{"a.rgen": `
			layout(binding = 2, r32f) uniform image2D level;
			layout(binding = 3) uniform samplerCubeArray cubes;
			layout(binding = 4) uniform isampler2D signedOnes;
			void main() {
				outputs[0] = float(imageSize(level).x);
				outputs[1] = textureLod(cubes, vec4(0, 1, 0, 1), 0).r;
				outputs[2] = float(texelFetch(signedOnes, ivec2(0), 0).r);
			}`}, pipeline.Config{})
		mipmapped := image(t, dev, vk.ImageConfig{Width: 8, Height: 8, Levels: vk.AllLevels, Format: vk.R32F})
		bind := pipeline.Bindings{
			"cubes":      image(t, dev, vk.ImageConfig{Kind: vk.CubeArray, Depth: 12, Format: vk.R32F}, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11),
			"signedOnes": image(t, dev, vk.ImageConfig{Format: vk.FormatOf(raw.FormatR32Sint)}, -3),
		}
		// Each level is another view of one image, and must get a descriptor of its own.
		for level, width := range []float32{8, 4, 2} {
			bind["level"] = must.Get(mipmapped.Level(level))(t)
			expectTrace(t, dev, pipe, pipeline.Launch{Bind: bind}, width, 8, -3)
		}
		bind["signedOnes"] = image(t, dev, vk.ImageConfig{Format: vk.R32U})
		must.Fail(t, try(t, dev, pipe, nil, bind), pipeline.ErrFormat, "R32U", "as int")
		bind["cubes"] = image(t, dev, vk.ImageConfig{Kind: vk.Cube})
		must.Fail(t, try(t, dev, pipe, nil, bind), pipeline.ErrBinding, "layered cube")
	})
}

func TestAnAdoptedBufferNeedsItsUsage(t *testing.T) {
	dev := open(t)
	handle, _ := buffer[float32](t, dev, 1, 1, 1, 1).Handle()
	adopt := func(usage raw.BufferUsageFlags) *vk.Buffer[float32] {
		return must.Get(vk.AdoptBuffer[float32](dev, vk.ForeignBuffer{Handle: handle, Size: 16, Usage: usage}))(t)
	}
	pipe := newPipeline(t, dev, sources{"a.rgen": "layout(binding = 2) uniform Given { float given; }; void main() { outputs[0] = given; }"}, pipeline.Config{})
	uniform, indirect := adopt(raw.BufferUsageUniformBufferBit), adopt(raw.BufferUsageIndirectBufferBit)
	expectTrace(t, dev, pipe, pipeline.Launch{Bind: pipeline.Bindings{"Given": uniform}}, 1)
	must.Fail(t, try(t, dev, pipe, nil, pipeline.Bindings{"Given": indirect}), vk.ErrInvalid, "UNIFORM_BUFFER")
	must.Fail(t, try(t, dev, pipe, nil, pipeline.Bindings{"Given": uniform, "Outputs": uniform}), vk.ErrInvalid, "STORAGE_BUFFER")
	must.Fail(t, pipe.Trace(t.Context(), pipeline.Launch{Indirect: pipeline.Indirect{Buffer: indirect}}), vk.ErrInvalid, "SHADER_DEVICE_ADDRESS")
	must.Fail(t, newCompute(t, dev, "void main() {}").Dispatch(t.Context(), pipeline.Grid{Indirect: pipeline.Indirect{Buffer: uniform}}), vk.ErrInvalid, "INDIRECT_BUFFER")
}
