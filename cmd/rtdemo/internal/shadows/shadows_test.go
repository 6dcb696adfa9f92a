package shadows

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/builtin"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/render"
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
			r := must.Get(New(t.Context(), dev, s, Options{Width: width, Height: height, Camera: camera, Form: form}))(t)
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
		moved := must.Get(New(t.Context(), dev, builtin.Shadows(0), opts))(t)
		traced(t, moved, 2)
		for i, transform := range builtin.ShadowsPose(1) {
			must.Succeed(t, moved.SetTransform(i, transform))
		}
		fresh := must.Get(New(t.Context(), dev, builtin.Shadows(1), opts))(t)
		must.Equal(t, traced(t, moved, 3).Color, traced(t, fresh, 3).Color)
	})
}

func TestCloseFreesEverything(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
	s := builtin.Shadows(0)
	var counts []int
	for range 2 {
		r := must.Get(New(t.Context(), dev, s, Options{Width: 8, Height: 8, Camera: s.Cameras[0]}))(t)
		traced(t, r, 1)
		r.Close()
		counts = append(counts, dev.Stats().Objects)
	}
	must.Equal(t, counts[1], counts[0])
}
