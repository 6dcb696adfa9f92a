package scene_test

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestInterpolation(t *testing.T) {
	times, values := []float32{0.1, 0.3, 2.3}, []vec3{{1}, {3}, {-5}}
	// These are the values and slopes of t³ - 2t, which a cubic curve reproduces. The outer tangents are unused.
	cubic := []vec3{{99}, {-1}, {1}, {25}, {21}, {25}, {46}, {56}, {99}}
	for name, c := range map[string]struct {
		interpolation string
		times         []float32
		values        []vec3
		want          map[float64]float32
	}{
		"step":          {"STEP", times, values, map[float64]float32{-1: 1, 0.299: 1, 0.3: 3, 2.2: 3, 2.3: -5, math.Inf(1): -5}},
		"linear":        {"LINEAR", times, values, map[float64]float32{0: 1, 0.15: 1.5, 0.3: 3, 1.8: -3, 9: -5}},
		"default":       {"", times, values, map[float64]float32{0.15: 1.5}},
		"cubic":         {"CUBICSPLINE", []float32{1, 3, 4}, cubic, map[float64]float32{0: -1, 1.5: 0.375, 2: 4, 3: 21, 3.5: 35.875, 5: 56}},
		"one key":       {"LINEAR", times[:1], values[:1], map[float64]float32{0: 1, 0.1: 1, 7: 1}},
		"one cubic key": {"CUBICSPLINE", times[:1], cubic[:3], map[float64]float32{0: -1, 7: -1}},
	} {
		t.Run(name, func(t *testing.T) {
			f := &film{}
			s := f.animate(channel{node(0, "translation"), f.keys(c.interpolation, c.times, c.values)}).load(t)
			a := s.Animations[0]
			must.Equal(t, []any{a.Name, a.Start, a.End}, []any{"take 0", float64(c.times[0]), float64(c.times[len(c.times)-1])})
			for seconds, x := range c.want {
				wantTriangles(t, s, seconds, moved(unit, vec3{x}))
			}
			must.Equal(t, triangles(s), []triangle{unit})
		})
	}
}

func TestRotations(t *testing.T) {
	negated := aboutZ(120)
	for i := range negated {
		negated[i] *= -1
	}
	for name, c := range map[string]struct {
		sampler func(*film) string
		degrees float64 // at 0.25 s
	}{
		"at a steady rate": {func(f *film) string { return f.ramp([]quaternion{aboutZ(0), aboutZ(160)}) }, 40},
		"the short way":    {func(f *film) string { return f.ramp([]quaternion{aboutZ(0), aboutZ(280)}) }, -20},
		"a negated key":    {func(f *film) string { return f.ramp([]quaternion{aboutZ(0), negated}) }, 30},
		"equal keys":       {func(f *film) string { return f.ramp([]quaternion{aboutZ(50), aboutZ(50)}) }, 50},
		"normalized bytes": {func(f *film) string {
			return sampler("LINEAR", f.add("SCALAR", []float32{0, 1}), f.addAs(int8s, 2, "VEC4", `, "normalized": true`, []int8{3: 127, 6: -90, 7: 90}))
		}, -22.5},
		// With flat tangents the second key has the weight 5/32, and the sum is then normalized.
		"cubic": {func(f *film) string {
			return f.keys("CUBICSPLINE", []float32{0, 1}, []quaternion{1: aboutZ(0), 4: aboutZ(180), 5: {}})
		}, math.Atan2(5, 27) * 360 / math.Pi},
	} {
		t.Run(name, func(t *testing.T) {
			f := &film{}
			s := f.animate(channel{node(0, "rotation"), c.sampler(f)}).load(t)
			wantTriangles(t, s, 0.25, triangle{{}, turned(unit[1], c.degrees), turned(unit[2], c.degrees)})
		})
	}
}

