// Callables lets each instance pick its pattern from a table of shaders, and writes callables.png.
package main

import (
	"context"
	"embed"
	"log"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

//go:embed glsl/*.spv
var compiled embed.FS

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline})
	if err != nil {
		return err
	}
	defer dev.Close()

	library, err := shaders.Load(compiled)
	if err != nil {
		return err
	}
	pipe, err := pipeline.New(dev, pipeline.Config{Shaders: library, Callables: []string{"stripes.rcall", "rings.rcall"}})
	if err != nil {
		return err
	}

	triangle, err := as.BuildBLAS(ctx, dev, as.TriangleList([][3]float32{{0, 1, 0}, {-1, -1, 0}, {1, -1, 0}}))
	if err != nil {
		return err
	}
	// The closest-hit shader calls the shader whose place in Callables is the instance's custom index.
	world, err := as.BuildTLAS(ctx, dev, []as.Instance{
		{BLAS: triangle, CustomIndex: 0, Transform: [16]float32{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -1, 0, 0, 1}},
		{BLAS: triangle, CustomIndex: 1, Transform: [16]float32{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1}},
	})
	if err != nil {
		return err
	}

	target, err := vk.NewImage(dev, 1280, 720, vk.RGBA8)
	if err != nil {
		return err
	}
	err = pipe.Trace(ctx, pipeline.Launch{
		Width: 1280, Height: 720,
		Camera: &pipeline.Camera{Eye: [3]float32{0, 0, 3}, OrthoHeight: 2.4},
		Bind:   pipeline.Bindings{"world": world, "target": target},
	})
	if err != nil {
		return err
	}
	return target.Save(ctx, "callables.png")
}
