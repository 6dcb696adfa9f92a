package raycast

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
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
	boxes := s.instanceBounds()
	source := bvh.Source{
		Count: len(s.instances),
		Box:   func(i int) geom.Box { return boxes[i] },
		Leaf:  func(i int, data *[9]uint32) { copy(gpu.Bytes(data[:]), gpu.Bytes(s.instances[i].inverse[:])) },
	}
	shape, err := bvh.Build(ctx, source)
	if err != nil {
		return 0, 0, err
	}
	top, err := s.encodeTree(ctx, shape, source)
	if err != nil {
		return 0, 0, err
	}
	s.owned = append(s.owned, top.items)
	records, err = s.uploadRecords(func(b *builtPart) *vk.Buffer[bvh.Item] { return b.tree })
	return top.items.Address(), records, err
}

// instanceBounds returns the box of each instance in the world.
func (s *snapshot) instanceBounds() []geom.Box {
	boxes := make([]geom.Box, len(s.instances))
	inShares(len(boxes), func(from, to int) {
		for i := from; i < to; i++ {
			boxes[i] = s.instances[i].enclose(s.instances[i].built.cover)
		}
	})
	return boxes
}

// buildTree builds the tree of one part. If the part was deformed it refits the tree, unless that makes it slow.
func (t target) buildTree(ctx context.Context, p *part, built *builtPart) error {
	source := p.source()
	if last := p.topology.tree.Load(); last != nil && p.deformed {
		tree, err := t.encodeTree(ctx, last.Shape, source)
		if err != nil || !tree.areas.DegradedSince(last.areas) {
			built.tree, built.cover = tree.items, tree.cover
			return err
		}
		tree.items.Close()
	}
	shape, err := bvh.Build(ctx, source)
	if err != nil {
		return err
	}
	tree, err := t.encodeTree(ctx, shape, source)
	if err != nil {
		return err
	}
	p.topology.tree.Store(&builtShape{shape, tree.areas})
	built.tree, built.cover = tree.items, tree.cover
	return nil
}

// encodedTree is one of our trees on the device.
type encodedTree struct {
	items *vk.Buffer[bvh.Item]
	cover cover
	areas bvh.Areas
}

func (t target) encodeTree(ctx context.Context, shape *bvh.Shape, source bvh.Source) (tree encodedTree, err error) {
	tree.items, err = t.newItems(shape.Len(), func(items []bvh.Item) (err error) {
		if tree.areas, err = shape.Encode(ctx, items, source); err == nil {
			tree.cover = newCover(bvh.Cover(items, source)...)
		}
		return err
	})
	return tree, err
}

// newItems returns a buffer of count items, which start as zeros and are filled in on the host.
func (t target) newItems(count int, fill func([]bvh.Item) error) (*vk.Buffer[bvh.Item], error) {
	if !t.onCPU {
		items := pages.Make[bvh.Item](count)
		if err := fill(items); err != nil {
			return nil, err
		}
		return vk.NewBufferFrom(t.dev, items)
	}
	// A CPU has only the host's memory, so the items are written in place.
	buffer, err := vk.NewMappedBuffer[bvh.Item](t.dev, count, vk.Upload)
	if err == nil {
		err = buffer.Access(fill)
	}
	if err != nil {
		buffer.Close()
		return nil, err
	}
	return buffer, nil
}

// inShares divides count small tasks among the processors, and returns when all are done.
func inShares(count int, work func(from, to int)) {
	var wg sync.WaitGroup
	workers := min(runtime.GOMAXPROCS(0), count/1000+1)
	for worker := range workers {
		wg.Go(func() { work(count*worker/workers, count*(worker+1)/workers) })
	}
	wg.Wait()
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
