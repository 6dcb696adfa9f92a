package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
)

const (
	// A size runs in fewer rounds once its rounds would build more triangles than this.
	growthBudget    = 30_000_000
	maxGrowthRounds = 5
	warmUpTriangles = 1000
)

// growers are the contestants whose builds differ. The query back end builds as the pipeline one does.
var growers = []string{embree, ourPipeline, raycastPipeline, raycastCompute}

// size is the generated mesh at one size, and what was measured on it.
type size struct {
	triangles            int
	times, peaks, speeds samples
}

// measureGrowth returns rows of build time, peak memory and speed for each size of the generated mesh.
func (s *settings) measureGrowth(ctx context.Context) ([]row, error) {
	var times, peaks, speeds []row
	var before size
	for _, triangles := range s.growth {
		log.Printf("growth: %d triangles", triangles)
		now, err := s.measureSize(ctx, triangles)
		if err != nil {
			return nil, fmt.Errorf("%d triangles: %w", triangles, err)
		}
		name, tenfold := fmt.Sprintf("%g M triangles", float64(triangles)/1e6), triangles == 10*before.triangles
		built := growthRow(name, "first build, ms", now.times, before.times, tenfold)
		built.compare(raycastToEmbree, now.times[raycastCompute], now.times[embree], figure{atMost: treeBuildTarget})
		times = append(times, built)
		peaks = append(peaks, growthRow(name, "peak memory, MB", now.peaks, before.peaks, tenfold))
		speeds = append(speeds, traceRow(name, randomKind, now.speeds))
		before = now
	}
	return slices.Concat(times, peaks, speeds), nil
}

func (s *settings) measureSize(ctx context.Context, triangles int) (size, error) {
	m, figures := ripples(triangles), size{triangles, samples{}, samples{}, samples{}}
	b := randomRays(m, s.rays)
	var reference []hit
	for range max(1, min(s.rounds, maxGrowthRounds, growthBudget/triangles)) {
		for _, name := range s.contestants {
			if !slices.Contains(growers, name) {
				continue
			}
			hits, err := s.runAfresh(ctx, name, m, b, figures)
			if reference == nil {
				reference = hits
			}
			if err == nil {
				err = checkHits(m, b, hits, reference)
			}
			if err != nil {
				return figures, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return figures, nil
}

// runAfresh builds a model and traces a batch in a new process, adds to figures, and returns the hits.
// In a process that had built before, small sizes would reuse memory and large ones would not.
func (s *settings) runAfresh(ctx context.Context, name string, m *model, b batch, figures size) (_ []hit, err error) {
	e, err := s.enter(ctx, name)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, e.process.stop()) }()
	if _, err := loadAndBuild(ctx, e, ripples(warmUpTriangles)); err != nil {
		return nil, err
	}
	idle, err := e.process.restartPeak()
	if err != nil {
		return nil, err
	}
	built, err := loadAndBuild(ctx, e, m)
	if err != nil {
		return nil, err
	}
	peak, err := e.process.peakMegabytes()
	if err != nil {
		return nil, err
	}
	hits, err := cast(ctx, e, b)
	if err != nil {
		return nil, err
	}
	traced, err := takeTurn(e, func(e entrant) (cost, error) { return e.trace(ctx) })
	figures.times[name] = append(figures.times[name], milliseconds(name, built))
	figures.peaks[name] = append(figures.peaks[name], peak-idle)
	figures.speeds[name] = append(figures.speeds[name], megarays(len(b.rays), traced))
	return hits, err
}

func loadAndBuild(ctx context.Context, c contestant, m *model) (cost, error) {
	if err := c.load(ctx, m); err != nil {
		return cost{}, err
	}
	return c.build(ctx)
}
