package pipeline_test

import (
	"cmp"
	"log/slog"
	"slices"
	"testing"
	"unsafe"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// application is a program with a device and a command buffer of its own, made through package raw.
type application struct {
	vk      *raw.DeviceCommands
	foreign vk.Foreign
	pool    raw.CommandPool
	buffer  raw.CommandBuffer
}

func succeeds(t *testing.T, result raw.Result) {
	t.Helper()
	must.Succeed(t, gpu.Check("the application's call", result))
}

// newApplication borrows an instance of the library's, whose validation layer then fails the test.
func newApplication(t *testing.T) *application {
	t.Helper()
	handles := open(t).Handles()
	instance := must.Get(raw.Load())(t).Instance(handles.Instance)
	extensions := []*byte{
		raw.CString("VK_KHR_acceleration_structure"), raw.CString("VK_KHR_ray_tracing_pipeline"), raw.CString("VK_KHR_deferred_host_operations"),
	}
	pipelines := raw.PhysicalDeviceRayTracingPipelineFeaturesKHR{
		SType: raw.StructureTypePhysicalDeviceRayTracingPipelineFeaturesKHR, RayTracingPipeline: raw.True,
	}
	structures := raw.PhysicalDeviceAccelerationStructureFeaturesKHR{
		SType: raw.StructureTypePhysicalDeviceAccelerationStructureFeaturesKHR, PNext: unsafe.Pointer(&pipelines), AccelerationStructure: raw.True,
	}
	core := raw.PhysicalDeviceVulkan12Features{
		SType: raw.StructureTypePhysicalDeviceVulkan12Features, PNext: unsafe.Pointer(&structures), BufferDeviceAddress: raw.True,
	}
	succeeds(t, instance.CreateDevice(handles.PhysicalDevice, &raw.DeviceCreateInfo{
		SType: raw.StructureTypeDeviceCreateInfo, PNext: unsafe.Pointer(&core),
		EnabledExtensionCount: uint32(len(extensions)), PpEnabledExtensionNames: &extensions[0],
		QueueCreateInfoCount: 1, PQueueCreateInfos: &raw.DeviceQueueCreateInfo{
			SType: raw.StructureTypeDeviceQueueCreateInfo, QueueFamilyIndex: handles.QueueFamily, QueueCount: 1, PQueuePriorities: new(float32(1)),
		},
	}, &handles.Device))

	app := &application{vk: instance.Device(handles.Device)}
	app.vk.GetDeviceQueue(handles.Device, handles.QueueFamily, 0, &handles.Queue)
	app.foreign = vk.Foreign{Handles: handles, Enabled: []string{"bufferDeviceAddress", "accelerationStructure", "rayTracingPipeline"}}
	succeeds(t, app.vk.CreateCommandPool(handles.Device,
		&raw.CommandPoolCreateInfo{SType: raw.StructureTypeCommandPoolCreateInfo, QueueFamilyIndex: handles.QueueFamily}, &app.pool))
	succeeds(t, app.vk.AllocateCommandBuffers(handles.Device,
		&raw.CommandBufferAllocateInfo{SType: raw.StructureTypeCommandBufferAllocateInfo, CommandPool: app.pool, CommandBufferCount: 1}, &app.buffer))
	t.Cleanup(func() {
		app.vk.DestroyCommandPool(handles.Device, app.pool)
		app.vk.DestroyDevice(handles.Device)
	})
	return app
}

func (app *application) adopt(t *testing.T) *vk.Device {
	t.Helper()
	dev := must.Get(vk.Adopt(app.foreign, vk.Options{Portable: true, Logger: slog.New(slog.NewTextHandler(t.Output(), nil))}))(t)
	t.Cleanup(dev.Close)
	return dev
}

func TestRecordIntoTheApplicationsCommandBuffer(t *testing.T) {
	app := newApplication(t)
	dev := app.adopt(t)
	must.Equal(t, dev.Handles(), app.foreign.Handles)
	pipe, world := newPipeline(t, dev, basic(), pipeline.Config{}), must.Get(as.NewTLAS(dev, as.Options{}))(t)
	outputs, got := buffer[float32](t, dev, 0, 0, 5), make([]float32, 3)

	succeeds(t, app.vk.BeginCommandBuffer(app.buffer, &raw.CommandBufferBeginInfo{SType: raw.StructureTypeCommandBufferBeginInfo}))
	handle, offset := outputs.Handle()
	const two = 0x40000000
	app.vk.CmdFillBuffer(app.buffer, handle, raw.DeviceSize(offset), 8, two)
	done := must.Get(dev.RecordInto(app.buffer, func(cmd vk.Commands) error {
		built := must.Get(as.RecordBuildBLASes(cmd, []as.Shape{{Geometry: []as.Geometry{as.TriangleList(probe.Triangle(4))}}}, as.BatchOptions{}))(t)
		return cmp.Or(world.RecordBuild(cmd, []as.Instance{{BLAS: built[0]}}),
			pipe.RecordTrace(cmd, pipeline.Launch{Width: 1, Height: 1, Bind: pipeline.Bindings{"world": world, "Outputs": outputs}}),
			outputs.RecordRead(cmd, 0, got))
	}))(t)
	// What the library recorded outlives its objects until the application is done.
	pipe.Close()
	world.Close()
	outputs.Close()
	succeeds(t, app.vk.EndCommandBuffer(app.buffer))
	queue := app.foreign.Handles.Queue
	succeeds(t, app.vk.QueueSubmit(queue, 1, &raw.SubmitInfo{SType: raw.StructureTypeSubmitInfo, CommandBufferCount: 1, PCommandBuffers: &app.buffer}, 0))
	succeeds(t, app.vk.QueueWaitIdle(queue))
	must.Succeed(t, done())
	must.Equal(t, got, []float32{6, 2, 5})
}

func TestAFeatureThatTheDeviceLacksIsNamed(t *testing.T) {
	app := newApplication(t)
	dev := app.adopt(t)
	for feature, source := range map[string]string{
		"shaderInt64":              "void main() { outputs[0] = float(int64_t(outputs[1]) << 40); }",
		"shaderFloat16":            "void main() { outputs[0] = float(float16_t(outputs[1]) * 2.0hf); }",
		"storageBuffer16BitAccess": "layout(binding = 2) buffer A { uint16_t a[]; }; void main() { a[0] = a[1]; }",
		"runtimeDescriptorArray":   "layout(binding = 2) buffer A { uint a; } as[]; void main() { as[gl_NumWorkGroups.x].a = 1; }",
		"rayQuery":                 "void main() { rayQueryEXT query; rayQueryInitializeEXT(query, world, 0, 0xFF, DOWN); }",
	} {
		_, err := pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: compile(t, sources{"needy.comp": source})})
		must.Fail(t, err, vk.ErrUnsupported, "needy.comp", feature, "Foreign.Enabled")
	}
	launch := pipeline.Launch{Indirect: pipeline.Indirect{Buffer: buffer[uint32](t, dev, 1, 1, 1)}}
	must.Fail(t, newPipeline(t, dev, basic(), pipeline.Config{}).Trace(t.Context(), launch), vk.ErrUnsupported, "TraceRaysIndirect")

	app.foreign.Enabled = []string{"bufferDeviceAddress", "noSuchFeature"}
	must.Fail(t, must.Err(vk.Adopt(app.foreign, vk.Options{})), vk.ErrUnsupported, "noSuchFeature")
	app.foreign.Enabled = nil
	must.Fail(t, must.Err(vk.Adopt(app.foreign, vk.Options{})), vk.ErrUnsupported, "bufferDeviceAddress")
	must.Fail(t, must.Err(vk.Adopt(vk.Foreign{}, vk.Options{})), vk.ErrInvalid)
}

