package render

import (
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestShadowsMode(t *testing.T) {
	experiments{
		"a ball's shadow at any scale":  ballCastsItsShadow,
		"textures, cut-outs and parts":  previewOfCutOuts,
		"edges alone take more samples": previewSmoothsEdges,
		"posed as on the host":          posedAsOnTheHost,
	}.runOnEveryBackend(t, ModeShadows)
}

var litGround, shadedGround = vec{0.62, 0.58, 0.5}, vec{0.186, 0.174, 0.15}

// fromAbove renders a scene that spans -2 to 2 in x and z, and returns its colour at a point.
func fromAbove(t *testing.T, l *lab, s *scene.Scene, scale float32) func(x, z float64) vec {
	t.Helper()
	m := l.render(t, s, Options{Width: 80, Height: 80, Samples: 1, Camera: &scene.Camera{Eye: [3]float32{0, 9 * scale, 0}, OrthoHeight: 4 * scale}})
	return func(x, z float64) vec { return toVec([3]float32(m.Color[int((z+2)*20)*80+int((x+2)*20)][:])) }
}

// A ball of radius 1 on the ground has its centre's shadow at (0.45, -0.6), under a sun that is 0.8 high.
func ballCastsItsShadow(t *testing.T, l *lab) {
	for _, scale := range []float32{1e-3, 1, 1e4} {
		at := fromAbove(t, l, &scene.Scene{Spheres: []scene.Sphere{{Radius: scale}}}, scale)
		near(t, "just inside the shadow", at(0.45+0.6*1.15, -0.6-0.8*1.15), shadedGround)
		near(t, "just outside it", at(0.45+0.6*1.35, -0.6-0.8*1.35), litGround)
		near(t, "towards the sun", at(-0.9, 0.9), litGround)
		if top, want := at(0, 0)[0], 0.8*(0.85*0.8+0.26*1.1); math.Abs(top-want) > 0.02 {
			t.Errorf("at scale %v the top has a red of %v, want %v", scale, top, want)
		}
	}
}

func previewOfCutOuts(t *testing.T, l *lab) {
	cutOut := &scene.Material{Unlit: true, Alpha: scene.AlphaMask, BaseColorTexture: stripes(color.NRGBA{}, color.NRGBA{R: 255, B: 255, A: 255})}
	cutOut.BaseColorTexture.UVSet = 1
	roof := &scene.Mesh{
		Positions: [][3]float32{{-1, 1, 0}, {-1, 1, 1}, {1, 1, 1}, {1, 1, 0}, {-2, 0, 2}, {-1, 0, 2}, {-2, 0, 1}},
		Indices:   []uint32{0, 1, 2, 0, 2, 3, 4, 5, 6},
		UVs:       [2][][2]float32{1: {{0, 0}, {0, 1}, {1, 1}, {1, 0}, {}, {}, {}}},
		Colors:    slices.Repeat([][4]float32{{0.5, 1, 1, 1}}, 7),
		Parts:     []scene.Part{{Count: 2, Material: cutOut}, {First: 2, Count: 1}},
	}
	at := fromAbove(t, l, sceneOf(scene.Instance{Mesh: roof, Material: &scene.Material{Unlit: true, BaseColor: [4]float32{1, 1, 0, 1}}}), 1)
	near(t, "the solid half", at(0.5, 0.7), vec{0.5, 0, 1})
	near(t, "the hole", at(-0.5, 0.7), litGround)
	near(t, "the shadow of the solid half", at(0.95, -0.3), shadedGround)
	near(t, "the light through the hole", at(-0.05, -0.3), litGround)
	near(t, "the part with the instance's material", at(-1.8, 1.8), vec{0.5, 1, 0})
}

// A white sheet covers the right quarter of column 4. A thread in column 1 is too thin to be at a pixel's centre.
func previewSmoothsEdges(t *testing.T, l *lab) {
	s := sceneOf(floor(glowing(0)), sheet(vec{2.375, 1, 0}, 2, 9, glowing(1)), sheet(vec{-1.375, 1, 0}, 0.1, 9, glowing(1)))
	s.Instances[0].Material.BaseColor[3] = 1
	r := l.open(t, s, Options{Width: 8, Height: 8, Camera: overhead()})
	must.Equal(t, sample(t, r, 1).Color[4][0], 0)
	m := sample(t, r, shadowsSamples-1)
	if edge, thread := m.Color[4][0], m.Color[1][0]; edge < 0.19 || edge > 0.41 || thread != 0 {
		t.Errorf("after %d samples the edge is %v, want about 0.25, and the thread is %v, want 0", m.Samples, edge, thread)
	}
	m = sample(t, r, 1000)
	near(t, "the edge, converged", all(float64(m.Color[4][0])), all(0.25))
	near(t, "the thread, converged", all(float64(m.Color[1][0])), all(0.4))
}
