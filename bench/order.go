package main

import (
	"context"
	"math/rand/v2"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/tree/spatial"
)

// arrangement lists, for each place, the triangle and the instance that go there. Nil leaves them as they are.
type arrangement struct{ triangles, instances []uint32 }

// ourOrder is the order of package as, for a tracer that has no as.BLAS to ask about.
func ourOrder(m *model) (arrangement, error) {
	triangles, err := as.OrderTriangles(m.positions, m.indices)
	return arrangement{triangles, spatial.Order(m.instanceBounds())}, err
}

func randomOrder(m *model) (arrangement, error) {
	random := rand.New(rand.NewPCG(3, 3))
	shuffled := func(count int) []uint32 {
		order := make([]uint32, count)
		for i, source := range random.Perm(count) {
			order[i] = uint32(source)
		}
		return order
	}
	return arrangement{shuffled(m.triangleCount()), shuffled(len(m.transforms))}, nil
}

// restore gives hits the source's numbering. A number out of range stays as it is, for the check to report.
func (a arrangement) restore(hits []hit) []hit {
	for i, h := range hits {
		if h.found() && h.Primitive < uint32(len(a.triangles)) && h.Instance < uint32(len(a.instances)) {
			hits[i].Primitive, hits[i].Instance = a.triangles[h.Primitive], a.instances[h.Instance]
		}
	}
	return hits
}

// rearranged gives a contestant its triangles and instances in another order, outside the timing.
type rearranged struct {
	contestant
	arrange func(*model) (arrangement, error)
	order   arrangement
}

func (r *rearranged) load(ctx context.Context, m *model) (err error) {
	r.order, err = r.arrange(m)
	if err != nil {
		return err
	}
	moved := &model{positions: m.positions}
	moved.indices, err = as.Reorder(m.indices, r.order.triangles)
	if err != nil {
		return err
	}
	moved.transforms, err = as.Reorder(m.transforms, r.order.instances)
	if err != nil {
		return err
	}
	return r.contestant.load(ctx, moved)
}

func (r *rearranged) hits(ctx context.Context) ([]hit, error) {
	hits, err := r.contestant.hits(ctx)
	return r.order.restore(hits), err
}
