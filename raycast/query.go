package raycast

import (
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

// queryKind picks what one of a world's own kernels does. It is their constant "query".
type queryKind uint32

const (
	// The kernel glsl/cast.glsl makes these on the world's back end, or glsl/stream.glsl if the target can stream.
	closestQuery queryKind = iota
	anyQuery
	surfaceQuery
	// The kernel glsl/walk.glsl makes these on our own trees, whatever the back end.
	crossingsQuery
	nearestQuery
	insideQuery
)

// queryProgram returns the world's program for a kind of query on a commit.
func (w *World) queryProgram(ctx context.Context, kind queryKind, s *snapshot, streams bool) (*program, error) {
	key := programKey{features: s.flags & sceneFeatures, query: kind, streams: streams, oneInstance: streams && len(s.instances) == 1}
	return w.programs.get(ctx, key, func() (*program, error) {
		own, err := ownShaders()
		if err != nil {
			return nil, err
		}
		t := w.target
		config := KernelConfig{Shaders: own, Name: "cast", Constants: pipeline.Constants{"query": uint32(kind)}, CacheDir: w.cacheDir}
		switch {
		case streams:
			config.Name, config.Constants["oneInstance"] = "stream", key.oneInstance
		case kind >= crossingsQuery:
			config.Name, t.backend = "walk", Compute
		}
		return t.newProgram(config, key.features)
	})
}

// beginQuery makes the checks that all queries share, and returns the latest commit, which the caller releases.
func (w *World) beginQuery(ctx context.Context, mask uint8, deviceTime *time.Duration) (*snapshot, error) {
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	s, err := w.acquire()
	if err != nil {
		return nil, err
	}
	if s.boxMasks&mask != 0 {
		s.release()
		return nil, fmt.Errorf("%w: the query's mask sees a mesh from NewBoxMesh, which only a kernel's IntersectBox can intersect; "+
			"leave it out with the masks", vk.ErrInvalid)
	}
	if deviceTime != nil {
		*deviceTime = 0
	}
	return s, nil
}

// checkLengths refuses a query whose results are not one for each of its inputs, such as "ray".
func checkLengths(input string, inputs, results int) error {
	if inputs != results {
		return fmt.Errorf("%w: a query of %d %ss into %d results; give it one for each %s", vk.ErrInvalid, inputs, input, results, input)
	}
	return nil
}

// storeCopies returns a job's store function for results that the kernel writes in Go's layout.
func storeCopies[T Hit | uint32](results []T) func(words []uint32, from, to int) {
	return func(words []uint32, from, to int) { copy(gpu.Bytes(results[from:to]), gpu.Bytes(words)) }
}
