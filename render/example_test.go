package render_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func ExampleRender() {
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline})
	if err != nil {
		log.Fatal(err)
	}
	defer dev.Close()

	gold := &scene.Material{BaseColor: [4]float32{1, 0.77, 0.34, 1}, Metallic: 1, Roughness: 0.2}
	ball := &scene.Scene{Spheres: []scene.Sphere{{Radius: 1, Material: gold}}}
	picture, err := render.Render(context.Background(), dev, ball, render.Options{Ground: true})
	if err == nil {
		err = picture.Save("ball.png")
	}
	if err != nil {
		log.Print(err)
	}
}

func ExampleFrame() {
	ball := &scene.Scene{Spheres: []scene.Sphere{{Center: [3]float32{1, 2, 3}, Radius: 1}}}
	fromTheFront := scene.Camera{Eye: [3]float32{0, 0, 1}}
	camera := render.Frame(ball, 16.0/9, fromTheFront)
	fmt.Printf("%.1f\n", camera.Target)
	// Output: [1.0 2.0 3.0]
}
