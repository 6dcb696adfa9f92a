package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
)

// raySet is rays that are timed together.
type raySet struct {
	kind   string
	rays   []raycast.Ray
	anyHit bool
}

func fileRays(out *streams, path string, origin origin) ([]raySet, error) {
	file, err := openRays(path)
	if err != nil {
		return nil, err
	}
	defer file.close()
	file.Origin = origin
	var rays []raycast.Ray
	for n := queryBatch; n == queryBatch; {
		rays = slices.Grow(rays, queryBatch)
		n, err = file.read(rays[len(rays):][:queryBatch])
		if err != nil {
			return nil, err
		}
		rays = rays[:len(rays)+n]
	}
	if len(rays) == 0 {
		return nil, fmt.Errorf("%s has no rays to time", path)
	}
	file.warn(out)
	return []raySet{{kind: "file", rays: rays}}, nil
}

// standardRays returns a picture of the whole model, rays from anywhere in its box in any direction, and rays to a
// light from what the picture shows.
func standardRays(ctx context.Context, world *raycast.World, box scene.Box, count int) ([]raySet, error) {
	side := int(math.Ceil(math.Sqrt(float64(count))))
	camera := raycast.Camera{Eye: aroundBox(box, 0.5, 0.5, 1), Target: box.Center(), FOV: 35, Width: side, Height: side}
	picture, err := camera.AppendRays(nil)
	if err != nil {
		return nil, err
	}
	picture = picture[:count]
	seen := make([]raycast.Hit, count)
	if err := world.ClosestHits(ctx, picture, seen, raycast.CastOptions{}); err != nil {
		return nil, err
	}
	sets := []raySet{{kind: "camera", rays: picture}, {kind: "random", rays: randomRays(box, count)}}
	if slices.ContainsFunc(seen, raycast.Hit.Valid) {
		sets = append(sets, raySet{kind: "shadow", rays: shadowRays(box, picture, seen), anyHit: true})
	}
	return sets, nil
}

// aroundBox returns a point that is offset from a box's centre, in lengths of its diagonal.
func aroundBox(box scene.Box, x, y, z float64) [3]float32 {
	point := box.Center()
	for axis, offset := range [3]float64{x, y, z} {
		point[axis] += float32(offset) * box.Diagonal()
	}
	return point
}

func randomRays(box scene.Box, count int) []raycast.Ray {
	random, rays := rand.New(rand.NewPCG(1, 1)), make([]raycast.Ray, count)
	for i := range rays {
		for axis := range 3 {
			rays[i].Origin[axis] = box.Min[axis] + random.Float32()*(box.Max[axis]-box.Min[axis])
			rays[i].Direction[axis] = float32(random.NormFloat64())
		}
	}
	return rays
}

// shadowRays goes over the hits, of which there is at least one, with a new light each time.
func shadowRays(box scene.Box, picture []raycast.Ray, seen []raycast.Hit) []raycast.Ray {
	const goldenAngle, clearance = 2.39996, 1e-3
	rays := make([]raycast.Ray, 0, len(picture))
	for angle := 0.0; len(rays) < len(picture); angle += goldenAngle {
		light := aroundBox(box, math.Cos(angle), 1, math.Sin(angle))
		for i, hit := range seen {
			if hit.Valid() && len(rays) < len(picture) {
				ray := raycast.Segment(picture[i].At(hit.T), light)
				ray.TMin = clearance
				rays = append(rays, ray)
			}
		}
	}
	return rays
}
