// Spheres traces exact spheres with an intersection shader, and writes spheres.png.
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

type sphere struct{ X, Y, Z, Radius float32 }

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

	// The structure holds only a box around each sphere. The shader finds the sphere by the box's index.
	spheres := []sphere{{0, 0, 0, 1}, {-1.4, -0.5, 0.5, 0.5}, {1.2, 0.3, -1.5, 0.8}}
	var boxes []as.Box
	for _, s := range spheres {
		r := s.Radius
		boxes = append(boxes, as.Box{Min: [3]float32{s.X - r, s.Y - r, s.Z - r}, Max: [3]float32{s.X + r, s.Y + r, s.Z + r}})
	}
	buffer, err := vk.NewBufferFrom(dev, spheres)
	if err != nil {
		return err
	}
	bounds, err := as.BuildBLAS(ctx, dev, as.Boxes(boxes))
	if err != nil {
		return err
	}
	world, err := as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: bounds}})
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
		Bind:   pipeline.Bindings{"world": world, "target": target, "Spheres": buffer},
	})
	if err != nil {
		return err
	}
	return target.Save(ctx, "spheres.png")
}
