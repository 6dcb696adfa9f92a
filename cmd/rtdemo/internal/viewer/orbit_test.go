package viewer

import (
	"math"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestOrbitStartsWhereTheCameraIs(t *testing.T) {
	for _, up := range [][3]float32{{0, 1, 0}, {0, 0, 1}, {0, 0, -1}, {0.6, 0.8, 0}} {
		camera := scene.Camera{Eye: [3]float32{3, -1, 2}, Target: [3]float32{1, 2, -4}, Up: up, FOV: 50}
		must.Equal(t, newOrbit(camera, up).camera(), camera)
	}
	flat := newOrbit(scene.Camera{Eye: [3]float32{0, 0, 1}, OrthoHeight: 7}, [3]float32{})
	must.Equal(t, flat.viewHeight(), 7)
}

func TestOrbitMoves(t *testing.T) {
	for want, move := range map[[3]float32]func(*orbit){
		{2, 0, 0}:                   func(o *orbit) { o.turn(math.Pi/2, 0) },
		{-2, 1, 2}:                  func(o *orbit) { o.pan(0.5, 0.25) }, // the view is 4 high
		{0, 0, 1.76}:                func(o *orbit) { o.zoom(1) },
		{0, 0, 2e4}:                 func(o *orbit) { o.zoom(-1e9) },
		{2, 4, -4}:                  func(o *orbit) { o.fly(1, 2, 3) },
		{0, 1.9996954, 0.034904813}: func(o *orbit) { o.turn(0, 9) },
	} {
		o := newOrbit(scene.Camera{Eye: [3]float32{0, 0, 2}, FOV: 90}, [3]float32{})
		move(o)
		must.Equal(t, o.camera().Eye, want)
	}
}

func TestPaceFindsThirtyFramesASecond(t *testing.T) {
	for _, perPixel := range []time.Duration{1, 100, 1000, 10000} {
		p, took := resolution(firstScale), time.Duration(0)
		for range 20 {
			width, height := p.size(1280, 720)
			took = 4*time.Millisecond + perPixel*time.Duration(width*height)
			p.observe(took)
		}
		if took > 35*time.Millisecond || p < 1 && took < 22*time.Millisecond {
			t.Errorf("at %v a pixel it settles on a scale of %v, and frames of %v", perPixel, p, took)
		}
	}
}
