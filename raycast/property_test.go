package raycast

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/vkrt/vkrt/internal/test/must"
)

// Coordinates on a coarse grid make the coincidences that break intersectors: shared planes, edges and corners.
var coordinate = rapid.OneOf(
	rapid.Map(rapid.IntRange(-4, 4), func(i int) float32 { return float32(i) / 2 }),
	rapid.Map(rapid.Uint64(), func(seed uint64) float32 { return 4*rand.New(rand.NewPCG(seed, 0)).Float32() - 2 }),
)

func drawPoint(t *rapid.T) [3]float32 {
	return [3]float32{coordinate.Draw(t, "x"), coordinate.Draw(t, "y"), coordinate.Draw(t, "z")}
}

// drawTransform scales or mirrors each axis, turns about one, shears, and shifts.
func drawTransform(t *rapid.T) (m [16]float32) {
	if rapid.IntRange(0, 4).Draw(t, "identity") == 0 {
		return m
	}
	sin, cos := math.Sincos(rapid.SampledFrom([]float64{0, 0.4, 2, 4}).Draw(t, "angle"))
	first := rapid.IntRange(0, 2).Draw(t, "axis")
	for column, basis := range []vector{{1, 0, 0}, {0, cos, sin}, {0, -sin, cos}} {
		scale := rapid.SampledFrom([]float64{1, -1, 0.3, 2.5, -0.5}).Draw(t, "scale")
		for row, x := range basis {
			m[4*column+(row+first)%3] = float32(x * scale)
		}
	}
	if rapid.Bool().Draw(t, "sheared") {
		m[4], m[5], m[6] = m[4]+m[0], m[5]+m[1], m[6]+m[2]
	}
	shift := drawPoint(t)
	m[12], m[13], m[14], m[15] = shift[0], shift[1], shift[2], 1
	return m
}

func drawRay(t *rapid.T, towards []worldTriangle) Ray {
	ray := Ray{Origin: widen(new(drawPoint(t))[:]).times(2).narrow(), Direction: drawPoint(t)}
	if len(towards) > 0 && rapid.Bool().Draw(t, "aimed") {
		tri := rapid.SampledFrom(towards).Draw(t, "target")
		ray.Direction = tri.a.times(0.2).plus(tri.b.times(0.3)).plus(tri.c.times(0.5)).minus(widen(ray.Origin[:])).narrow()
	}
	if ray.Validate() != nil || rapid.IntRange(0, 3).Draw(t, "along an axis") == 0 {
		ray.Direction = [3]float32{0, float32(math.Copysign(0, -1)), 0}
		ray.Direction[rapid.IntRange(0, 2).Draw(t, "axis")] = rapid.SampledFrom([]float32{1, -1}).Draw(t, "sign")
	}
	speed := rapid.SampledFrom([]float32{1, 1e-6, 0.01, 37, 1e6}).Draw(t, "speed")
	ray.Direction = widen(ray.Direction[:]).times(float64(speed)).narrow()
	ray.TMin = rapid.SampledFrom([]float32{0, 0, 0.5}).Draw(t, "tMin") / speed
	ray.TMax = rapid.SampledFrom([]float32{0, inf, 0.5, 1.5, 4}).Draw(t, "tMax") / speed
	return ray
}

type randomScene struct {
	instances []Instance
	oracle    oracle
	rays      []Ray
	opts      CastOptions
}

