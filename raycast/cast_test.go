package raycast

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
)

func TestHitHasTheKernelsLayout(t *testing.T) {
	if unsafe.Sizeof(Hit{}) != 4*hitWords || unsafe.Offsetof(Hit{}.Front) != 4*(hitWords-1) {
		t.Fatal("Hit no longer matches storeHit in glsl/cast.glsl")
	}
}

func TestCastExactAnswers(t *testing.T) {
	interval := func(from, to float32) Ray {
		ray := down(0.5, -0.5)
		ray.TMin, ray.TMax = from, to
		return ray
	}
	front := Hit{T: 8, Instance: 7, U: 0.5, V: 0.25, Front: true}
	eachTarget(t, func(t *testing.T, target target) {
		w := worldOf(t, target, Instance{Mesh: square(t), Transform: shifted(0, 0, 2), ID: 7})
		for name, c := range map[string]struct {
			ray  Ray
			want Hit
		}{
			"front":            {interval(0, 0), front},
			"back":             {Ray{Origin: [3]float32{-0.5, 0.5, 0}, Direction: [3]float32{0, 0, 4}}, Hit{T: 0.5, Instance: 7, Primitive: 1, U: 0.25, V: 0.5}},
			"beside":           {down(1.5, 0), Miss()},
			"in the plane":     {Ray{Origin: [3]float32{-5, 0, 2}, Direction: [3]float32{1, 0, 0}}, Miss()},
			"from the surface": {Ray{Origin: [3]float32{0.5, 0, 2}, Direction: [3]float32{0, 0, 1}}, Miss()},
			"at tMin":          {interval(8, 9), Miss()},
			"at tMax":          {interval(7, 8), Miss()},
			"empty interval":   {interval(8, 8), Miss()},
			"tightest":         {interval(math.Nextafter32(8, 0), math.Nextafter32(8, 9)), front},
			"from minus zero":  {interval(float32(math.Copysign(0, -1)), inf), front},
		} {
			if got := castBoth(t, w, CastOptions{}, c.ray)[0]; got != c.want {
				t.Errorf("%s: got %+v, want %+v", name, got, c.want)
			}
		}
	})
}

// numbered returns rays at the square whose hits are at t = 1, 2, 3 and so on, except that every third misses.
func numbered(n int) []Ray {
	rays := make([]Ray, n)
	for i := range rays {
		rays[i] = Ray{Origin: [3]float32{float32(i%3) * 0.75, -0.5, float32(i + 1)}, Direction: [3]float32{0, 0, -1}}
	}
	return rays
}

func checkNumbered(hits []Hit, offset float32) error {
	for i, hit := range hits {
		if want := []float32{float32(i+1) + offset, inf}[i%3/2]; hit.T != want {
			return fmt.Errorf("hit %d of %d is %+v, want t = %v", i, len(hits), hit, want)
		}
	}
	return nil
}

func TestCastAnyBatchSizeInBoundedMemory(t *testing.T) {
	eachBackend(t, func(t *testing.T, target target) {
		target.maxBatch = 1 << 10
		w := worldOf(t, target, Instance{Mesh: square(t)})
		var used int64
		for _, n := range []int{0, 1, 63, 65, 1 << 10, 1<<10 + 1, 5000, 50_000} {
			used = target.dev.Stats().Used
			must.Succeed(t, checkNumbered(castBoth(t, w, CastOptions{}, numbered(n)...), 0))
		}
		if now := target.dev.Stats().Used; now > used+1<<20 {
			t.Errorf("ten times the rays took device memory from %d to %d bytes", used, now)
		}
		elapsed := time.Hour
		must.Succeed(t, w.ClosestHits(t.Context(), numbered(3000), make([]Hit, 3000), CastOptions{DeviceTime: &elapsed}))
		if elapsed <= 0 || elapsed >= time.Hour {
			t.Errorf("DeviceTime is %v", elapsed)
		}
	})
}

func TestCastRefusesInvalidRays(t *testing.T) {
	nan := float32(math.NaN())
	w := worldOf(t, targetOf(t, devicetest.Open(t, vk.Options{}), Auto), Instance{Mesh: square(t)})
	const at = firstBatch + 5
	rays, hits := numbered(at+2), make([]Hit, at+2)
	for word, spoil := range map[string]func(*Ray){
		"origin [NaN":      func(r *Ray) { r.Origin[0] = nan },
		"within ±1e+18":    func(r *Ray) { r.Origin[2] = -1e19 },
		"direction [0 +In": func(r *Ray) { r.Direction[1] = inf },
		"is zero":          func(r *Ray) { r.Direction = [3]float32{} },
		"too short":        func(r *Ray) { r.Direction = [3]float32{1e-40} },
		"tMin -1":          func(r *Ray) { r.TMin = -1 },
		"tMin NaN":         func(r *Ray) { r.TMin = nan },
		"tMin +Inf":        func(r *Ray) { r.TMin, r.TMax = inf, inf },
		"inverted":         func(r *Ray) { r.TMin, r.TMax = 2, 1 },
		"tMax -1":          func(r *Ray) { r.TMax = -1 },
		"tMax NaN":         func(r *Ray) { r.TMax = nan },
	} {
		spoiled := slices.Clone(rays)
		spoil(&spoiled[at])
		err := w.ClosestHits(t.Context(), spoiled, hits, CastOptions{})
		must.Fail(t, err, ErrRay, word)
		if bad, ok := errors.AsType[*RayError](err); !ok || bad.Index != at {
			t.Errorf("%v does not have the index %d", err, at)
		}
	}
	must.Fail(t, w.ClosestHits(t.Context(), rays, hits[1:], CastOptions{}), vk.ErrInvalid, "one for each ray")
	must.Fail(t, w.AnyHits(t.Context(), nil, nil, CastOptions{Cull: 3}), vk.ErrInvalid, "Cull is 3")
	must.Succeed(t, checkNumbered(castBoth(t, w, CastOptions{}, rays...), 0))
}

