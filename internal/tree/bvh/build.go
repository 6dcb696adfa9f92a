package bvh

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/vkrt/vkrt/internal/pages"
)

// taskSize is the number of primitives that one goroutine takes on at a time. Their subtree fits a core's cache.
const taskSize = 4096

// Build returns the tree over src, chosen by the surface area heuristic. It fails only if ctx ends.
// The tree's shape depends on src alone; the order of its items also depends on scheduling.
func Build(ctx context.Context, src Source) ([]Item, *Shape, error) {
	b := builder{
		src:   src,
		items: pages.Make[Item](2*src.Count - 1),
		spare: make(chan struct{}, 2*runtime.GOMAXPROCS(0)-1),
	}
	b.used.Store(1)
	b.buildLarge(ctx, b.gather(), 0, MaxDepth)
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	items := b.items[:b.used.Load()]
	return items, shapeOf(items), nil
}

type builder struct {
	src   Source
	items []Item
	used  atomic.Uint32 // how many items are taken
	spare chan struct{} // holds a token for each extra goroutine at work
}

// gather returns the group of all the primitives.
func (b *builder) gather() group {
	refs := pages.Make[ref](b.src.Count)
	boxes := make([]bounds, min(runtime.GOMAXPROCS(0), len(refs)/taskSize+1))
	var wg sync.WaitGroup
	for part := range boxes {
		b.fork(&wg, func() {
			from, to := len(refs)*part/len(boxes), len(refs)*(part+1)/len(boxes)
			for i := from; i < to; i++ {
				box, r := b.src.Box(i), &refs[i]
				r.box[0], r.box[1], r.box[2] = box.Min[0], box.Min[1], box.Min[2]
				r.box[3], r.box[4], r.box[5] = -box.Max[0], -box.Max[1], -box.Max[2]
				r.index = uint32(i)
			}
			boxes[part] = newGroup(refs[from:to]).box
		})
	}
	wg.Wait()
	all := group{refs: refs, box: emptyBounds}
	for i := range boxes {
		all.box.add(&boxes[i])
	}
	return all
}

// fork runs work in a goroutine if a core may be idle, and at once otherwise.
func (b *builder) fork(wg *sync.WaitGroup, work func()) {
	select {
	case b.spare <- struct{}{}:
		wg.Go(func() {
			work()
			<-b.spare
		})
	default:
		work()
	}
}

func (b *builder) reserve(n int) uint32 {
	return b.used.Add(uint32(n)) - uint32(n)
}

// buildLarge makes items[at] the root of a subtree over g, at most depth nodes deep.
func (b *builder) buildLarge(ctx context.Context, g group, at uint32, depth int) {
	if ctx.Err() != nil {
		return
	}
	if len(g.refs) <= taskSize {
		b.buildTask(&g, at, depth)
		return
	}
	var (
		s       splitter
		storage [Width]group
		wg      sync.WaitGroup
	)
	children := s.divide(&g, depth, &storage)
	first := b.reserve(len(children))
	b.items[at] = encodeGroups(&g.box, children, first)
	for i, child := range children {
		b.fork(&wg, func() { b.buildLarge(ctx, child, first+uint32(i), depth-1) })
	}
	wg.Wait()
}

// task builds a small subtree apart, so that its items end up side by side in the tree.
type task struct {
	splitter
	items [2 * taskSize]Item
	used  uint32
}

var tasks = sync.Pool{New: func() any { return new(task) }}

func (b *builder) buildTask(g *group, at uint32, depth int) {
	t, _ := tasks.Get().(*task)
	defer tasks.Put(t)
	t.used = 1
	t.build(g, 0, depth)

	shift := b.reserve(int(t.used)-1) - 1
	for i := range t.items[:t.used] {
		item := &t.items[i]
		if item.Link>>linkBits == 0 {
			b.src.Leaf(int(item.Link), &item.Data)
		} else {
			item.Link += shift
		}
	}
	b.items[at] = t.items[0]
	copy(b.items[shift+1:], t.items[1:t.used])
}

func (t *task) build(g *group, at uint32, depth int) {
	if len(g.refs) == 1 {
		t.items[at].Link = g.refs[0].index
		return
	}
	var storage [Width]group
	children := t.divide(g, depth, &storage)
	first := t.used
	t.used += uint32(len(children))
	t.items[at] = encodeGroups(&g.box, children, first)
	for i := range children {
		t.build(&children[i], first+uint32(i), depth-1)
	}
}

func encodeGroups(box *bounds, children []group, first uint32) Item {
	var boxes [Width]bounds
	for i := range children {
		boxes[i] = children[i].box
	}
	return encodeNode(box, boxes[:len(children)], first)
}
