package main

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/vk"
)

func castAll(ctx context.Context, dev *vk.Device) error {
	for _, backend := range raycast.Backends(dev) {
		if err := cast(ctx, dev, backend); err != nil {
			return fmt.Errorf("%v back end: %w", backend, err)
		}
	}
	return nil
}

// cast queries a world while it is empty, and again after each kind of edit.
func cast(ctx context.Context, dev *vk.Device, backend raycast.Backend) error {
	sheet := wavySheet(16)
	mesh, err := raycast.NewMesh(sheet.Positions, sheet.Indices)
	if err != nil {
		return err
	}
	world, err := raycast.NewWorld(dev, raycast.Options{Backend: backend})
	if err != nil {
		return err
	}
	defer world.Close()

	query := func() error { return commitAndQuery(ctx, world) }
	var handle raycast.Handle
	return inTurn(
		query,
		func() (err error) {
			if _, err = world.AddScene(plainScene()); err == nil {
				handle, err = world.Add(raycast.Instance{Mesh: mesh, ID: 7})
			}
			return err
		},
		query,
		func() error { return world.Move(handle, moved(1)) },
		query,
		func() error { return world.Deform(handle, sheet.Positions, nil) },
		query,
		func() error { return world.Remove(handle) },
		query,
	)
}

// commitAndQuery makes each kind of query.
func commitAndQuery(ctx context.Context, world *raycast.World) error {
	rays, err := raycast.Camera{Eye: [3]float32{1, 0.5, 3}, Target: [3]float32{1, 0.5, 0}, Width: 13, Height: 11}.AppendRays(nil)
	if err != nil {
		return err
	}
	points := make([][3]float32, len(rays))
	for i, ray := range rays {
		points[i] = ray.At(2)
	}
	n, cast, near := len(rays), raycast.CastOptions{}, raycast.PointOptions{}
	return inTurn(
		func() error { return world.Commit(ctx) },
		func() error { return world.ClosestHits(ctx, rays, make([]raycast.Hit, n), cast) },
		func() error { return world.ClosestSurfaces(ctx, rays, make([]raycast.Surface, n), cast) },
		func() error { return world.AnyHits(ctx, rays, make([]bool, n), cast) },
		func() error { return world.CountHits(ctx, rays, make([]uint32, n), cast) },
		func() error { return world.AllHits(ctx, rays, cast, func(int, raycast.Hit) error { return nil }) },
		func() error { return world.NearestPoints(ctx, points, make([]raycast.Nearest, n), near) },
		func() error { return world.Inside(ctx, points, make([]bool, n), near) },
		func() error { return world.SignedDistances(ctx, points, make([]float32, n), near) },
	)
}
