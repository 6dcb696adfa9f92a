package raycast

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// TestQueries holds every implementation of the queries to the same answers. They are one test because compiling
// the pipelines takes longer than the rest.
func TestQueries(t *testing.T) {
	eachAnswerer(t, func(t *testing.T, w *World, ask answerer) {
		for name, test := range map[string]func(*testing.T, *World, answerer){
			"brute force": testMatchesBruteForce, "seams": testSeamsCountOnce, "inside": testInside, "holes": testInsideOfAnOpenBox,
			"scales": testAnyScale, "normals": testShadingNormals, "scene": testCutoutsAndSpheres, "deformed": testDeformed,
		} {
			t.Run(name, func(t *testing.T) { test(t, w, ask) })
		}
	})
}

func holdAnswersToOracle(t failer, o *oracle, q question, answers []answer) {
	t.Helper()
	for i := range answers {
		if err := o.judgeAnswer(&q, q.rays[i], &answers[i]); err != nil {
			t.Fatalf("%+v, ray %+v gave %+v: %v", q.opts, q.rays[i], answers[i], err)
		}
	}
}

func testMatchesBruteForce(t *testing.T, w *World, ask answerer) {
	checkProperty(t, 10, func(rt *rapid.T) {
		s := randomScenes.Draw(rt, "scene")
		q := question{s.rays[:len(s.rays)/3], s.opts, rapid.SampledFrom([]float32{0, 0.5, 2}).Draw(rt, "maxDistance")}
		replace(t, w, s.instances...)
		holdAnswersToOracle(rt, &s.oracle, q, must.Get(ask(t.Context(), w, q))(t))
	})
}

var skewed = [16]float32{0.6, 0.8, 0, 0, -2.4, 1.8, 0.1, 0, 0, 0.2, -0.7, 0, 100, -20, 3, 1}

// A convex mesh is crossed once from inside. From outside, a ray that ends at its centre crosses it once too.
func testSeamsCountOnce(t *testing.T, w *World, ask answerer) {
	globePositions, globeIndices := globe(6, 0)
	for _, transform := range [][16]float32{identity, skewed} {
		for _, mesh := range []*Mesh{meshOf(t, cubePositions, cubeIndices), must.Get(adoptMesh(globePositions, globeIndices, 50))(t)} {
			replace(t, w, Instance{Mesh: mesh, Transform: transform})
			rays := raysThrough(transform, seams(mesh.positions, mesh.indices))
			for i, a := range must.Get(ask(t.Context(), w, question{rays: rays}))(t) {
				if len(a.hits) != 1 {
					t.Fatalf("ray %+v has the hits %+v", rays[i], a.hits)
				}
			}
		}
	}
	// These run along the cube's edges and in the planes of its faces, or touch one edge.
	replace(t, w, Instance{Mesh: meshOf(t, cubePositions, cubeIndices)})
	grazing := []Ray{down(1, 1), down(-1, 1), down(-1, -1), down(1, 0), down(0, -1), Segment([3]float32{0, 2, 0}, [3]float32{2, 0, 0})}
	for i, a := range must.Get(ask(t.Context(), w, question{rays: grazing}))(t) {
		if len(a.hits)%2 != 0 {
			t.Errorf("the grazing ray %+v has the hits %+v", grazing[i], a.hits)
		}
	}
}

func scaled(x, y, z float32) [16]float32 { return [16]float32{0: x, 5: y, 10: z, 15: 1} }

func raysFrom(points ...[3]float32) []Ray {
	rays := make([]Ray, len(points))
	for i, p := range points {
		rays[i] = Ray{Origin: p, Direction: [3]float32{0, 0, -1}}
	}
	return rays
}

