// Lidar simulates one turn of a spinning lidar, and saves what it sees as a PLY point cloud. It needs no shader, and
// runs on any Vulkan device. With no model it scans a street of boxes.
//
//	go run ./examples/lidar [-o lidar.ply] [-x 0 -y 1.8 -z 0] [MODEL]
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// The sensor has a fan of lasers that turns about y. Angles are in degrees, and ranges in metres.
const (
	lasers, steps     = 64, 1024
	lowest, highest   = -25.0, 15.0
	nearest, farthest = 0.3, 120
)

func main() {
	output := flag.String("o", "lidar.ply", "the point cloud to write")
	x, y, z := flag.Float64("x", 0, "the sensor's x"), flag.Float64("y", 1.8, "its height"), flag.Float64("z", 0, "its z")
	flag.Parse()
	if flag.NArg() > 1 {
		log.Fatal("usage: lidar [FLAG...] [MODEL]")
	}
	if err := run(context.Background(), flag.Arg(0), [3]float32{float32(*x), float32(*y), float32(*z)}, *output); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, path string, sensor [3]float32, output string) (err error) {
	model := street()
	if path != "" {
		model, err = scene.Load(ctx, path, scene.Options{})
		if err != nil {
			return err
		}
	}
	dev, err := vk.Open(vk.Options{PreferGPU: true})
	if err != nil {
		return err
	}
	defer dev.Close()
	world, err := raycast.NewWorld(dev, raycast.Options{})
	if err != nil {
		return err
	}
	if _, err := world.AddScene(model); err != nil {
		return err
	}
	if err := world.Commit(ctx); err != nil {
		return err
	}

	rays := beams(sensor)
	hits := make([]raycast.Hit, len(rays))
	if err := world.ClosestHits(ctx, rays, hits, raycast.CastOptions{}); err != nil {
		return err
	}
	return os.WriteFile(output, pointCloud(rays, hits), 0o644)
}

// beams have unit directions, so a hit's T is its range.
func beams(sensor [3]float32) []raycast.Ray {
	rays := make([]raycast.Ray, 0, steps*lasers)
	for step := range steps {
		across, along := math.Sincos(2 * math.Pi * float64(step) / steps)
		for laser := range lasers {
			up, level := math.Sincos((lowest + (highest-lowest)*float64(laser)/(lasers-1)) * math.Pi / 180)
			direction := [3]float32{float32(level * across), float32(up), float32(level * along)}
			rays = append(rays, raycast.Ray{Origin: sensor, Direction: direction, TMin: nearest, TMax: farthest})
		}
	}
	return rays
}

// pointCloud labels each point with its range, and with the instance that it lies on.
func pointCloud(rays []raycast.Ray, hits []raycast.Hit) []byte {
	var points []byte
	for i, hit := range hits {
		if hit.Valid() {
			p := rays[i].At(hit.T)
			points = fmt.Appendln(points, p[0], p[1], p[2], hit.T, hit.Instance)
		}
	}
	const header = "ply\nformat ascii 1.0\nelement vertex %d\nproperty float x\nproperty float y\nproperty float z\n" +
		"property float range\nproperty uint instance\nend_header\n%s"
	return fmt.Appendf(nil, header, bytes.Count(points, []byte("\n")), points)
}

// street is the ground, and two rows of houses with a car before each. All are one cube, from -1 to 1, stretched.
func street() *scene.Scene {
	cube := &scene.Mesh{
		Positions: [][3]float32{{-1, -1, -1}, {1, -1, -1}, {-1, 1, -1}, {1, 1, -1}, {-1, -1, 1}, {1, -1, 1}, {-1, 1, 1}, {1, 1, 1}},
		Indices:   []uint32{0, 2, 1, 1, 2, 3, 4, 5, 6, 5, 7, 6, 0, 1, 4, 1, 5, 4, 2, 6, 3, 3, 6, 7, 0, 4, 2, 2, 4, 6, 1, 3, 5, 3, 7, 5},
	}
	var s scene.Scene
	add := func(centre, half [3]float32) {
		transform := [16]float32{0: half[0], 5: half[1], 10: half[2], 12: centre[0], 13: centre[1], 14: centre[2], 15: 1}
		s.Instances = append(s.Instances, scene.Instance{Mesh: cube, Transform: transform})
	}
	add([3]float32{0, -1, 0}, [3]float32{200, 1, 200})
	for i := range 14 {
		side, z, height := float32(i%2*2-1), float32(i/2*14-42), float32(3+i%3)
		add([3]float32{14 * side, height, z}, [3]float32{5, height, 5})
		add([3]float32{5 * side, 0.75, z + 4*side}, [3]float32{0.9, 0.75, 2.2})
	}
	return &s
}
