// Occlusion renders ambient occlusion with a raycast kernel. The kernel is precompiled for all three back ends, so it
// runs on any Vulkan device with no shader compiler. With no model it renders a flight of steps.
//
//	go run ./examples/occlusion [-o occlusion.png] [-backend auto] [MODEL]
package main

import (
	"context"
	"embed"
	"flag"
	"log"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

//go:generate go run ../../cmd/rtdemo compile glsl
//go:embed glsl/*.spv
var compiled embed.FS

// params is Params in the kernel.
type params struct {
	Samples uint32
	Radius  float32
}

func main() {
	var backend raycast.Backend
	flag.TextVar(&backend, "backend", raycast.Auto, "auto, pipeline, query or compute")
	output := flag.String("o", "occlusion.png", "the picture to write")
	flag.Parse()
	if flag.NArg() > 1 {
		log.Fatal("usage: occlusion [FLAG...] [MODEL]")
	}
	if err := run(context.Background(), flag.Arg(0), backend, *output); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, path string, backend raycast.Backend, output string) (err error) {
	model := steps()
	if path != "" {
		model, err = scene.Load(ctx, path, scene.Options{Recenter: true})
		if err != nil {
			return err
		}
	}
	dev, err := vk.Open(vk.Options{PreferGPU: true})
	if err != nil {
		return err
	}
	defer dev.Close()
	bounds := model.Bounds()
	at, size := bounds.Center(), bounds.Diagonal()
	camera := raycast.Camera{Eye: [3]float32{at[0] + 0.6*size, at[1] + 0.5*size, at[2] + 0.8*size}, Target: at, Width: 640, Height: 480}
	picture, err := render(ctx, dev, backend, flatten(model), camera, params{Samples: 64, Radius: size / 4})
	if err != nil {
		return err
	}
	return picture.Save(ctx, output)
}

// render leaves all that it makes to the device's Close.
func render(ctx context.Context, dev *vk.Device, backend raycast.Backend, corners [][3]float32, camera raycast.Camera, p params) (*vk.Image, error) {
	lib, err := shaders.Load(compiled)
	if err != nil {
		return nil, err
	}
	kernel, err := raycast.NewKernel(dev, raycast.KernelConfig{Shaders: lib, Name: "occlusion", Backend: backend})
	if err != nil {
		return nil, err
	}
	world, err := buildWorld(ctx, dev, kernel.Backend(), corners)
	if err != nil {
		return nil, err
	}
	rays, err := camera.AppendRays(nil)
	if err != nil {
		return nil, err
	}
	picture, err := vk.NewImage(dev, camera.Width, camera.Height, vk.RGBA8)
	if err != nil {
		return nil, err
	}
	bind := pipeline.Bindings{"picture": picture}
	bind["Rays"], err = vk.NewBufferFrom(dev, rays)
	if err != nil {
		return nil, err
	}
	bind["Corners"], err = vk.NewBufferFrom(dev, corners)
	if err != nil {
		return nil, err
	}
	return picture, kernel.Dispatch(ctx, raycast.Launch{
		Worlds: []*raycast.World{world}, Width: camera.Width, Height: camera.Height, Bind: bind, Push: p,
	})
}

func buildWorld(ctx context.Context, dev *vk.Device, backend raycast.Backend, corners [][3]float32) (*raycast.World, error) {
	mesh, err := raycast.NewMesh(corners, nil)
	if err != nil {
		return nil, err
	}
	world, err := raycast.NewWorld(dev, raycast.Options{Backend: backend})
	if err != nil {
		return nil, err
	}
	if _, err := world.Add(raycast.Instance{Mesh: mesh}); err != nil {
		return nil, err
	}
	return world, world.Commit(ctx)
}
