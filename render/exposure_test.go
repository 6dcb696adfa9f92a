package render

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func TestMeteredExposure(t *testing.T) {
	m := &Image{Color: make([][4]float32, 200)}
	if _, ok := m.MeteredExposure(); ok {
		t.Error("a black image has an exposure")
	}
	for i := range 100 {
		m.Color[i] = [4]float32{2, 1, 0, 0.5}
	}
	m.Color[0] = [4]float32{1e6, 1e6, 1e6, 1}
	if stops, ok := m.MeteredExposure(); !ok || stops != -3 {
		t.Errorf("a brightness of 2 beside black and a highlight gives %v stops, want -3", stops)
	}
}

func TestStudioIfDarkAndAutoExposure(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	glowing := func(emission float32) *scene.Scene {
		material := matte(0.5)
		material.Emission = [3]float32{emission, emission, emission}
		return sceneOf(floor(material), sheet(vec{0.1, 0.01, 0}, 0.03, 0.03, lamp(vec{0, 1, 0})))
	}
	under := func(radiance float64) *scene.Scene {
		return sceneOf(floor(matte(0.5)), sheet(vec{0, 6, 0}, 1000, 1000, lamp(all(radiance))))
	}
	middle := func(m *Image) float64 { return float64(m.Color[4*8+2][0] * gainOf(m.Exposure)) }
	for name, c := range map[string]struct {
		scene      *scene.Scene
		opts       Options
		wantStudio bool
		want       float64 // the floor's exposed radiance, if the studio is not added
	}{
		"one LED":                  {scene: glowing(0), wantStudio: true},
		"one LED, metered":         {scene: glowing(0), opts: Options{AutoExposure: true}, wantStudio: true},
		"a faint glow":             {scene: glowing(0.03), wantStudio: true},
		"a strong glow":            {scene: glowing(0.4), want: 0.4},
		"a dim lamp":               {scene: under(0.1), want: 0.05},
		"a dimmer lamp, exposed":   {scene: under(0.001), opts: Options{Exposure: 8}, want: 0.128},
		"a blinding lamp, metered": {scene: under(700), opts: Options{AutoExposure: true, Exposure: 1}, want: 0.5},
	} {
		opts := c.opts
		opts.Width, opts.Height, opts.Samples, opts.StudioIfDark = 8, 8, 256, true
		opts.Camera = &scene.Camera{Eye: above.float32()}
		m := must.Get(Render(t.Context(), dev, c.scene, opts))(t)
		switch got := middle(m); {
		case m.StudioAdded != c.wantStudio:
			t.Errorf("%s: StudioAdded is %v", name, m.StudioAdded)
		case c.wantStudio && got < 0.2, !c.wantStudio && math.Abs(got/c.want-1) > 0.1:
			t.Errorf("%s: the floor has a radiance of %v", name, got)
		}
	}
}
