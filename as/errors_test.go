package as_test

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/vk"
)

var nan, inf = float32(math.NaN()), float32(math.Inf(1))

// submitsNothing fails the test if the device has new work or new objects when it ends.
func submitsNothing(t *testing.T, dev *vk.Device) {
	t.Helper()
	before := dev.Stats()
	t.Cleanup(func() {
		after := dev.Stats()
		must.Equal(t, after.Submissions, before.Submissions)
		must.Equal(t, after.Objects, before.Objects)
	})
}

func TestBadGeometry(t *testing.T) {
	dev := open(t)
	corners, box := probe.Triangle(0), as.Boxes([]as.Box{{}})
	closed, foreign := must.Get(vk.NewBuffer[[3]float32](dev, 3))(t), must.Get(vk.NewBuffer[[3]float32](open(t), 3))(t)
	narrow := must.Get(vk.NewBuffer[[2]float32](dev, 3))(t)
	closed.Close()
	submitsNothing(t, dev)
	try := func(geometry ...as.Geometry) error { return must.Err(as.BuildBLAS(t.Context(), dev, geometry...)) }

	must.Fail(t, try(), as.ErrGeometry, "at least one")
	must.Fail(t, try(as.Geometry{}), as.ErrGeometry, "zero Geometry")
	must.Fail(t, try(flat(0), as.Triangles(corners, []uint16{0, 1, 3})), as.ErrGeometry, "geometry 1", "is 3", "3 vertices")
	must.Fail(t, try(as.Triangles(corners, []uint32{0, 1, math.MaxUint32})), as.ErrGeometry, "4294967295")
	must.Fail(t, try(as.Triangles(corners, []uint32{0, 1})), as.ErrGeometry, "whole triangles")
	must.Fail(t, try(as.TriangleList(corners[:2])), as.ErrGeometry, "whole triangles")
	must.Fail(t, try(flat(nan)), as.ErrGeometry, "vertex 0", "NaN")
	must.Fail(t, try(flat(-inf)), as.ErrGeometry, "not finite")
	must.Fail(t, try(flat(0), box), as.ErrGeometry, "mix")
	must.Fail(t, try(as.Boxes([]as.Box{{}, {Min: [3]float32{1}}})), as.ErrGeometry, "box 1")
	must.Fail(t, try(as.Boxes([]as.Box{{Max: [3]float32{inf}}})), as.ErrGeometry, "finite")
	must.Fail(t, try(box.Transformed(probe.Moved(1, 0, 0))), as.ErrGeometry, "Transformed")
	must.Fail(t, try(flat(0).Transformed(probe.Moved(nan, 0, 0))), as.ErrTransform, "element 12")
	must.Fail(t, try(as.DeviceTriangleList(narrow)), as.ErrGeometry)
	must.Fail(t, try(as.DeviceTriangleList(closed)), vk.ErrClosed)
	must.Fail(t, try(as.DeviceTriangleList(foreign)), vk.ErrWrongDevice)

	shapes := []as.Shape{{Geometry: []as.Geometry{flat(0)}}, {Geometry: []as.Geometry{flat(nan)}, Options: as.Options{Name: "roof"}}}
	must.Fail(t, must.Err(as.BuildBLASes(t.Context(), dev, shapes, as.BatchOptions{})), as.ErrGeometry, `"roof"`)
	must.Fail(t, must.Err(as.BuildBLASes(t.Context(), dev, shapes[:1], as.BatchOptions{ScratchBudget: -1})), vk.ErrInvalid)
	must.Fail(t, must.Err(as.NewTLAS(dev, as.Options{Prefer: 9})), vk.ErrInvalid)
	must.Fail(t, must.Err(as.BuildBLAS(t.Context(), nil, flat(0))), vk.ErrInvalid)
}

