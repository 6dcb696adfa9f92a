package pipeline_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

const goroutines = 8

// buildAndTrace makes a world of its own, and traces it with a pipeline and a table that may be shared.
func buildAndTrace(ctx context.Context, p *probe.Probe, height float32) error {
	triangle, err := as.BuildBLAS(ctx, p.Device, as.TriangleList(probe.Triangle(height)))
	if err != nil {
		return err
	}
	world, err := as.BuildTLAS(ctx, p.Device, []as.Instance{{BLAS: triangle}})
	triangle.Close()
	if err != nil {
		return err
	}
	defer world.Close()
	got, err := p.Try(ctx, world, probe.Down(.25, .25))
	if err == nil && (got[0].T < 9.99-height || got[0].T > 10.01-height) {
		return fmt.Errorf("a triangle at %g was hit at t = %g", height, got[0].T)
	}
	return err
}

func TestGoroutinesShareADevice(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, library := probe.New(t, dev), lifeShaders(t)
		var group errgroup.Group
		for i := range goroutines {
			group.Go(func() error {
				for round := range 10 {
					if err := buildAndTrace(t.Context(), p, float32(i-round)); err != nil {
						return err
					}
				}
				return (&life{dev: dev, library: library}).run(t.Context())
			})
		}
		must.Succeed(t, group.Wait())
		p.Pipeline.Close()
		must.Equal(t, dev.Stats().Objects, 0)
	})
}

func TestClosingADeviceThatGoroutinesUse(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p := probe.New(t, dev)
		var group errgroup.Group
		var started sync.WaitGroup
		started.Add(goroutines)
		for range goroutines {
			group.Go(func() error {
				err := buildAndTrace(t.Context(), p, 1)
				for started.Done(); err == nil; {
					err = buildAndTrace(t.Context(), p, 2)
				}
				if errors.Is(err, vk.ErrClosed) {
					return nil
				}
				return err
			})
		}
		started.Wait()
		dev.Close()
		must.Succeed(t, group.Wait())
	})
}

// animation is a frame loop: it moves a camera and instances, changes a record, and traces.
type animation struct {
	dev       *vk.Device
	pipe      *pipeline.Pipeline
	world     *as.TLAS
	instances []as.Instance
	outputs   *vk.Buffer[float32]
	launch    pipeline.Launch
	record    light
	rebuild   bool
}

func newAnimation(tb testing.TB, dev *vk.Device) *animation {
	tb.Helper()
	a := &animation{dev: dev, world: must.Get(as.NewTLAS(dev, as.Options{Refittable: true}))(tb)}
	a.pipe = newPipeline(tb, dev, basic().with("a.rgen", `#include "vkrt/camera.glsl"
		layout(location = 0) rayPayloadEXT float value;
		layout(push_constant) uniform Push { float power; };
		void main() { traceRayEXT(world, 0, 0xFF, 0, 1, 0, DOWN, 0); outputs[0] = value + camera.time + power; }`,
	).with("a.rchit", hitWritesRecord), pipeline.Config{})
	a.launch = pipeline.Launch{Table: a.pipe.NewTable(), Width: 1, Height: 1, Camera: new(pipeline.Camera), Push: &a.record}
	a.launch.Bind, a.outputs = withOutputs(tb, dev, 1, pipeline.Bindings{"world": a.world})
	a.launch.Table.Add(scaled(0))
	triangle := blas(tb, dev, as.TriangleList(probe.Triangle(0)))
	for range 100 {
		a.instances = append(a.instances, as.Instance{BLAS: triangle})
	}
	must.Succeed(tb, a.world.Build(tb.Context(), a.instances))
	return a
}

// frame leaves 3n in the outputs.
func (a *animation) frame(ctx context.Context, n int) error {
	a.launch.Camera.Time, a.record = float32(n), light{Power: float32(n), Colour: [3]float32{0, 0, 1}}
	for i := range a.instances {
		a.instances[i].Transform = probe.Moved(float32(2*i), 0, float32(n%5))
	}
	_, err := a.dev.Submit(ctx, func(cmd vk.Commands) error {
		change := a.world.RecordRefit
		if a.rebuild {
			change = a.world.RecordBuild
		}
		return cmp.Or(a.launch.Table.SetRecord(0, sbt.Record{Group: "hit", Data: &a.record}), change(cmd, a.instances), a.pipe.RecordTrace(cmd, a.launch))
	})
	return err
}

