package scene_test

import (
	"math"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestValidateNamesTheField(t *testing.T) {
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

func TestPartsValidateAlone(t *testing.T) {
	for start, err := range map[string]error{
		"Camera.FOV is 200":       (&scene.Camera{Eye: vec3{1}, FOV: 200}).Validate(),
		"Camera.Up is":            (&scene.Camera{Eye: vec3{0, 5, 0}, Up: vec3{0, 1, 0}}).Validate(),
		"Light.Range is -1":       (&scene.Light{Range: -1}).Validate(),
		"Material.Metallic is 2;": (&scene.Material{Metallic: 2}).Validate(),
	} {
		must.Fail(t, err, scene.ErrInvalid)
		must.Fail(t, err, errs.ErrInvalid)
		must.Equal(t, strings.HasPrefix(err.Error(), start), true)
	}
	must.Succeed(t, (&scene.Camera{Eye: vec3{0, 5, 0}}).Validate())
	must.Succeed(t, (*scene.Camera)(nil).Validate())
}

func TestTransformsMayHaveRoundingInTheLastRow(t *testing.T) {
	s := &scene.Scene{Instances: []scene.Instance{{Mesh: &scene.Mesh{}, Transform: [16]float32{0: 1, 5: 1, 10: 1, 15: 1.00005}}}}
	must.Succeed(t, s.Validate())
	s.Instances[0].Transform[15] = 2
	must.Fail(t, s.Validate(), scene.ErrInvalid, "last row")
}

func TestNamedVectorsFitAMeshWithNoCopy(t *testing.T) {
	type (
		point [3]float32
		uv    [2]float32
		rgba  [4]float32
	)
	points := []point{{}, {1, 0, 0}, {0, 1, 0}}
	m := &scene.Mesh{Positions: scene.Vec3s(points), Normals: scene.Vec3s([]point(nil)), Colors: scene.Vec4s([]rgba{2: {1, 0, 0, 1}})}
	m.UVs[0] = scene.Vec2s([]uv{2: {3, 4}})
	points[1][0] = 7
	must.Succeed(t, m.Validate())
	must.Equal(t, []any{m.Bounds(), m.Colors[2], m.UVs[0][2]}, []any{scene.Box{Max: vec3{7, 1, 0}}, red, [2]float32{3, 4}})
}

func TestWrapGivesVulkansAddressMode(t *testing.T) {
	must.Equal(t, []int{scene.WrapRepeat.AddressMode(), scene.WrapMirror.AddressMode(), scene.WrapClamp.AddressMode()}, []int{0, 1, 2})
}
