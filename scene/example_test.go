package scene_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"github.com/vkrt/vkrt/scene"
)

func ExampleLoadFS() {
	fsys := fstest.MapFS{"square.obj": {Data: []byte("v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nl 1 3\nf 1 2 3 4\n")}}
	s, err := scene.LoadFS(context.Background(), fsys, "square.obj", scene.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.TriangleCount(), s.Bounds(), s.Warnings)
	// Output: 2 {[0 0 0] [2 2 0]} [square.obj:5: points and lines are skipped]
}

func ExampleScene() {
	roof := &scene.Mesh{Positions: [][3]float32{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}}
	s := &scene.Scene{
		Instances: []scene.Instance{{Mesh: roof}, {Mesh: roof, Transform: [16]float32{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 0, 0, 1}}},
		Spheres:   []scene.Sphere{{Radius: 1, Material: &scene.Material{Metallic: 1}}},
	}
	fmt.Println(s.Validate(), len(s.Meshes()), s.Bounds())
	// Output: <nil> 1 {[-1 -1 -1] [6 1 1]}
}
