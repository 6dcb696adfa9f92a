package as_test

import (
	"cmp"
	"errors"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

var changeable = as.Options{Name: "cloth", Refittable: true, Compactable: true}

func open(t *testing.T) *vk.Device {
	t.Helper()
	return devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
}

func flat(z float32) as.Geometry { return as.TriangleList(probe.Triangle(z)) }

func build(t *testing.T, dev *vk.Device, opts as.Options, geometry ...as.Geometry) *as.BLAS {
	t.Helper()
	return must.Get(as.BuildBLASes(t.Context(), dev, []as.Shape{{Geometry: geometry, Options: opts}}, as.BatchOptions{}))(t)[0]
}

func refittableWorld(t *testing.T, dev *vk.Device, instances []as.Instance) *as.TLAS {
	t.Helper()
	world := must.Get(as.NewTLAS(dev, as.Options{Name: "stage", Refittable: true}))(t)
	must.Succeed(t, world.Build(t.Context(), instances))
	return world
}

// expectHeight checks what a ray down at (x, 0.25) hits.
func expectHeight(t *testing.T, p *probe.Probe, world *as.TLAS, x, height float32) {
	t.Helper()
	must.Equal(t, p.Trace(t, world, probe.Down(x, .25))[0].T, 10-height)
}

func tryTrace(t *testing.T, p *probe.Probe, world *as.TLAS) error {
	t.Helper()
	return must.Err(p.Try(t.Context(), world, probe.Down(0, 0)))
}

func TestRefitAndCompact(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, cloth := probe.New(t, dev), build(t, dev, changeable, flat(1))
		instances := []as.Instance{{BLAS: cloth}}
		world := refittableWorld(t, dev, instances)
		expectHeight(t, p, world, .25, 1)

		must.Succeed(t, cloth.Refit(t.Context(), flat(3)))
		must.Fail(t, tryTrace(t, p, world), as.ErrStale, "cloth", "stage")
		must.Succeed(t, world.Refit(t.Context(), instances))
		expectHeight(t, p, world, .25, 3)

		size := cloth.Size()
		must.Succeed(t, as.Compact(t.Context(), cloth, cloth))
		if cloth.Size() > size {
			t.Errorf("compaction grew it from %d to %d bytes", size, cloth.Size())
		}
		must.Fail(t, tryTrace(t, p, world), as.ErrStale, "compacted")
		instances[0].Transform = probe.Moved(5, 0, 1)
		must.Succeed(t, world.Refit(t.Context(), instances))
		must.Succeed(t, as.Compact(t.Context(), cloth))
		expectHeight(t, p, world, 5.25, 4)

		must.Succeed(t, cloth.Refit(t.Context(), flat(-2)))
		must.Succeed(t, world.Build(t.Context(), instances))
		expectHeight(t, p, world, 5.25, -1)
	})
}

func TestATLASGrowsAndShrinks(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, triangle := probe.New(t, dev), build(t, dev, as.Options{}, flat(0))
		world := refittableWorld(t, dev, nil)
		for _, count := range []int{1, 300, 2, 5000} {
			instances := make([]as.Instance, count)
			for i := range instances {
				instances[i] = as.Instance{BLAS: triangle, Transform: probe.Moved(float32(2*i), 0, float32(count%7))}
			}
			must.Succeed(t, world.Build(t.Context(), instances))
			expectHeight(t, p, world, float32(2*count)-1.75, float32(count%7))
			must.Equal(t, p.Trace(t, world, probe.Down(float32(2*count)+.25, .25))[0].Outcome, probe.Miss)
		}
	})
}

func TestATLASKeepsItsBLASesAlive(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p := probe.New(t, dev)
		p.Trace(t, nil, probe.Down(0, 0))
		before := dev.Stats().Objects
		triangle := build(t, dev, as.Options{}, flat(2))
		world := refittableWorld(t, dev, []as.Instance{{BLAS: triangle}})
		triangle.Close()
		triangle.Close()
		// This would take the first one's memory, had that been freed.
		other := build(t, dev, as.Options{}, flat(7))
		expectHeight(t, p, world, .25, 2)
		must.Fail(t, world.Refit(t.Context(), []as.Instance{{BLAS: triangle}}), vk.ErrClosed, "instance 0")
		expectHeight(t, p, world, .25, 2)
		world.Close()
		other.Close()
		must.Equal(t, dev.Stats().Objects, before)
	})
}

