package scene_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// arm is the unit triangle on a skin whose joints are outside the scene. Corner 0 has no weights, corner 1
// follows the elbow at (1, 0, 0), and corner 2 is shared equally, through a second set. A target stretches corner 1.
func arm() *film {
	f := &film{}
	joints := func(values ...uint8) int { return f.addAs(uint8s, 3, "VEC4", "", values) }
	f.members = members{
		"nodes": `[{"mesh": 0, "skin": 0, "translation": [0, 0, 3]}, {"children": [2]}, {"translation": [1, 0, 0]}]`,
		"skins": fmt.Sprintf(`[{"joints": [1, 2], "inverseBindMatrices": %d}]`,
			f.add("MAT4", [][16]float32{{0: 1, 5: 1, 10: 1, 15: 1}, {0: 1, 5: 1, 10: 1, 12: -1, 15: 1}})),
		"meshes": mesh(fmt.Sprintf(`"attributes": {"POSITION": 0, "NORMAL": %d, "TANGENT": %d, "JOINTS_0": %d, "WEIGHTS_0": %d, "JOINTS_1": %d, "WEIGHTS_1": %d},
			"targets": [{"POSITION": %d}]`,
			f.add("VEC3", triangle{{1}, {1}, {1}}), f.add("VEC4", [3][4]float32{{0, 1, 0, -1}, {0, 1, 0, -1}, {0, 1, 0, -1}}),
			joints(9, 9, 9, 9, 0, 1, 0, 0, 0, 0, 0, 0), f.add("VEC4", [3][4]float32{{}, {0, 1}, {3}}),
			joints(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0), f.add("VEC4", [3][4]float32{2: {2: 3}}),
			f.add("VEC3", triangle{1: {2}}))),
	}
	f.animate(channel{node(2, "rotation"), f.ramp([]quaternion{aboutZ(0), aboutZ(90)})}, channel{node(0, "weights"), f.ramp([]float32{0, 1})})
	return f.animate(channel{node(0, "translation"), f.ramp([]vec3{{}, {0, 0, 8}})})
}

func TestSkinning(t *testing.T) {
	s := arm().load(t)
	wantTriangles(t, s, 0, triangles(s)...)
	// The elbow takes corner 2 to the origin. The target is added before the joints are applied.
	wantTriangles(t, s, 1, triangle{{0, 0, 3}, {1, 2}, {0, 0}})
	tip, shared := turned(vec3{1}, 45), turned(vec3{-1, 1}, 45)
	wantTriangles(t, s, 0.5, triangle{{0, 0, 3}, {1 + tip[0], tip[1]}, {(1 + shared[0]) / 2, (1 + shared[1]) / 2}})

	m := posedAt(t, s, s.Animations[0], 1).Instances[0].Mesh
	must.Equal(t, m.Normals, []vec3{{1}, {0, 1}, turned(vec3{1}, 45)})
	must.Equal(t, m.Tangents[1], [4]float32{-1, 0, 0, -1})

	// A skinned mesh ignores its own node, which moves only the corner with no weights.
	must.Equal(t, triangles(posedAt(t, s, s.Animations[1], 1)), []triangle{{{0, 0, 8}, {1}, {0, 1}}})

	first, second := must.Get(s.Pose(s.Animations[0], 0))(t), must.Get(s.Pose(s.Animations[0], 1))(t)
	rig := first.Deformations[0].Rig
	if rig != second.Deformations[0].Rig || rig.Mesh != second.Placements[0].Instance.Mesh {
		t.Error("two poses have different rigs or meshes")
	}
	must.Equal(t, rig.Influences, []scene.Influence{{2, 1}, {}, {1, 1}, {}, {0, 0.5}, {1, 0.5}})
	must.Equal(t, rig.Mesh.Positions, unit[:])
}

