package render

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/scene"
)

func TestFrameShowsEveryCorner(t *testing.T) {
	for name, s := range map[string]*scene.Scene{
		"flat":          sceneOf(sheet(vec{5, 1, -3}, 2, 1, nil)),
		"small and far": sceneOf(sheet(all(10), 0.01, 0.01, nil), sheet(all(10.02), 0.01, 0.01, nil)),
		"a room":        sceneOf(floor(nil), sheet(vec{0, 20, 0}, 1, 1, lamp(all(1)))),
	} {
		for _, size := range [][2]int{{16, 9}, {1, 3}} {
			camera := Frame(s, float32(size[0])/float32(size[1]), scene.Camera{})
			view := viewOf(&Options{Width: size[0], Height: size[1], Camera: &camera})
			var outermost float64
			for _, mesh := range s.Meshes() {
				for _, corner := range mesh.Positions {
					to := toVec(corner).sub(toVec(view.Eye))
					to = to.scale(1 / max(to.dot(toVec(view.Forward)), 0))
					x, y := to.dot(toVec(view.Right))/float64(view.HalfWidth), to.dot(toVec(view.Up))/float64(view.HalfHeight)
					outermost = max(outermost, math.Abs(x), math.Abs(y))
				}
			}
			if !(outermost > 0.8 && outermost < 1) {
				t.Errorf("%s in %v: the outermost corner is at %.2f of the way to the edge", name, size, outermost)
			}
			if isSquare := view.Forward == [3]float32{0, 0, -1}; isSquare != (name == "a room") {
				t.Errorf("%s is seen along %v", name, view.Forward)
			}
		}
	}
	if camera := Frame(nil, 0, scene.Camera{}); camera.Validate() != nil {
		t.Errorf("no scene gives the camera %+v", camera)
	}
}