func testInside(t *testing.T, w *World, ask answerer) {
	positions, indices := globe(5, 0.2)
	cube := meshOf(t, cubePositions, cubeIndices)
	shells := []Instance{
		{Mesh: cube, Transform: scaled(4, -4, 4)}, {Mesh: cube, Transform: scaled(2, 2, 2), ID: 1}, {Mesh: meshOf(t, positions, indices), ID: 2},
	}
	o := oracle{tolerance: 1e-4}
	var points [][3]float32
	for _, in := range shells {
		o.add(in, in.Mesh.positions, in.Mesh.indices)
	}
	// The voting rays of these points pass exactly through the cubes' corners and the middles of their edges.
	for _, seam := range slices.Concat(cubePositions, [][3]float32{{1, 1, 0}, {0, -1, 1}, {-1, 0, -1}, {1, 0, 0}}) {
		for i := range 3 * 2 * 2 {
			target := widen(seam[:]).times(float64(2 + 2*(i%2)))
			points = append(points, target.minus(widen(insideDirections[i%3][:]).times(float64(1+2*(i/6)))).narrow())
		}
	}
	for i := range 7 * 7 * 7 {
		points = append(points, vector{float64(i%7 - 3), float64(i/7%7 - 3), float64(i/49-3) / 2}.times(1.5).narrow())
	}
	replace(t, w, shells...)
	var seen [2]int
	for i, a := range must.Get(ask(t.Context(), w, question{rays: raysFrom(points...)}))(t) {
		inside := o.encloses(widen(points[i][:]))
		if a.nearest.Distance > 1e-4 && inside != (a.signedDistance < 0) {
			t.Errorf("%v has the signed distance %v", points[i], a.signedDistance)
		}
		if inside {
			seen[0]++
		} else {
			seen[1]++
		}
	}
	if min(seen[0], seen[1]) < 100 {
		t.Errorf("%d points were inside and %d outside", seen[0], seen[1])
	}
}

func testInsideOfAnOpenBox(t *testing.T, w *World, ask answerer) {
	for face := range 6 {
		replace(t, w, Instance{Mesh: meshOf(t, cubePositions, slices.Delete(slices.Clone(cubeIndices), 6*face, 6*face+6))})
		answers := must.Get(ask(t.Context(), w, question{rays: raysFrom([3]float32{}, [3]float32{-1.5, -1, -1})}))(t)
		if answers[0].signedDistance != -1 || answers[1].signedDistance <= 0 {
			t.Errorf("without face %d, the distances are %v and %v", face, answers[0].signedDistance, answers[1].signedDistance)
		}
	}
}

// The scale is in the positions or in the transform.
func testAnyScale(t *testing.T, w *World, ask answerer) {
	// A driver's own triangle test may multiply three coordinates, as lavapipe 26.2's does, and overflow past this.
	largest := float32(1e12)
	if w.backend == Compute || w.boxesTriangles() {
		largest = 1e16
	}
	for _, scale := range []float32{1e-10, 1e10, largest} {
		positions := slices.Clone(cubePositions)
		for i, p := range positions {
			positions[i] = apply(scaled(scale, scale, scale), p).narrow()
		}
		for _, in := range []Instance{
			{Mesh: meshOf(t, positions, cubeIndices)}, {Mesh: meshOf(t, cubePositions, cubeIndices), Transform: scaled(scale, scale, -scale)},
		} {
			o := oracle{tolerance: 1e-5 * float64(scale)}
			o.add(in, in.Mesh.positions, cubeIndices)
			replace(t, w, in)
			q := question{rays: raysFrom([3]float32{0.5 * scale, 0.25 * scale, 3 * scale}, [3]float32{0.1 * scale, 0.2 * scale, 0.7 * scale})}
			answers := must.Get(ask(t.Context(), w, q))(t)
			holdAnswersToOracle(t, &o, q, answers)
			if len(answers[0].hits) != 2 || !within(answers[1].signedDistance, -0.3*float64(scale), o.tolerance) {
				t.Errorf("at a scale of %g: %+v", scale, answers)
			}
		}
	}
}

