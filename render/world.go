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
	isStale  bool // whether anything has moved since the last commit

	rays           *raycast.World
	block          sceneBlock
	blockBuffer    *vk.Buffer[sceneBlock]
	instanceBuffer *vk.Buffer[instanceRecord]
	emitterCDF     *vk.Buffer[cdfEntry]
	albedoTable    vk.Resource // nil in ModeShadows

	// A pose rewrites these. There is no lightBuffer in ModeShadows.
	positions, normals *vk.Buffer[[3]float32]
	primitiveCDFs      *vk.Buffer[cdfEntry]
	lightBuffer        *vk.Buffer[light]
	deformer           deformer
	// outline is as much of the scene as a pose is checked against. It is nil without [Options.Pose].
	outline *scene.Scene

	bounds      scene.Box
	skyRadiance float64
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
	g := newGeometry(newMaterialSet(opts.Mode, len(punctualLights(s.Lights)) > 0))
	if opts.Pose != nil {
		if s, err = w.withAllParts(s, g, opts.Pose); err != nil {
			return err
		}
		g.materials.punctual = len(s.Lights) > 0 // a later pose may turn one on
	}
	bounds := s.Bounds()
	w.bounds = cmp.Or(opts.Bounds, bounds)
	var ground *scene.Instance
	if opts.Ground {
		ground = groundUnder(w.bounds, opts.Up)
	}
	if w.instanceList, err = newInstanceList(s, ground, g, w.rays); err != nil {
		return err
	}
	w.features = g.features() | g.materials.features | w.instanceList.features() | bitIf(hasTwins(s, bounds), hasTwinFaces)
	w.uploadGeometry(g)
	w.uploadMaterials(g.materials)
	if opts.Mode == ModeShadows {
		w.block.Stage = stageAround(w.bounds, opts.Up)
	} else {
		w.features |= bitIf(g.materials.punctual, hasPunctualLights)
		w.uploadLights(chooseSky(s, opts), s.Lights)
		w.block.SkyToWorld = skyToWorld(opts)
		w.albedoTable = newAlbedoTable(ctx, &w.resources)
	}
	w.blockBuffer = newBuffer[sceneBlock](&w.resources, 1)
	w.instanceBuffer = newBuffer[instanceRecord](&w.resources, len(w.records))
	w.emitterCDF = newBuffer[cdfEntry](&w.resources, w.mostEmitters())
	if opts.Pose != nil {
		w.uploadRigs(g, opts.Pose.Deformations)
	}
	if w.err != nil {
		return fmt.Errorf("put the scene on the device: %w", w.err)
	}
	w.block.Instances, w.block.EmitterCDF = w.instanceBuffer.Address(), w.emitterCDF.Address()
	if opts.Pose == nil {
		return nil
	}
	w.features |= bitIf(len(opts.Pose.Placements) > 0, hasTransforms)
	if w.deformer.shader, err = newPoser(w.dev, opts.Shaders, opts); err != nil {
		return err
	}
	return w.setPose(ctx, opts.Pose)
}

func (w *world) close() {
	w.deformer.shader.Close()
	w.resources.close()
}

func (w *world) uploadGeometry(g *geometry) {
	r, b := &w.resources, &w.block
	b.Triangles, b.Spheres = upload(r, g.triangles), upload(r, g.spheres)
	w.positions, w.normals, w.primitiveCDFs = uploadPool(r, &g.positions), uploadPool(r, &g.normals), newBufferFrom(r, g.primitiveCDFs)
	b.Positions, b.Normals, b.PrimitiveCDFs = w.positions.Address(), w.normals.Address(), w.primitiveCDFs.Address()
	b.Tangents, b.Colors, b.UVs = uploadPool(r, &g.tangents).Address(), uploadPool(r, &g.colors).Address(), uploadPool(r, &g.uvs).Address()
	for _, m := range g.submeshes {
		m.mesh = nil // the world keeps no reference to the scene
	}
}

func uploadPool[T any](r *resources, p *pool[T]) *vk.Buffer[T] {
	if len(p.slices) == 1 {
		return newBufferFrom(r, p.slices[0])
	}
	return newBufferFrom(r, slices.Concat(p.slices...))
}

func (w *world) uploadMaterials(set *materialSet) {
	uploadTexels(&w.resources, set.maps, set.images)
	w.block.Materials, w.block.Maps = upload(&w.resources, set.records), upload(&w.resources, set.maps)
}

func (w *world) uploadLights(k *sky, sources []scene.Light) {
	r, b := &w.resources, &w.block
	w.features |= bitIf(k.image != nil, hasEnvironmentMap)
	lights := punctualLights(sources)
	withRoomForAll := make([]light, max(len(sources), 1))
	copy(withRoomForAll, lights)
	w.lightBuffer, w.skyRadiance = newBufferFrom(r, withRoomForAll), k.meanRadiance
	w.shareLights(lights)
	b.Lights, b.SkyColor = w.lightBuffer.Address(), k.color
	if k.image == nil {
		return
	}
	b.SkyTexels, b.SkySize = upload(r, k.texels()), [2]int32{int32(k.image.Width), int32(k.image.Height)}
	b.SkyRegionCDFs, b.SkyCellCDFs = upload(r, k.regionCDFs), upload(r, k.cellCDFs)
	b.SkyRowBits = uint32(bits.TrailingZeros(uint(k.rows)))
	b.HasBackdrop, b.BackdropCenter, b.BackdropEdge = bitIf(k.studio, uint32(1)), backdropCenter, backdropEdge
}

// shareLights divides the light samples among the sky, the emitters as they are now, and these lights.
func (w *world) shareLights(lights []light) {
	b, shares := &w.block, lightShares(w.skyRadiance, w.weighEmitters().total, lights, w.bounds)
	b.SkyShare, b.EmitterShare, b.LightShare, b.LightCount = shares[0], shares[1], shares[2], uint32(len(lights))
}

// setHidden hides an instance of the scene, or shows it.
func (w *world) setHidden(sceneIndex int, hidden bool) error {
	for i := w.starts[sceneIndex]; i < w.starts[sceneIndex+1]; i++ {
		if err := w.rays.SetHidden(w.instances[i].handle, hidden); err != nil {
			return err
		}
		w.instances[i].isHidden = hidden
	}
	return nil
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
