// Shadows adds a second ray type, for shadows on a plane, and writes shadows.png.
// It needs a recursion limit of 2.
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
	pipe, err := pipeline.New(dev, pipeline.Config{
		Shaders:  library,
		RayTypes: []pipeline.RayType{{Name: "primary", Miss: "sky.rmiss"}, {Name: "shadow", Miss: "shadow.rmiss"}},
		HitGroups: map[string]pipeline.HitGroup{
			"triangle": {ClosestHit: "triangle.rchit"},
			"plane":    {ClosestHit: "plane.rchit"},
			"blocker":  {ClosestHit: "shadow.rchit"},
		},
		MaxRecursion: 2,
	})
	if err != nil {
		return err
	}

	triangle, err := as.BuildBLAS(ctx, dev, as.TriangleList([][3]float32{{0, 0.7, 0}, {0.75, -0.6, 0}, {-0.75, -0.6, 0}}))
	if err != nil {
		return err
	}
	corners := [][3]float32{{-100, -1, -100}, {-100, -1, 100}, {100, -1, 100}, {100, -1, -100}}
	plane, err := as.BuildBLAS(ctx, dev, as.Triangles(corners, []uint16{0, 1, 2, 0, 2, 3}))
	if err != nil {
		return err
	}

	// Each instance has a record for each ray type, so instance i starts at record 2i.
	table := pipe.NewTable()
	var instances []as.Instance
	for _, x := range []float32{-2, 0, 2} {
		instances = append(instances, as.Instance{
			BLAS:      triangle,
			Transform: [16]float32{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x, 0, 0, 1},
			Hits:      table.Add(sbt.Hits{"primary": {Group: "triangle"}, "shadow": {Group: "blocker"}}),
		})
	}
	hits := table.Add(sbt.Hits{"primary": {Group: "plane", Data: [3]float32{0.7, 0.7, 0.3}}, "shadow": {Group: "blocker"}})
	world, err := as.BuildTLAS(ctx, dev, append(instances, as.Instance{BLAS: plane, Hits: hits}))
	if err != nil {
		return err
	}

	target, err := vk.NewImage(dev, 1280, 720, vk.RGBA8)
	if err != nil {
		return err
	}
	err = pipe.Trace(ctx, pipeline.Launch{
		Table: table, Width: 1280, Height: 720,
		Camera: &pipeline.Camera{Eye: [3]float32{-0.9, 1.7, -5.6}, Target: [3]float32{-0.9, 0, 0}, FOV: 45},
		Bind:   pipeline.Bindings{"world": world, "target": target},
	})
	if err != nil {
		return err
	}
	return target.Save(ctx, "shadows.png")
}