func testShadingNormals(t *testing.T, w *World, ask answerer) {
	mesh := must.Get(square(t).WithNormals([][3]float32{{0, 0, 4}, {8, 0, 4}, {0, 0, 4}, {inf, 0, 0}}))(t)
	replace(t, w, Instance{Mesh: mesh, Transform: scaled(2, 1, -1)})
	// Half way to the second corner, the normal is (1, 0, 1) in the mesh's space.
	got := must.Get(ask(t.Context(), w, question{rays: []Ray{down(1, -0.5)}}))(t)[0].closest
	if got.Position != [3]float32{1, -0.5, 0} || !near(got.Normal, vector{0, 0, -1}, 1e-6) || got.Front ||
		!near(got.ShadingNormal, vector{0.5, 0, -1}.unit(), 1e-6) {
		t.Errorf("got %+v", got)
	}
}

// cutoutScene has a strip from x = 0 to 8 for each kind of cut-out, along y. Below them all is a sphere.
// The texture's two texels are clear and opaque, and u is x/2.
func cutoutScene() *scene.Scene {
	texels := &image.NRGBA{Pix: []uint8{9, 9, 9, 0, 9, 9, 9, 255}, Stride: 8, Rect: image.Rect(0, 0, 2, 1)}
	masked := func(cutoff float32, texture scene.Texture) *scene.Material {
		texture.Image, texture.UVSet = texels, 1
		return &scene.Material{Alpha: scene.AlphaMask, AlphaCutoff: cutoff, BaseColorTexture: &texture}
	}
	strip := &scene.Mesh{
		Positions: [][3]float32{{0, 0, 0}, {8, 0, 0}, {8, 1, 0}, {0, 1, 0}}, Indices: []uint32{0, 1, 2, 0, 2, 3},
		UVs: [2][][2]float32{1: {{0, 0}, {4, 0}, {4, 1}, {0, 1}}},
	}
	faded := *strip
	faded.Colors = [][4]float32{{1, 1, 1, 0}, {1, 1, 1, 1}, {1, 1, 1, 1}, {1, 1, 1, 0}}
	s := &scene.Scene{Spheres: []scene.Sphere{{Center: [3]float32{50, 0, 0}, Radius: 1}, {Center: [3]float32{-20, 0, 1}, Radius: 5}}}
	for i, in := range []scene.Instance{
		{Mesh: strip, Material: masked(0, scene.Texture{})},
		{Mesh: strip, Material: masked(0.9, scene.Texture{})},
		{Mesh: strip, Material: masked(0.9, scene.Texture{Sampler: scene.Sampler{MagFilter: scene.FilterNearest}})},
		{Mesh: strip, Material: masked(0, scene.Texture{Sampler: scene.Sampler{WrapU: scene.WrapClamp}})},
		{Mesh: strip, Material: masked(0, scene.Texture{Sampler: scene.Sampler{WrapU: scene.WrapMirror}})},
		{Mesh: strip, Material: masked(0, scene.Texture{Offset: [2]float32{-10.5, 0}})},
		{Mesh: &faded, Material: &scene.Material{Alpha: scene.AlphaBlend}},
		{Mesh: &faded},
	} {
		in.Transform = shifted(0, float32(i), 0)
		s.Instances = append(s.Instances, in)
	}
	return s
}