// twoFaces has two nodes with one mesh, whose two primitives have the same positions and different targets.
func twoFaces() *film {
	f := &film{}
	sparse := f.addAccessor(`{"componentType": 5126, "count": 3, "type": "VEC3",
		"sparse": {"count": 1, "indices": {"bufferView": 1, "componentType": 5121}, "values": {"bufferView": 2}}}`)
	f.data = []string{"\x01", little(vec3{4})}
	uv, color := f.add("VEC2", [3][2]float32{{1, 2}}), f.add("VEC3", triangle{{0.5, 0.25}})
	f.members = members{
		"scenes": `[{"nodes": [0, 1]}]`, "nodes": `[{"mesh": 0}, {"mesh": 0, "weights": [0.5, 0]}]`, "materials": `[{"name": "second"}]`,
		"meshes": fmt.Sprintf(`[{"primitives": [
			{"attributes": {"POSITION": 0, "TEXCOORD_0": %[1]d, "COLOR_0": %[2]d}, "targets": [{"POSITION": %[3]d, "NORMAL": 0}, {"TEXCOORD_0": %[1]d, "COLOR_0": %[2]d}]},
			{"attributes": {"POSITION": 0, "TEXCOORD_0": %[1]d, "COLOR_0": %[2]d}, "targets": [{}, {"POSITION": %[4]d}], "material": 0}]}]`,
			uv, color, sparse, f.add("VEC3", triangle{{0, 0, 2}})),
	}
	weights := f.addAs(uint8s, 4, "SCALAR", `, "normalized": true`, []uint8{0, 0, 255, 51})
	f.animate(
		channel{node(0, "weights"), sampler("LINEAR", f.add("SCALAR", []float32{0, 1}), weights)},
		channel{pointer("/nodes/1/weights/1"), f.ramp([]float32{0, -1})},
	)
	// A key has the in-tangents of both weights, then their values, and then their out-tangents.
	return f.animate(channel{node(0, "weights"), f.keys("CUBICSPLINE", []float32{0, 2}, []float32{9, 9, 0, 0, 1, 0, 0, 0, 0, 1, 9, 9})})
}

func TestMorphing(t *testing.T) {
	s := twoFaces().load(t)
	wantTriangles(t, s, 0, triangles(s)...)
	wantTriangles(t, s, 1,
		triangle{{}, {5}, {0, 1}}, triangle{{0, 0, 0.4}, {1}, {0, 1}},
		triangle{{}, {3}, {0, 1}}, triangle{{0, 0, -2}, {1}, {0, 1}})
	m := posedAt(t, s, s.Animations[0], 1).Instances[0].Mesh
	must.Equal(t, []any{m.UVs[0][0], m.Colors[0], len(m.Normals), m.Parts[1].Material.Name}, []any{[2]float32{1.2, 2.4}, [4]float32{0.6, 0.3, 0, 1}, 0, "second"})

	p := must.Get(s.Pose(s.Animations[1], 1))(t)
	must.Equal(t, []any{len(p.Placements), p.Deformations[0].Weights}, []any{1, []float32{0.25, 0.5}})
}

func TestDistantModelsAnimateExactly(t *testing.T) {
	const far = 1 << 22 // where float32 has steps of 0.5
	positions := moved(unit, vec3{far, far})
	for name, nodes := range map[string]string{
		"rigid":   `[{"mesh": 0}]`,
		"morphed": `[{"mesh": 0, "weights": [1]}]`,
		"skinned": `[{"mesh": 0, "skin": 0}]`,
	} {
		t.Run(name, func(t *testing.T) {
			f := &film{}
			f.members = members{"nodes": nodes, "skins": `[{"joints": [0]}]`, "meshes": mesh(fmt.Sprintf(
				`"attributes": {"POSITION": %d, "JOINTS_0": %d, "WEIGHTS_0": %d}, "targets": [{"POSITION": %d}]`,
				f.add("VEC3", positions), f.add("VEC4", [3][4]float32{}), f.add("VEC4", [3][4]float32{{1}, {1}, {1}}), f.add("VEC3", triangle{{1}, {1}, {1}})))}
			motion := channel{node(0, "translation"), f.ramp([]vec3{{}, {1}})}
			if name == "morphed" {
				motion = channel{node(0, "weights"), f.ramp([]float32{0, 1})}
			}
			s := must.Get(f.animate(motion).files().with(t, scene.Options{Recenter: true}))(t)
			if s.Origin[0] < far-2 {
				t.Fatalf("the origin is %v", s.Origin)
			}
			wantTriangles(t, s, 0.01, moved(unit, vec3{float32(far + 0.01 - s.Origin[0]), float32(far - s.Origin[1])}))
		})
	}
}

// bent returns a scene and a pose that a program has made.
func bent() (*scene.Scene, *scene.Pose) {
	rig := &scene.Rig{
		Mesh:       &scene.Mesh{Positions: []vec3{{}, {1}, {0, 1}}, Normals: []vec3{{1, 1}, {1, 1}, {1, 1}}, Tangents: [][4]float32{{1, 0, 0, 1}, {}, {}}},
		Influences: []scene.Influence{{0, 1}, {0, 1}, {0, 1}},
		Targets:    []scene.Mesh{{Positions: []vec3{{1}, {}, {}}, Tangents: [][4]float32{{3: 5}, {}, {}}}},
	}
	return &scene.Scene{Instances: []scene.Instance{{Mesh: rig.Mesh}}}, &scene.Pose{
		Placements:   []scene.Placement{{Index: 1, Instance: scene.Instance{Mesh: rig.Mesh}}},
		Deformations: []scene.Deformation{{Rig: rig, Joints: [][16]float32{{0: -2, 5: 1, 10: 1, 15: 1}}, Weights: []float32{0.25}}},
	}
}