func TestAnimatedHierarchy(t *testing.T) {
	// Node 1 has a matrix, with a scale of 2 and a quarter turn. Only its translation is replaced.
	f := &film{members: members{"scenes": `[{"nodes": [0, 3]}]`, "nodes": `[{"translation": [0, 0, 7], "children": [1]},
		{"matrix": [0,2,0,0, -2,0,0,0, 0,0,2,0, 9,9,9,1], "children": [2]}, {"mesh": 0, "translation": [1, 0, 0]}, {"mesh": 0}]`}}
	f.animate(
		channel{pointer("/nodes/1/translation"), f.ramp([]vec3{{}, {10}})},
		channel{node(2, "scale"), f.ramp([]vec3{{1, 1, 1}, {5, -3, 1}})},
		channel{`"path": "translation"`, f.ramp([]vec3{{}, {1}})},
	)
	s := f.animate(channel{node(3, "translation"), f.ramp([]vec3{{}, {1}})}).load(t)
	wantTriangles(t, s, 0.5, triangle{{5, 2, 7}, {5, 8, 7}, {7, 2, 7}}, unit)
	for i, a := range s.Animations {
		p := must.Get(s.Pose(a, 0))(t)
		if len(p.Placements) != 1 || p.Placements[0].Index != i || p.Deformations != nil || p.Cameras != nil || p.Lights != nil {
			t.Errorf("animation %d moves only instance %[1]d, and its pose is %+v", i, p)
		}
	}
	must.Equal(t, len(s.Warnings), 0)
}

// popUp has a node that the rest pose scales to nothing, with a texture of its own, and one that it flattens.
func popUp() *film {
	f := &film{members: textured(fmt.Sprintf(`{"uri": %q}`, dataURI(pngOf(plain(orange, 2, 2)))), "")}
	f.members["meshes"] = `[{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}, {"primitives": [{"attributes": {"POSITION": 0}}]}]`
	f.members["scenes"] = `[{"nodes": [0, 1]}]`
	f.members["nodes"] = `[{"name": "late", "mesh": 0, "scale": [0, 0, 0]}, {"mesh": 1, "scale": [2, 2, 0], "rotation": [0.6, 0, 0, 0.8]}]`
	delete(f.members, "accessors")
	return f.animate(
		channel{node(0, "scale"), f.ramp([]vec3{{}, {4, 4, 4}})},
		channel{node(1, "scale"), f.ramp([]vec3{{2, 2, 0}, {2, 0, 0}})},
	)
}

func TestAnimationShowsAndHides(t *testing.T) {
	s := popUp().load(t)
	must.Equal(t, len(s.Instances), 1)
	wantTriangles(t, s, 0, triangles(s)...)
	wantTriangles(t, s, 0.5, triangle{{}, {2}, {0, 0.28, 0.96}}, triangle{{}, {2}, {0, 2}})
	wantTriangles(t, s, 1, triangle{{}, {4}, {0, 4}})

	s.Instances = append(s.Instances, scene.Instance{Name: "added", Mesh: s.Instances[0].Mesh})
	for seconds, hidden := range map[float64][2]bool{0: {true, false}, 1e-20: {true, false}, 0.5: {}, 1: {false, true}} {
		p := must.Get(s.Pose(s.Animations[0], seconds))(t).Placements
		must.Equal(t, []any{p[0].Index, p[1].Index, [2]bool{p[0].Hidden, p[1].Hidden}}, []any{2, 0, hidden})
		m := p[1].Instance.Transform // It is flat, and must not mirror.
		if volume := m[0] * (m[5]*m[10] - m[6]*m[9]); !(volume > 0) {
			t.Errorf("at %g s the flat instance has the transform %v", seconds, m)
		}
	}
	late := posedAt(t, s, s.Animations[0], 1).Instances[2]
	must.Equal(t, []any{late.Name, late.Material.BaseColorTexture.Image.NRGBAAt(1, 1)}, []any{"late", orange})
}