var randomScenes = rapid.Custom(func(t *rapid.T) randomScene {
	s := randomScene{oracle: oracle{tolerance: 1e-4}}
	masks := rapid.SampledFrom([]uint8{0, 0, 1, 0x80, 0x81, 0x7e})
	for range rapid.IntRange(0, 4).Draw(t, "meshes") {
		positions := rapid.SliceOfN(rapid.Custom(drawPoint), 6, 30).Draw(t, "positions")
		corners := 3 * rapid.IntRange(1, 60).Draw(t, "triangles")
		indices := rapid.SliceOfN(rapid.Uint32Range(0, uint32(len(positions)-1)), corners, corners).Draw(t, "indices")
		mesh, err := adoptMesh(positions, indices, rapid.SampledFrom([]int{maxPartSize, 7}).Draw(t, "part"))
		if err != nil {
			t.Fatal(err)
		}
		for range rapid.IntRange(1, 4).Draw(t, "instances") {
			in := Instance{Mesh: mesh, Transform: drawTransform(t), ID: NoInstance - 1 - 1000*uint32(len(s.instances)), Mask: masks.Draw(t, "mask")}
			s.instances = append(s.instances, in)
			s.oracle.add(in, positions, indices)
		}
	}
	for range 150 {
		s.rays = append(s.rays, drawRay(t, s.oracle.triangles))
	}
	s.opts = CastOptions{Mask: masks.Draw(t, "mask"), Cull: Cull(rapid.IntRange(0, 2).Draw(t, "cull"))}
	return s
})

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// checkProperty runs a property on so many cases, and shrinks one that fails. The cases are the same in every run,
// unless rapid's own flags are given.
func checkProperty(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	defaults := map[string]string{"rapid.checks": strconv.Itoa(cases), "rapid.seed": "1", "rapid.nofailfile": "true"}
	flag.Visit(func(f *flag.Flag) { delete(defaults, f.Name) })
	for name, value := range defaults {
		must.Succeed(t, flag.Lookup(name).Value.Set(value))
	}
	rapid.Check(t, property)
}

// tally counts the verdicts on closest hits, to show that the cases were not all too close to call.
type tally struct{ rays, certainHits, misses int }

func (c *tally) holdToOracle(t failer, s *randomScene, hits []Hit) {
	t.Helper()
	for i, hit := range hits {
		certain, err := s.oracle.judge(s.rays[i], s.opts, hit)
		if err != nil {
			t.Fatalf("%+v, ray %+v gave %+v: %v", s.opts, s.rays[i], hit, err)
		}
		c.rays++
		if certain {
			c.certainHits++
		} else if !hit.Valid() {
			c.misses++
		}
	}
}

func (c *tally) checkCoverage(t *testing.T) {
	t.Helper()
	if 20*min(c.certainHits, c.misses) < c.rays {
		t.Errorf("of %d rays, only %d were certain hits and %d misses", c.rays, c.certainHits, c.misses)
	}
}

// checkClosestHits holds a way to find closest hits to the oracle, on so many random scenes.
func checkClosestHits(t *testing.T, cases int, closest func(*randomScene) []Hit) {
	t.Helper()
	var verdicts tally
	checkProperty(t, cases, func(rt *rapid.T) {
		s := randomScenes.Draw(rt, "scene")
		verdicts.holdToOracle(rt, &s, closest(&s))
	})
	verdicts.checkCoverage(t)
}

func TestCastMatchesBruteForce(t *testing.T) {
	eachTarget(t, func(t *testing.T, target target) {
		w := worldOf(t, target)
		checkClosestHits(t, 40, func(s *randomScene) []Hit {
			replace(t, w, s.instances...)
			return castBoth(t, w, s.opts, s.rays...)
		})
	})
}

func TestCastAtLargeMeshAndManyInstances(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	o := oracle{tolerance: 1e-4}
	var instances []Instance
	place := func(rings uint32, count int, scale float32) {
		positions, indices := globe(rings, 0.2)
		mesh := meshOf(t, positions, indices)
		for range count {
			m := shifted(6*random.Float32()-3, 6*random.Float32()-3, 6*random.Float32()-3)
			m[0], m[5], m[10] = scale, -scale, scale
			instances = append(instances, Instance{Mesh: mesh, Transform: m, ID: uint32(len(instances))})
			o.add(instances[len(instances)-1], positions, indices)
		}
	}
	place(50, 1, 2.5)
	place(2, 700, 0.3)
	rays := randomRays(random, 200, 3)
	eachBackend(t, func(t *testing.T, target target) {
		var verdicts tally
		verdicts.holdToOracle(t, &randomScene{oracle: o, rays: rays}, castBoth(t, worldOf(t, target, instances...), CastOptions{}, rays...))
		verdicts.checkCoverage(t)
	})
}

