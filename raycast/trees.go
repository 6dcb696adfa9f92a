package raycast

import (
	"context"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/vk"
)

// buildTrees builds the two levels of the compute back end.
func (t target) buildTrees(ctx context.Context, s *snapshot, fresh []piece) error {
	err := eachPart(ctx, fresh, func(ctx context.Context, _ int, p piece) error {
		source := p.part.source()
		items, err := bvh.Build(ctx, source)
		if err != nil {
			return err
		}
		p.built.cover = bvh.Cover(items, source)
		p.built.items, err = vk.NewBufferFrom(t.dev, items)
		return err
	})
	if err != nil {
		return err
	}
	items, err := bvh.Build(ctx, bvh.Source{
		Count: len(s.pieces),
		Box:   func(i int) bvh.Box { return s.pieces[i].enclose(s.pieces[i].built.cover) },
		Leaf: func(i int, data *[9]uint32) {
			for k, value := range s.pieces[i].inverse {
				data[k] = math.Float32bits(value)
			}
		},
	})
	if err != nil {
		return err
	}
	s.tree, err = vk.NewBufferFrom(t.dev, items)
	s.root = s.tree.Address()
	return err
}

// largePart is a size of part that keeps every core busy alone.
const largePart = 1 << 17

// eachPart works on small parts side by side, and on large ones in turn, which bounds the memory in use.
func eachPart(ctx context.Context, pieces []piece, work func(ctx context.Context, i int, p piece) error) error {
	small, smallCtx := errgroup.WithContext(ctx)
	small.SetLimit(runtime.GOMAXPROCS(0))
	for i, p := range pieces {
		if p.part.triangles() < largePart {
			small.Go(func() error { return work(smallCtx, i, p) })
		}
	}
	err := small.Wait()
	for i, p := range pieces {
		if err == nil && p.part.triangles() >= largePart {
			err = work(ctx, i, p)
		}
	}
	return err
}
