package pipeline_test

import (
	"cmp"
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/faulttest"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// life is one pass through all that a program does with a device.
type life struct {
	dev      *vk.Device
	library  *shaders.Library
	cacheDir string

	pipe    *pipeline.Pipeline
	compute *pipeline.Compute
	blases  []*as.BLAS
	world   *as.TLAS
	outputs *vk.Buffer[float32]
	image   *vk.Image
}

func (l *life) run(ctx context.Context) error {
	defer l.close()
	// Tracing comes last, as a driver may compile the shaders only then.
	for _, step := range []func(context.Context) error{l.makeResources, l.build, l.change, l.compile, l.trace} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (l *life) makeResources(ctx context.Context) (err error) {
	if l.outputs, err = vk.NewBufferFrom(l.dev, []float32{0, 0}); err != nil {
		return err
	}
	l.outputs.SetName("outputs")
	if l.image, err = vk.NewImage(l.dev, 1, 1, vk.R32F); err != nil {
		return err
	}
	if err := l.image.WriteFloats(ctx, []float32{100}); err != nil {
		return err
	}
	_, err = l.image.Read(ctx)
	return err
}

func (l *life) build(ctx context.Context) (err error) {
	shape := as.Shape{Geometry: []as.Geometry{as.TriangleList(probe.Triangle(1))}, Options: as.Options{Refittable: true, Compactable: true}}
	if l.blases, err = as.BuildBLASes(ctx, l.dev, []as.Shape{shape, shape}, as.BatchOptions{}); err != nil {
		return err
	}
	if l.world, err = as.NewTLAS(l.dev, as.Options{Refittable: true}); err != nil {
		return err
	}
	return l.world.Build(ctx, []as.Instance{{BLAS: l.blases[0]}})
}

func (l *life) change(ctx context.Context) error {
	if err := l.blases[1].Refit(ctx, as.TriangleList(probe.Triangle(3))); err != nil {
		return err
	}
	if err := as.Compact(ctx, l.blases...); err != nil {
		return err
	}
	return l.world.Refit(ctx, []as.Instance{{BLAS: l.blases[1]}})
}

func (l *life) compile(context.Context) (err error) {
	if l.pipe, err = pipeline.New(l.dev, pipeline.Config{Shaders: l.library, CacheDir: l.cacheDir}); err != nil {
		return err
	}
	l.compute, err = pipeline.NewCompute(l.dev, pipeline.ComputeConfig{Shaders: l.library})
	return err
}

func (l *life) trace(ctx context.Context) error {
	got := make([]float32, 1)
	err := l.dev.Do(ctx, func(cmd vk.Commands) error {
		launch := pipeline.Launch{Width: 1, Height: 1, Bind: pipeline.Bindings{"world": nil, "Outputs": l.outputs}}
		err := cmp.Or(cmd.Measure(new(time.Duration)), l.pipe.RecordTrace(cmd, launch))
		launch.Bind["world"] = l.world
		return cmp.Or(err, l.pipe.RecordTrace(cmd, launch),
			l.compute.RecordDispatch(cmd, pipeline.Grid{X: 1, Camera: &pipeline.Camera{Time: 20}, Bind: pipeline.Bindings{"Outputs": l.outputs, "added": l.image}}),
			l.outputs.RecordRead(cmd, 0, got))
	})
	if want := float32(7 + 20 + 100); err == nil && got[0] != want {
		return fmt.Errorf("got %g, want %g", got[0], want)
	}
	return err
}

func (l *life) close() {
	l.pipe.Close()
	l.compute.Close()
	for _, b := range l.blases {
		b.Close()
	}
	l.world.Close()
	l.outputs.Close()
	l.image.Close()
}

func lifeShaders(t testing.TB) *shaders.Library {
	t.Helper()
	return compile(t, basic().with("add.comp", `#include "vkrt/camera.glsl"
		layout(set = 1, binding = 0) uniform sampler2D added;
		void main() { outputs[0] += camera.time + texelFetch(added, ivec2(0), 0).r; }`))
}

func TestEveryCallOfAnExtensionMayFail(t *testing.T) {
	config := pipeline.Config{Shaders: compile(t, basic()), Extensible: true}
	faulttest.Sweep(t, vk.Options{Require: vk.RayTracingPipeline}, func(_ context.Context, dev *vk.Device) error {
		pipe, err := pipeline.New(dev, config)
		if err != nil {
			return err
		}
		defer pipe.Close()
		extended, err := pipe.Extend(pipeline.Extension{HitGroups: map[string]pipeline.HitGroup{"again": {ClosestHit: "a.rchit"}}})
		extended.Close()
		return err
	})
}

func TestEveryCallMayFail(t *testing.T) {
	library := lifeShaders(t)
	// Portable mode stages every upload, so it makes the most calls.
	faulttest.Sweep(t, vk.Options{Require: vk.RayTracingPipeline, Portable: true}, func(ctx context.Context, dev *vk.Device) error {
		return (&life{dev: dev, library: library, cacheDir: t.TempDir()}).run(ctx)
	})
}
