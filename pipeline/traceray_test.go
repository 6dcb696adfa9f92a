package pipeline_test

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

// The values of gl_RayFlags*EXT.
const (
	opaque = 1 << iota
	noOpaque
	firstHit
	skipClosestHit
	cullBack
	cullFront
	cullOpaque
	cullNoOpaque
	skipTriangles
	skipBoxes
)

func TestTraceRay(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p := probe.New(t, dev)
		for name, test := range map[string]func(*testing.T, *probe.Probe){
			"flags": testFlags, "first hit": testFirstHit, "mask": testMask, "record index": testRecordIndex,
			"no instances": testNoInstances, "spheres": testSpheres, "blank records": testBlankRecords,
		} {
			t.Run(name, func(t *testing.T) { test(t, p) })
		}
	})
}

func testFlags(t *testing.T, p *probe.Probe) {
	// Each column along x has one thing, whose top is at z = 1.
	const solid, back, seeThrough, sphere, forcedSolid, forcedSeeThrough, noCulling, flipped = 0, 3, 6, 9, 12, 15, 18, 21
	front := probe.Triangle(1)
	ignored := p.Table.Add(sbt.Hits{"first": {Group: "triangles", Data: probe.Record{Ignore: 1}}})
	triangle, nonOpaque := blas(t, p.Device, as.TriangleList(front)), blas(t, p.Device, as.TriangleList(front).AnyHitOnce())
	world := tlas(t, p.Device,
		as.Instance{BLAS: triangle, Hits: ignored},
		as.Instance{BLAS: blas(t, p.Device, as.Triangles(front, []uint16{0, 2, 1})), Transform: probe.Moved(back, 0, 0)},
		as.Instance{BLAS: nonOpaque, Transform: probe.Moved(seeThrough, 0, 0), Hits: ignored},
		as.Instance{BLAS: blas(t, p.Device, unitBox), Transform: probe.Moved(sphere+.25, .25, 0), Hits: p.Table.Add(probe.Hits("spheres", 0))},
		as.Instance{BLAS: nonOpaque, Transform: probe.Moved(forcedSolid, 0, 0), Hits: ignored, Flags: as.ForceOpaque},
		as.Instance{BLAS: triangle, Transform: probe.Moved(forcedSeeThrough, 0, 0), Hits: ignored, Flags: as.ForceNonOpaque},
		as.Instance{BLAS: triangle, Transform: probe.Moved(noCulling, 0, 0), Flags: as.NoCulling},
		as.Instance{BLAS: triangle, Transform: probe.Moved(flipped, 0, 0), Flags: as.FlipFacing},
	)
	for _, c := range []struct {
		name   string
		x      float32
		flags  uint32
		want   probe.Outcome
		anyHit bool
	}{
		{"opaque geometry runs no any-hit shader", solid, 0, probe.Hit, false},
		{"NoOpaque runs it", solid, noOpaque, probe.Miss, true},
		{"non-opaque geometry runs it", seeThrough, 0, probe.Miss, true},
		{"Opaque skips it", seeThrough, opaque, probe.Hit, false},
		{"an instance forces opaque", forcedSolid, 0, probe.Hit, false},
		{"a ray overrides the instance", forcedSolid, noOpaque, probe.Miss, true},
		{"an instance forces non-opaque", forcedSeeThrough, 0, probe.Miss, true},
		{"SkipClosestHit", solid, skipClosestHit, probe.NoShader, false},
		{"CullFront on a front", solid, cullFront, probe.Miss, false},
		{"CullFront on a back", back, cullFront, probe.Hit, false},
		{"CullBack on a front", solid, cullBack, probe.Hit, false},
		{"CullBack on a back", back, cullBack, probe.Miss, false},
		{"CullFront with NoCulling", noCulling, cullFront, probe.Hit, false},
		{"CullBack with FlipFacing", flipped, cullBack, probe.Miss, false},
		{"CullOpaque on opaque", solid, cullOpaque, probe.Miss, false},
		{"CullOpaque on non-opaque", seeThrough, cullOpaque, probe.Miss, true},
		{"CullNoOpaque on opaque", solid, cullNoOpaque, probe.Hit, false},
		{"CullNoOpaque on non-opaque", seeThrough, cullNoOpaque, probe.Miss, false},
		{"SkipTriangles on a triangle", solid, skipTriangles, probe.Miss, false},
		{"SkipTriangles on a box", sphere, skipTriangles, probe.Hit, false},
		{"SkipAABB on a triangle", solid, skipBoxes, probe.Hit, false},
		{"SkipAABB on a box", sphere, skipBoxes, probe.Miss, false},
	} {
		ray := probe.Down(c.x+.25, .25)
		ray.Flags = c.flags
		got := p.Trace(t, world, ray)[0]
		if got.Outcome != c.want || (got.AnyHits > 0) != c.anyHit || (c.want == probe.Hit && math.Abs(float64(got.T)-9) > 1e-4) {
			t.Errorf("%s: got %+v", c.name, got)
		}
	}
}

