package raycast

import (
	"context"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/internal/tree/spatial"
	"github.com/vkrt/vkrt/vk"
)

// buildStructures builds the driver's BLASes and TLAS, and returns the addresses of the TLAS and of its records.
func (s *snapshot) buildStructures(ctx context.Context, previous *snapshot) (root, records vk.Address, err error) {
	if err := s.refitBLASes(ctx, previous); err != nil {
		return 0, 0, err
	}
	for unbuilt := s.unbuiltParts(func(b *builtPart) bool { return b.blas != nil }); len(unbuilt) > 0; {
		count := countForOneBatch(unbuilt)
		if err := s.buildBLASes(ctx, unbuilt[:count]); err != nil {
			return 0, 0, err
		}
		unbuilt = unbuilt[count:]
	}
	if s.quirks.BuildsInInputOrder && len(s.instances) > 2 {
		if err := s.orderInstances(); err != nil {
			return 0, 0, err
		}
	}
	instances := make([]as.Instance, len(s.instances))
	for i := range instances {
		instances[i] = s.instances[i].forDriver()
	}
	tlas, err := as.BuildTLAS(ctx, s.dev, instances)
	if err != nil {
		return 0, 0, err
	}
	s.owned = append(s.owned, tlas)
	records, err = s.uploadRecords(func(b *builtPart) *vk.Buffer[bvh.Item] { return b.leaves })
	return tlas.Address(), records, err
}

// forDriver returns the instance as vkrt/raycast/driver.glsl expects it.
func (in *deviceInstance) forDriver() as.Instance {
	out := as.Instance{BLAS: in.built.blas, Transform: in.matrix, Mask: in.mask, CustomIndex: in.built.leavesPerBox | uint32(in.flags)>>8}
	if !in.part.isTriangles() {
		out.Hits = proceduralHits
	}
	if in.flags&noCullingFlag != 0 {
		out.Flags |= as.NoCulling
	}
	if in.flags&(nonOpaqueFlag|cutoutsFlag) != 0 {
		out.Flags |= as.ForceNonOpaque
	}
	return out
}

// countForOneBatch returns how many of the parts to build at once. It bounds the memory of their input, and of
// structures that are yet to be compacted. Package as paces the submissions.
func countForOneBatch(parts []deviceInstance) int {
	primitives := 0
	for i, in := range parts {
		primitives += in.part.count
		if primitives > 1<<21 {
			return max(i, 1)
		}
	}
	return len(parts)
}

func (t target) buildBLASes(ctx context.Context, parts []deviceInstance) error {
	shapes := make([]as.Shape, len(parts))
	if err := eachPart(ctx, parts, func(ctx context.Context, i int, in deviceInstance) error {
		geometry, err := t.geometryOf(ctx, in.part, in.built)
		if err == nil && in.part.deformed {
			err = in.part.buildStandIn(ctx)
		}
		shapes[i] = as.Shape{Geometry: []as.Geometry{geometry}, Options: as.Options{Refittable: in.part.deformed}}
		return err
	}); err != nil {
		return err
	}
	blases, err := as.BuildBLASes(ctx, t.dev, shapes, as.BatchOptions{Compact: true})
	for i, blas := range blases {
		parts[i].built.blas = blas
	}
	return err
}

// geometryOf returns what the driver builds a part from. If that is boxes, it also uploads their leaves.
func (t target) geometryOf(ctx context.Context, p *part, built *builtPart) (as.Geometry, error) {
	if p.isTriangles() && !t.boxesTriangles() {
		return as.Triangles(p.positions, p.indices), nil
	}
	runs, err := t.groupPrimitives(ctx, p)
	if err != nil {
		return as.Geometry{}, err
	}
	boxes := pages.Make[as.Box](len(runs))
	built.leavesPerBox = uint32(len(runs[0]))
	built.leaves, err = t.newItems(len(runs)*len(runs[0]), func(leaves []bvh.Item) error {
		boxPrimitives(p, runs, leaves, boxes)
		return nil
	})
	return as.Boxes(boxes), err
}

// orderInstances puts the instances in the order that suits the driver. Their records follow that order.
func (s *snapshot) orderInstances() (err error) {
	boxes := make([]geom.Box, len(s.instances))
	for i, in := range s.instances {
		boxes[i] = in.enclose(newCover(in.part.bounds))
	}
	s.instances, err = as.Reorder(s.instances, spatial.Order(boxes))
	return err
}
