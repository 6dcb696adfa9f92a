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
	points  [][3]float32
	nearest []raycast.Nearest // in use instead of closest for points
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

// refit gives the mesh the positions that it has, so that the hits can still be checked. A refit does the same work for any.
func (c *caster) refit(ctx context.Context) (cost, error) {
	start := time.Now()
	if err := c.world.Deform(c.placed[0], c.model.positions, nil); err != nil {
		return cost{}, err
	}
	err := c.world.Commit(ctx)
	return cost{seconds: time.Since(start).Seconds()}, err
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
	for i := range c.model.transforms {
		handle, err := c.world.Add(raycast.Instance{Mesh: mesh, Transform: c.model.transforms[i].columnMajor(), ID: uint32(i)})
		if err != nil {
			return err
		}
		c.placed = append(c.placed, handle)
	}
	return c.world.Commit(ctx)
}

func (c *caster) aim(_ context.Context, b batch) error {
	c.rays, c.points = make([]raycast.Ray, len(b.rays)), make([][3]float32, len(b.rays))
	c.closest, c.blocked, c.nearest = nil, nil, nil
	for i, r := range b.rays {
		c.rays[i], c.points[i] = raycast.Ray(r), r.Origin
	}
	switch b.query {
	case anyQuery:
		c.blocked = make([]bool, len(b.rays))
	case nearestQuery:
		c.nearest = make([]raycast.Nearest, len(b.rays))
	default:
		c.closest = make([]raycast.Hit, len(b.rays))
	}
	return nil
}

func (c *caster) trace(ctx context.Context) (cost, error) {
	return timeTrace(func() error {
		if c.nearest != nil {
			return c.world.NearestPoints(ctx, c.points, c.nearest, raycast.PointOptions{})
		}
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
		hits[i] = miss
		if h.Valid() {
			hits[i] = hit{h.T, h.U, h.V, h.Primitive, h.Instance}
		}
	}
	for i, n := range c.nearest {
		hits[i] = hit{n.Distance, n.U, n.V, n.Primitive, n.Instance}
	}
	return hits, nil
}
