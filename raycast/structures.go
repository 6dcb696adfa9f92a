package raycast

import (
	"context"
	"math"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/bvh"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/internal/spatial"
	"github.com/vkrt/vkrt/vk"
)

// buildStructures builds the driver's BLASes and TLAS, for the back ends that use them.
func (t target) buildStructures(ctx context.Context, s *snapshot, fresh []piece) error {
	for len(fresh) > 0 {
		count := fitOneSubmission(fresh)
		if err := t.buildBLASes(ctx, fresh[:count]); err != nil {
			return err
		}
		fresh = fresh[count:]
	}
	if t.ordered && len(s.pieces) > 2 {
		if err := s.orderPieces(); err != nil {
			return err
		}
	}
	instances := make([]as.Instance, len(s.pieces))
	for i, p := range s.pieces {
		instances[i] = as.Instance{BLAS: p.built.blas, Transform: p.matrix, Mask: p.mask}
	}
	var err error
	if s.tlas, err = as.BuildTLAS(ctx, t.dev, instances); err != nil {
		return err
	}
	s.root = s.tlas.Address()
	return nil
}

// fitOneSubmission returns how many of the parts make a build that is short, and whose input is small.
func fitOneSubmission(pieces []piece) int {
	triangles := 0
	for i, p := range pieces {
		if triangles += p.part.triangles(); triangles > 1<<21 {
			return max(i, 1)
		}
	}
	return len(pieces)
}

func (t target) buildBLASes(ctx context.Context, pieces []piece) error {
	shapes := make([]as.Shape, len(pieces))
	if err := eachPart(ctx, pieces, func(ctx context.Context, i int, p piece) (err error) {
		geometry := as.Triangles(p.part.positions, p.part.indices)
		if t.boxed {
			geometry, err = t.boxTriangles(ctx, p)
		}
		shapes[i].Geometry = []as.Geometry{geometry}
		return err
	}); err != nil {
		return err
	}
	blases, err := as.BuildBLASes(ctx, t.dev, shapes, as.BatchOptions{})
	for i, blas := range blases {
		pieces[i].built.blas = blas
	}
	return err
}

// orderPieces puts the instances in the order that suits the driver. Hits are numbered by their records, which follow.
func (s *snapshot) orderPieces() (err error) {
	boxes := make([]spatial.Box, len(s.pieces))
	for i, p := range s.pieces {
		boxes[i] = spatial.Box(p.enclose([]bvh.Box{p.part.bounds}))
	}
	s.pieces, err = as.Reorder(s.pieces, spatial.Order(boxes))
	return err
}

// boxTriangles uploads a part's triangles as leaves, and returns a padded box for each.
func (t target) boxTriangles(ctx context.Context, p piece) (as.Geometry, error) {
	source := p.part.source()
	var order []uint32
	if t.ordered {
		var err error
		if order, err = orderTriangles(ctx, p.part); err != nil {
			return as.Geometry{}, err
		}
	}
	leaves, boxes := pages.Make[bvh.Item](source.Count), pages.Make[as.Box](source.Count)
	mostPadding := longestSide(&p.part.bounds) * 0x1p-13
	for i := range leaves {
		triangle := i
		if order != nil {
			triangle = int(order[i])
		}
		leaves[i].Link = uint32(triangle)
		source.Leaf(triangle, &leaves[i].Data)
		boxes[i] = pad(source.Box(triangle), mostPadding)
	}
	var err error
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