func TestTheGPUWritesVerticesAndInstances(t *testing.T) {
	devicetest.NeedProgram(t, "glslangValidator")
	library := must.Get(shaders.Compile(t.Context(), nil, shaders.CompileOptions{Sources: map[string]string{"move.comp": `
		#include "vkrt/instance.glsl"
		layout(binding = 0) buffer Vertices { vec4 vertices[]; };
		layout(binding = 1) buffer Instances { PackedInstance instances[]; };
		layout(push_constant) uniform Push { uvec2 blas; float amount; };
		void main() {
			for (int i = 0; i < 3; i++) { vertices[i].z = amount; }
			mat4 moved = mat4(1.0);
			moved[3] = vec4(10.0 * amount, 0, amount, 1);
			instances[0] = packInstance(blas, moved, 77, 0, 0xFF);
		}`}}))(t)
	type push struct {
		BLAS   vk.Address
		Amount float32
	}
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, move := probe.New(t, dev), must.Get(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library}))(t)
		vertices := must.Get(vk.NewBufferFrom(dev, [][4]float32{{0, 0}, {1, 0}, {0, 1}}))(t)
		cloth, world := build(t, dev, changeable, as.DeviceTriangleList(vertices)), must.Get(as.NewTLAS(dev, changeable))(t)
		packed := []as.PackedInstance{{}, must.Get(as.Instance{BLAS: cloth, Transform: probe.Moved(-5, 0, 0)}.Pack())(t)}
		instances := as.DeviceInstances{Buffer: must.Get(vk.NewBufferFrom(dev, packed))(t), BLASes: []*as.BLAS{cloth}}

		for i, change := range []func(vk.Commands, as.DeviceInstances) error{world.RecordBuildFrom, world.RecordRefitFrom} {
			amount := float32(i + 1)
			must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
				grid := pipeline.Grid{X: 1, Push: push{cloth.Address(), amount}, Bind: pipeline.Bindings{"Vertices": vertices, "Instances": instances.Buffer}}
				return cmp.Or(move.RecordDispatch(cmd, grid), cloth.RecordRefit(cmd, as.DeviceTriangleList(vertices)), change(cmd, instances))
			}))
			expectHeight(t, p, world, 10*amount+.25, 2*amount)
			expectHeight(t, p, world, -4.75, amount)
			must.Equal(t, p.Trace(t, world, probe.Down(10*amount+.25, .25))[0].CustomIndex, 77)
		}
		must.Fail(t, world.BuildFrom(t.Context(), as.DeviceInstances{Buffer: instances.Buffer}), as.ErrInstance, "BLASes")
		must.Fail(t, world.RefitFrom(t.Context(), as.DeviceInstances{}), as.ErrRefit)
	})
}

func TestBoxesRefit(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p := probe.New(t, dev)
		boxes := must.Get(vk.NewBufferFrom(dev, []as.Box{{Min: [3]float32{5, 5, 5}, Max: [3]float32{6, 6, 6}}}))(t)
		shape := build(t, dev, changeable, as.DeviceBoxes(boxes))
		instances := []as.Instance{{BLAS: shape, Hits: p.Table.Add(probe.Hits("spheres", 0))}}
		world := refittableWorld(t, dev, instances)
		must.Equal(t, p.Trace(t, world, probe.Down(0, 0))[0].Outcome, probe.Miss)
		must.Succeed(t, boxes.Write(t.Context(), 0, []as.Box{{Min: [3]float32{-1, -1, -1}, Max: [3]float32{1, 1, 1}}}))
		must.Succeed(t, cmp.Or(shape.Refit(t.Context(), as.DeviceBoxes(boxes)), world.Refit(t.Context(), instances)))
		must.Equal(t, p.Trace(t, world, probe.Down(0, 0))[0].T, 9)
	})
}

func TestADiscardedRecordingChangesNothing(t *testing.T) {
	dev := open(t)
	p, cloth, gaveUp := probe.New(t, dev), build(t, dev, changeable, flat(1)), errors.New("gave up")
	world := refittableWorld(t, dev, []as.Instance{{BLAS: cloth}})
	expectHeight(t, p, world, .25, 1)
	before := dev.Stats().Objects

	var unborn []*as.BLAS
	must.Fail(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
		unborn = must.Get(as.RecordBuildBLASes(cmd, []as.Shape{{Geometry: []as.Geometry{flat(9)}}}, as.BatchOptions{}))(t)
		many := make([]as.Instance, 1000)
		for i := range many {
			many[i].BLAS = unborn[0]
		}
		return cmp.Or(cloth.RecordRefit(cmd, flat(5)), world.RecordBuild(cmd, many), gaveUp)
	}), gaveUp)
	expectHeight(t, p, world, .25, 1)
	must.Equal(t, dev.Stats().Objects, before)
	must.Fail(t, world.Build(t.Context(), []as.Instance{{BLAS: unborn[0]}}), as.ErrNotBuilt)
}

func TestTwoRecordingsCannotOvertakeEachOther(t *testing.T) {
	dev := open(t)
	p, instances := probe.New(t, dev), []as.Instance{{BLAS: build(t, dev, changeable, flat(1))}}
	world := refittableWorld(t, dev, instances)
	must.Fail(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
		return cmp.Or(world.RecordRefit(cmd, instances), tryTrace(t, p, world))
	}), as.ErrConflict, "stage")

	bind := pipeline.Bindings{
		"world": world, "Rays": must.Get(vk.NewBuffer[probe.Ray](dev, 1))(t), "Results": must.Get(vk.NewBuffer[probe.Result](dev, 1))(t),
	}
	must.Fail(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
		must.Succeed(t, p.Pipeline.RecordTrace(cmd, pipeline.Launch{Table: p.Table, Width: 1, Height: 1, Bind: bind}))
		must.Succeed(t, instances[0].BLAS.Refit(t.Context(), flat(2)))
		return nil
	}), as.ErrConflict, "cloth")
}