// Rays are traced in a mesh's own space, so the inverse of a flat transform must not magnify their rounding much.
func TestAnObliquelyFlattenedMeshStaysTraceable(t *testing.T) {
	f := &film{members: members{"nodes": `[{"children": [1], "scale": [1, 1, 0]}, {"mesh": 0, "rotation": [0.2, 0.1, 0.3, 0.9]}]`}}
	s := f.animate(channel{node(0, "translation"), f.ramp([]vec3{{}, {1}})}).load(t)
	posed := posedAt(t, s, s.Animations[0], 0)
	for k, p := range triangles(posed)[0] {
		if want := triangles(s)[0][k]; distance(p, want) > 1e-3 {
			t.Errorf("corner %d is at %v, want %v", k, p, want)
		}
	}
	m := posed.Instances[0].Transform
	if thickness := distance(vec3{m[2], m[6], m[10]}, vec3{}); thickness < 5e-4 {
		t.Errorf("a thickness of %g frays the edges", thickness)
	}
}

func TestAnimatedGPUInstances(t *testing.T) {
	f := &film{}
	f.members = members{"nodes": fmt.Sprintf(`[{"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": %d, "SCALE": %d}}}}]`,
		f.add("VEC3", []vec3{{1}, {2}, {3}}), f.add("VEC3", []vec3{{1, 1, 1}, {}, {1, 1, 1}})),
		"meshes": mesh(fmt.Sprintf(`"attributes": {"POSITION": 0}, "targets": [{"POSITION": %d}]`, f.add("VEC3", triangle{2: {0, 0, 4}}))),
	}
	s := f.animate(channel{node(0, "rotation"), f.ramp([]quaternion{aboutZ(0), aboutZ(90)})}, channel{node(0, "weights"), f.ramp([]float32{0, 1})}).load(t)
	bent := triangle{{}, {0, 1}, {-1, 0, 4}}
	wantTriangles(t, s, 1, moved(bent, vec3{0, 1}), moved(bent, vec3{0, 3}))
	must.Equal(t, len(must.Get(s.Pose(s.Animations[0], 1))(t).Deformations), 1)
}

// litStage has a camera and a spot light on a turning node, and a point light that stands still.
func litStage() *film {
	f := &film{members: members{
		"extensionsUsed": `["KHR_animation_pointer", "KHR_lights_punctual"]`,
		"scenes":         `[{"nodes": [0, 1, 3]}]`,
		"nodes": `[{"mesh": 0}, {"children": [2]}, {"translation": [0, 0, 5], "camera": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}},
			{"extensions": {"KHR_lights_punctual": {"light": 1}}}]`,
		"cameras":    `[{"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}]`,
		"extensions": `{"KHR_lights_punctual": {"lights": [{"type": "spot", "intensity": 2, "spot": {}}, {"type": "point"}]}}`,
	}}
	const lights = "/extensions/KHR_lights_punctual/lights/"
	f.animate(channel{node(1, "rotation"), f.ramp([]quaternion{{3: 1}, {1: 1}})})
	f.animate(
		channel{pointer("/cameras/0/perspective/yfov"), f.ramp([]float32{0, math.Pi / 2})},
		channel{pointer(lights + "0/spot/outerConeAngle"), f.ramp([]float32{0, 1})},
		channel{pointer(lights + "1/color"), f.ramp([]vec3{{1}, {0, 1}})},
		channel{pointer(lights + "1/intensity"), f.ramp([]float32{-4, 12})},
		channel{pointer(lights + "1/range"), f.ramp([]float32{4, 12})},
		channel{pointer("/materials/0/emissiveFactor"), f.ramp([]vec3{{}, {1}})},
	)
	return f.animate(channel{node(1, "scale"), f.ramp([]vec3{{}, {1, 1, 1}})})
}

