package raycast

import (
	"context"
	"math"
	"slices"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/internal/tree/spatial"
)

// maxBoxLeaves is above 1 because on lavapipe, entering a box costs as much as testing several triangles.
const maxBoxLeaves = 8

// groupPrimitives returns the primitives of each of the driver's boxes. No run is longer than the first.
func (t target) groupPrimitives(ctx context.Context, p *part) ([][]uint32, error) {
	if !p.isTriangles() {
		return slices.Collect(slices.Chunk(t.orderBoxes(p.boxes), 1)), nil
	}
	if runs := p.topology.runs.Load(); runs != nil {
		return *runs, nil
	}
	order, err := orderTriangles(ctx, p)
	if err != nil {
		return nil, err
	}
	runs := spatial.Subtrees(order, maxBoxLeaves)
	if p.deformed {
		p.topology.runs.Store(&runs)
	}
	return runs, nil
}

func (t target) orderBoxes(boxes []geom.Box) []uint32 {
	if t.quirks.BuildsInInputOrder {
		return spatial.Order(boxes)
	}
	order := make([]uint32, len(boxes))
	for i := range order {
		order[i] = uint32(i)
	}
	return order
}

// boxPrimitives fills in a padded box for each run of primitives, and equally many leaves for each box. A short run
// ends in zeros, which are a triangle with equal corners that is never hit.
func boxPrimitives(p *part, runs [][]uint32, leaves []bvh.Item, boxes []as.Box) {
	source, perBox := p.source(), len(runs[0])
	maxPadding := longestSide(&p.bounds) * 0x1p-13
	inShares(len(runs), func(from, to int) {
		for i := from; i < to; i++ {
			boxes[i] = pad(source.EncodeLeaves(leaves[i*perBox:], runs[i]), maxPadding)
		}
	})
}

// orderTriangles returns when ctx ends, and leaves the work to finish alone.
func orderTriangles(ctx context.Context, p *part) ([]uint32, error) {
	done := make(chan []uint32, 1)
	go func() {
		done <- spatial.OrderTriangles(p.positions, func(i int) [3]uint32 { return [3]uint32(p.indices[3*i:]) }, p.count)
	}()
	select {
	case order := <-done:
		return order, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func longestSide(b *geom.Box) float32 {
	return max(b.Max[0]-b.Min[0], b.Max[1]-b.Min[1], b.Max[2]-b.Min[2])
}

// pad grows a box by more than a box test rounds, for a ray that starts up to some hundreds of mesh sizes away.
func pad(b geom.Box, maxPadding float32) as.Box {
	padding := max(min(longestSide(&b)/8, maxPadding), math.SmallestNonzeroFloat32)
	for axis := range 3 {
		b.Min[axis] -= padding + abs(b.Min[axis])*0x1p-23
		b.Max[axis] += padding + abs(b.Max[axis])*0x1p-23
	}
	return as.Box(b)
}
