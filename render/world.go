package render

import (
	"context"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// world is a scene on the device. It keeps nothing of the scene's meshes or images on the host.
type world struct {
	resources
	*arrangement
	ordered bool
	moved   bool // since the top-level structure was built

	block       sceneBlock
	blockBuffer *vk.Buffer[sceneBlock]
	placements  *vk.Buffer[placement]
	emitters    *vk.Buffer[choice]
	tlas        *as.TLAS

	textures            []vk.Resource
	albedoTable, skyMap vk.Resource
}

// plan is a scene laid out on the host.
type plan struct {
	geometry    *geometry
	arrangement *arrangement
	bounds      scene.Box
	sky         *sky
	lights      []light
	guides      bool
}

// plan takes a valid scene.
func (r *Renderer) plan(s *scene.Scene) (p *plan, err error) {
	p = &plan{bounds: s.Bounds(), sky: chooseSky(s, &r.opts), lights: punctualLights(s.Lights), guides: r.opts.Guides}
	p.geometry = &geometry{materials: newMaterialSet(len(p.lights) > 0), ordered: as.GainsFromOrder(r.dev), ofMesh: map[*scene.Mesh][]*piece{}}
	var ground *scene.Instance
	if r.opts.Ground {
		ground = groundUnder(p.bounds)
	}
	p.arrangement, err = arrange(s, ground, p.geometry)
	return p, err
}

func (p *plan) features() features {
	return p.geometry.features() | p.geometry.materials.features | p.arrangement.features() | flag(p.guides, hasGuides) |
		flag(len(p.lights) > 0, hasPunctualLights) | flag(p.sky.image != nil, hasEnvironmentMap)
}

func newWorld(ctx context.Context, dev *vk.Device, p *plan) (*world, error) {
	w := &world{resources: resources{dev: dev}, arrangement: p.arrangement, ordered: p.geometry.ordered, moved: true}
	w.buildPieces(ctx, p.geometry)
	w.uploadGeometry(p.geometry)
	w.uploadLights(ctx, p.sky, p.lights, p.bounds)
	w.uploadMaterials(ctx, p.geometry.materials)
	w.blockBuffer = newBuffer[sceneBlock](&w.resources, 1)
	w.tlas = own(&w.resources, func() (*as.TLAS, error) { return as.NewTLAS(dev, as.Options{Name: "scene"}) })
	if w.err != nil {
		w.close()
		return nil, w.err
	}
	w.block.Placements, w.block.Emitters = w.placements.Address(), w.emitters.Address()
	return w, nil
}

func (w *world) buildPieces(ctx context.Context, g *geometry) {
	shapes := make([]as.Shape, len(g.pieces))
	for i, p := range g.pieces {
		shapes[i] = g.shapeOf(p)
	}
	var built []*as.BLAS
	built, w.err = as.BuildBLASes(ctx, w.dev, shapes, as.BatchOptions{})
	for i, blas := range built {
		g.pieces[i].blas, g.pieces[i].mesh = blas, nil
		w.owned = append(w.owned, blas)
	}
}

func (w *world) uploadGeometry(g *geometry) {
	r, b := &w.resources, &w.block
	b.Triangles, b.Spheres, b.Choices = upload(r, g.triangles), upload(r, g.spheres), upload(r, g.choices)
	b.Positions, b.Normals = uploadPool(r, &g.positions), uploadPool(r, &g.normals)
	b.Tangents, b.Colors, b.UVs = uploadPool(r, &g.tangents), uploadPool(r, &g.colors), uploadPool(r, &g.uvs)
	w.placements = newBuffer[placement](r, len(w.records))
}

func uploadPool[T any](r *resources, p *pool[T]) vk.Address {
	if len(p.runs) == 1 {
		return upload(r, p.runs[0])
	}
	return upload(r, slices.Concat(p.runs...))
}

func (w *world) uploadLights(ctx context.Context, k *sky, lights []light, bounds scene.Box) {
	r, b := &w.resources, &w.block
	emitters := w.weighEmitters()
	w.emitters = newBuffer[choice](r, len(emitters.items))
	b.Lights, b.LightCount = upload(r, lights), uint32(len(lights))
	shares := lightShares(k.meanRadiance, emitters.total, lights, bounds)
	b.SkyShare, b.EmitterShare, b.LightShare = shares[0], shares[1], shares[2]
	b.SkyColor = k.color
	if k.image == nil {
		return
	}
	w.skyMap = floatTexture(ctx, r, k.image.Width, k.image.Height, k.texels(), vk.Repeat)
	b.SkyCells, b.SkyDensities = upload(r, k.cells), upload(r, k.densities)
	b.SkyGrid = [2]uint32{uint32(k.columns), uint32(k.rows)}
	b.HasBackdrop, b.BackdropCentre, b.BackdropEdge = flag(k.studio, uint32(1)), backdropCentre, backdropEdge
}

func (w *world) uploadMaterials(ctx context.Context, set *materialSet) {
	r := &w.resources
	w.block.Materials, w.block.Maps = upload(r, set.records), upload(r, set.maps)
	w.textures = uploadTextures(r, set.textures)
	w.albedoTable = floatTexture(ctx, r, albedoTableSize, albedoTableSize, albedoTable(), vk.ClampToEdge)
	// A binding that the shaders never read must still hold something.
	if w.skyMap == nil {
		w.skyMap = w.albedoTable
	}
	if len(w.textures) == 0 {
		w.textures = append(w.textures, w.albedoTable)
	}
}

// recordArrangement brings the device up to date with where the instances stand.
func (w *world) recordArrangement(cmd vk.Commands, hits *hitOffsets) error {
	instances, err := w.instances(hits)
	if err != nil {
		return err
	}
	if err := w.tlas.RecordBuild(cmd, instances); err != nil {
		return fmt.Errorf("place the instances: %w", err)
	}
	emitters := w.weighEmitters()
	w.block.EmitterCount = uint32(len(emitters.items))
	bounds := w.emitterBounds()
	w.block.EmitterMin, w.block.EmitterMax = bounds[0].float32(), bounds[1].float32()
	if err := w.emitters.RecordWrite(cmd, 0, emitters.appendTable(nil)); err != nil {
		return err
	}
	if err := w.placements.RecordWrite(cmd, 0, w.records); err != nil {
		return err
	}
	return w.blockBuffer.RecordWrite(cmd, 0, []sceneBlock{w.block})
}

// hitOffsets are the places in the shader binding table of the two kinds of primitive.
type hitOffsets struct{ triangles, spheres sbt.Offset }

func (w *world) instances(hits *hitOffsets) ([]as.Instance, error) {
	instances := make([]as.Instance, len(w.placed))
	for i := range w.placed {
		p := &w.placed[i]
		in := as.Instance{BLAS: p.piece.blas, Transform: p.transform, CustomIndex: uint32(i), Hits: hits.triangles}
		if w.records[i].FirstTriangle == none {
			in.Hits = hits.spheres
		}
		if p.class.anyHit {
			in.Flags |= as.ForceNonOpaque
		}
		if !p.class.culled {
			in.Flags |= as.NoCulling
		}
		instances[i] = in
	}
	if !w.ordered {
		return instances, nil
	}
	order, err := as.OrderInstances(instances)
	if err != nil {
		return nil, err
	}
	return as.Reorder(instances, order)
}
