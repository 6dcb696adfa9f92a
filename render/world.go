package render

import (
	"cmp"
	"context"
	"fmt"
	"math/bits"
	"slices"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// world is a scene on the device: raycast's structures to trace, and the buffers to shade with.
type world struct {
	resources
	*instanceList
	features features
	isStale  bool // whether an instance has moved since the last commit

	rays           *raycast.World
	block          sceneBlock
	blockBuffer    *vk.Buffer[sceneBlock]
	instanceBuffer *vk.Buffer[instanceRecord]
	emitterCDF     *vk.Buffer[cdfEntry]
	albedoTable    vk.Resource // nil in ModeShadows
}

// newWorld takes a valid scene, and options with their defaults filled in. The world is yet to be committed.
func newWorld(ctx context.Context, dev *vk.Device, s *scene.Scene, opts *Options) (*world, error) {
	rays, err := raycast.NewWorld(dev, raycast.Options{Backend: opts.Backend, CacheDir: opts.CacheDir})
	if err != nil {
		return nil, err
	}
	w := &world{resources: resources{dev: dev}, rays: rays, isStale: true}
	w.owned = append(w.owned, rays)
	if err := w.load(ctx, s, opts); err != nil {
		w.close()
		return nil, err
	}
	return w, nil
}

func (w *world) load(ctx context.Context, s *scene.Scene, opts *Options) (err error) {
	bounds, lights := s.Bounds(), punctualLights(s.Lights)
	var ground *scene.Instance
	if opts.Ground {
		ground = groundUnder(bounds, opts.Up)
	}
	g := newGeometry(newMaterialSet(opts.Mode, len(lights) > 0))
	if w.instanceList, err = newInstanceList(s, ground, g, w.rays); err != nil {
		return err
	}
	w.features = g.features() | g.materials.features | w.instanceList.features() | bitIf(hasTwins(s, bounds), hasTwinFaces)
	w.uploadGeometry(g)
	w.uploadMaterials(g.materials)
	if opts.Mode == ModeShadows {
		w.block.Stage = stageAround(bounds, opts.Up)
	} else {
		w.uploadLights(chooseSky(s, opts), lights, bounds)
		w.block.SkyToWorld = skyToWorld(opts)
		w.albedoTable = newAlbedoTable(ctx, &w.resources)
	}
	w.blockBuffer = newBuffer[sceneBlock](&w.resources, 1)
	w.instanceBuffer = newBuffer[instanceRecord](&w.resources, len(w.records))
	w.emitterCDF = newBuffer[cdfEntry](&w.resources, len(w.weighEmitters().items))
	if w.err != nil {
		return fmt.Errorf("put the scene on the device: %w", w.err)
	}
	w.block.Instances, w.block.EmitterCDF = w.instanceBuffer.Address(), w.emitterCDF.Address()
	return nil
}

func (w *world) uploadGeometry(g *geometry) {
	r, b := &w.resources, &w.block
	b.Triangles, b.Spheres, b.PrimitiveCDFs = upload(r, g.triangles), upload(r, g.spheres), upload(r, g.primitiveCDFs)
	b.Positions, b.Normals = uploadPool(r, &g.positions), uploadPool(r, &g.normals)
	b.Tangents, b.Colors, b.UVs = uploadPool(r, &g.tangents), uploadPool(r, &g.colors), uploadPool(r, &g.uvs)
	for _, m := range g.submeshes {
		m.mesh = nil // the world keeps no reference to the scene
	}
}

func uploadPool[T any](r *resources, p *pool[T]) vk.Address {
	if len(p.slices) == 1 {
		return upload(r, p.slices[0])
	}
	return upload(r, slices.Concat(p.slices...))
}

func (w *world) uploadMaterials(set *materialSet) {
	uploadTexels(&w.resources, set.maps, set.images)
	w.block.Materials, w.block.Maps = upload(&w.resources, set.records), upload(&w.resources, set.maps)
}

func (w *world) uploadLights(k *sky, lights []light, bounds scene.Box) {
	r, b := &w.resources, &w.block
	w.features |= bitIf(len(lights) > 0, hasPunctualLights) | bitIf(k.image != nil, hasEnvironmentMap)
	b.Lights, b.LightCount = upload(r, lights), uint32(len(lights))
	shares := lightShares(k.meanRadiance, w.weighEmitters().total, lights, bounds)
	b.SkyShare, b.EmitterShare, b.LightShare = shares[0], shares[1], shares[2]
	b.SkyColor = k.color
	if k.image == nil {
		return
	}
	b.SkyTexels, b.SkySize = upload(r, k.texels()), [2]int32{int32(k.image.Width), int32(k.image.Height)}
	b.SkyRegionCDFs, b.SkyCellCDFs = upload(r, k.regionCDFs), upload(r, k.cellCDFs)
	b.SkyRowBits = uint32(bits.TrailingZeros(uint(k.rows)))
	b.HasBackdrop, b.BackdropCenter, b.BackdropEdge = bitIf(k.studio, uint32(1)), backdropCenter, backdropEdge
}

// move gives an instance of the scene a valid transform. If raycast refuses it, the instance stays where it was.
func (w *world) move(sceneIndex int, transform [16]float32) error {
	first, end := w.starts[sceneIndex], w.starts[sceneIndex+1]
	for i := first; i < end; i++ {
		if err := w.rays.Move(w.instances[i].handle, transform); err != nil {
			for k := first; k < i; k++ {
				err = cmp.Or(w.rays.Move(w.instances[k].handle, w.instances[k].transform.Matrix()), err)
			}
			return fmt.Errorf("instance %d: %w", sceneIndex, err)
		}
	}
	for i := first; i < end; i++ {
		w.setTransform(i, &transform)
	}
	w.isStale = true
	return nil
}

// commit brings the device up to date with where the instances stand.
func (w *world) commit(ctx context.Context) error {
	if !w.isStale {
		return nil
	}
	if err := w.rays.Commit(ctx); err != nil {
		return err
	}
	emitters, bounds := w.weighEmitters(), w.emitterBounds()
	w.block.EmitterCount, w.block.EmitterMin, w.block.EmitterMax = uint32(len(emitters.items)), bounds.Min, bounds.Max
	_, err := w.dev.Submit(ctx, func(cmd vk.Commands) error {
		return cmp.Or(
			w.emitterCDF.RecordWrite(cmd, 0, emitters.appendCDF(nil)),
			w.instanceBuffer.RecordWrite(cmd, 0, w.records),
			w.blockBuffer.RecordWrite(cmd, 0, []sceneBlock{w.block}),
		)
	})
	w.isStale = err != nil
	return err
}