// randomRays returns rays in any direction from within a cube.
func randomRays(random *rand.Rand, n int, reach float32) []Ray {
	rays := make([]Ray, n)
	for i := range rays {
		for axis := range 3 {
			rays[i].Origin[axis], rays[i].Direction[axis] = reach*(2*random.Float32()-1), float32(random.NormFloat64())
		}
	}
	return rays
}

// seams returns every corner of a mesh, and a point on every edge.
func seams(positions [][3]float32, indices []uint32) [][3]float32 {
	points := slices.Clone(positions)
	for i, index := range indices {
		a, b := widen(positions[index][:]), widen(positions[indices[i/3*3+(i+1)%3]][:])
		points = append(points, a.plus(b.minus(a).times([]float64{0.5, 0.3}[i%2])).narrow())
	}
	return points
}

var cubePositions, cubeIndices = [][3]float32{
	{-1, -1, -1}, {1, -1, -1}, {-1, 1, -1}, {1, 1, -1}, {-1, -1, 1}, {1, -1, 1}, {-1, 1, 1}, {1, 1, 1},
}, []uint32{0, 2, 1, 1, 2, 3, 4, 5, 6, 5, 7, 6, 0, 1, 4, 1, 5, 4, 2, 6, 3, 3, 6, 7, 0, 4, 2, 2, 4, 6, 1, 3, 5, 3, 7, 5}

func TestCastIsWatertight(t *testing.T) {
	globePositions, globeIndices := globe(16, 0.1)
	eachBackend(t, func(t *testing.T, target target) {
		w := worldOf(t, target)
		for name, c := range map[string]struct {
			positions [][3]float32
			indices   []uint32
			part      int
			transform [16]float32
		}{
			"cube":           {cubePositions, cubeIndices, maxPartSize, identity},
			"skewed cube":    {cubePositions, cubeIndices, maxPartSize, skewed},
			"globe":          {globePositions, globeIndices, maxPartSize, identity},
			"tiny globe":     {globePositions, globeIndices, maxPartSize, [16]float32{0: 1e-6, 5: 1e-6, 10: 1e-6, 15: 1}},
			"globe in parts": {globePositions, globeIndices, 100, skewed},
		} {
			mesh, err := adoptMesh(c.positions, c.indices, c.part)
			must.Succeed(t, err)
			replace(t, w, Instance{Mesh: mesh, Transform: c.transform})
			rays := raysThrough(c.transform, seams(c.positions, c.indices))
			escaped := 0
			for _, hit := range castBoth(t, w, CastOptions{}, rays...) {
				if !hit.Valid() {
					escaped++
				}
			}
			if escaped > 0 {
				t.Errorf("%s: %d of %d rays slipped through", name, escaped, len(rays))
			}
		}
	})
}

// raysThrough returns rays out through each point from places near the centre, and in through it from afar.
func raysThrough(m [16]float32, points [][3]float32) (rays []Ray) {
	between := func(from, to [3]float32, tMax float32) Ray {
		from, to = apply(m, from).narrow(), apply(m, to).narrow()
		return Ray{Origin: from, Direction: widen(to[:]).minus(widen(from[:])).narrow(), TMax: tMax}
	}
	for _, point := range points {
		for _, inside := range [][3]float32{{}, {0.25, 0, 0}, {0.1, -0.23, 0.07}, {-0.3, 0.11, 0.19}} {
			rays = append(rays, between(inside, point, 0))
		}
		for _, distance := range []float64{3, 100} {
			rays = append(rays, between(widen(point[:]).times(distance).narrow(), [3]float32{}, 1))
		}
	}
	return rays
}