func TestAnimatedCamerasAndLights(t *testing.T) {
	s := litStage().load(t)
	wantWarning(t, s, `the pointer "/materials/0/emissiveFactor" is not animated`)
	must.Equal(t, len(s.Warnings), 1)

	s.Lights[0].Intensity = vec3{7, 8, 9}
	turning := posedAt(t, s, s.Animations[0], 0.5)
	wantNear(t, "the eye", turning.Cameras[0].Eye, vec3{5})
	wantNear(t, "the target", turning.Cameras[0].Target, vec3{})
	must.Equal(t, turning.Lights, []scene.Light{
		{Kind: scene.SpotLight, Position: vec3{5}, Direction: vec3{-1}, Intensity: vec3{7, 8, 9}, OuterAngle: math.Pi / 4}, s.Lights[1],
	})

	changing := posedAt(t, s, s.Animations[1], 0.5)
	must.Equal(t, []float32{changing.Cameras[0].FOV, changing.Lights[0].OuterAngle, changing.Lights[1].Range}, []float32{45, 0.5, 8})
	must.Equal(t, changing.Lights[1].Intensity, vec3{2, 2})
	dark := posedAt(t, s, s.Animations[1], 0) // The cone has closed, and the intensity is negative.
	must.Equal(t, []vec3{dark.Lights[0].Intensity, dark.Lights[1].Intensity}, []vec3{{}, {}})

	shrunk := posedAt(t, s, s.Animations[2], 0)
	must.Equal(t, shrunk.Cameras, s.Cameras)
	must.Equal(t, []vec3{shrunk.Lights[0].Position, shrunk.Lights[0].Direction, shrunk.Lights[0].Intensity}, []vec3{{}, {0, 0, -1}, {7, 8, 9}})

	s.Cameras, s.Lights = nil, []scene.Light{{Position: vec3{1, 2, 3}}}
	relit := posedAt(t, s, s.Animations[0], 0.5)
	must.Equal(t, []any{relit.Cameras, relit.Lights}, []any{s.Cameras, s.Lights})
}

func TestEditsSurvivePosing(t *testing.T) {
	load := func() *scene.Scene {
		f := &film{members: members{"scenes": `[{"nodes": [0, 1]}]`, "nodes": `[{"mesh": 0}, {"mesh": 0, "translation": [0, 0, 1]}]`}}
		return f.animate(channel{node(0, "translation"), f.ramp([]vec3{{}, {1}})}).load(t)
	}
	s, gold := load(), &scene.Material{Metallic: 1}
	smooth := must.Get(s.Instances[0].Mesh.Smoothed(0))(t)
	s.Instances[0].Material, s.Instances[0].Mesh, s.Environment = gold, smooth, &scene.Environment{Width: 1, Height: 1, Pixels: []vec3{{1}}}
	posed := posedAt(t, s, s.Animations[0], 1)
	if in := posed.Instances[0]; in.Material != gold || in.Mesh != smooth || in.Transform[12] != 1 || posed.Environment != s.Environment {
		t.Errorf("the posed scene is %+v", posed)
	}
	must.Fail(t, must.Err(posed.Pose(s.Animations[0], 0)), scene.ErrInvalid, "Animations")

	s = load()
	first := s.Instances[0]
	s.Instances = s.Instances[1:]
	must.Fail(t, must.Err(s.Pose(s.Animations[0], 0)), scene.ErrInvalid, "1 instances", "the 2 that were loaded")
	s.Instances = append(s.Instances, first)
	must.Fail(t, must.Err(s.Pose(s.Animations[0], 0)), scene.ErrInvalid, "Instances[0]", "keep its index")

	s = arm().load(t)
	s.Instances[0].Mesh = smooth
	must.Fail(t, must.Err(s.Pose(s.Animations[0], 0)), scene.ErrInvalid, "Instances[0].Mesh", "after posing")
	s.Instances[0].Mesh = &scene.Mesh{}
	wantTriangles(t, s, 0)
}

func TestPosingIsSafeForConcurrentUse(t *testing.T) {
	for _, f := range []*film{arm(), twoFaces(), litStage()} {
		s := f.load(t)
		var group sync.WaitGroup
		for _, a := range s.Animations {
			want := posedAt(t, s, a, 0.5)
			for i := range 4 {
				group.Go(func() {
					posedAt(t, s, a, float64(i)/3)
					must.Equal(t, posedAt(t, s, a, 0.5), want)
				})
			}
		}
		group.Wait()
		must.Equal(t, triangles(s), triangles(f.load(t)))
	}
}