func TestBadInstances(t *testing.T) {
	dev := open(t)
	good, foreign := build(t, dev, as.Options{}, flat(0)), build(t, open(t), as.Options{}, flat(0))
	submitsNothing(t, dev)
	try := func(in as.Instance) error {
		return must.Err(as.BuildTLAS(t.Context(), dev, []as.Instance{{BLAS: good}, in}))
	}
	rowMajor := [16]float32{0: 1, 3: 5, 5: 1, 10: 1, 15: 1}

	must.Fail(t, try(as.Instance{}), as.ErrInstance, "instance 1", "nil")
	must.Fail(t, try(as.Instance{BLAS: new(as.BLAS)}), vk.ErrInvalid)
	must.Fail(t, try(as.Instance{BLAS: foreign}), vk.ErrWrongDevice)
	must.Fail(t, try(as.Instance{BLAS: good, CustomIndex: 1 << 24}), as.ErrInstance, "CustomIndex", "24 bits")
	must.Fail(t, try(as.Instance{BLAS: good, Hits: 1 << 24}), as.ErrInstance, "Hits", "24 bits")
	must.Fail(t, try(as.Instance{BLAS: good, Flags: as.ForceOpaque | as.ForceNonOpaque}), as.ErrInstance, "both")
	must.Fail(t, try(as.Instance{BLAS: good, Flags: 1 << 5}), as.ErrInstance, "unknown")
	must.Fail(t, try(as.Instance{BLAS: good, Transform: probe.Moved(0, inf, 0)}), as.ErrTransform, "instance 1", "element 13")
	must.Fail(t, try(as.Instance{BLAS: good, Transform: rowMajor}), as.ErrTransform, "column-major")
	must.Fail(t, try(as.Instance{BLAS: good, Transform: [16]float32{0: 1, 5: 1, 15: 1}}), as.ErrTransform, "no inverse")
}

func TestIllegalRefits(t *testing.T) {
	dev := open(t)
	corners := probe.Triangle(0)
	indexed := as.Triangles(corners, []uint16{0, 1, 2})
	cloth, rigid := build(t, dev, changeable, indexed), build(t, dev, as.Options{}, flat(0))
	instances := []as.Instance{{BLAS: rigid}}
	world, fixed := refittableWorld(t, dev, instances), must.Get(as.BuildTLAS(t.Context(), dev, instances))(t)
	unbuilt := must.Get(as.NewTLAS(dev, changeable))(t)
	must.Fail(t, tryTrace(t, probe.New(t, dev), unbuilt), as.ErrNotBuilt)
	must.Succeed(t, dev.Do(t.Context(), func(vk.Commands) error { return nil }))
	submitsNothing(t, dev)

	for _, changed := range [][]as.Geometry{
		{}, {indexed, indexed}, {flat(0)}, {indexed.NonOpaque()}, {indexed.Transformed(probe.Moved(1, 0, 0))},
		{as.Triangles(corners, []uint16{0, 2, 1})}, {as.Triangles(corners, []uint32{0, 1, 2})}, {as.Triangles(corners, []uint16{0, 1, 2, 0, 1, 2})},
		{as.Triangles(append(corners, [3]float32{}), []uint16{0, 1, 2})}, {as.Boxes([]as.Box{{}})},
	} {
		must.Fail(t, cloth.Refit(t.Context(), changed...), as.ErrRefit, "cloth")
	}
	must.Fail(t, cloth.Refit(t.Context(), as.Triangles(probe.Triangle(nan), []uint16{0, 1, 2})), as.ErrGeometry)
	must.Fail(t, rigid.Refit(t.Context(), flat(1)), as.ErrRefit, "Refittable")
	must.Fail(t, as.Compact(t.Context(), cloth, rigid), as.ErrNotCompactable)
	must.Fail(t, fixed.Refit(t.Context(), instances), as.ErrRefit, "Refittable")
	must.Fail(t, world.Refit(t.Context(), append(instances, instances...)), as.ErrRefit, "1 instances, not 2")
	must.Fail(t, unbuilt.Refit(t.Context(), nil), as.ErrNotBuilt)
}

func TestNilStructures(t *testing.T) {
	for _, b := range []*as.BLAS{nil, {}} {
		must.Fail(t, b.Refit(t.Context()), vk.ErrInvalid)
		must.Fail(t, as.Compact(t.Context(), b), vk.ErrInvalid)
		must.Equal(t, b.Size(), 0)
		b.Close()
	}
	for _, world := range []*as.TLAS{nil, {}} {
		must.Fail(t, world.Build(t.Context(), nil), vk.ErrInvalid)
		must.Equal(t, world.Address(), 0)
		world.Close()
	}
}
