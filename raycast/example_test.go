package raycast_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// wall returns a world with one triangle, in the plane z = 0.
func wall(ctx context.Context, dev *vk.Device) *raycast.World {
	world, err := raycast.NewWorld(dev, raycast.Options{})
	check(err)
	mesh, err := raycast.NewMesh([][3]float32{{-1, -1, 0}, {1, -1, 0}, {0, 1, 0}}, []uint32{0, 1, 2})
	check(err)
	_, err = world.Add(raycast.Instance{Mesh: mesh, ID: 42})
	check(err)
	check(world.Commit(ctx))
	return world
}

// Picking: what is under a pixel.
func Example() {
	ctx := context.Background()
	dev, err := vk.Open(vk.Options{})
	check(err)
	defer dev.Close()
	world := wall(ctx, dev)

	ray, err := raycast.Camera{Eye: [3]float32{0, 0, 5}, Width: 640, Height: 480}.Ray(320, 240)
	check(err)
	hits := make([]raycast.Hit, 1)
	check(world.ClosestHits(ctx, []raycast.Ray{ray}, hits, raycast.CastOptions{}))
	fmt.Println(hits[0].Instance, hits[0].T) // 42 5
}

// Line of sight: the direction is the whole way from one point to the other, and TMax is 1.
func ExampleWorld_AnyHits() {
	ctx := context.Background()
	dev, err := vk.Open(vk.Options{})
	check(err)
	defer dev.Close()
	world := wall(ctx, dev)

	rays := []raycast.Ray{
		{Origin: [3]float32{0, 0, 1}, Direction: [3]float32{0, 0, -2}, TMax: 1},
		{Origin: [3]float32{0, 0, 1}, Direction: [3]float32{9, 0, -2}, TMax: 1},
	}
	blocked := make([]bool, len(rays))
	check(world.AnyHits(ctx, rays, blocked, raycast.CastOptions{}))
	fmt.Println(blocked) // [true false]
}

func ExampleCompileKernel() {
	const source = `
		#include "vkrt/raycast.glsl"
		layout(binding = 0) writeonly buffer Depths { float depths[]; };
		void RayGenExecute(DispatchInfo info) {
			Ray ray = Ray(vec3(info.dispatchThreadID.x, 0, 3), 0.0, vec3(0, 0, -1), 100.0);
			depths[info.globalThreadIndex] = TraceRayClosestHit(info, GetAccelStruct(0), 0xff, ray, RayFlagNone).hitDistance;
		}`
	ctx := context.Background()
	dev, err := vk.Open(vk.Options{})
	check(err)
	defer dev.Close()

	lib, err := raycast.CompileKernel(ctx, nil, "depth.glsl", shaders.CompileOptions{Sources: map[string]string{"depth.glsl": source}})
	check(err)
	kernel, err := raycast.NewKernel(dev, raycast.KernelConfig{Shaders: lib, Name: "depth"})
	check(err)
	buffer, err := vk.NewBuffer[float32](dev, 2)
	check(err)
	check(kernel.Dispatch(ctx, raycast.Launch{Worlds: []*raycast.World{wall(ctx, dev)}, Width: 2, Bind: pipeline.Bindings{"Depths": buffer}}))
	depths := make([]float32, 2)
	check(buffer.Read(ctx, 0, depths))
	fmt.Println(depths) // [3 +Inf]
}

func ExampleCamera_AppendRays() {
	rays, err := raycast.Camera{Target: [3]float32{0, 0, -1}, FOV: 90, Width: 2, Height: 1}.AppendRays(nil)
	check(err)
	fmt.Printf("%.2f %.2f\n", rays[0].Direction, rays[1].Direction)
	// Output: [-0.71 0.00 -0.71] [0.71 0.00 -0.71]
}