func TestPosedWithAMirroringJoint(t *testing.T) {
	s, p := bent()
	posed := must.Get(s.Posed(p))(t)
	must.Equal(t, triangles(posed), []triangle{unit, {{-0.5}, {-2}, {0, 1}}})
	m, root5 := posed.Instances[1].Mesh, float32(math.Sqrt(5))
	must.Equal(t, []any{m.Normals[0], m.Tangents[0]}, []any{vec3{-1 / root5, 2 / root5}, [4]float32{-1, 0, 0, -1}})
	must.Equal(t, must.Get(s.Posed(&scene.Pose{}))(t), s)
}

func TestInvalidPoses(t *testing.T) {
	nan := float32(math.NaN())
	for want, spoil := range map[string]func(*scene.Pose, *scene.Deformation){
		"Placements[0].Index is -1": func(p *scene.Pose, _ *scene.Deformation) { p.Placements[0].Index = -1 },
		"Placements[0].Index is 2":  func(p *scene.Pose, _ *scene.Deformation) { p.Placements[0].Index = 2 },
		"Placements[1].Index is 1":  func(p *scene.Pose, _ *scene.Deformation) { p.Placements = append(p.Placements, p.Placements[0]) },
		"Instance.Mesh is nil":      func(p *scene.Pose, _ *scene.Deformation) { p.Placements[0].Instance.Mesh = nil },
		"Instance.Transform":        func(p *scene.Pose, _ *scene.Deformation) { p.Placements[0].Instance.Transform[15] = 1 },
		"Instance.Material.Metallic": func(p *scene.Pose, _ *scene.Deformation) {
			p.Placements[0].Instance.Material = &scene.Material{Metallic: 2}
		},
		"Deformations[1].Rig.Mesh":          func(p *scene.Pose, d *scene.Deformation) { p.Deformations = append(p.Deformations, *d) },
		"Lights[0].Range":                   func(p *scene.Pose, _ *scene.Deformation) { p.Lights = []scene.Light{{Range: -1}} },
		"Cameras[0].Target":                 func(p *scene.Pose, _ *scene.Deformation) { p.Cameras = []scene.Camera{{}} },
		"Rig is nil":                        func(_ *scene.Pose, d *scene.Deformation) { d.Rig = nil },
		"Rig.Mesh is nil":                   func(_ *scene.Pose, d *scene.Deformation) { d.Rig.Mesh = nil },
		"Weights has length 0":              func(_ *scene.Pose, d *scene.Deformation) { d.Weights = nil },
		"Weights[0] is NaN":                 func(_ *scene.Pose, d *scene.Deformation) { d.Weights[0] = nan },
		"Joints has length 0":               func(_ *scene.Pose, d *scene.Deformation) { d.Joints = nil },
		"last row must be":                  func(_ *scene.Pose, d *scene.Deformation) { d.Joints[0] = [16]float32{} },
		"element 12 is NaN":                 func(_ *scene.Pose, d *scene.Deformation) { d.Joints[0][12] = nan },
		"too large":                         func(_ *scene.Pose, d *scene.Deformation) { d.Weights[0] = math.MaxFloat32 },
		"Influences has length 2":           func(_ *scene.Pose, d *scene.Deformation) { d.Rig.Influences = d.Rig.Influences[:2] },
		"Influences[2].Joint is 1":          func(_ *scene.Pose, d *scene.Deformation) { d.Rig.Influences[2].Joint = 1 },
		"add up to 0.5":                     func(_ *scene.Pose, d *scene.Deformation) { d.Rig.Influences[2].Weight = 0.5 },
		"Targets[0].Normals has length 1":   func(_ *scene.Pose, d *scene.Deformation) { d.Rig.Targets[0].Normals = []vec3{{}} },
		"Rig.Mesh.Indices[2] is 3":          func(_ *scene.Pose, d *scene.Deformation) { d.Rig.Mesh.Indices = []uint32{0, 1, 3} },
		"Targets[0].Positions[0] is [NaN 0": func(_ *scene.Pose, d *scene.Deformation) { d.Rig.Targets[0].Positions[0][0] = nan },
	} {
		s, p := bent()
		spoil(p, &p.Deformations[0])
		must.Fail(t, must.Err(s.Posed(p)), scene.ErrInvalid, want)
	}
	s, p := bent()
	must.Succeed(t, p.Deformations[0].Rig.Validate(1))
	must.Fail(t, p.Deformations[0].Rig.Validate(0), scene.ErrInvalid, "only 0 joints")
	must.Fail(t, (*scene.Rig)(nil).Validate(0), scene.ErrInvalid, "nil")
	must.Fail(t, must.Err(s.Posed(nil)), scene.ErrInvalid, "nil")
	must.Fail(t, must.Err((*scene.Scene)(nil).Posed(p)), scene.ErrInvalid, "nil")
}
