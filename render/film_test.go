package render

import (
	"fmt"
	"image"
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
)

func TestFilm(t *testing.T) {
	experiments{
		"seeds and sample ranges":         seedsAndSampleRanges,
		"display":                         displayMatchesTheFile,
		"bad poses change nothing":        badPosesChangeNothing,
		"picking":                         picking,
		"refilled lanes":                  refilledLanes,
		"first submission after a change": firstSubmissionAfterAChange,
		"adaptive sampling":               adaptiveSampling,
		"tiles":                           tilesMatchTheWhole,
	}.run(t)
}

// overhead sees x and z from -2 to 2, with +X to the right.
func overhead() *scene.Camera {
	return &scene.Camera{Eye: [3]float32{0, 5, 0}, Up: [3]float32{0, 0, -1}, OrthoHeight: 4}
}

func glowing(radiance float32) *scene.Material {
	return &scene.Material{BaseColor: [4]float32{radiance, radiance, radiance, 1}, Unlit: true}
}

func guidesAndTransparency(t *testing.T, l *lab) {
	// The second sheet covers column 2 and half of column 3.
	s := sceneOf(sheet(vec{-1.5, 0, 0}, 0.5, 9, matte(0.25)), sheet(vec{0.75, 2, 0}, 0.75, 9, glowing(0.5)))
	m := l.render(t, s, Options{Width: 4, Height: 4, Samples: 64, Camera: overhead(), Environment: grey(1), Transparent: true})
	must.Equal(t, m.Instance[:3], []int32{0, -1, 1})
	must.Equal(t, m.Depth[:3], []float32{5, 0, 3})
	must.Equal(t, m.Albedo[:4], [][3]float32{{0.25, 0.25, 0.25}, {}, {0.5, 0.5, 0.5}, {0.25, 0.25, 0.25}})
	must.Equal(t, m.Normal[:3], [][3]float32{{0, 1, 0}, {}, {0, 1, 0}})
	must.Equal(t, m.Color[1:4], [][4]float32{{}, {0.5, 0.5, 0.5, 1}, {0.25, 0.25, 0.25, 0.5}})

	// A PNG's colour is not premultiplied.
	m.Tonemap = TonemapNone
	if half := m.NRGBA().NRGBAAt(3, 0); half.R != 188 || half.A < 127 || half.A > 128 {
		t.Errorf("a half-covered pixel is %v, want 188 with half alpha", half)
	}
}

// Each ray crosses spheres that are behind its hit, and ones that it passes through. A driver may meet
// them in any order, and none may leave its mark.
func normalsOfSpheres(t *testing.T, l *lab) {
	const side = 16
	s := &scene.Scene{Spheres: []scene.Sphere{{Radius: 1.9, Material: &scene.Material{Alpha: scene.AlphaMask}}}}
	unseen := &scene.Material{BaseColor: [4]float32{1, 1, 1, 0}, Alpha: scene.AlphaMask}
	for i := range 12 {
		sin, cos := math.Sincos(float64(i))
		s.Spheres = append(s.Spheres,
			scene.Sphere{Center: vec{2.98 * sin, 0, 2.98 * cos}.float32(), Radius: 2.8},
			scene.Sphere{Center: vec{cos, 1, sin}.float32(), Radius: 2, Material: unseen})
	}
	m := l.render(t, s, Options{Width: side, Height: side, Samples: 16, Bounces: NoBounces, Camera: overhead()})
	for row := 6; row < 10; row++ {
		for column := 6; column < 10; column++ {
			x, z := (float64(column)+0.5)/4-2, (float64(row)+0.5)/4-2
			want := vec{x, math.Sqrt(1.9*1.9 - x*x - z*z), z}.scale(1 / 1.9)
			if got := toVec(m.Normal[row*side+column]); got.sub(want).length() > 0.02 {
				t.Fatalf("the normal at (%v, %v) is %.3f, want %.3f", x, z, got, want)
			}
		}
	}
}

func depthOfField(t *testing.T, l *lab) {
	// The edge of a half plane is 4 away. Focused at 2, a lens of diameter 1 spreads it over a disc of diameter 1.
	s := sceneOf(sheet(vec{5, 1, 0}, 5, 9, glowing(1)))
	seenAt := func(x float64, focus float32) float64 {
		camera := &scene.Camera{Eye: vec{x, 5, 0}.float32(), Target: vec{x, 0, 0}.float32(), Up: [3]float32{0, 0, -1}, FOV: 0.01}
		opts := Options{Width: 8, Height: 8, Camera: camera, Environment: grey(0)}
		r := l.open(t, s, opts)
		must.Succeed(t, r.SetLens(1, focus))
		m := sample(t, r, 256)
		opts.Samples, opts.Aperture, opts.FocusDistance = 256, 1, focus
		must.Equal(t, l.render(t, s, opts).Color, m.Color)
		return meanOf(m, image.Rect(0, 0, 8, 8))[0]
	}
	near(t, "just inside a sharp edge", all(seenAt(0.01, 4)), all(1))
	// A chord at half the radius cuts this share off a disc.
	segment := (math.Pi/3 - math.Sqrt(3)/4) / math.Pi
	near(t, "a quarter outside a blurred edge", all(seenAt(-0.25, 2)), all(segment))
}

