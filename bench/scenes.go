package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
)

// measureScenes returns the rows of every scene.
func (s *settings) measureScenes(ctx context.Context) (rows []row, err error) {
	for _, name := range s.scenes {
		if s.models == "" && name != generatedScene && name != instancesScene {
			log.Printf("%s: left out, as there is no folder of models", name)
			continue
		}
		m, err := loadModel(ctx, name, s.models)
		if err != nil {
			return nil, err
		}
		measured, err := s.measureScene(ctx, name, m)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		rows = append(rows, measured...)
	}
	return rows, nil
}

// contest is one scene, with its contestants running.
type contest struct {
	*settings
	scene string
	model *model
	field []entrant // Embree first
}

func (s *settings) measureScene(ctx context.Context, name string, m *model) (rows []row, err error) {
	log.Printf("%s: %d × %d triangles", name, len(m.transforms), m.triangleCount())
	c := &contest{settings: s, scene: name, model: m}
	defer func() { err = errors.Join(err, c.stop()) }()
	if err := c.start(ctx); err != nil {
		return nil, err
	}
	builds, err := c.build(ctx)
	if err != nil {
		return nil, err
	}
	for _, kind := range rayKinds {
		// Among instances, Embree 3.13 misses some nearest points, so it is no reference there.
		if slices.Contains(s.work, kind) && (kind != nearestKind || len(m.transforms) == 1) {
			traces, err := c.trace(ctx, kind)
			if err != nil {
				return nil, fmt.Errorf("%s rays: %w", kind, err)
			}
			rows = append(rows, traces...)
		}
	}
	return append(rows, builds...), nil
}

func (c *contest) start(ctx context.Context) error {
	for _, name := range c.contestants {
		e, err := c.enter(ctx, name)
		if err != nil {
			return err
		}
		c.field = append(c.field, e)
		if err := e.load(ctx, c.model); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (c *contest) stop() (err error) {
	for _, e := range c.field {
		err = errors.Join(err, e.process.stop())
	}
	return err
}

// build builds the scene, and returns rows about that if builds are to be timed.
func (c *contest) build(ctx context.Context) ([]row, error) {
	build := func(e entrant) (cost, error) { return e.build(ctx) }
	if !slices.Contains(c.work, buildWork) && !slices.Contains(c.work, refitWork) {
		_, err := takeTurns(c.field, 0, build)
		return nil, err
	}
	spent, err := takeTurns(c.field, c.rounds, build)
	times := spent.figures(milliseconds)
	rows := []row{buildRow(c.scene, times)}
	if err != nil || len(c.model.transforms) > 1 {
		return rows, err
	}
	triangles := float64(c.model.triangleCount())
	rows = append(rows, sizeRow(c.scene, spent.figures(func(_ string, spent cost) float64 { return spent.bytes / triangles })))
	if refitters := c.among(raycastCompute); len(refitters) > 0 && slices.Contains(c.work, refitWork) {
		spent, err = takeTurns(refitters, c.rounds, func(e entrant) (cost, error) { return e.process.refit() })
		rows = append(rows, refitRow(c.scene, spent.figures(milliseconds), times))
	}
	return rows, err
}

// among returns those of the named contestants that run.
func (c *contest) among(names ...string) []entrant {
	return slices.DeleteFunc(slices.Clone(c.field), func(e entrant) bool { return !slices.Contains(names, e.name) })
}

// trace times one kind of ray, and checks the hits of each contestant's last turn.
func (c *contest) trace(ctx context.Context, kind string) ([]row, error) {
	b, err := c.batch(ctx, kind)
	if err != nil {
		return nil, err
	}
	field, counts := c.field, map[string]int{}
	if kind == nearestKind {
		field = c.among(embree, raycastCompute) // the other back ends run the same shader on the same tree
	}
	for _, e := range field {
		rays := share(e, b.rays)
		if err := e.aim(ctx, batch{rays, b.query}); err != nil {
			return nil, fmt.Errorf("%s: %w", e.name, err)
		}
		counts[e.name] = len(rays)
	}
	spent, err := takeTurns(field, c.rounds, func(e entrant) (cost, error) { return e.trace(ctx) })
	if err != nil {
		return nil, err
	}
	rows := []row{traceRow(c.scene, kind, spent.figures(func(name string, spent cost) float64 { return megarays(counts[name], spent) }))}
	if c.scene == generatedScene && kind == shadowKind {
		rows = append(rows, allocationRow(c.scene, spent.figures(func(_ string, spent cost) float64 { return spent.allocations })))
	}
	return rows, c.check(ctx, field, b)
}

func megarays(count int, spent cost) float64 { return float64(count) / spent.seconds / 1e6 }

// raysPerPoint makes a turn of points about as long as one of rays.
const raysPerPoint = 8

func (c *contest) batch(ctx context.Context, kind string) (batch, error) {
	if kind == randomKind {
		return randomRays(c.model, c.rays), nil
	}
	if kind == nearestKind {
		return batch{randomRays(c.model, (c.rays+raysPerPoint-1)/raysPerPoint).rays, nearestQuery}, nil
	}
	camera := cameraRays(c.model, c.rays)
	if kind == cameraKind {
		return camera, nil
	}
	seen, err := cast(ctx, c.field[0], camera)
	shadows := shadowRays(c.model, camera, seen, c.rays)
	if err == nil && len(shadows.rays) == 0 {
		err = errors.New("the camera saw nothing: raise -rays")
	}
	return shadows, err
}

func (c *contest) check(ctx context.Context, field []entrant, b batch) error {
	var reference []hit
	for _, e := range field {
		hits, err := e.hits(ctx)
		if reference == nil {
			reference = hits
		}
		if err == nil {
			err = checkHits(c.model, batch{share(e, b.rays), b.query}, hits, share(e, reference))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return nil
}

// share is the part of a batch's rays, or of their hits, that an entrant traces.
func share[T any](e entrant, all []T) []T {
	if e.name == fileOrderC {
		return subsample(all)
	}
	return all
}

// cast traces a batch once.
func cast(ctx context.Context, c contestant, b batch) ([]hit, error) {
	if err := c.aim(ctx, b); err != nil {
		return nil, err
	}
	if _, err := c.trace(ctx); err != nil {
		return nil, err
	}
	return c.hits(ctx)
}