func TestAnAbandonedRecordingLeavesTheTableUsable(t *testing.T) {
	app := newApplication(t)
	dev := app.adopt(t)
	pipe, world := newPipeline(t, dev, basic().with("a.rchit", hitWritesRecord), pipeline.Config{}), layers(t, dev, 1)
	launch := pipeline.Launch{Table: pipe.NewTable(), Width: 1, Height: 1}
	launch.Bind, _ = withOutputs(t, dev, 1, world)
	at := launch.Table.Add(scaled(0))
	// The first recording holds the upload of the whole table, and the second that of one record.
	for _, scale := range []float32{1, 2} {
		must.Succeed(t, launch.Table.Set(at, scaled(scale)))
		succeeds(t, app.vk.BeginCommandBuffer(app.buffer, &raw.CommandBufferBeginInfo{SType: raw.StructureTypeCommandBufferBeginInfo}))
		must.Get(dev.RecordInto(app.buffer, func(cmd vk.Commands) error { return pipe.RecordTrace(cmd, launch) }))(t)
		must.Succeed(t, dev.Abandon(app.buffer))
		succeeds(t, app.vk.ResetCommandPool(app.foreign.Handles.Device, app.pool, 0))
		expectTrace(t, dev, pipe, pipeline.Launch{Table: launch.Table, Bind: world}, scale)
	}
}

func TestRequirementsListAllAtOnce(t *testing.T) {
	library := compile(t, basic().with("a.rchit", floatPayload+`layout(binding = 2) buffer A { uint16_t a; } as[];
		void main() { value = float(int64_t(as[nonuniformEXT(gl_InstanceID)].a) << 40); }`))
	features := []string{"shaderInt64", "storageBuffer16BitAccess", "runtimeDescriptorArray", "shaderStorageBufferArrayNonUniformIndexing"}
	app := newApplication(t)
	must.Fail(t, must.Err(pipeline.New(app.adopt(t), pipeline.Config{Shaders: library})), vk.ErrUnsupported, features...)

	needs := pipeline.Requirements(library)
	for _, name := range append(features, "rayTracingPipeline", "accelerationStructure", "descriptorBindingPartiallyBound", "VK_KHR_deferred_host_operations") {
		if !slices.Contains(needs.Names(), name) {
			t.Errorf("%+v lacks %s", needs, name)
		}
	}
	// The list is enough: a device that is said to have nothing else makes the pipeline.
	dev := must.Get(vk.Adopt(vk.Foreign{Handles: open(t).Handles(), Enabled: needs.Names()}, vk.Options{}))(t)
	defer dev.Close()
	must.Succeed(t, must.Err(pipeline.New(dev, pipeline.Config{Shaders: library})))

	must.Equal(t, len(pipeline.Requirements(compile(t, sources{"a.comp": "void main() {}"})).Extensions), 0)
	must.Equal(t, pipeline.Requirements(), pipeline.Requirements(compile(t, basic())))
}
