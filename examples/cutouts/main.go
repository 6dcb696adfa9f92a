// Cutouts punches holes in a triangle with an any-hit shader, and writes cutouts.png.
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
	pipe, err := pipeline.New(dev, pipeline.Config{Shaders: library})
	if err != nil {
		return err
	}

	// Both triangles run the same hit group, but only the one that is not opaque runs its any-hit shader.
	triangles, err := as.BuildBLAS(ctx, dev,
		as.TriangleList([][3]float32{{0, 1, 0}, {-1.5, -1, 0}, {1.5, -1, 0}}).NonOpaque(),
		as.TriangleList([][3]float32{{0, -1, -1}, {1.5, 1, -1}, {-1.5, 1, -1}}),
	)
	if err != nil {
		return err
	}
	world, err := as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: triangles}})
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
	return target.Save(ctx, "cutouts.png")
}
