package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func init() {
	register[benchCommand]("bench", "Measure warm ray casting speed on a model, transfers included.")
}

type benchCommand struct {
	Model   string           `arg:"" help:"A model, as for cast."`
	Rays    string           `placeholder:"FILE" help:"Rays as for cast. Default: camera, random and shadow rays."`
	Backend *raycast.Backend `placeholder:"NAME" help:"auto, pipeline, query or compute. Default: each that the device has."`
	Count   int              `default:"262144" help:"How many rays of each kind to make."`
	Rounds  int              `default:"5" help:"How many timed casts to take the median of."`
	JSON    bool             `help:"Print JSON, with an object for each back end."`
	deviceFlags
}

// backendSpeed is one back end's result. Its own speed is that over all the kinds of ray together.
type backendSpeed struct {
	Backend raycast.Backend `json:"backend"`
	raySpeed
	BuildMS float64     `json:"build_ms"`
	Kinds   []kindSpeed `json:"kinds"`
	Device  string      `json:"device"`
	Driver  string      `json:"driver"`
}

type kindSpeed struct {
	Kind string `json:"kind"`
	raySpeed
}

// raySpeed has millions of rays a second by the wall clock, and by the device's timestamps if it has them.
type raySpeed struct {
	Rays        int     `json:"rays"`
	Hits        int     `json:"hits"`
	MRays       float64 `json:"mrays_per_s"`
	DeviceMRays float64 `json:"device_mrays_per_s,omitempty"`

	wall, device time.Duration
}

func (s *raySpeed) add(more raySpeed) {
	s.Rays, s.Hits, s.wall, s.device = s.Rays+more.Rays, s.Hits+more.Hits, s.wall+more.wall, s.device+more.device
	s.MRays, s.DeviceMRays = millionsPerSecond(s.Rays, s.wall), millionsPerSecond(s.Rays, s.device)
}

func millionsPerSecond(n int, d time.Duration) float64 {
	if d <= 0 {
		return 0
	}
	return float64(n) / d.Seconds() / 1e6
}

func (c *benchCommand) Validate() error {
	const maxRays = 1 << 26
	switch {
	case c.Count < 1 || c.Count > maxRays:
		return fmt.Errorf("--count is %d, and must be from 1 to %d", c.Count, maxRays)
	case c.Rounds < 1:
		return fmt.Errorf("--rounds is %d, and must be at least 1", c.Rounds)
	}
	return nil
}

func (c *benchCommand) Run(ctx context.Context, out *streams) error {
	model, err := modelFlags{}.load(ctx, out, c.Model)
	if err != nil {
		return err
	}
	b := benchmark{model: model, count: c.Count, rounds: c.Rounds}
	if c.Rays != "" {
		b.sets, err = fileRays(out, c.Rays, model.Origin)
		if err != nil {
			return err
		}
	}
	var backends []raycast.Backend
	opts := deviceFor(raycast.Auto)
	if c.Backend != nil {
		backends, opts = []raycast.Backend{*c.Backend}, deviceFor(*c.Backend)
	}
	var results []backendSpeed
	if err := c.with(out, opts, func(dev *vk.Device) error {
		if backends == nil {
			backends = raycast.Backends(dev)
		}
		for _, backend := range backends {
			result, err := b.measure(ctx, dev, backend)
			if err != nil {
				return err
			}
			results = append(results, result)
		}
		return nil
	}); err != nil {
		return err
	}
	if c.JSON {
		return out.printJSON(results)
	}
	c.printTable(out, b.model, results)
	return nil
}

// printTable prints Markdown, to be pasted into a report.
func (c *benchCommand) printTable(out *streams, model *scene.Scene, results []backendSpeed) {
	out.printf("%s, %s\n%s: %d triangles; medians of %d casts\n\n",
		results[0].Device, results[0].Driver, c.Model, model.TriangleCount(), c.Rounds)
	const row = "| %-8s | %-6s | %9v | %9v | %13v | %15v | %8v |\n"
	out.printf(row, "back end", "kind", "rays", "hits", "Mrays/s, wall", "Mrays/s, device", "build ms")
	out.printf("| -------- | ------ | --------: | --------: | ------------: | --------------: | -------: |\n")
	for _, result := range results {
		for _, kind := range result.Kinds {
			device := "-"
			if kind.DeviceMRays > 0 {
				device = fmt.Sprintf("%.2f", kind.DeviceMRays)
			}
			out.printf(row, result.Backend, kind.Kind, kind.Rays, kind.Hits,
				fmt.Sprintf("%.2f", kind.MRays), device, fmt.Sprintf("%.1f", result.BuildMS))
		}
	}
}

// benchmark gives every back end the same model and rays.
type benchmark struct {
	model         *scene.Scene
	sets          []raySet
	count, rounds int
}

func (b *benchmark) measure(ctx context.Context, dev *vk.Device, backend raycast.Backend) (backendSpeed, error) {
	start := time.Now()
	world, err := buildWorld(ctx, dev, backend, b.model, raycast.SceneOptions{})
	if err != nil {
		return backendSpeed{}, err
	}
	defer world.Close()
	result := backendSpeed{
		Backend: world.Backend(), BuildMS: time.Since(start).Seconds() * 1000, Device: dev.Info().Name, Driver: dev.Info().Driver,
	}
	if b.sets == nil {
		b.sets, err = standardRays(ctx, world, b.model.Bounds(), b.count)
		if err != nil {
			return result, err
		}
	}
	for _, set := range b.sets {
		speed, err := b.timeCasts(ctx, world, set)
		if err != nil {
			return result, err
		}
		result.add(speed)
		result.Kinds = append(result.Kinds, kindSpeed{set.kind, speed})
	}
	return result, nil
}

func (b *benchmark) timeCasts(ctx context.Context, world *raycast.World, set raySet) (speed raySpeed, err error) {
	hits, found := make([]raycast.Hit, len(set.rays)), make([]bool, len(set.rays))
	cast := func(deviceTime *time.Duration) error {
		if set.anyHit {
			return world.AnyHits(ctx, set.rays, found, raycast.CastOptions{DeviceTime: deviceTime})
		}
		return world.ClosestHits(ctx, set.rays, hits, raycast.CastOptions{DeviceTime: deviceTime})
	}
	var deviceTime time.Duration
	stamps := &deviceTime
	// The first cast compiles the pipeline, and finds out whether the device has timestamps.
	err = cast(stamps)
	if errors.Is(err, vk.ErrUnsupported) {
		stamps, err = nil, cast(nil)
	}
	var wall, device []time.Duration
	for err == nil && len(wall) < b.rounds {
		start := time.Now()
		err = cast(stamps)
		wall, device = append(wall, time.Since(start)), append(device, deviceTime)
	}
	if err != nil {
		return speed, err
	}
	count := 0
	for i := range set.rays {
		if found[i] || !set.anyHit && hits[i].Valid() {
			count++
		}
	}
	speed.add(raySpeed{Rays: len(set.rays), Hits: count, wall: medianTime(wall), device: medianTime(device)})
	return speed, nil
}

func medianTime(times []time.Duration) time.Duration {
	slices.Sort(times)
	return (times[len(times)/2] + times[(len(times)-1)/2]) / 2
}
