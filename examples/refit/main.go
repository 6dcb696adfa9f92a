// Refit animates a waving ribbon by refitting its structures, and writes refit-0.png to refit-3.png.
package main

import (
	"context"
	"embed"
	"fmt"
	"log"
	"math"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

//go:embed glsl/*.spv
var compiled embed.FS

// ribbon returns the same triangles for every phase, with other positions.
func ribbon(phase float64) as.Geometry {
	var positions [][3]float32
	var indices []uint16
	for i := range uint16(41) {
		x := float64(i)/10 - 2
		y := float32(0.6 * math.Sin(2*x+phase))
		positions = append(positions, [3]float32{float32(x), y - 0.3, 0}, [3]float32{float32(x), y + 0.3, 0})
		if i > 0 {
			indices = append(indices, 2*i-2, 2*i, 2*i-1, 2*i-1, 2*i, 2*i+1)
		}
	}
	return as.Triangles(positions, indices)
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
	pipe, err := pipeline.New(dev, pipeline.Config{Shaders: library})
	if err != nil {
		return err
	}
	target, err := vk.NewImage(dev, 1280, 720, vk.RGBA8)
	if err != nil {
		return err
	}

	refittable := as.Options{Refittable: true}
	blases, err := as.BuildBLASes(ctx, dev, []as.Shape{{Geometry: []as.Geometry{ribbon(0)}, Options: refittable}}, as.BatchOptions{})
	if err != nil {
		return err
	}
	instances := []as.Instance{{BLAS: blases[0]}}
	world, err := as.NewTLAS(dev, refittable)
	if err != nil {
		return err
	}
	if err := world.Build(ctx, instances); err != nil {
		return err
	}

	launch := pipeline.Launch{
		Width: 1280, Height: 720,
		Camera: &pipeline.Camera{Eye: [3]float32{0, 0, 3}, OrthoHeight: 2.4},
		Bind:   pipeline.Bindings{"world": world, "target": target},
	}
	for frame := range 4 {
		// One submission holds the whole frame. A TLAS must follow every change to its BLASes.
		_, err := dev.Submit(ctx, func(cmd vk.Commands) error {
			if err := blases[0].RecordRefit(cmd, ribbon(float64(frame)*math.Pi/2)); err != nil {
				return err
			}
			if err := world.RecordRefit(cmd, instances); err != nil {
				return err
			}
			return pipe.RecordTrace(cmd, launch)
		})
		if err != nil {
			return err
		}
		if err := target.Save(ctx, fmt.Sprintf("refit-%d.png", frame)); err != nil {
			return err
		}
	}
	return nil
}
