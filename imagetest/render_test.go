package imagetest_test

import (
	"image"
	"testing"

	"github.com/vkrt/vkrt/imagetest"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// courtyard has a ball on a floor, under a lamp and a sky. A small ball that is out of view at x casts a
// shadow into the middle of the picture if x is 0.
func courtyard(x float32) *scene.Scene {
	floor := &scene.Mesh{
		Positions: [][3]float32{{-4, 0, -4}, {-4, 0, 4}, {4, 0, 4}, {4, 0, -4}},
		Indices:   []uint32{0, 1, 2, 0, 2, 3},
	}
	red := &scene.Material{BaseColor: [4]float32{0.8, 0.1, 0.1, 1}}
	return &scene.Scene{
		Instances: []scene.Instance{{Mesh: floor}},
		Spheres:   []scene.Sphere{{Center: [3]float32{-1.5, 0.7, 0}, Radius: 0.7, Material: red}, {Center: [3]float32{x, 5, 0}, Radius: 0.15}},
		Lights:    []scene.Light{{Position: [3]float32{0, 10, 0}, Intensity: [3]float32{200, 200, 200}}},
		Cameras:   []scene.Camera{{Eye: [3]float32{0, 4, 5}, FOV: 40}},
	}
}

func TestRealRenders(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
	picture := func(x float32, seed uint64) image.Image {
		return must.Get(render.Render(t.Context(), dev, courtyard(x), render.Options{
			Width: 128, Height: 96, Samples: 16, Bounces: 2, Seed: seed, Environment: render.UniformSky([3]float32{0.2, 0.25, 0.3}),
		}))(t).NRGBA()
	}
	reference := picture(0, 1)

	reseeded := must.Get(imagetest.Compare(picture(0, 2), reference, imagetest.Options{}))(t)
	t.Log("another seed:", reseeded)
	if !reseeded.Passed || reseeded.Changed < 1000 {
		t.Errorf("another seed, which changed %d pixels: %v", reseeded.Changed, reseeded)
	}
	unshaded := must.Get(imagetest.Compare(picture(100, 1), reference, imagetest.Options{}))(t)
	t.Log("no shadow:", unshaded)
	if unshaded.Passed || !image.Pt(64, 48).In(unshaded.Worst.Inset(-4)) {
		t.Errorf("a missing shadow in the middle: %v", unshaded)
	}
}
