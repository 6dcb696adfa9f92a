package scene_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// survey is a triangle in UTM metres, where float32 has steps of half a metre.
var survey = [3][3]float64{{512340.125, 5403210.13, 310}, {512342.001, 5403210.13, 310}, {512340.125, 5403212.377, 311.5}}

// surveyAs prints each corner of survey.
func surveyAs(format string) (text string) {
	for _, p := range survey {
		text += fmt.Sprintf(format, p[0], p[1], p[2])
	}
	return text
}

// wantInFile checks the first triangle, as float32 puts it in the world, to a hundredth of a millimetre.
func wantInFile(t *testing.T, s *scene.Scene, want [3][3]float64) {
	t.Helper()
	for k, p := range triangles(s)[0] {
		for axis, v := range p {
			if got := float64(v) + s.Origin[axis]; math.Abs(got-want[k][axis]) > 1e-5 {
				t.Errorf("corner %d has %.5f on axis %d, want %.5f", k, got, axis, want[k][axis])
			}
		}
	}
}

func TestRecenterKeepsMillimetres(t *testing.T) {
	const corners = "%.3f %.3f %.3f\n"
	doubles := strings.ReplaceAll(plainPLYHeader, "float", "double")
	local := little(triangle{{}, {1.876, 0, 0}, {0, 2.247, 1.5}})
	const moved, still = `"translation": [512340.125, 5403210.13, 310]`, `"translation": [0, 0, 0]`
	skinned := members{
		"scenes": `[{"nodes": [0, 1]}]`, "nodes": `[{"mesh": 0, "skin": 0, ` + still + `}, {` + moved + `}]`, "skins": `[{"joints": [1]}]`,
		"meshes":    mesh(`"attributes": {"POSITION": 1, "JOINTS_0": 2, "WEIGHTS_0": 3}`),
		"accessors": accessors(accessor(1, floats, 3, "VEC3", ""), accessor(2, uint8s, 3, "VEC4", ""), accessor(3, floats, 3, "VEC4", "")),
	}
	object := func(vertices string) string {
		return `<object id="1"><mesh><vertices>` + vertices + `</vertices><triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object>`
	}
	for name, file := range map[string]string{
		"OBJ":                surveyAs("v "+corners) + "v 0 0 0\nf 1 2 3\n",
		"OBJ, with a marker": surveyAs("v "+corners) + "v 0 0 0\n" + strings.Repeat("f 1 2 3\n", 99) + "f 4 4 4\n",
		"gzip":               gzipOf(surveyAs("v "+corners) + "f 1 2 3\n"),
		"ASCII PLY":          plyOf("ascii", plainPLYHeader, surveyAs(corners)+"3 0 1 2\n"),
		"binary PLY":         plyOf("binary_little_endian", doubles, little(survey, uint8(3), [3]int32{0, 1, 2})),
		"STL":                "solid\nfacet\n" + surveyAs("vertex "+corners) + "endfacet\nendsolid\n",
		"OFF":                "OFF\n3 1 0\n" + surveyAs(corners) + "3 0 1 2\n",
		"3MF vertices":       packageOf(modelXML("", object(surveyAs(`<vertex x="%f" y="%f" z="%f"/>`)), firstItem), nil),
		"3MF item": packageOf(modelXML("", object(`<vertex x="0" y="0" z="0"/><vertex x="1.876" y="0" z="0"/><vertex x="0" y="2.247" z="1.5"/>`),
			`<item objectid="1" transform="1 0 0 0 1 0 0 0 1 512340.125 5403210.13 310"/>`), nil),
		"glTF node": gltfOf(members{
			"nodes": `[{"children": [1], ` + moved + `}, {"mesh": 0}]`, "accessors": "[" + accessor(1, floats, 3, "VEC3", "") + "]",
		}, local),
		"glTF skin": gltfOf(skinned, local, little([12]byte{}), little([3][4]float32{{1}, {1}, {1}})),
	} {
		t.Run(name, func(t *testing.T) {
			s := must.Get(files{"model": file}.with(t, scene.Options{Recenter: true}))(t)
			wantInFile(t, s, survey)
			must.Equal(t, s.Warnings, nil)

			s = files{"model": file}.load(t)
			must.Equal(t, s.Origin, [3]float64{})
			wantWarning(t, s, "steps of 0.5")
		})
	}
}

// These files hold float32, so they have nothing to regain. Rays still need the positions near zero.
func TestRecenterMovesFloat32Positions(t *testing.T) {
	far := triangle{{5e6, 0, 0}, {5e6 + 2, 0, 0}, {5e6, 1, 0}}
	positions := "[" + accessor(1, floats, 3, "VEC3", "") + "]"
	for name, c := range map[string]struct {
		file string
		x    float64
	}{
		"STL":              {stlOf("", 1, far), 5e6},
		"PLY":              {plyOf("binary_little_endian", plainPLYHeader, little(far, uint8(3), [3]int32{0, 1, 2})), 5e6},
		"glTF":             {gltfOf(members{"accessors": positions}, little(far)), 5e6},
		"glTF, moved back": {gltfOf(members{"accessors": positions, "nodes": `[{"mesh": 0, "translation": [-4999999.9, 0, 0]}]`}, little(far)), 0.1},
	} {
		t.Run(name, func(t *testing.T) {
			s := must.Get(files{"model": c.file}.with(t, scene.Options{Recenter: true}))(t)
			wantInFile(t, s, [3][3]float64{{c.x, 0, 0}, {c.x + 2, 0, 0}, {c.x, 1, 0}})
			must.Equal(t, s.Instances[0].Mesh.Bounds().Max[0], 1)
		})
	}
}

func TestRecenterMovesCamerasAndLights(t *testing.T) {
	s := must.Get(gltf(members{
		"nodes": `[{"mesh": 0, "children": [1], "translation": [4027893.62, 0, 0]},
			{"camera": 0, "translation": [0.01, 0, 3], "extensions": {"KHR_lights_punctual": {"light": 0}}}]`,
		"cameras":    `[{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}]`,
		"extensions": `{"KHR_lights_punctual": {"lights": [{"type": "point"}]}}`,
	}).with(t, scene.Options{Recenter: true}))(t)
	want := vec3{float32(4027893.63 - s.Origin[0]), float32(-s.Origin[1]), 3}
	must.Equal(t, []vec3{s.Cameras[0].Eye, s.Lights[0].Position}, []vec3{want, want})
}

func TestOnlyDistantModelsAreMoved(t *testing.T) {
	for _, c := range []struct {
		distance, size float64
		isDistant      bool
	}{{0, 1, false}, {500, 1, false}, {1e10, 1e10, false}, {2e4, 5e3, false}, {0, 1e-12, false}, {48.1, 1e-3, true}, {5.4e6, 1e4, true}} {
		f := obj(fmt.Sprintf("v %v 0 0\nv %v 0 0\nv %[1]v %[3]v 0\nf 1 2 3\n", c.distance, c.distance+c.size, c.size))
		s := must.Get(f.with(t, scene.Options{Recenter: true}))(t)
		if isMoved, warns := s.Origin != [3]float64{}, len(f.load(t).Warnings) > 0; isMoved != c.isDistant || warns != c.isDistant {
			t.Errorf("%+v: the origin is %v, and a warning is %v", c, s.Origin, warns)
		}
	}
}
