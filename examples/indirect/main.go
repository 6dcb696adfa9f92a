// Indirect lets a compute shader decide how many rays to launch, and writes indirect.png.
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

const width, height = 1280, 720

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline | vk.IndirectTrace})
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
	choose, err := pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library})
	if err != nil {
		return err
	}

	triangle, err := as.BuildBLAS(ctx, dev, as.TriangleList([][3]float32{{0, 1, -2}, {-1, -1, -2}, {1, -1, -2}}))
	if err != nil {
		return err
	}
	world, err := as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: triangle}})
	if err != nil {
		return err
	}
	target, err := vk.NewImage(dev, width, height, vk.RGBA8)
	if err != nil {
		return err
	}
	pixels, err := vk.NewBuffer[[2]uint32](dev, width*height)
	if err != nil {
		return err
	}
	size, err := vk.NewBufferFrom(dev, []uint32{0, 1, 1})
	if err != nil {
		return err
	}

	// The count never comes back to the CPU.
	err = dev.Do(ctx, func(cmd vk.Commands) error {
		grid := pipeline.Grid{X: width / 8, Y: height / 8, Bind: pipeline.Bindings{"Pixels": pixels, "size": size}}
		if err := choose.RecordDispatch(cmd, grid); err != nil {
			return err
		}
		return pipe.RecordTrace(cmd, pipeline.Launch{
			Indirect: pipeline.Indirect{Buffer: size},
			Camera:   &pipeline.Camera{Width: width, Height: height},
			Bind:     pipeline.Bindings{"world": world, "target": target, "Pixels": pixels},
		})
	})
	if err != nil {
		return err
	}
	return target.Save(ctx, "indirect.png")
}
