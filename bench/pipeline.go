package main

import (
	"context"
	"os"
	"time"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

const (
	rayGenShader     = "cast.rgen"
	missShader       = "cast.rmiss"
	closestHitShader = "cast.rchit"
)

// pipelineTracer does through packages as and pipeline what peers/vulkan.c does by hand, and orders
// its input where the driver gains. Closing the device frees it.
type pipelineTracer struct {
	dev     *vk.Device
	pipes   map[bool]*pipeline.Pipeline // by whether any hit will do
	model   *model
	order   arrangement
	mesh    *as.BLAS
	world   *as.TLAS
	rays    *vk.Buffer[ray]
	answers *vk.Buffer[hit]
	anyHit  bool
}

func newPipelineTracer(dev *vk.Device, shaderFolder string) (*pipelineTracer, error) {
	library, err := shaders.Load(os.DirFS(shaderFolder))
	if err != nil {
		return nil, err
	}
	p := &pipelineTracer{dev: dev, pipes: map[bool]*pipeline.Pipeline{}}
	for _, anyHit := range []bool{false, true} {
		p.pipes[anyHit], err = pipeline.New(dev, pipeline.Config{Shaders: library, Constants: pipeline.Constants{"anyHit": anyHit}})
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *pipelineTracer) load(_ context.Context, m *model) error {
	p.model = m
	return nil
}

func (p *pipelineTracer) build(ctx context.Context) (cost, error) {
	p.world.Close()
	p.mesh.Close()
	start := time.Now()
	if err := p.buildMesh(ctx); err != nil {
		return cost{}, err
	}
	if err := p.buildWorld(ctx); err != nil {
		return cost{}, err
	}
	return cost{seconds: time.Since(start).Seconds(), bytes: float64(p.mesh.Size() + p.world.Size())}, nil
}

func (p *pipelineTracer) buildMesh(ctx context.Context) (err error) {
	positions, indices := p.model.positions, p.model.indices
	if as.GainsFromOrder(p.dev) {
		if p.order.triangles, err = as.OrderTriangles(positions, indices); err != nil {
			return err
		}
		if indices, err = as.Reorder(indices, p.order.triangles); err != nil {
			return err
		}
	}
	p.mesh, err = as.BuildBLAS(ctx, p.dev, as.Triangles(positions, indices))
	return err
}

func (p *pipelineTracer) buildWorld(ctx context.Context) (err error) {
	instances := make([]as.Instance, len(p.model.transforms))
	for i := range instances {
		instances[i] = as.Instance{BLAS: p.mesh, Transform: p.model.transforms[i].columnMajor()}
	}
	if as.GainsFromOrder(p.dev) {
		if p.order.instances, err = as.OrderInstances(instances); err != nil {
			return err
		}
		if instances, err = as.Reorder(instances, p.order.instances); err != nil {
			return err
		}
	}
	p.world, err = as.BuildTLAS(ctx, p.dev, instances)
	return err
}

func (p *pipelineTracer) aim(_ context.Context, b batch) (err error) {
	p.rays.Close()
	p.answers.Close()
	p.anyHit = b.query == anyQuery
	if p.rays, err = vk.NewBufferFrom(p.dev, b.rays); err != nil {
		return err
	}
	p.answers, err = vk.NewBuffer[hit](p.dev, len(b.rays))
	return err
}

func (p *pipelineTracer) trace(ctx context.Context) (cost, error) {
	launch := pipeline.Launch{
		Width: p.rays.Len(), Height: 1,
		Bind: pipeline.Bindings{"world": p.world, "Rays": p.rays, "Hits": p.answers},
	}
	return timeTrace(func() error { return p.pipes[p.anyHit].Trace(ctx, launch) })
}

func (p *pipelineTracer) hits(ctx context.Context) ([]hit, error) {
	hits := make([]hit, p.answers.Len())
	err := p.answers.Read(ctx, 0, hits)
	return p.order.restore(hits), err
}
