package bvh

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/vkrt/vkrt/internal/pages"
)

// subtreeSize is the most primitives that one goroutine takes on at a time. Their subtree fits a core's cache.
const subtreeSize = 4096

// Build returns the shape of the tree over src, chosen by the surface area heuristic. It fails only if ctx ends.
// The tree depends on src alone, but the order of its items also depends on scheduling.
func Build(ctx context.Context, src Source) (*Shape, error) {
	b := builder{shape: &Shape{topItems: 1}, spare: make(chan struct{}, 2*runtime.GOMAXPROCS(0)-1)}
	b.buildTop(ctx, b.gather(&src), 0, MaxDepth)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s := b.shape
	s.items = s.topItems
	for i := range s.subtrees {
		t := &s.subtrees[i]
		t.rest = s.items
		s.items += uint32(len(t.nodes)+len(t.leaves)) - 1
	}
	return s, nil
}

type builder struct {
	spare chan struct{} // holds a token for each extra goroutine at work

	mu    sync.Mutex
	shape *Shape
}

// gather returns the group of all the primitives.
func (b *builder) gather(src *Source) group {
	refs := pages.Make[bounds](src.Count)
	boxes := make([]bounds, min(runtime.GOMAXPROCS(0), len(refs)/subtreeSize+1))
	var wg sync.WaitGroup
	for part := range boxes {
		b.fork(&wg, func() {
			from, to := len(refs)*part/len(boxes), len(refs)*(part+1)/len(boxes)
			boxes[part] = src.fillRefs(refs[from:to], from)
		})
	}
	wg.Wait()
	return group{refs, newGroup(boxes).box}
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

// buildTop makes an item of the top the root of a tree over g, at most depth nodes deep.
func (b *builder) buildTop(ctx context.Context, g group, item uint32, depth int) {
	if ctx.Err() != nil {
		return
	}
	w, _ := workspaces.Get().(*workspace)
	if len(g.refs) <= subtreeSize {
		b.addSubtree(w.buildSubtree(&g, item, depth))
		workspaces.Put(w)
		return
	}
	var children [Width]group
	w.divide(&g, depth, &children)
	workspaces.Put(w)
	first := b.addTopNode(item)
	var wg sync.WaitGroup
	for i, child := range children {
		b.fork(&wg, func() { b.buildTop(ctx, child, first+uint32(i), depth-1) })
	}
	wg.Wait()
}

// addTopNode makes an item a node, and returns the first of its Width children.
func (b *builder) addTopNode(item uint32) uint32 {
	b.mu.Lock()
	defer b.mu.Unlock()
	first := b.shape.topItems
	b.shape.top = append(b.shape.top, nodeLink{item, first, Width})
	b.shape.topItems += Width
	return first
}

func (b *builder) addSubtree(t subtree) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.shape.subtrees = append(b.shape.subtrees, t)
}

// workspace is the scratch memory of one goroutine.
type workspace struct {
	splitter
	nodes  []nodeLink
	leaves []leafLink
	items  uint32
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func (w *workspace) buildSubtree(g *group, root uint32, depth int) subtree {
	w.nodes, w.leaves, w.items = w.nodes[:0], w.leaves[:0], 1
	w.build(g, 0, depth)
	return subtree{root: root, nodes: slices.Clone(w.nodes), leaves: slices.Clone(w.leaves)}
}

func (w *workspace) build(g *group, item uint32, depth int) {
	if len(g.refs) == 1 {
		w.leaves = append(w.leaves, leafLink{item, g.refs[0].index()})
		return
	}
	first, count := w.items, uint32(min(len(g.refs), Width))
	w.items += count
	w.nodes = append(w.nodes, nodeLink{item, first, count})
	if len(g.refs) <= Width {
		for i := range g.refs {
			w.leaves = append(w.leaves, leafLink{first + uint32(i), g.refs[i].index()})
		}
		return
	}
	var children [Width]group
	w.divide(g, depth, &children)
	for i := range children {
		w.build(&children[i], first+uint32(i), depth-1)
	}
}