func testCutoutsAndSpheres(t *testing.T, w *World, ask answerer) {
	replace(t, w)
	must.Get(w.AddSceneWith(cutoutScene(), SceneOptions{Cutouts: true, Spheres: true}))(t)
	must.Succeed(t, w.Commit(t.Context()))
	// Each strip is sampled at x = 0.25, 1.25, 2.25 and so on.
	want := []string{".#.#.#.#", "........", ".#.#.#.#", ".#######", ".##..##.", "#.#.#.#.", "....####", "########"}
	var rays []Ray
	for i := range 8 * len(want) {
		rays = append(rays, down(float32(i%8)+0.25, float32(i/8)+0.4))
	}
	for i, a := range must.Get(ask(t.Context(), w, question{rays: rays}))(t) {
		if solid := want[i/8][i%8] == '#'; a.closest.Valid() != solid || (len(a.hits) == 1) != solid || a.nearest.Distance != 10 {
			t.Errorf("strip %d, sample %d: %+v", i/8, i%8, a)
		}
	}

	answers := must.Get(ask(t.Context(), w, question{rays: raysFrom([3]float32{-17, 0, 10}, [3]float32{-20, 0, 3})}))(t)
	outside, inside := answers[0], answers[1]
	entering, leaving := Hit{T: 5, Instance: 8, Primitive: 1, Front: true}, Hit{T: 13, Instance: 8, Primitive: 1}
	sameHit := func(got, want Hit) bool {
		isClose := within(got.T, float64(want.T), 1e-5)
		got.T = want.T
		return isClose && got == want
	}
	if !slices.EqualFunc(outside.hits, []Hit{entering, leaving}, sameHit) || !sameHit(outside.closest.Hit, entering) ||
		!near(outside.closest.Position, vector{-17, 0, 5}, 1e-5) || !near(outside.closest.ShadingNormal, vector{0.6, 0, 0.8}, 1e-5) ||
		!within(outside.signedDistance, math.Sqrt(90)-5, 1e-5) {
		t.Errorf("outside the sphere: %+v", outside)
	}
	if !sameHit(inside.closest.Hit, Hit{T: 7, Instance: 8, Primitive: 1}) || !within(inside.signedDistance, -3, 1e-5) ||
		!near(inside.nearest.Position, vector{-20, 0, 6}, 1e-5) || !near(inside.nearest.Normal, vector{0, 0, 1}, 1e-5) {
		t.Errorf("inside the sphere: %+v", inside)
	}
}

func testDeformed(t *testing.T, w *World, ask answerer) {
	positions, indices := globe(8, 0)
	mesh := must.Get(adoptMesh(slices.Clone(positions), indices, 150))(t)
	instances := []Instance{{Mesh: mesh}, {Mesh: mesh, Transform: shifted(3, 0, 0), ID: 1}}
	replace(t, w, instances[1])
	handle := must.Get(w.Add(instances[0]))(t)
	q := question{rays: randomRays(rand.New(rand.NewPCG(5, 6)), 40, 3)}
	for step := range 4 {
		o := oracle{tolerance: 1e-4}
		for _, in := range instances {
			o.add(in, positions, indices)
		}
		must.Fail(t, w.Deform(handle, positions[1:], nil), ErrMesh, "114 positions and was given 113")
		must.Succeed(t, w.Commit(t.Context()))
		holdAnswersToOracle(t, &o, q, must.Get(ask(t.Context(), w, q))(t))
		for i, p := range positions {
			positions[i] = [3]float32{p[0] + 0.5*p[1]*p[1], 1.3 * p[1], p[2] - 0.4*p[0]*float32(step)}
		}
		must.Succeed(t, w.Deform(handle, positions, nil))
	}
}

