package builtin

import (
	"math"

	"github.com/vkrt/vkrt/scene"
)

func colouredTriangle() *scene.Mesh {
	return &scene.Mesh{
		Name:      "triangle",
		Positions: [][3]float32{{0, 0.7, 0}, {0.75, -0.6, 0}, {-0.75, -0.6, 0}},
		Colors:    [][4]float32{{1, 0, 0, 1}, {0, 1, 0, 1}, {0, 0, 1, 1}},
	}
}

// Triangle returns one triangle that is red, green and blue at its corners.
func Triangle() *scene.Scene {
	return &scene.Scene{
		Instances: []scene.Instance{{Name: "triangle", Mesh: colouredTriangle()}},
		Cameras:   []scene.Camera{{Eye: [3]float32{0, 0, -2.2}, Target: [3]float32{}, FOV: 45}},
	}
}

// Shadows returns three triangles above a plane, with a point light, at a moment of their animation.
func Shadows(seconds float64) *scene.Scene {
	s := &scene.Scene{
		Lights:  []scene.Light{{Position: [3]float32{2, 2, -2}, Intensity: [3]float32{40, 40, 40}}},
		Cameras: []scene.Camera{{Eye: [3]float32{-0.9, 1.7, -5.6}, Target: [3]float32{-0.9, 0, 0}, FOV: 45, Aspect: 16.0 / 9}},
	}
	triangle := colouredTriangle()
	for _, transform := range ShadowsPose(seconds) {
		s.Instances = append(s.Instances, scene.Instance{Name: "triangle", Mesh: triangle, Transform: transform})
	}
	plane := &scene.Mesh{Name: "plane", Positions: [][3]float32{
		{-100, -1, -100}, {-100, -1, 100}, {100, -1, 100}, {-100, -1, -100}, {100, -1, 100}, {100, -1, -100},
	}}
	s.Instances = append(s.Instances, scene.Instance{Name: "plane", Mesh: plane, Material: matte(0.7, 0.7, 0.3)})
	return s
}

// ShadowsPose returns the transforms of the first instances of [Shadows], which turn about their upright axes.
func ShadowsPose(seconds float64) (transforms [][16]float32) {
	for i, radiansPerSecond := range []float64{0.7, -1, 1.3} {
		sin, cos := math.Sincos(radiansPerSecond * seconds)
		s, c, x := float32(sin), float32(cos), float32(2*i-2)
		transforms = append(transforms, [16]float32{c, 0, -s, 0, 0, 1, 0, 0, s, 0, c, 0, x, 0, 0, 1})
	}
	return transforms
}