// haystack returns so many large triangles around (0.9, 0.9) that a ray down there meets all their boxes, though
// it hits only the last and lowest triangle.
func haystack(tb testing.TB, n int) *Mesh {
	tb.Helper()
	var positions [][3]float32
	for i := range n {
		z := 1 + float32(i)/float32(n)
		positions = append(positions, [3]float32{0, 0, z}, [3]float32{1, 0, z}, [3]float32{0, 1, z})
	}
	return meshOf(tb, append(positions, [3]float32{1, 1, 0}, [3]float32{0, 1, 0}, [3]float32{1, 0, 0}), nil)
}

func TestCastSurvivesTheWorstMeshes(t *testing.T) {
	const straws, steps = 70_000, 300
	// Each triangle is a fifth larger than the last, which makes the deepest tree that SAH can.
	var nested [][3]float32
	for i := range steps {
		size := float32(1e-8 * math.Pow(1.2, float64(i)))
		nested = append(nested, [3]float32{0, 0, -size}, [3]float32{size, 0, -size}, [3]float32{0, size, -size})
	}
	stack := haystack(t, straws)
	eachBackend(t, func(t *testing.T, target target) {
		w := worldOf(t, target, Instance{Mesh: stack})
		hits := castBoth(t, w, CastOptions{}, down(0.9, 0.9), down(0.1, 0.1), down(2, 2))
		if hits[0].Primitive != straws || hits[0].T != 10 || hits[1].Primitive != straws-1 || hits[2].Valid() {
			t.Errorf("in a haystack: %+v", hits)
		}
		replace(t, w, Instance{Mesh: meshOf(t, nested, nil)})
		var rays []Ray
		for i := range steps {
			size := nested[3*i+1][0]
			rays = append(rays, Ray{Origin: [3]float32{0.45 * size, 0.45 * size, 0}, Direction: [3]float32{0, 0, -1}})
		}
		for i, hit := range castBoth(t, w, CastOptions{}, rays...) {
			if hit.Primitive != uint32(i) {
				t.Fatalf("nested triangle %d: %+v", i, hit)
			}
		}
	})
}

func TestCastsSeeOneCommitWhileOthersEdit(t *testing.T) {
	eachBackend(t, func(t *testing.T, target target) {
		target.maxBatch = batchStep
		w, rays := worldOf(t, target), numbered(2000)
		handle, err := w.Add(Instance{Mesh: square(t)})
		must.Succeed(t, errors.Join(err, w.Commit(t.Context())))
		group, ctx := errgroup.WithContext(t.Context())
		for i := range maxStaging + 2 {
			group.Go(func() (err error) {
				hits := make([]Hit, len(rays))
				for round := 0; round < 4 && err == nil; round++ {
					err = errors.Join(w.Move(handle, shifted(0, 0, -float32(i+round))), w.Commit(ctx), w.ClosestHits(ctx, rays, hits, CastOptions{}))
					err = errors.Join(err, checkNumbered(hits, hits[0].T-1))
				}
				return err
			})
		}
		must.Succeed(t, group.Wait())
	})
}

func TestCastStopsWithItsContext(t *testing.T) {
	stack, rays := haystack(t, 3000), slices.Repeat([]Ray{down(0.9, 0.9)}, 1<<18)
	eachBackend(t, func(t *testing.T, target target) {
		w, hits := worldOf(t, target, Instance{Mesh: stack}), make([]Hit, len(rays))
		must.Succeed(t, w.ClosestHits(t.Context(), rays[:1], hits[:1], CastOptions{}))
		ctx, cancel := context.WithCancel(t.Context())
		defer afterSubmissions(1, cancel)()
		before := target.dev.Stats().Submissions
		must.Fail(t, w.ClosestHits(ctx, rays, hits, CastOptions{}), context.Canceled)
		if made := target.dev.Stats().Submissions - before; made != 1 {
			t.Errorf("%d submissions, though the context ended with the first", made)
		}
		clear(hits)
		must.Succeed(t, w.ClosestHits(t.Context(), rays[:1], hits[:1], CastOptions{}))
		if hits[0].T != 10 || hits[1] != (Hit{}) {
			t.Errorf("after a cancelled cast: %+v", hits[:2])
		}
	})
}
