package raycast

import (
	"context"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/tree/bvh"
)

// refitBLASes makes the BLAS of each deformed part from that of its last shape, if that one allows it.
func (s *snapshot) refitBLASes(ctx context.Context, previous *snapshot) error {
	refittable := map[*topology]*as.BLAS{}
	for p, built := range previous.parts {
		if p.deformed {
			refittable[p.topology] = built.blas
		}
	}
	for _, in := range s.unbuiltParts(func(b *builtPart) bool { return b.blas != nil }) {
		if last := refittable[in.part.topology]; last != nil {
			if err := s.refitBLAS(ctx, in.part, in.built, last); err != nil {
				return err
			}
		}
	}
	return nil
}

// refitBLAS leaves the part unbuilt if a refit would make its BLAS slow.
func (t target) refitBLAS(ctx context.Context, p *part, built *builtPart, last *as.BLAS) error {
	standIn := p.topology.standIn.Load()
	areas, err := standIn.Encode(ctx, nil, p.sample())
	if err != nil {
		return err
	}
	if areas.DegradedSince(standIn.areas) {
		p.topology.runs.Store(nil)
		return nil
	}
	geometry, err := t.geometryOf(ctx, p, built)
	if err == nil {
		built.blas, err = last.Refitted(ctx, geometry)
	}
	return err
}

// buildStandIn makes the tree that later refits of a deformed part are judged by.
func (p *part) buildStandIn(ctx context.Context) error {
	source := p.sample()
	shape, err := bvh.Build(ctx, source)
	if err != nil {
		return err
	}
	areas, err := shape.Encode(ctx, nil, source)
	if err == nil {
		p.topology.standIn.Store(&builtShape{shape, areas})
	}
	return err
}

// sample returns so few of a part's triangles that measuring their tree costs little beside a refit. They come in
// runs, which are mostly neighbours, so that a tangle on a small scale shows too.
func (p *part) sample() bvh.Source {
	const runs, runLength = 64, 128
	if p.count <= runs*runLength {
		return p.source()
	}
	indices := make([]uint32, 0, 3*runs*runLength)
	for run := range runs {
		indices = append(indices, p.indices[3*(run*p.count/runs):][:3*runLength]...)
	}
	return bvh.Triangles(p.positions, indices)
}
