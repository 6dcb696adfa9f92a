package bvh

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Shape is a tree without its boxes. It never changes.
//
// The top of the tree takes the first items, and ends in the roots of small subtrees. The other items of each subtree
// lie side by side after those.
type Shape struct {
	top      []nodeLink // parents before their children
	topItems uint32
	subtrees []subtree
	items    uint32
}

// subtree numbers its own items from zero, which is its root.
type subtree struct {
	// root and rest are the indices in the tree of its item 0 and its item 1.
	root, rest uint32
	nodes      []nodeLink // parents before their children
	leaves     []leafLink
}

// nodeLink says that an item is a node, and which items are its children.
type nodeLink struct{ item, firstChild, children uint32 }

// leafLink says that an item is the leaf of a primitive.
type leafLink struct{ item, primitive uint32 }

// Len returns the number of items in the tree.
func (s *Shape) Len() int { return int(s.items) }

// Encode writes the tree over the primitives as they are now into Len items, and measures it. If items is nil, it only
// measures. It fails only if ctx ends.
func (s *Shape) Encode(ctx context.Context, items []Item, src Source) (Areas, error) {
	topBoxes, areas := make([]bounds, s.topItems), make([]Areas, len(s.subtrees))
	var next atomic.Int32
	work := func() {
		e, _ := encoders.Get().(*encoder)
		defer encoders.Put(e)
		for i := int(next.Add(1)) - 1; i < len(s.subtrees) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			topBoxes[s.subtrees[i].root], areas[i] = e.encode(items, &s.subtrees[i], &src)
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(s.subtrees)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	if items == nil {
		items = make([]Item, s.topItems)
	}
	sum := Areas{nodes: encodeNodes(items, topBoxes, s.top, 0)}
	sum.root = topBoxes[0].area()
	for _, a := range areas {
		sum.nodes, sum.leaves = sum.nodes+a.nodes, sum.leaves+a.leaves
	}
	return sum, ctx.Err()
}

// encodeNodes works from the bottom up, and returns the area of the nodes. It adds shift to each link.
func encodeNodes(items []Item, boxes []bounds, nodes []nodeLink, shift uint32) (area float64) {
	for i := len(nodes) - 1; i >= 0; i-- {
		n := &nodes[i]
		encodeNode(&items[n.item], &boxes[n.item], boxes[n.firstChild:][:n.children], n.firstChild+shift)
		area += boxes[n.item].area()
	}
	return area
}

// encoder holds one subtree while it is encoded, in memory that stays in the cache.
type encoder struct {
	items   [2 * subtreeSize]Item
	boxes   [2 * subtreeSize]bounds
	corners [subtreeSize][3]uint32
}

var encoders = sync.Pool{New: func() any { return new(encoder) }}

// encode writes a subtree's items, and returns its bounds and its areas.
func (e *encoder) encode(items []Item, t *subtree, src *Source) (bounds, Areas) {
	if src.triangles != nil {
		e.encodeTriangles(t.leaves, src.triangles)
		// It is faster to bound the nodes too, as whatever they hold, than to skip them.
		count := len(t.nodes) + len(t.leaves)
		boundTriangles(e.boxes[:count], e.items[:count])
	} else {
		for _, leaf := range t.leaves {
			e.items[leaf.item].Link = leaf.primitive
			src.Leaf(int(leaf.primitive), &e.items[leaf.item].Data)
			src.bounds(int(leaf.primitive), &e.boxes[leaf.item])
		}
	}
	areas := Areas{nodes: encodeNodes(e.items[:], e.boxes[:], t.nodes, t.rest-1)}
	for i := 0; i < len(t.leaves); i += leafSampleStride {
		areas.leaves += e.boxes[t.leaves[i].item].area()
	}
	if items != nil {
		items[t.root] = e.items[0]
		copy(items[t.rest:], e.items[1:len(t.nodes)+len(t.leaves)])
	}
	return e.boxes[0], areas
}

// encodeTriangles reads the mesh in short loops of their own, in which the processor overlaps many cache misses.
func (e *encoder) encodeTriangles(leaves []leafLink, m *mesh) {
	corners := e.corners[:len(leaves)]
	for i, leaf := range leaves {
		indices := (*[3]uint32)(m.indices[3*leaf.primitive:])
		corners[i][0], corners[i][1], corners[i][2] = indices[0], indices[1], indices[2]
	}
	for i, leaf := range leaves {
		a, b, c := &m.positions[corners[i][0]], &m.positions[corners[i][1]], &m.positions[corners[i][2]]
		item := &e.items[leaf.item]
		item.Link = leaf.primitive
		storeTriangle(&item.Data, a, b, c)
	}
}
