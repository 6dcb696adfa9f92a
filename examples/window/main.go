//go:build cgo

// Window spins a triangle in a window until that is closed.
package main

import (
	"context"
	"embed"
	"log"
	"math"
	"time"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/window"
)

//go:embed glsl/*.spv
var compiled embed.FS

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	win, err := window.Open(window.Options{Title: "Spinning triangle", Device: vk.Options{Require: vk.RayTracingPipeline}})
	if err != nil {
		return err
	}
	defer win.Close()
	dev := win.Device()

	library, err := shaders.Load(compiled)
	if err != nil {
		return err
	}
	pipe, err := pipeline.New(dev, pipeline.Config{Shaders: library})
	if err != nil {
		return err
	}
	triangle, err := as.BuildBLAS(ctx, dev, as.TriangleList([][3]float32{{0, 1, 0}, {-1, -1, 0}, {1, -1, 0}}))
	if err != nil {
		return err
	}
	world, err := as.NewTLAS(dev, as.Options{Prefer: as.FastBuild})
	if err != nil {
		return err
	}
	target, err := vk.NewImage(dev, 640, 360, vk.RGBA8) // Show scales it to the window
	if err != nil {
		return err
	}

	launch := pipeline.Launch{Width: 640, Height: 360, Camera: &pipeline.Camera{}, Bind: pipeline.Bindings{"world": world, "target": target}}
	for start := time.Now(); win.Poll(); {
		sin, cos := math.Sincos(time.Since(start).Seconds())
		s, c := float32(sin), float32(cos)
		spinning := as.Instance{BLAS: triangle, Transform: [16]float32{c, 0, -s, 0, 0, 1, 0, 0, s, 0, c, 0, 0, 0, -3, 1}}
		_, err := dev.Submit(ctx, func(cmd vk.Commands) error {
			if err := world.RecordBuild(cmd, []as.Instance{spinning}); err != nil {
				return err
			}
			return pipe.RecordTrace(cmd, launch)
		})
		if err != nil {
			return err
		}
		if err := win.Show(ctx, target); err != nil {
			return err
		}
	}
	return nil
}