func testFirstHit(t *testing.T, p *probe.Probe) {
	// Whichever way the layers are walked, one of the two rays meets a far one first.
	var layers [][3]float32
	for z := range 8 {
		layers = append(layers, probe.Triangle(float32(z))...)
	}
	world := tlas(t, p.Device, as.Instance{BLAS: blas(t, p.Device, as.TriangleList(layers).AnyHitOnce())})
	down, up := probe.Down(.25, .25), probe.Down(.25, .25)
	up.Origin[2], up.Direction[2] = -3, 1
	for _, ray := range []probe.Ray{down, up} {
		must.Equal(t, p.Trace(t, world, ray)[0].T, 3)
		ray.Flags = firstHit
		if got := p.Trace(t, world, ray)[0]; got.Outcome != probe.Hit || got.AnyHits != 1 {
			t.Errorf("a ray that ends at its first hit got %+v", got)
		}
	}
}

func testMask(t *testing.T, p *probe.Probe) {
	triangle := blas(t, p.Device, as.TriangleList(probe.Triangle(0)))
	instances := []as.Instance{{BLAS: triangle, Transform: probe.Moved(0, 0, 9), Flags: as.Hidden}}
	for bit := range 8 {
		instances = append(instances, as.Instance{BLAS: triangle, Transform: probe.Moved(0, 0, float32(bit)), Mask: 1 << bit})
	}
	rays := make([]probe.Ray, 512)
	for mask := range rays {
		rays[mask] = probe.Down(.25, .25)
		rays[mask].Mask = uint32(mask)
	}
	for mask, got := range p.Trace(t, tlas(t, p.Device, instances...), rays...) {
		// The highest bit of the low eight picks the nearest instance.
		if mask&0xFF == 0 {
			must.Equal(t, got.Outcome, probe.Miss)
		} else {
			must.Equal(t, got.Instance, 1+int32(math.Log2(float64(mask&0xFF))))
		}
	}
}