func TestQueriesRefuseBadInput(t *testing.T) {
	w, ctx := worldOf(t, targetOf(t, devicetest.Open(t, vk.Options{}), Auto)), t.Context()
	handle := must.Get(w.Add(Instance{Mesh: square(t)}))(t)
	must.Succeed(t, w.Commit(ctx))
	const at = firstBatch + 5
	points, rays := make([][3]float32, at+2), numbered(w.maxBatch+at+2)
	points[at][1], rays[w.maxBatch+at].Direction = float32(math.NaN()), [3]float32{}
	err := w.NearestPoints(ctx, points, make([]Nearest, len(points)), PointOptions{})
	must.Fail(t, err, ErrPoint, "NaN")
	if bad, ok := errors.AsType[*PointError](err); !ok || bad.Index != at {
		t.Errorf("%v does not have the index %d", err, at)
	}
	err = w.AllHits(ctx, rays, CastOptions{}, func(int, Hit) error { return nil })
	if bad, ok := errors.AsType[*RayError](err); !ok || bad.Index != w.maxBatch+at {
		t.Errorf("%v does not have the index %d", err, w.maxBatch+at)
	}
	stop := errors.New("enough")
	must.Fail(t, w.AllHits(ctx, rays[:9], CastOptions{}, func(int, Hit) error { return stop }), stop)
	must.Fail(t, w.AllHits(ctx, rays, CastOptions{}, nil), vk.ErrInvalid, "function")
	must.Fail(t, w.Inside(ctx, points, nil, PointOptions{}), vk.ErrInvalid, "one for each point")
	must.Fail(t, w.SignedDistances(ctx, nil, nil, PointOptions{MaxDistance: -1}), vk.ErrInvalid, "MaxDistance is -1")

	must.Fail(t, w.Deform(handle, [][3]float32{{}, {inf}, {}, {}}, nil), ErrMesh, "position 1")
	must.Fail(t, w.Deform(handle, make([][3]float32, 4), make([][3]float32, 3)), ErrMesh, "3 normals")
	spheres := must.Get(w.AddSceneWith(&scene.Scene{Spheres: []scene.Sphere{{Radius: 1}}}, SceneOptions{Spheres: true}))(t)[0]
	must.Fail(t, w.Move(spheres, scaled(1, 2, 1)), ErrInstance, "alike")
	must.Fail(t, w.Deform(spheres, nil, nil), ErrMesh, "only a mesh of triangles")
	must.Fail(t, must.Err(w.AddSceneWith(&scene.Scene{Spheres: make([]scene.Sphere, 1)}, SceneOptions{Spheres: true})), ErrMesh, "sphere 0")
	must.Succeed(t, errors.Join(w.Remove(spheres), w.Commit(ctx)))
	must.Succeed(t, checkNumbered(castBoth(t, w, CastOptions{}, numbered(9)...), 0))
}

// The rays have more hits than a batch holds, both together and each alone.
func TestCastAllHitsInBoundedMemory(t *testing.T) {
	const straws = 1500
	target := targetOf(t, devicetest.Open(t, vk.Options{}), Auto)
	target.maxBatch = batchStep
	rays := slices.Repeat([]Ray{{Origin: [3]float32{0.1, 0.1, 0}, Direction: [3]float32{0, 0, 1}, TMax: 1.0999}}, 2*batchStep)
	rays[7].TMax = 0
	w, counts := worldOf(t, target, Instance{Mesh: haystack(t, straws)}), make([]uint32, len(rays))
	before := target.dev.Stats().Used
	must.Succeed(t, w.AllHits(t.Context(), rays, CastOptions{}, func(ray int, hit Hit) error {
		if hit.Primitive != counts[ray] {
			t.Fatalf("hit %d of ray %d is %+v", counts[ray], ray, hit)
		}
		counts[ray]++
		if grown := target.dev.Stats().Used - before; grown > 1<<20 {
			t.Fatalf("the device's memory has grown by %d bytes", grown)
		}
		return nil
	}))
	want := slices.Repeat([]uint32{straws / 10}, len(rays))
	want[7] = straws
	if !slices.Equal(counts, want) {
		t.Errorf("the counts are %v", counts)
	}
}

func TestSegmentAndMiss(t *testing.T) {
	w := worldOf(t, targetOf(t, devicetest.Open(t, vk.Options{}), Auto),
		Instance{Mesh: must.Get(NewMesh16([][3]float32{{-1, -1, 0}, {1, -1, 0}, {0, 1, 0}}, []uint16{2, 0, 1}))(t)})
	above, below, on := [3]float32{0, 0, 1}, [3]float32{0, 0, -3}, [3]float32{}
	hits := castBoth(t, w, CastOptions{}, Segment(above, below), Segment(above, on), Segment(below, below), Segment(on, on))
	if hits[0].T != 0.25 || hits[1] != Miss() || hits[2] != Miss() || hits[3] != Miss() || Miss().Valid() {
		t.Errorf("got %+v", hits)
	}
}