// A cast along the ray of a pixel must hit the instance that the pixel shows, at its depth.
func picking(t *testing.T, l *lab) {
	const width, height = 23, 13
	s := sceneOf(floor(nil), sheet(vec{0.6, 1, 0.3}, 0.31, 0.52, nil), sheet(vec{-0.7, 2, -0.2}, 0.43, 0.24, nil))
	world := must.Get(raycast.NewWorld(l.dev, raycast.Options{}))(t)
	defer world.Close()
	must.Get(world.AddScene(s))(t)
	must.Succeed(t, world.Commit(t.Context()))
	for name, camera := range map[string]scene.Camera{
		"the default field of view": {Eye: [3]float32{1, 6, 3}},
		"straight down":             {Eye: [3]float32{0, 6, 0}, FOV: 40},
		"orthographic and clipped":  {Eye: [3]float32{0.1, 6, 0.2}, OrthoHeight: 3, Near: 4.5, Far: 5.5},
	} {
		r := l.open(t, s, Options{Width: width, Height: height, Camera: &camera, Aperture: 0.3})
		m, rays, hits := sample(t, r, 1), make([]raycast.Ray, width*height), make([]raycast.Hit, width*height)
		for i := range rays {
			rays[i] = must.Get(r.Ray(float32(i%width)+0.5, float32(i/width)+0.5))(t)
		}
		must.Succeed(t, world.ClosestHits(t.Context(), rays, hits, raycast.CastOptions{}))
		forward, seen := toVec(camera.Eye).scale(-1).unit(), map[int32]bool{}
		for i, hit := range hits {
			seen[m.Instance[i]] = true
			if int32(hit.Instance) != m.Instance[i] {
				t.Fatalf("%s: pixel %d shows instance %d, and its ray hits %d", name, i, m.Instance[i], int32(hit.Instance))
			}
			if hit.Valid() {
				point := toVec(rays[i].Origin).add(toVec(rays[i].Direction).scale(float64(hit.T)))
				near(t, name+": the depth", all(point.sub(toVec(camera.Eye)).dot(forward)), all(float64(m.Depth[i])))
			}
		}
		if !seen[1] || len(seen) < 2 {
			t.Errorf("%s: only the instances %v are in view", name, seen)
		}
	}
}

func displayMatchesTheFile(t *testing.T, l *lab) {
	r := l.open(t, stillLife(), Options{Width: 21, Height: 9, Bounces: 2})
	must.Succeed(t, r.Accumulate(t.Context(), 4))
	for _, tonemap := range []Tonemap{TonemapNeutral, TonemapACES, TonemapNone} {
		must.Succeed(t, r.SetTonemap(tonemap, 1.5))
		shown := must.Get(must.Get(r.Display(t.Context()))(t).Read(t.Context()))(t).(*image.NRGBA)
		m := must.Get(r.Image(t.Context()))(t)
		must.Equal(t, m.Samples, 4)
		for i, want := range m.NRGBA().Pix {
			if got := shown.Pix[i]; max(got, want)-min(got, want) > 1 {
				t.Fatalf("with %v, byte %d is %d on the device and %d in the file", tonemap, i, got, want)
			}
		}
	}
}

func changesBetweenSamples(t *testing.T, l *lab) {
	r := l.open(t, sceneOf(sheet(vec{}, 0.5, 9, glowing(1)), floor(glowing(0.5))), Options{Width: 4, Height: 4, Camera: overhead()})
	row := func() (reds []float32) {
		m := sample(t, r, 2)
		for _, p := range m.Color[:m.Width] {
			reds = append(reds, p[0])
		}
		return reds
	}
	must.Succeed(t, r.SetTransform(0, translation(vec{-1.5, 1, 0})))
	must.Equal(t, row(), []float32{1, 0.5, 0.5, 0.5})
	must.Succeed(t, r.SetTransform(0, translation(vec{0.5, 1, 0})))
	must.Equal(t, row(), []float32{0.5, 0.5, 1, 0.5})

	must.Succeed(t, r.SetCamera(*overhead()))
	must.Fail(t, r.SetCamera(scene.Camera{}), ErrOptions, "Eye")
	must.Fail(t, r.SetTransform(0, [16]float32{15: 1}), scene.ErrInvalid, "instance 0")
	must.Fail(t, r.Resize(0, 0), ErrOptions, "Width")
	must.Fail(t, r.Accumulate(t.Context(), -1), ErrOptions, "samples")
	must.Equal(t, r.Samples(), 2)

	moved := *overhead()
	moved.Eye[0], moved.Target[0] = 1, 1
	must.Succeed(t, r.SetCamera(moved))
	must.Equal(t, must.Get(r.Image(t.Context()))(t).Color[1], [4]float32{})
	must.Equal(t, row(), []float32{0.5, 1, 0.5, 0.5})
	must.Succeed(t, r.Resize(6, 4))
	must.Equal(t, row(), []float32{0.5, 0.5, 1, 0.5, 0.5, 0.5})
}

// The values are from the formulas that Khronos gives for PBR Neutral.
func TestNeutralTonemap(t *testing.T) {
	for _, c := range [][2]vec{
		{{0.5, 0.3, 0.1}, {0.46, 0.26, 0.06}},
		{all(0.04), all(0.01)},
		{all(1.04), all(0.88)},
	} {
		near(t, fmt.Sprint(c[0]), TonemapNeutral.apply(geom.VecOf([3]float64(c[0]))).Array(), c[1])
	}
}
