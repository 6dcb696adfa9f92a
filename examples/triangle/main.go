// Triangle traces one triangle, and writes triangle.png.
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
	ctx := context.Background()
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline})
	if err != nil {
		log.Fatal(err)
	}
	defer dev.Close()

	library, err := shaders.Load(compiled)
	if err != nil {
		log.Fatal(err)
	}
	pipe, err := pipeline.New(dev, pipeline.Config{Shaders: library})
	if err != nil {
		log.Fatal(err)
	}
	triangle, err := as.BuildBLAS(ctx, dev, as.TriangleList([][3]float32{{0, 1, -2}, {-1, -1, -2}, {1, -1, -2}}))
	if err != nil {
		log.Fatal(err)
	}
	world, err := as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: triangle}})
	if err != nil {
		log.Fatal(err)
	}
	target, err := vk.NewImage(dev, 1280, 720, vk.RGBA8)
	if err != nil {
		log.Fatal(err)
	}
	if err := pipe.Trace(ctx, pipeline.Launch{Width: 1280, Height: 720, Camera: &pipeline.Camera{}, Bind: pipeline.Bindings{"world": world, "target": target}}); err != nil {
		log.Fatal(err)
	}
	if err := target.Save(ctx, "triangle.png"); err != nil {
		log.Fatal(err)
	}
}