func testRecordIndex(t *testing.T, p *probe.Probe) {
	const geometries, records = 3, 64
	first := sbt.Offset(p.Table.Len())
	for i := range sbt.Offset(records) {
		must.Succeed(t, p.Table.SetRecord(first+i, sbt.Record{Group: "triangles", Data: probe.Record{Tag: uint32(i)}}))
	}
	must.Succeed(t, p.Table.SetMiss("first", probe.Record{Tag: 100}))
	must.Succeed(t, p.Table.SetMiss("second", &probe.Record{Tag: 101}))
	var parts []as.Geometry
	for g := range geometries {
		parts = append(parts, as.TriangleList(probe.Triangle(0)).Transformed(probe.Moved(float32(2*g), 0, 0)))
	}
	const instanceOffset, customIndex = 5, 1<<24 - 1
	world := tlas(t, p.Device, as.Instance{BLAS: blas(t, p.Device, parts...), Hits: first + instanceOffset, CustomIndex: customIndex})

	var rays []probe.Ray
	var want []probe.Result
	for g := range uint32(geometries) {
		for _, stride := range []uint32{0, 1, 2, 15} {
			for _, offset := range []uint32{0, 1, 15} {
				ray := probe.Down(float32(2*g)+.25, .5)
				ray.Stride, ray.Offset = stride, offset
				rays, want = append(rays, ray), append(want, probe.Result{
					Outcome: probe.Hit, Tag: instanceOffset + g*stride + offset, T: 10, CustomIndex: customIndex,
					Geometry: int32(g), Front: 1, Barycentrics: [2]float32{.25, .5},
				})
			}
		}
	}
	for miss := range uint32(2) {
		ray := probe.Down(-1, -1)
		ray.Miss = miss
		rays, want = append(rays, ray), append(want, probe.Result{Outcome: probe.Miss, Tag: 100 + miss})
	}
	must.Equal(t, p.Trace(t, world, rays...), want)
}

func testNoInstances(t *testing.T, p *probe.Probe) {
	nothing := blas(t, p.Device, as.Triangles(probe.Triangle(0), []uint32{}))
	for _, world := range []*as.TLAS{nil, tlas(t, p.Device), tlas(t, p.Device, as.Instance{BLAS: nothing})} {
		for _, got := range p.Trace(t, world, probe.Down(.25, .25), probe.Down(0, 0)) {
			must.Equal(t, got.Outcome, probe.Miss)
		}
	}
}

func testSpheres(t *testing.T, p *probe.Probe) {
	doubled := [16]float32{0: 2, 5: 2, 10: 2, 15: 1}
	world := tlas(t, p.Device, as.Instance{BLAS: blas(t, p.Device, unitBox), Transform: doubled, Hits: p.Table.Add(probe.Hits("spheres", 7))})
	got := p.Trace(t, world, probe.Down(1.2, 0), probe.Down(1.9, 1.9))
	must.Equal(t, got[0], probe.Result{Outcome: probe.Hit, Tag: 7, T: 10 - 1.6, Barycentrics: [2]float32{.6, 0}})
	must.Equal(t, got[1].Outcome, probe.Miss)
}

func testBlankRecords(t *testing.T, p *probe.Probe) {
	blank := p.Table.Add(sbt.Hits{})
	world := tlas(t, p.Device,
		as.Instance{BLAS: blas(t, p.Device, as.TriangleList(probe.Triangle(0)).NonOpaque()), Hits: blank},
		as.Instance{BLAS: blas(t, p.Device, unitBox), Transform: probe.Moved(5, 0, 0), Hits: blank})
	got := p.Trace(t, world, probe.Down(.25, .25), probe.Down(5, 0))
	must.Equal(t, got[0], probe.Result{})
	must.Equal(t, got[1].Outcome, probe.Miss)
}

func TestGroupsThatShareAnIntersectionShaderKeepTheirAnyHitShaders(t *testing.T) {
	dev := open(t)
	config := probe.Config(t)
	config.HitGroups["plain"] = pipeline.HitGroup{ClosestHit: "probe.rchit", Intersection: "sphere.rint"}
	pipe := must.Get(pipeline.New(dev, config))(t)
	p := &probe.Probe{Device: dev, Pipeline: pipe, Table: pipe.NewTable()}
	box := blas(t, dev, unitBox.AnyHitOnce())
	world := tlas(t, dev,
		as.Instance{BLAS: box, Hits: p.Table.Add(probe.Hits("plain", 0))},
		as.Instance{BLAS: box, Hits: p.Table.Add(probe.Hits("spheres", 0)), Transform: probe.Moved(5, 0, 0)})
	for i, got := range p.Trace(t, world, probe.Down(0, 0), probe.Down(5, 0)) {
		must.Equal(t, got.Outcome, probe.Hit)
		must.Equal(t, got.AnyHits, uint32(i))
	}
}
