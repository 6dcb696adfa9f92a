// Pathtrace renders a model file to a PNG, with the default camera and lighting.
//
//	go run ./examples/pathtrace model.glb model.png
package main

import (
	"context"
	"log"
	"os"

	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: pathtrace MODEL OUTPUT.png")
	}
	if err := run(context.Background(), os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, input, output string) error {
	model, err := scene.Load(ctx, input, scene.Options{})
	if err != nil {
		return err
	}
	dev, err := vk.Open(vk.Options{PreferGPU: true})
	if err != nil {
		return err
	}
	defer dev.Close()
	picture, err := render.Render(ctx, dev, model, render.Options{Width: 640, Height: 480})
	if err != nil {
		return err
	}
	return picture.Save(output)
}
