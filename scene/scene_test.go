package scene_test

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestValidateNamesTheField(t *testing.T) {
	nan := float32(math.NaN())
	for field, spoil := range map[string]func(*scene.Scene){
		"Indices":     func(s *scene.Scene) { s.Instances[0].Mesh.Indices = []uint32{0, 1, 3} },
		"Positions":   func(s *scene.Scene) { s.Instances[0].Mesh.Positions[1][2] = nan },
		"Normals":     func(s *scene.Scene) { s.Instances[0].Mesh.Normals = make([]vec3, 2) },
		"Parts":       func(s *scene.Scene) { s.Instances[0].Mesh.Parts = []scene.Part{{Count: 2}} },
		"Mesh":        func(s *scene.Scene) { s.Instances[0].Mesh = nil },
		"Transform":   func(s *scene.Scene) { s.Instances[0].Transform = [16]float32{0: 1, 15: 1} },
		"Roughness":   func(s *scene.Scene) { s.Instances[0].Material = &scene.Material{Roughness: 2} },
		"Image":       func(s *scene.Scene) { s.Instances[0].Material = &scene.Material{NormalTexture: &scene.Texture{}} },
		"Radius":      func(s *scene.Scene) { s.Spheres = []scene.Sphere{{Radius: -1}} },
		"Direction":   func(s *scene.Scene) { s.Lights = []scene.Light{{Kind: scene.DirectionalLight}} },
		"Cameras[0]":  func(s *scene.Scene) { s.Cameras = []scene.Camera{{}} },
		"Environment": func(s *scene.Scene) { s.Environment = &scene.Environment{Width: 2, Height: 1} },
	} {
		corners := unit
		s := &scene.Scene{Instances: []scene.Instance{{Mesh: &scene.Mesh{Positions: corners[:]}}}}
		must.Succeed(t, s.Validate())
		spoil(s)
		must.Fail(t, s.Validate(), scene.ErrInvalid, field)
	}
}

func TestSmoothedKeepsCreases(t *testing.T) {
	bent := &scene.Mesh{Positions: []vec3{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
	for crease, want := range map[float32]vec3{0: {0, 0, 1}, 89: {0, 0, 1}, 91: {math.Sqrt2 / 2, 0, math.Sqrt2 / 2}} {
		m := must.Get(bent.Smoothed(crease))(t)
		must.Equal(t, atCorners(m, m.Normals), [3]vec3{want, {0, 0, 1}, want})
		must.Equal(t, atCorners(m, m.Positions), unit)
	}
}
