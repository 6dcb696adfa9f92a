package raycast

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// question is every query on some rays, and on their origins.
type question struct {
	rays        []Ray
	opts        CastOptions
	maxDistance float32
}

func (q *question) pointOptions() PointOptions {
	return PointOptions{Mask: q.opts.Mask, MaxDistance: q.maxDistance}
}

// answer is the results for one ray and its origin.
type answer struct {
	closest        Surface
	hits           []Hit
	nearest        Nearest
	signedDistance float32
}

// answerer is one of the three implementations of the queries.
type answerer func(ctx context.Context, w *World, q question) ([]answer, error)

// eachAnswerer runs a test on the queries from Go and from a kernel, and on those of the host.
// Compiling is slow, so each of the driver's back ends runs one way: Query from Go, with the driver's own triangles,
// and Pipeline from a kernel.
func eachAnswerer(t *testing.T, test func(*testing.T, *World, answerer)) {
	t.Helper()
	dev := devicetest.Open(t, vk.Options{})
	for _, backend := range Backends(dev) {
		target := targetOf(t, dev, backend)
		if backend == Query {
			target = asOnGPU(target)
		}
		w := worldOf(t, target)
		if backend != Pipeline {
			t.Run(backend.String(), func(t *testing.T) { test(t, w, answerFromGo) })
		}
		if backend != Query {
			t.Run(backend.String()+" kernel", func(t *testing.T) { test(t, w, newKernelAnswerer(t, target)) })
		}
		if backend == Compute {
			t.Run("host", func(t *testing.T) { test(t, w, answerOnHost) })
		}
	}
}

func answerFromGo(ctx context.Context, w *World, q question) ([]answer, error) {
	n := len(q.rays)
	answers, points := make([]answer, n), make([][3]float32, n)
	for i, ray := range q.rays {
		points[i] = ray.Origin
	}
	surfaces, counts, nearest := make([]Surface, n), make([]uint32, n), make([]Nearest, n)
	inside, signed, lastRay := make([]bool, n), make([]float32, n), 0
	err := errors.Join(
		w.ClosestSurfaces(ctx, q.rays, surfaces, q.opts), w.CountHits(ctx, q.rays, counts, q.opts),
		w.NearestPoints(ctx, points, nearest, q.pointOptions()), w.Inside(ctx, points, inside, q.pointOptions()),
		w.SignedDistances(ctx, points, signed, q.pointOptions()),
		w.AllHits(ctx, q.rays, q.opts, func(ray int, hit Hit) error {
			if ray < lastRay {
				return fmt.Errorf("ray %d was visited after ray %d", ray, lastRay)
			}
			answers[ray].hits, lastRay = append(answers[ray].hits, hit), ray
			return nil
		}))
	for i := range answers {
		a := &answers[i]
		a.closest, a.nearest, a.signedDistance = surfaces[i], nearest[i], signed[i]
		if err == nil && (int(counts[i]) != len(a.hits) || signed[i] != 0 && inside[i] != (signed[i] < 0)) {
			err = fmt.Errorf("ray %d has the count %d and inside %v, against %+v", i, counts[i], inside[i], a)
		}
	}
	return answers, err
}

func answerOnHost(ctx context.Context, w *World, q question) ([]answer, error) {
	s, answers := w.current, make([]answer, len(q.rays))
	for i, ray := range q.rays {
		a := &answers[i]
		lister := hitLister{snapshot: s, rays: q.rays, opts: q.opts, capacity: 3, visit: func(_ int, hit Hit) error {
			a.hits = append(a.hits, hit)
			return nil
		}}
		closest, closestErr := s.closestOnHost(ctx, ray, q.opts)
		nearest, nearestErr := s.nearestOnHost(ctx, geom.VecOf(ray.Origin), q.pointOptions())
		inside, insideErr := s.insideOnHost(ctx, ray.Origin, q.pointOptions())
		if err := errors.Join(closestErr, nearestErr, insideErr, lister.visitOnHost(ctx, i)); err != nil {
			return nil, err
		}
		a.closest, a.nearest = s.surfaceAt(closest, geom.VecOf(ray.At(closest.T))), s.nearestAt(nearest, ray.Origin)
		a.signedDistance = min(a.nearest.Distance, q.pointOptions().limit())
		if inside {
			a.signedDistance = -a.signedDistance
		}
	}
	return answers, nil
}

// storedHit, queryReport and queryParams are as in testdata/queries.glsl.
type storedHit struct {
	T                   float32
	Instance, Primitive uint32
	U, V                float32
	Front               uint32
}

func (h storedHit) hit() Hit { return Hit{h.T, h.Instance, h.Primitive, h.U, h.V, h.Front == 1} }

type queryReport struct {
	Closest, Nearest storedHit
	Hits             [48]storedHit
	Vectors          [15]float32
	Count, Listed    uint32
	SignedDistance   float32
}

type queryParams struct {
	Mask, Flags uint32
	MaxDistance float32
}

var compileQueries = sync.OnceValues(func() (*shaders.Library, error) {
	return CompileKernel(context.Background(), os.DirFS("testdata"), "queries.glsl", shaders.CompileOptions{})
})

func newKernelAnswerer(t *testing.T, target target) answerer {
	t.Helper()
	devicetest.NeedProgram(t, "glslangValidator")
	k := must.Get(target.newKernel(KernelConfig{Shaders: must.Get(compileQueries())(t), Name: "queries"}))(t)
	t.Cleanup(k.Close)
	return func(ctx context.Context, w *World, q question) ([]answer, error) {
		rays := must.Get(vk.NewBufferFrom(target.dev, withExplicitEnds(q.rays)))(t)
		reports, got := must.Get(vk.NewBuffer[queryReport](target.dev, len(q.rays)))(t), make([]queryReport, len(q.rays))
		defer rays.Close()
		defer reports.Close()
		err := errors.Join(k.Dispatch(ctx, Launch{
			Worlds: []*World{nil, w}, Width: len(got), Bind: pipeline.Bindings{"Rays": rays, "Reports": reports},
			Push: queryParams{uint32(q.opts.mask()), q.opts.Cull.rayFlags(), q.pointOptions().limit()},
		}), reports.Read(ctx, 0, got))
		answers := make([]answer, len(got))
		for i := range got {
			r := &got[i]
			if r.Count != r.Listed || int(r.Count) > len(r.Hits) {
				return nil, fmt.Errorf("ray %d has the count %d, and %d hits", i, r.Count, r.Listed)
			}
			answers[i] = r.answer()
		}
		return answers, err
	}
}

func (r *queryReport) answer() answer {
	vector := func(i int) [3]float32 { return [3]float32(r.Vectors[3*i:]) }
	n := r.Nearest
	a := answer{
		closest: Surface{r.Closest.hit(), vector(0), vector(1), vector(2)},
		nearest: Nearest{n.T, n.Instance, n.Primitive, n.U, n.V, vector(3), vector(4)}, signedDistance: r.SignedDistance,
	}
	for _, hit := range r.Hits[:r.Count] {
		a.hits = append(a.hits, hit.hit())
	}
	return a
}

// withExplicitEnds returns rays for a kernel, where a TMax of zero is not infinity.
func withExplicitEnds(rays []Ray) []Ray {
	explicit := make([]Ray, len(rays))
	for i, ray := range rays {
		ray.TMax = ray.end()
		explicit[i] = ray
	}
	return explicit
}

func near(got [3]float32, want vector, tolerance float64) bool {
	return widen(got[:]).minus(want).length() <= tolerance
}

func within(got float32, want, tolerance float64) bool {
	return float64(got) == want || math.Abs(float64(got)-want) <= tolerance
}
