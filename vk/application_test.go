package vk_test

import (
	"math/bits"
	"strings"
	"sync"
	"testing"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// application makes Vulkan objects of its own on a device, and destroys them when the test ends. The validation
// layer would report it if the library had destroyed one first.
type application struct {
	vk.Handles
	tb     testing.TB
	vulkan *raw.DeviceCommands
	buffer raw.CommandBuffer
}

func newApplication(tb testing.TB, dev *vk.Device) *application {
	tb.Helper()
	app := &application{Handles: dev.Handles(), tb: tb, vulkan: commandsOf(tb, dev)}
	pool := create(app, app.vulkan.CreateCommandPool, app.vulkan.DestroyCommandPool, &raw.CommandPoolCreateInfo{
		SType: raw.StructureTypeCommandPoolCreateInfo, Flags: raw.CommandPoolCreateResetCommandBufferBit, QueueFamilyIndex: app.QueueFamily,
	})
	app.check(app.vulkan.AllocateCommandBuffers(app.Device,
		&raw.CommandBufferAllocateInfo{SType: raw.StructureTypeCommandBufferAllocateInfo, CommandPool: pool, CommandBufferCount: 1}, &app.buffer))
	return app
}

func (app *application) check(result raw.Result) {
	if result != raw.Success {
		app.tb.Fatal("a call of the application's failed: ", result)
	}
}

func create[Info, Handle any](app *application, construct func(raw.Device, *Info, *Handle) raw.Result, destroy func(raw.Device, Handle), info *Info) Handle {
	var handle Handle
	app.check(construct(app.Device, info, &handle))
	app.tb.Cleanup(func() {
		app.check(app.vulkan.QueueWaitIdle(app.Queue))
		destroy(app.Device, handle)
	})
	return handle
}

func (app *application) allocate(needs raw.MemoryRequirements) raw.DeviceMemory {
	return create(app, app.vulkan.AllocateMemory, app.vulkan.FreeMemory, &raw.MemoryAllocateInfo{
		SType: raw.StructureTypeMemoryAllocateInfo, AllocationSize: needs.Size, MemoryTypeIndex: uint32(bits.TrailingZeros32(needs.MemoryTypeBits)),
		PNext: unsafe.Pointer(&raw.MemoryAllocateFlagsInfo{SType: raw.StructureTypeMemoryAllocateFlagsInfo, Flags: raw.MemoryAllocateDeviceAddressBit}),
	})
}

func (app *application) newBuffer(size int, usage raw.BufferUsageFlags) vk.ForeignBuffer {
	handle := create(app, app.vulkan.CreateBuffer, app.vulkan.DestroyBuffer,
		&raw.BufferCreateInfo{SType: raw.StructureTypeBufferCreateInfo, Size: raw.DeviceSize(size), Usage: usage})
	var needs raw.MemoryRequirements
	app.vulkan.GetBufferMemoryRequirements(app.Device, handle, &needs)
	app.check(app.vulkan.BindBufferMemory(app.Device, handle, app.allocate(needs), 0))
	return vk.ForeignBuffer{Handle: handle, Size: size, Usage: usage}
}

const (
	bufferCopies = raw.BufferUsageTransferSrcBit | raw.BufferUsageTransferDstBit
	imageCopies  = raw.ImageUsageTransferSrcBit | raw.ImageUsageTransferDstBit
)

// adoptBuffer puts data 256 bytes into a buffer of the application's, as an engine that sub-allocates would.
func adoptBuffer[T any](app *application, dev *vk.Device, usage raw.BufferUsageFlags, data ...T) *vk.Buffer[T] {
	const offset = 256
	foreign := app.newBuffer(offset+len(gpu.Bytes(data)), usage|bufferCopies)
	foreign.Offset, foreign.Size = offset, foreign.Size-offset
	adopted := must.Get(vk.AdoptBuffer[T](dev, foreign))(app.tb)
	must.Succeed(app.tb, adopted.Write(app.tb.Context(), 0, data))
	return adopted
}

// newImage makes an image of 4 by 4 pixels, in the given layout.
func (app *application) newImage(format raw.Format, usage raw.ImageUsageFlags, layout raw.ImageLayout) vk.ForeignImage {
	handle := create(app, app.vulkan.CreateImage, app.vulkan.DestroyImage, &raw.ImageCreateInfo{
		SType: raw.StructureTypeImageCreateInfo, ImageType: raw.ImageType2D, Format: format, Usage: usage,
		Extent: raw.Extent3D{Width: 4, Height: 4, Depth: 1}, MipLevels: 1, ArrayLayers: 1, Samples: raw.SampleCount1Bit,
	})
	var needs raw.MemoryRequirements
	app.vulkan.GetImageMemoryRequirements(app.Device, handle, &needs)
	app.check(app.vulkan.BindImageMemory(app.Device, handle, app.allocate(needs), 0))
	img := vk.ForeignImage{Handle: handle, Layout: layout, Config: vk.ImageConfig{Width: 4, Height: 4, Format: vk.FormatOf(format), Usage: usage}}
	app.begin()
	app.transition(app.buffer, img, raw.ImageLayoutUndefined)
	app.submit()
	return img
}

// transition moves an image to its own layout. The validation layer objects unless it is in the layout from.
func (app *application) transition(buffer raw.CommandBuffer, img vk.ForeignImage, from raw.ImageLayout) {
	aspects := raw.ImageAspectColorBit
	if name := img.Config.Format.String(); strings.Contains(name, "_S8_") {
		aspects = raw.ImageAspectDepthBit | raw.ImageAspectStencilBit
	} else if strings.HasPrefix(name, "D") {
		aspects = raw.ImageAspectDepthBit
	}
	const all = raw.PipelineStageAllCommandsBit
	app.vulkan.CmdPipelineBarrier(buffer, all, all, 0, 0, nil, 0, nil, 1, &raw.ImageMemoryBarrier{
		SType: raw.StructureTypeImageMemoryBarrier, OldLayout: from, NewLayout: img.Layout, Image: img.Handle,
		SrcQueueFamilyIndex: raw.QueueFamilyIgnored, DstQueueFamilyIndex: raw.QueueFamilyIgnored,
		SubresourceRange: raw.ImageSubresourceRange{AspectMask: aspects, LevelCount: 1, LayerCount: 1},
	})
}

// expectLayout has the validation layer check that an image is in the layout that it was adopted in.
func (app *application) expectLayout(img vk.ForeignImage) {
	app.begin()
	app.transition(app.buffer, img, img.Layout)
	app.submit()
}

var beginInfo = raw.CommandBufferBeginInfo{SType: raw.StructureTypeCommandBufferBeginInfo}

func (app *application) begin() {
	app.check(app.vulkan.ResetCommandBuffer(app.buffer, 0))
	app.check(app.vulkan.BeginCommandBuffer(app.buffer, &beginInfo))
}

func (app *application) submit() {
	app.check(app.vulkan.EndCommandBuffer(app.buffer))
	app.check(app.vulkan.QueueSubmit(app.Queue, 1, &raw.SubmitInfo{SType: raw.StructureTypeSubmitInfo, CommandBufferCount: 1, PCommandBuffers: &app.buffer}, 0))
	app.check(app.vulkan.QueueWaitIdle(app.Queue))
}

const outputsBlock = "layout(binding = 0) buffer Outputs { vec4 outputs[]; };\n"

const rayTracing = "#extension GL_EXT_ray_tracing : require\n"

// testShaders all write to "Outputs".
var testShaders = map[string]string{
	"fetch.comp": outputsBlock + `layout(binding = 1) uniform sampler2D source;
		void main() { outputs[0] = texelFetch(source, ivec2(1, 2), 0); }`,
	"levels.comp": outputsBlock + `layout(binding = 1) uniform sampler2D source;
		void main() {
			vec2 at = vec2(0.5, 2.0 / 64.0);
			outputs[0] = vec4(textureLod(source, at, 0).r, textureLod(source, at, 2.25).r, textureLod(source, at, 6).r,
			                  textureGrad(source, at, vec2(0.25, 0), vec2(0, 1.0 / 64.0)).r);
		}`,
	"cubes.comp": outputsBlock + `layout(binding = 1) uniform samplerCubeArray cubes;
		layout(binding = 2, r32f) uniform image2D face;
		void main() {
			outputs[0] = vec4(textureLod(cubes, vec4(1, 0, 0, 0), 0).r, textureLod(cubes, vec4(0, -1, 0, 1), 0).r,
			                  textureLod(cubes, vec4(0, 0, -1, 1), 1).r, imageSize(face).x);
			imageStore(face, ivec2(0), vec4(99));
		}`,
	"texels.comp": outputsBlock + `layout(binding = 1) uniform samplerBuffer colours;
		layout(binding = 2, r32ui) uniform uimageBuffer counts;
		void main() { outputs[0] = texelFetch(colours, 1); imageStore(counts, 1, uvec4(textureSize(colours))); }`,
	"count.comp": outputsBlock + `void main() { outputs[0] += 1.0; }`,

	// The rays start above (0.25, 0.25), at the height in "Start". Each writes its distance, and the depth of its pixel.
	"down.rgen": rayTracing + outputsBlock + `layout(binding = 1) uniform accelerationStructureEXT world;
		layout(binding = 2) uniform Start { float height; };
		layout(binding = 3) uniform sampler2D depths;
		layout(binding = 4, r32f) uniform image2D distances;
		layout(location = 0) rayPayloadEXT float t;
		void main() {
			traceRayEXT(world, 0, 0xFF, 0, 1, 0, vec3(0.25, 0.25, height), 0.0, vec3(0, 0, -1), 100.0, 0);
			ivec2 pixel = ivec2(gl_LaunchIDEXT.xy);
			outputs[pixel.x] = vec4(t, texelFetch(depths, pixel, 0).r, 0, 0);
			imageStore(distances, pixel, vec4(t));
		}`,
	"down.rmiss": rayTracing + `layout(location = 0) rayPayloadInEXT float t; void main() { t = -1.0; }`,
	"down.rchit": rayTracing + `layout(location = 0) rayPayloadInEXT float t; void main() { t = gl_HitTEXT; }`,
}

var compiledShaders struct {
	once    sync.Once
	library *shaders.Library
	err     error
}

func library(tb testing.TB) *shaders.Library {
	tb.Helper()
	devicetest.NeedProgram(tb, "glslangValidator")
	c := &compiledShaders
	c.once.Do(func() {
		c.library, c.err = shaders.Compile(tb.Context(), nil, shaders.CompileOptions{Sources: testShaders})
	})
	return must.Get(c.library, c.err)(tb)
}

func newCompute(tb testing.TB, dev *vk.Device, shader string) *pipeline.Compute {
	tb.Helper()
	return must.Get(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library(tb), Shader: shader}))(tb)
}

// dispatch runs one invocation, and returns its output.
func dispatch(t *testing.T, dev *vk.Device, compute *pipeline.Compute, bind pipeline.Bindings) ([4]float32, error) {
	t.Helper()
	outputs := must.Get(vk.NewBuffer[[4]float32](dev, 1))(t)
	bind["Outputs"] = outputs
	err := compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: bind})
	return read(t, outputs)[0], err
}

func expectNear(t *testing.T, what string, got, want []float32, tolerance float32) {
	t.Helper()
	for i := range want {
		if len(got) != len(want) || !(max(got[i]-want[i], want[i]-got[i]) <= tolerance) {
			t.Errorf("%s: got %v, want %v", what, got, want)
			return
		}
	}
}
