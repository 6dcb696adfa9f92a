package raycast

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
)

// CountHits sets counts[i] to the number of hits that [World.AllHits] finds for rays[i]. It is otherwise as
// [World.ClosestHits].
func (w *World) CountHits(ctx context.Context, rays []Ray, counts []uint32, opts CastOptions) error {
	s, err := w.beginCast(ctx, len(rays), len(counts), opts)
	if err != nil {
		return err
	}
	defer s.release()
	return w.countHits(ctx, s, rays, 0, counts, opts)
}

// countHits takes rays that start at index first of the user's.
func (w *World) countHits(ctx context.Context, s *snapshot, rays []Ray, first int, counts []uint32, opts CastOptions) error {
	j := newCastJob(crossingsQuery, rays, first, opts)
	j.resultWords, j.store = 1, storeCopies(counts)
	j.onHost = func(ctx context.Context, i int) error {
		counts[i] = 0
		return s.eachHitOnHost(ctx, rays[i], opts, halfOpenEdges, func(hit Hit) {
			if !s.isCutOut(hit) {
				counts[i]++
			}
		})
	}
	return w.runJob(ctx, s, j)
}

// AllHits calls visit with every hit of every ray, and the ray's index. The calls are in order of ray and then of
// distance, on the caller's goroutine. If visit returns an error, AllHits stops and returns it. Its memory is bounded
// however many hits there are.
//
// Where a ray crosses a mesh through an edge or a corner that triangles share, one of them is hit. A ray that only
// touches the surface, or the rim of an open mesh, has the hits of a ray just beside it: a closed mesh is always hit
// an even number of times from outside.
//
// An invalid ray gives a [*RayError]. Some earlier rays may have been visited by then.
func (w *World) AllHits(ctx context.Context, rays []Ray, opts CastOptions, visit func(ray int, hit Hit) error) error {
	if visit == nil {
		return fmt.Errorf("%w: AllHits needs a function to visit the hits with", vk.ErrInvalid)
	}
	s, err := w.beginCast(ctx, 0, 0, opts)
	if err != nil {
		return err
	}
	defer s.release()
	l := hitLister{world: w, snapshot: s, rays: rays, opts: opts, visit: visit, capacity: w.maxBatch}
	defer func() { l.list.Close() }()
	counts := make([]uint32, min(len(rays), l.capacity))
	for first := 0; first < len(rays); first += len(counts) {
		counts = counts[:min(len(counts), len(rays)-first)]
		if err := w.countHits(ctx, s, rays[first:][:len(counts)], first, counts, opts); err != nil {
			return err
		}
		for i, count := range counts {
			if err := l.add(ctx, first+i, count); err != nil {
				return err
			}
		}
	}
	return l.flush(ctx)
}

// hitLister collects the hits of rays whose counts are known. The device writes those of many rays to one list,
// in no order, and the host sorts each ray's.
type hitLister struct {
	world    *World
	snapshot *snapshot
	rays     []Ray
	opts     CastOptions
	visit    func(ray int, hit Hit) error
	capacity int // the most hits in the list

	waiting []listedRay
	indices []int // of the waiting rays
	total   int   // of their hits
	list    *vk.Buffer[uint32]
	hits    []Hit // a copy of the list
}

// listedRay is the input of glsl/walk.glsl when it lists hits.
type listedRay struct {
	Ray
	Offset, Count uint32
}

const listedRayWords = rayWords + 2

func (l *hitLister) add(ctx context.Context, ray int, count uint32) error {
	if int64(l.total)+int64(count) > int64(l.capacity) {
		if err := l.flush(ctx); err != nil {
			return err
		}
	}
	switch {
	case int64(count) > int64(l.capacity):
		return l.visitOnHost(ctx, ray)
	case count > 0:
		l.waiting, l.indices = append(l.waiting, listedRay{l.rays[ray], uint32(l.total), count}), append(l.indices, ray)
		l.total += int(count)
	}
	return nil
}

// flush visits the hits of the waiting rays.
func (l *hitLister) flush(ctx context.Context) error {
	if len(l.waiting) == 0 {
		return nil
	}
	found, err := l.fillList(ctx)
	for i := 0; err == nil && i < len(l.waiting); i++ {
		if ray := &l.waiting[i]; found[i] == ray.Count {
			err = l.visitSorted(l.indices[i], l.hits[ray.Offset:][:ray.Count])
		} else {
			err = l.visitOnHost(ctx, l.indices[i])
		}
	}
	l.waiting, l.indices, l.total = l.waiting[:0], l.indices[:0], 0
	return err
}

// fillList has the device fill in l.hits, and returns how many it found for each ray. That is zero where it gave up.
func (l *hitLister) fillList(ctx context.Context) (found []uint32, err error) {
	l.list, err = growMapped(l.world.dev, l.list, l.total*hitWords, vk.Readback)
	if err != nil {
		return nil, err
	}
	found = make([]uint32, len(l.waiting))
	j := newCastJob(crossingsQuery, nil, 0, l.opts)
	j.count, j.inputWords, j.resultWords, j.params.List = len(found), listedRayWords, 1, l.list.Address()
	j.load = func(words []uint32, from, to int) error {
		copy(gpu.Bytes(words), gpu.Bytes(l.waiting[from:to]))
		return nil
	}
	j.store, j.onHost = storeCopies(found), func(context.Context, int) error { return nil }
	if err := l.world.runJob(ctx, l.snapshot, j); err != nil {
		return nil, err
	}
	return found, l.list.Access(func(words []uint32) error {
		l.hits = append(l.hits[:0], gpu.Items[Hit](gpu.Bytes(words))[:l.total]...)
		return nil
	})
}

func compareHits(a, b Hit) int {
	return cmp.Or(cmp.Compare(a.T, b.T), cmp.Compare(a.Instance, b.Instance), cmp.Compare(a.Primitive, b.Primitive))
}

func (l *hitLister) visitSorted(ray int, hits []Hit) error {
	slices.SortFunc(hits, compareHits)
	for _, hit := range hits {
		if err := l.visit(ray, hit); err != nil {
			return err
		}
	}
	return nil
}

// visitOnHost visits a ray's hits a page at a time. Each pass over the world keeps the nearest of those after the last page.
func (l *hitLister) visitOnHost(ctx context.Context, ray int) error {
	s := l.snapshot
	compare := func(a, b Hit) int { return cmp.Or(compareHits(s.resolve(a), s.resolve(b)), compareHits(a, b)) }
	var page []Hit
	trim := func() {
		slices.SortFunc(page, compare)
		page = page[:min(len(page), l.capacity)]
	}
	// Every hit has a T above zero, so it comes after the zero Hit.
	for last := (Hit{}); ; last, page = page[len(page)-1], page[:0] {
		err := s.eachHitOnHost(ctx, l.rays[ray], l.opts, halfOpenEdges, func(hit Hit) {
			if compare(hit, last) > 0 && !s.isCutOut(hit) {
				page = append(page, hit)
			}
			if len(page) == 2*l.capacity {
				trim()
			}
		})
		trim()
		for i := 0; err == nil && i < len(page); i++ {
			err = l.visit(ray, s.resolve(page[i]))
		}
		if err != nil || len(page) < l.capacity {
			return err
		}
	}
}
