// Hybrid adds ray traced shadows to a rasterizer, and writes hybrid.png.
//
// The engine in engine.go and raster.go is plain Vulkan: it owns the mesh, the G-buffer, the final image and the
// command buffer. This file adopts those and traces from them, with no copy.
package main

import (
	"context"
	"embed"
	"errors"
	"log"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

//go:generate go run ../../cmd/rtdemo compile glsl
//go:embed glsl/*.spv
var compiled embed.FS

// light is Light in glsl/light.rgen.
type light struct {
	ToSun   [3]float32
	Ambient float32
}

var sun = light{ToSun: [3]float32{-0.6, 0.64, 0.48}, Ambient: 0.2}

func main() {
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline, RequireGraphics: true})
	if err == nil {
		err = run(context.Background(), dev, 1280, 720, "hybrid.png")
		dev.Close()
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dev *vk.Device, width, height int, path string) error {
	vertices, indices := boxMesh(boxes)
	e, err := newEngine(dev.Handles(), width, height, len(vertices), len(indices))
	if err != nil {
		return err
	}
	defer e.close()

	world, err := buildWorld(ctx, dev, e, vertices, indices)
	if err != nil {
		return err
	}
	library, err := shaders.Load(compiled)
	if err != nil {
		return err
	}
	pipe, err := pipeline.New(dev, pipeline.Config{Shaders: library})
	if err != nil {
		return err
	}

	// Each image is adopted in the layout that the engine has it in between its passes.
	albedos, err1 := vk.AdoptImage(dev, e.albedos.ForeignImage)
	normals, err2 := vk.AdoptImage(dev, e.normals.ForeignImage)
	depths, err3 := vk.AdoptImage(dev, e.depths.ForeignImage)
	lit, err4 := vk.AdoptImage(dev, e.lit.ForeignImage)
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		return err
	}
	launch := pipeline.Launch{
		Width: width, Height: height, Push: &sun,
		Bind: pipeline.Bindings{"world": world, "albedos": albedos, "normals": normals, "depths": depths, "lit": lit},
	}
	if err := drawFrame(dev, e, pipe, launch); err != nil {
		return err
	}
	return lit.Save(ctx, path)
}

// buildWorld builds the acceleration structures from the same buffers that the engine draws.
func buildWorld(ctx context.Context, dev *vk.Device, e *engine, vertices []vertex, indices []uint16) (*as.TLAS, error) {
	vertexBuffer, err1 := vk.AdoptBuffer[vertex](dev, e.vertices)
	indexBuffer, err2 := vk.AdoptBuffer[uint16](dev, e.indices)
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	// A real engine has its own uploads. This one saves the code, as an adopted buffer is written like any other.
	if err := errors.Join(vertexBuffer.Write(ctx, 0, vertices), indexBuffer.Write(ctx, 0, indices)); err != nil {
		return nil, err
	}
	mesh, err := as.BuildBLAS(ctx, dev, as.DeviceTriangles(vertexBuffer, indexBuffer))
	if err != nil {
		return nil, err
	}
	return as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: mesh}})
}

// drawFrame puts the engine's pass and the trace into one command buffer, which the engine submits.
func drawFrame(dev *vk.Device, e *engine, pipe *pipeline.Pipeline, launch pipeline.Launch) error {
	if err := e.beginFrame(); err != nil {
		return err
	}
	e.drawGBuffer()

	recording, err := dev.NewRecording(e.commandBuffer)
	if err != nil {
		return err
	}
	defer recording.Abandon()
	if err := recording.Record(func(cmd vk.Commands) error { return pipe.RecordTrace(cmd, launch) }); err != nil {
		return err
	}
	if err := recording.Commit(); err != nil {
		return err
	}
	if err := e.submitAndWait(dev.QueueLock()); err != nil {
		return err
	}
	return recording.Done()
}
