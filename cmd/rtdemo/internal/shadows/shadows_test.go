package shadows

import (
	"image"
	"image/color"
	"math"
	"testing"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/builtin"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

type vec [3]float64

func toVec(v [3]float32) vec            { return vec{float64(v[0]), float64(v[1]), float64(v[2])} }
func (a vec) plus(s float64, b vec) vec { return vec{a[0] + s*b[0], a[1] + s*b[1], a[2] + s*b[2]} }
func (a vec) unit() vec                 { return vec{}.plus(1/math.Sqrt(a[0]*a[0]+a[1]*a[1]+a[2]*a[2]), a) }

// onTriangles returns the weights of the corners where a ray crosses z = 0 inside one of the three triangles.
func onTriangles(origin, direction vec) (weights vec, margin float64) {
	t := -origin[2] / direction[2]
	if t <= 0 {
		return weights, -1
	}
	p := origin.plus(t, direction)
	x := p[0] - 2*min(max(math.Round(p[0]/2), -1), 1)
	top := (p[1] + 0.6) / 1.3
	weights = vec{top, (1-top)/2 + x/1.5, (1-top)/2 - x/1.5}
	return weights, min(weights[0], weights[1], weights[2])
}

// expected works out the shadows scene along a ray. It has no answer for the sky, nor within rounding of an edge.
func expected(eye, direction vec) (colour vec, kind string) {
	const doubt = 1e-3
	weights, margin := onTriangles(eye, direction)
	ground := eye.plus((-1-eye[1])/direction[1], direction)
	_, shade := onTriangles(ground, vec{2, 2, -2}.plus(-1, ground))
	switch {
	case margin > doubt:
		return weights, "triangle"
	case margin > -doubt || direction[1] >= 0 || max(math.Abs(ground[0]), ground[2]) > 99 || math.Abs(shade) < doubt:
		return colour, ""
	case shade > 0:
		return vec{0.21, 0.21, 0.09}, "shadow"
	}
	return vec{0.7, 0.7, 0.3}, "lit"
}

func traced(t *testing.T, r *Renderer, samples int) *render.Image {
	t.Helper()
	must.Succeed(t, r.Accumulate(t.Context(), samples))
	return must.Get(r.Image(t.Context()))(t)
}

func TestEveryFormMatchesTheGeometry(t *testing.T) {
	const width, height = 192, 108
	s := builtin.Shadows(0)
	camera := s.Cameras[0]
	eye := toVec(camera.Eye)
	forward := toVec(camera.Target).plus(-1, eye).unit()
	right, up := vec{-1, 0, 0}, vec{0, forward[2], -forward[1]}
	scale := math.Tan(float64(camera.FOV)*math.Pi/360) / (height / 2)

	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		var first *render.Image
		for _, form := range []Form{MissShaderOnly, ShadowHitShader, FromRayGen} {
			r := must.Get(NewClassic(t.Context(), dev, s, Options{Width: width, Height: height, Camera: camera, Form: form}))(t)
			if depth := r.tracer.pipeline.MaxRecursion(); (depth == 2) != (form != FromRayGen && dev.Info().Limits.MaxRecursion > 1) {
				t.Errorf("form %d has a recursion depth of %d", form, depth)
			}
			for i, in := range r.world.instances {
				must.Equal(t, int(in.Hits), 2*i)
			}
			picture, seen := traced(t, r, 1), map[string]int{}
			for i, got := range picture.Color {
				x, y := float64(i%width)+0.5-width/2, height/2-float64(i/width)-0.5
				want, kind := expected(eye, forward.plus(x*scale, right).plus(y*scale, up))
				if off := toVec([3]float32(got[:])).plus(-1, want); kind != "" && math.Abs(off[0])+math.Abs(off[1])+math.Abs(off[2]) > 1e-3 {
					t.Fatalf("form %d: pixel (%d, %d) is %v, want %v (%s)", form, i%width, i/width, got, want, kind)
				}
				seen[kind]++
			}
			if min(seen["triangle"], seen["shadow"], seen["lit"]) < 200 {
				t.Errorf("too little is in view: %v", seen)
			}
			if first == nil {
				first = picture
			}
			must.Equal(t, picture.NRGBA().Pix, first.NRGBA().Pix)
			r.Close()
		}
	})
}