func TestFramesOfRefitsAndRebuilds(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		a, objects := newAnimation(t, dev), 0
		for n := range 60 {
			a.rebuild = n%3 == 0
			must.Succeed(t, a.frame(t.Context(), n))
			if n%10 == 9 {
				must.Equal(t, read(t, a.outputs), []float32{float32(3 * n)})
				objects = cmp.Or(objects, dev.Stats().Objects)
				must.Equal(t, dev.Stats().Objects, objects)
			}
		}
	})
}

// recordingAllocations counts what record allocates once it is warm, apart from what a submission does.
func recordingAllocations(t *testing.T, dev *vk.Device, record func(vk.Commands) error) (allocations float64) {
	t.Helper()
	for range 3 {
		must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) (err error) {
			allocations = testing.AllocsPerRun(20, func() { err = cmp.Or(err, record(cmd)) })
			return err
		}))
	}
	return allocations
}

func TestAWarmLaunchAllocatesNothing(t *testing.T) {
	devicetest.NeedAllocationCounts(t)
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		a := newAnimation(t, dev)
		must.Equal(t, recordingAllocations(t, dev, func(cmd vk.Commands) error {
			a.launch.Camera.Time++
			a.record.Power++
			return cmp.Or(a.launch.Table.SetRecord(0, sbt.Record{Group: "hit", Data: &a.record}), a.pipe.RecordTrace(cmd, a.launch))
		}), 0)

		compute, grid := newCompute(t, dev, usesImages), pipeline.Grid{X: 1}
		grid.Bind, _ = withOutputs(t, dev, 6, imageBindings(t, dev))
		must.Equal(t, recordingAllocations(t, dev, func(cmd vk.Commands) error { return compute.RecordDispatch(cmd, grid) }), 0)
	})
}

func TestIndependentLaunchesKeepTheirOwnCamerasAndRecords(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		a := newAnimation(t, dev)
		var groups []func(vk.Commands) error
		var outputs []*vk.Buffer[float32]
		for i := range 4 {
			launch := a.launch
			launch.Camera, launch.Push = &pipeline.Camera{Time: float32(100 * i)}, float32(0)
			bind, output := withOutputs(t, dev, 1, pipeline.Bindings{"world": a.world})
			launch.Bind, outputs = bind, append(outputs, output)
			groups = append(groups, func(cmd vk.Commands) error {
				if i%2 == 0 {
					must.Succeed(t, launch.Table.Set(0, scaled(float32(i+1))))
				}
				return a.pipe.RecordTrace(cmd, launch)
			})
		}
		must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return cmd.Independent(groups...) }))
		for i, want := range []float32{1, 101, 203, 303} {
			must.Equal(t, read(t, outputs[i]), []float32{want})
		}
	})
}

// A fill and a dispatch that write one buffer are a hazard to the validation layer exactly when no barrier is between them.
func TestACameraPutsNoBarrierBeforeAnIndependentDispatch(t *testing.T) {
	t.Setenv("VK_KHRONOS_VALIDATION_SYNCVAL_SHADER_ACCESSES_HEURISTIC", "1") // newer layers ignore shaders otherwise
	devicetest.Need(t)
	dev := must.Get(vk.Open(vk.Options{Validate: true, Logger: slog.New(slog.DiscardHandler)}))(t)
	defer dev.Close()
	compute := newCompute(t, dev, "#include \"vkrt/camera.glsl\"\nvoid main() { outputs[0] = camera.time; }")
	grid := pipeline.Grid{X: 1, Camera: new(pipeline.Camera)}
	outputs := buffer[float32](t, dev, 0)
	grid.Bind = pipeline.Bindings{"Outputs": outputs}
	fill := func(cmd vk.Commands) error { return outputs.RecordFill(cmd, 1) }
	dispatch := func(cmd vk.Commands) error {
		grid.Camera.Time++
		return compute.RecordDispatch(cmd, grid)
	}
	must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return errors.Join(fill(cmd), dispatch(cmd)) }))
	must.Succeed(t, dev.Err())
	must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error { return cmd.Independent(fill, dispatch) }))
	must.Fail(t, dev.Err(), vk.ErrValidation, "WRITE")
}
