package as_test

import (
	"cmp"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

const buildInput = raw.BufferUsageAccelerationStructureBuildInputReadOnlyBitKHR | raw.BufferUsageShaderDeviceAddressBit

// adopt adopts a buffer that holds items after skip bytes, and says that it has a usage.
func adopt[T any](t *testing.T, dev *vk.Device, usage raw.BufferUsageFlags, skip int, items ...T) *vk.Buffer[T] {
	t.Helper()
	handle, _ := bufferOf(t, dev, append(make([]byte, skip), gpu.Bytes(items)...)...).Handle()
	return must.Get(vk.AdoptBuffer[T](dev, vk.ForeignBuffer{Handle: handle, Offset: skip, Size: len(gpu.Bytes(items)), Usage: usage}))(t)
}

func TestAdoptedBuffersAsInput(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		vertices, indices := adopt(t, dev, buildInput, 4, probe.Triangle(2)...), adopt[uint16](t, dev, buildInput, 2, 0, 1, 2)
		b, world := build(t, dev, as.Options{}, as.DeviceTriangles(vertices, indices)), refittableWorld(t, dev, nil)
		packed := must.Get(as.Instance{BLAS: b, Transform: probe.Moved(5, 0, 1)}.Pack())(t)
		tryInstances := func(usage raw.BufferUsageFlags, skip int) error {
			return world.BuildFrom(t.Context(), as.DeviceInstances{Buffer: adopt(t, dev, usage, skip, packed), BLASes: []*as.BLAS{b}})
		}
		must.Succeed(t, tryInstances(buildInput, 16))
		expectHeight(t, probe.New(t, dev), world, 5.25, 3)

		const addressOnly = raw.BufferUsageShaderDeviceAddressBit
		try := func(g as.Geometry) error { return must.Err(as.BuildBLAS(t.Context(), dev, g)) }
		must.Fail(t, tryInstances(buildInput, 8), as.ErrInstance, "multiple of 16")
		must.Fail(t, tryInstances(addressOnly, 0), vk.ErrInvalid, "BUILD_INPUT")
		must.Fail(t, try(as.DeviceTriangleList(adopt(t, dev, buildInput&^addressOnly, 0, probe.Triangle(0)...))), vk.ErrInvalid, "DEVICE_ADDRESS")
		must.Fail(t, try(as.DeviceTriangles(vertices, adopt[uint32](t, dev, addressOnly, 0, 0, 1, 2))), vk.ErrInvalid, "BUILD_INPUT")
		must.Fail(t, try(as.DeviceBoxes(adopt(t, dev, buildInput, 4, as.Box{}))), as.ErrGeometry, "multiple of 8")
	})
}

// beginCommandBuffer returns a command buffer such as an application would own.
func beginCommandBuffer(t *testing.T, dev *vk.Device) (buffer raw.CommandBuffer) {
	t.Helper()
	d := (*gpu.Device)(dev)
	pool := must.Get(gpu.Create(d, "vkCreateCommandPool", d.VK().CreateCommandPool,
		&raw.CommandPoolCreateInfo{SType: raw.StructureTypeCommandPoolCreateInfo, QueueFamilyIndex: dev.Handles().QueueFamily}))(t)
	t.Cleanup(func() { d.VK().DestroyCommandPool(d.Handle(), pool) })
	must.Equal(t, d.VK().AllocateCommandBuffers(d.Handle(),
		&raw.CommandBufferAllocateInfo{SType: raw.StructureTypeCommandBufferAllocateInfo, CommandPool: pool, CommandBufferCount: 1}, &buffer), raw.Success)
	must.Equal(t, d.VK().BeginCommandBuffer(buffer, &raw.CommandBufferBeginInfo{SType: raw.StructureTypeCommandBufferBeginInfo}), raw.Success)
	return buffer
}

func TestAnAbandonedRecordingChangesNothing(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, cloth := probe.New(t, dev), build(t, dev, changeable, flat(1))
		world, unbuilt := refittableWorld(t, dev, []as.Instance{{BLAS: cloth}}), must.Get(as.NewTLAS(dev, as.Options{}))(t)
		expectHeight(t, p, world, .25, 1)
		before, buffer := dev.Stats().Objects, beginCommandBuffer(t, dev)

		var added []*as.BLAS
		must.Succeed(t, must.Err(dev.RecordInto(buffer, func(cmd vk.Commands) error {
			added = must.Get(as.RecordBuildBLASes(cmd, []as.Shape{{Geometry: []as.Geometry{flat(9)}}}, as.BatchOptions{}))(t)
			instances := []as.Instance{{BLAS: cloth, Flags: as.Hidden}, {BLAS: added[0]}, {BLAS: cloth}}
			return cmp.Or(cloth.RecordRefit(cmd, flat(5)), world.RecordBuild(cmd, instances), unbuilt.RecordBuild(cmd, instances))
		})))
		must.Succeed(t, dev.Abandon(buffer))

		expectHeight(t, p, world, .25, 1)
		must.Equal(t, dev.Stats().Objects, before)
		must.Fail(t, tryTrace(t, p, unbuilt), as.ErrNotBuilt)
		must.Fail(t, world.Build(t.Context(), []as.Instance{{BLAS: added[0]}}), as.ErrNotBuilt, "abandoned")
		must.Succeed(t, world.Refit(t.Context(), []as.Instance{{BLAS: cloth, Flags: as.Hidden}}))
		must.Equal(t, p.Trace(t, world, probe.Down(.25, .25))[0].Outcome, probe.Miss)
	})
}

func TestASteadyRefitAllocatesNothing(t *testing.T) {
	devicetest.NeedAllocationCounts(t)
	dev := open(t)
	geometry := []as.Geometry{as.DeviceTriangleList(adopt(t, dev, buildInput, 0, probe.Triangle(0)...)), flat(1).Transformed(probe.Moved(1, 0, 0))}
	cloth := build(t, dev, changeable, geometry...)
	instances := []as.Instance{{BLAS: cloth}, {BLAS: cloth, Flags: as.Hidden, Transform: [16]float32{15: 1}}}
	world := refittableWorld(t, dev, instances)
	frame := func(cmd vk.Commands) error {
		return cmp.Or(cloth.RecordRefit(cmd, geometry...), world.RecordRefit(cmd, instances))
	}
	if n := testing.AllocsPerRun(20, func() { must.Succeed(t, dev.Do(t.Context(), frame)) }); n > 0 {
		t.Errorf("a frame makes %v allocations", n)
	}
}
