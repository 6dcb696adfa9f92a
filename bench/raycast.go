package main

import (
	"context"
	"time"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/vk"
)

// caster is package raycast on one back end. Its traces go from a slice of rays to a slice of
// answers, so they include both transfers. Closing the device frees it.
type caster struct {
	dev     *vk.Device
	world   *raycast.World
	model   *model
	placed  []raycast.Handle
	rays    []raycast.Ray
	closest []raycast.Hit
	blocked []bool // in use instead of closest if any hit will do
}

func newCaster(dev *vk.Device, backend raycast.Backend) (*caster, error) {
	world, err := raycast.NewWorld(dev, raycast.Options{Backend: backend})
	return &caster{dev: dev, world: world}, err
}

func (c *caster) load(_ context.Context, m *model) error {
	c.model = m
	return nil
}

func (c *caster) build(ctx context.Context) (cost, error) {
	if err := c.empty(ctx); err != nil {
		return cost{}, err
	}
	idle, start := c.dev.Stats().Used, time.Now()
	if err := c.fill(ctx); err != nil {
		return cost{}, err
	}
	return cost{seconds: time.Since(start).Seconds(), bytes: float64(c.dev.Stats().Used - idle)}, nil
}

func (c *caster) empty(ctx context.Context) error {
	for _, handle := range c.placed {
		if err := c.world.Remove(handle); err != nil {
			return err
		}
	}
	c.placed = c.placed[:0]
	return c.world.Commit(ctx)
}

func (c *caster) fill(ctx context.Context) error {
	mesh, err := raycast.NewMesh(c.model.positions, c.model.indices)
	if err != nil {
		return err
	}
	for i := range c.model.placements {
		handle, err := c.world.Add(raycast.Instance{Mesh: mesh, Transform: c.model.placements[i].columnMajor(), ID: uint32(i)})
		if err != nil {
			return err
		}
		c.placed = append(c.placed, handle)
	}
	return c.world.Commit(ctx)
}

func (c *caster) aim(_ context.Context, b batch) error {
	c.rays, c.closest, c.blocked = make([]raycast.Ray, len(b.rays)), nil, nil
	for i, r := range b.rays {
		c.rays[i] = raycast.Ray(r)
	}
	if b.anyHit {
		c.blocked = make([]bool, len(b.rays))
	} else {
		c.closest = make([]raycast.Hit, len(b.rays))
	}
	return nil
}

func (c *caster) trace(ctx context.Context) (cost, error) {
	return timeTrace(func() error {
		if c.blocked != nil {
			return c.world.AnyHits(ctx, c.rays, c.blocked, raycast.CastOptions{})
		}
		return c.world.ClosestHits(ctx, c.rays, c.closest, raycast.CastOptions{})
	})
}

func (c *caster) hits(context.Context) ([]hit, error) {
	hits := make([]hit, len(c.rays))
	for i, blocked := range c.blocked {
		if !blocked {
			hits[i] = miss
		}
	}
	for i, h := range c.closest {
		if hits[i] = miss; h.Valid() {
			hits[i] = hit{h.T, h.U, h.V, h.Primitive, h.Instance}
		}
	}
	return hits, nil
}
