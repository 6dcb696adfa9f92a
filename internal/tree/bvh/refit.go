package bvh

import (
	"context"

	"github.com/vkrt/vkrt/internal/pages"
)

// Shape is a tree without its boxes.
type Shape struct {
	// links has a word for each item: its link, with the number of its children in the top byte.
	links []uint32
}

func shapeOf(items []Item) *Shape {
	links := make([]uint32, len(items))
	for i := range items {
		links[i] = items[i].Link
		if links[i]>>linkBits != 0 {
			links[i] = links[i]&(1<<linkBits-1) | items[i].children()<<linkBits
		}
	}
	return &Shape{links}
}

// Refit returns the tree of this shape over primitives that have moved.
func (s *Shape) Refit(ctx context.Context, src Source) ([]Item, error) {
	items := pages.Make[Item](len(s.links))
	var visit func(at uint32) bounds
	visit = func(at uint32) bounds {
		link, count := s.links[at]&(1<<linkBits-1), s.links[at]>>linkBits
		if count == 0 {
			items[at].Link = link
			src.Leaf(int(link), &items[at].Data)
			b := src.Box(int(link))
			return bounds{b.Min[0], b.Min[1], b.Min[2], -b.Max[0], -b.Max[1], -b.Max[2]}
		}
		var children [Width]bounds
		all := emptyBounds
		for i := range count {
			children[i] = visit(link + i)
			all.add(&children[i])
		}
		items[at] = encodeNode(&all, children[:count], link)
		return all
	}
	visit(0)
	return items, ctx.Err()
}
