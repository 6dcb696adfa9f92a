package raycast

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/vk"
)

// buildTrees builds both levels of our own trees, and returns the addresses of the top one and of its records.
func (s *snapshot) buildTrees(ctx context.Context) (root, records vk.Address, err error) {
	unbuilt := s.unbuiltParts(func(b *builtPart) bool { return b.tree != nil })
	err = eachPart(ctx, unbuilt, func(ctx context.Context, _ int, in deviceInstance) error { return s.buildTree(ctx, in.part, in.built) })
	if err != nil {
		return 0, 0, err
	}
	items, _, err := bvh.Build(ctx, bvh.Source{
		Count: len(s.instances),
		Box:   func(i int) geom.Box { return s.instances[i].enclose(s.instances[i].built.cover) },
		Leaf: func(i int, data *[9]uint32) {
			inverse := &s.instances[i].inverse
			*data = packVectors(inverse[0], inverse[1], inverse[2])
		},
	})
	if err != nil {
		return 0, 0, err
	}
	root, err = upload(s, items)
	if err != nil {
		return 0, 0, err
	}
	records, err = s.uploadRecords(func(b *builtPart) *vk.Buffer[bvh.Item] { return b.tree })
	return root, records, err
}

// buildTree builds or refits the tree of one part.
func (t target) buildTree(ctx context.Context, p *part, built *builtPart) (err error) {
	source, shape := p.source(), p.topology.tree.Load()
	var items []bvh.Item
	if p.deformed && shape != nil {
		items, err = shape.Refit(ctx, source)
	} else {
		items, shape, err = bvh.Build(ctx, source)
	}
	if err != nil {
		return err
	}
	p.topology.tree.CompareAndSwap(nil, shape)
	built.cover = bvh.Cover(items, source)
	built.tree, err = vk.NewBufferFrom(t.dev, items)
	return err
}

// largePart is a size of part that keeps every core busy alone.
const largePart = 1 << 17

// eachPart works on small parts side by side, and on large ones in turn, which bounds the memory in use.
func eachPart(ctx context.Context, parts []deviceInstance, work func(ctx context.Context, i int, in deviceInstance) error) error {
	small, smallCtx := errgroup.WithContext(ctx)
	small.SetLimit(runtime.GOMAXPROCS(0))
	for i, in := range parts {
		if in.part.count < largePart {
			small.Go(func() error { return work(smallCtx, i, in) })
		}
	}
	err := small.Wait()
	for i, in := range parts {
		if err == nil && in.part.count >= largePart {
			err = work(ctx, i, in)
		}
	}
	return err
}
