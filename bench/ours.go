package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"time"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/vk"
)

// serveOurs makes this process the peer for one of our contestants.
func (s *settings) serveOurs(ctx context.Context) (err error) {
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline})
	if err != nil {
		return err
	}
	defer dev.Close()
	c, err := s.newContestant(dev)
	if err != nil {
		return err
	}
	if s.profiles != "" {
		file, createErr := os.Create(filepath.Join(s.profiles, s.served+".pprof"))
		if createErr != nil {
			return createErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	return serve(ctx, c, &wire{in: os.Stdin, out: os.Stdout})
}

func (s *settings) newContestant(dev *vk.Device) (contestant, error) {
	switch s.served {
	case ourPipeline, shuffledPipeline:
		return newPipelineTracer(dev, s.beside("."))
	case raycastPipeline:
		return newCaster(dev, raycast.Pipeline)
	case raycastQuery:
		return newCaster(dev, raycast.Query)
	case raycastCompute:
		return newCaster(dev, raycast.Compute)
	default:
		return nil, fmt.Errorf("%q is not one of our contestants", s.served)
	}
}

// timeTrace times a trace and counts its allocations.
func timeTrace(trace func() error) (cost, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	err := trace()
	seconds := time.Since(start).Seconds()
	runtime.ReadMemStats(&after)
	return cost{seconds: seconds, allocations: float64(after.Mallocs - before.Mallocs)}, err
}
