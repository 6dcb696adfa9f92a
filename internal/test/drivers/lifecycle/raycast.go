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
	rays, err := raycast.Camera{Eye: [3]float32{1, 0.5, 3}, Target: [3]float32{1, 0.5, 0}, Width: 33, Height: 31}.AppendRays(nil)
	if err != nil {
		return err
	}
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

	query := func() error {
		return inTurn(
			func() error { return world.Commit(ctx) },
			func() error {
				return world.ClosestHits(ctx, rays, make([]raycast.Hit, len(rays)), raycast.CastOptions{})
			},
			func() error {
				return world.AnyHits(ctx, rays, make([]bool, len(rays)), raycast.CastOptions{Cull: raycast.CullBackFaces})
			},
		)
	}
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
		func() error { return world.Remove(handle) },
		query,
	)
}
