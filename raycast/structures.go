package raycast

import (
	"context"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/internal/tree/spatial"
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
		instances[i] = as.Instance{BLAS: p.built.blas, Transform: p.matrix, Mask: p.mask, CustomIndex: p.built.boxLeaves}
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
