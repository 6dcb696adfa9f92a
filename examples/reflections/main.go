// Reflections traces three tinted mirrors that meet in a corner, by recursion, and writes reflections.png.
// It needs a recursion limit of 4.
package main

import (
	"context"
	"embed"
	"log"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

//go:embed glsl/*.spv
var compiled embed.FS

// mirror is the record of glsl/mirror.rchit, in which a vec3 starts at a multiple of 16 bytes.
type mirror struct {
	Normal [3]float32
	_      float32
	Tint   [3]float32
}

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
	// A shader that can reach itself has no depth to derive, so the pipeline declares one and the shader keeps to it.
	const depth = 4
	pipe, err := pipeline.New(dev, pipeline.Config{Shaders: library, MaxRecursion: depth, Constants: pipeline.Constants{"maxDepth": depth}})
	if err != nil {
		return err
	}

	origin, x, y, z := [3]float32{}, [3]float32{2, 0, 0}, [3]float32{0, 2, 0}, [3]float32{0, 0, 2}
	corner, err := as.BuildBLAS(ctx, dev,
		as.TriangleList([][3]float32{origin, y, z}), as.TriangleList([][3]float32{origin, z, x}), as.TriangleList([][3]float32{origin, x, y}))
	if err != nil {
		return err
	}
	table := pipe.NewTable()
	hits := table.Add( // one for each geometry
		sbt.Hits{"primary": {Group: "hit", Data: mirror{Normal: [3]float32{1, 0, 0}, Tint: [3]float32{0.9, 0.4, 0.4}}}},
		sbt.Hits{"primary": {Group: "hit", Data: mirror{Normal: [3]float32{0, 1, 0}, Tint: [3]float32{0.4, 0.9, 0.4}}}},
		sbt.Hits{"primary": {Group: "hit", Data: mirror{Normal: [3]float32{0, 0, 1}, Tint: [3]float32{0.4, 0.4, 0.9}}}},
	)
	world, err := as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: corner, Hits: hits}})
	if err != nil {
		return err
	}

	target, err := vk.NewImage(dev, 1280, 720, vk.RGBA8)
	if err != nil {
		return err
	}
	err = pipe.Trace(ctx, pipeline.Launch{
		Table: table, Width: 1280, Height: 720,
		Camera: &pipeline.Camera{Eye: [3]float32{4, 2.5, 2.5}, Target: [3]float32{0, 0.4, 0}, FOV: 40},
		Bind:   pipeline.Bindings{"world": world, "target": target},
	})
	if err != nil {
		return err
	}
	return target.Save(ctx, "reflections.png")
}