func TestRefitEqualsANewScene(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		opts := Options{Width: 64, Height: 36, Camera: builtin.Shadows(0).Cameras[0]}
		moved := must.Get(NewClassic(t.Context(), dev, builtin.Shadows(0), opts))(t)
		traced(t, moved, 2)
		for i, transform := range builtin.ShadowsPose(1) {
			must.Succeed(t, moved.SetTransform(i, transform))
		}
		fresh := must.Get(NewClassic(t.Context(), dev, builtin.Shadows(1), opts))(t)
		must.Equal(t, traced(t, moved, 3).Color, traced(t, fresh, 3).Color)
	})
}

// fromAbove renders a scene that spans -2 to 2 in x and z, and returns its colour at a point.
func fromAbove(t *testing.T, dev *vk.Device, s *scene.Scene, scale float32) func(x, z float64) [3]float32 {
	t.Helper()
	camera := scene.Camera{Eye: [3]float32{0, 9 * scale, 0}, Up: [3]float32{0, 0, -1}, OrthoHeight: 4 * scale}
	r := must.Get(New(t.Context(), dev, s, Options{Width: 80, Height: 80, Camera: camera}))(t)
	defer r.Close()
	picture := traced(t, r, 1)
	return func(x, z float64) [3]float32 { return [3]float32(picture.Color[int((z+2)*20)*80+int((x+2)*20)][:]) }
}

func shaded(c [3]float32) [3]float32 { return [3]float32{0.3 * c[0], 0.3 * c[1], 0.3 * c[2]} }

// A ball of radius 1 on the ground has its centre's shadow at (0.45, -0.6), under a sun that is 0.8 high.
func TestBallCastsItsShadowAtAnyScale(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		for _, scale := range []float32{1e-3, 1, 1e4} {
			at := fromAbove(t, dev, &scene.Scene{Spheres: []scene.Sphere{{Radius: scale}}}, scale)
			must.Equal(t, at(0.45+0.6*1.15, -0.6-0.8*1.15), shaded(groundColour))
			must.Equal(t, at(0.45+0.6*1.35, -0.6-0.8*1.35), groundColour)
			must.Equal(t, at(-0.9, 0.9), groundColour)
			if top, want := at(0, 0)[0], 0.8*(0.85*0.8+0.26*1.1); math.Abs(float64(top)-want) > 0.02 {
				t.Errorf("at scale %v the top has a red of %v, want %v", scale, top, want)
			}
		}
	})
}

func TestTexturesCutOutsAndParts(t *testing.T) {
	halves := image.NewNRGBA(image.Rect(0, 0, 2, 1))
	halves.SetNRGBA(1, 0, color.NRGBA{R: 255, B: 255, A: 255})
	cutOut := &scene.Material{
		Unlit: true, Alpha: scene.AlphaMask,
		BaseColorTexture: &scene.Texture{Image: halves, UVSet: 1, Sampler: scene.Sampler{MagFilter: scene.FilterNearest}},
	}
	roof := &scene.Mesh{
		Positions: [][3]float32{{-1, 1, 0}, {-1, 1, 1}, {1, 1, 1}, {1, 1, 0}, {-2, 0, 2}, {-1, 0, 2}, {-2, 0, 1}},
		Indices:   []uint32{0, 1, 2, 0, 2, 3, 4, 5, 6},
		UVs:       [2][][2]float32{1: {{0, 0}, {0, 1}, {1, 1}, {1, 0}, {}, {}, {}}},
		Parts:     []scene.Part{{Count: 2, Material: cutOut}, {First: 2, Count: 1}},
	}
	for range roof.Positions {
		roof.Colors = append(roof.Colors, [4]float32{0.5, 1, 1, 1})
	}
	s := &scene.Scene{Instances: []scene.Instance{{Mesh: roof, Material: &scene.Material{Unlit: true, BaseColor: [4]float32{1, 1, 0, 1}}}}}
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		at := fromAbove(t, dev, s, 1)
		must.Equal(t, at(0.5, 0.7), [3]float32{0.5, 0, 1})
		must.Equal(t, at(-0.5, 0.7), groundColour)
		must.Equal(t, at(0.95, -0.3), shaded(groundColour))
		must.Equal(t, at(-0.05, -0.3), groundColour)
		must.Equal(t, at(-1.8, 1.8), [3]float32{0.5, 1, 0})
	})
}

func TestCloseFreesEverything(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
	var counts []int
	for range 2 {
		fromAbove(t, dev, builtin.Cornell(), 1)
		counts = append(counts, dev.Stats().Objects)
	}
	must.Equal(t, counts[1], counts[0])
}
