package raycast

import (
	"context"
	"math"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/internal/tree/spatial"
	"github.com/vkrt/vkrt/vk"
)

// maxBoxLeaves is above 1 because on lavapipe, entering a box costs as much as testing several triangles.
const maxBoxLeaves = 8

// boxTriangles uploads a part's triangles as leaves, and returns a padded box for each few of them.
func (t target) boxTriangles(ctx context.Context, p piece) (as.Geometry, error) {
	order, err := orderTriangles(ctx, p.part)
	if err != nil {
		return as.Geometry{}, err
	}
	source, runs := p.part.source(), spatial.Subtrees(order, maxBoxLeaves)
	perBox := len(runs[0])
	leaves, boxes := pages.Make[bvh.Item](len(runs)*perBox), pages.Make[as.Box](len(runs))
	mostPadding := longestSide(&p.part.bounds) * 0x1p-13
	for i, run := range runs {
		box := source.Box(int(run[0]))
		for k := range perBox {
			triangle, leaf := run[min(k, len(run)-1)], &leaves[i*perBox+k] // a short run repeats its last
			leaf.Link = triangle
			source.Leaf(int(triangle), &leaf.Data)
			other := source.Box(int(triangle))
			for axis := range 3 {
				box.Min[axis], box.Max[axis] = min(box.Min[axis], other.Min[axis]), max(box.Max[axis], other.Max[axis])
			}
		}
		boxes[i] = pad(box, mostPadding)
	}
	p.built.boxLeaves = uint32(perBox)
	p.built.items, err = vk.NewBufferFrom(t.dev, leaves)
	return as.Boxes(boxes), err
}

// orderTriangles returns when ctx ends, and leaves the work to finish alone.
func orderTriangles(ctx context.Context, p *part) ([]uint32, error) {
	done := make(chan []uint32, 1)
	go func() {
		done <- spatial.OrderTriangles(p.positions, func(i int) [3]uint32 { return [3]uint32(p.indices[3*i:]) }, p.triangles())
	}()
	select {
	case order := <-done:
		return order, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func longestSide(b *bvh.Box) float32 {
	return max(b.Max[0]-b.Min[0], b.Max[1]-b.Min[1], b.Max[2]-b.Min[2])
}

// pad grows a box by more than a box test rounds, for a ray that starts up to some hundreds of mesh sizes away.
func pad(b bvh.Box, most float32) as.Box {
	padding := max(min(longestSide(&b)/8, most), math.SmallestNonzeroFloat32)
	for axis := range 3 {
		b.Min[axis] -= padding + abs(b.Min[axis])*0x1p-23
		b.Max[axis] += padding + abs(b.Max[axis])*0x1p-23
	}
	return as.Box(b)
}
