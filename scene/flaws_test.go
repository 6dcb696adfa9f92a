package scene_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

var nan = float32(math.NaN())

func TestDanglingIndicesAreWarnings(t *testing.T) {
	for _, index := range []string{"4", "0", "-7", "99999999999"} {
		s := obj(unitVertices + "vn 0 1 0\n" + fmt.Sprintf("f 1/%s/1 2/%[1]s/1 3/%[1]s/%[1]s\n", index)).load(t)
		m := s.Instances[0].Mesh
		must.Equal(t, []any{triangles(s), len(m.UVs[0]), atCorners(m, m.Normals)}, []any{[]triangle{unit}, 0, [3]vec3{{0, 1, 0}, {0, 1, 0}}})
		wantWarning(t, s, "model.obj:5: texture coordinate index "+index)
		wantWarning(t, s, "model.obj:5: normal index "+index)
	}
	// With no normals at all, the mesh can still be smoothed.
	must.Equal(t, obj(unitVertices + "f 1//1 2//2 3//3\n").load(t).Instances[0].Mesh.Normals, nil)

	s := gltf(members{"meshes": mesh(`"attributes": {"POSITION": 0, "NORMAL": 5}`)}).load(t)
	must.Equal(t, triangles(s), []triangle{unit})
	wantWarning(t, s, "attributes.NORMAL: index 5")
}

func TestAttributesThatAreNotFiniteAreReplaced(t *testing.T) {
	const header = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\nproperty float nx\nproperty float ny\nproperty float nz\n" +
		"property float s\nproperty float t\nproperty float red\nproperty float green\nproperty float blue\nelement face 1\nproperty list uchar int vertex_indices\n"
	inf := float32(math.Inf(1))
	for name, file := range map[string]string{
		"OBJ":       "v 0 0 0 nan 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nvn 1.#QNAN 1 1e99\nvn 0 0 1\nvt -nan(ind) 7\nvt 1 0\nf 1/1/1 2/2/2 3/2/2\n",
		"ASCII PLY": plyOf("ascii", header, "0 0 0 nan 1 0 inf 7 nan 0 0\n1 0 0 0 0 1 1 0 1 0 0\n0 1 0 0 0 1 1 0 1 0 0\n3 0 1 2\n"),
		"binary PLY": plyOf("binary_little_endian", header,
			little([3][11]float32{{3: nan, 1, 0, inf, 7, nan}, {1, 0, 0, 0, 0, 1, 1, 0, 1}, {0, 1, 0, 0, 0, 1, 1, 0, 1}}, uint8(3), [3]int32{0, 1, 2})),
		"OFF": "STCNOFF\n3 1 0\n0 0 0 nan 1 0 nan 0 0 inf 7\n1 0 0 0 0 1 1 0 0 1 0\n0 1 0 0 0 1 1 0 0 1 0\n3 0 1 2\n",
		"glTF": gltfOf(members{
			"meshes":    mesh(`"attributes": {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2, "COLOR_0": 3, "TANGENT": 1}`),
			"accessors": accessors(accessor(1, floats, 3, "VEC3", ""), accessor(2, floats, 3, "VEC2", ""), accessor(3, floats, 3, "VEC3", "")),
		}, little(triangle{{nan, 1, 0}, {0, 0, 1}, {0, 0, 1}}), little([6]float32{inf, 7, 1, 1, 1, 1}), little(triangle{{nan}, {1}, {1}})),
	} {
		t.Run(name, func(t *testing.T) {
			s := files{"model": file}.load(t)
			m := s.Instances[0].Mesh
			must.Equal(t, triangles(s), []triangle{unit})
			must.Equal(t, atCorners(m, m.Normals), [3]vec3{{}, {0, 0, 1}, {0, 0, 1}})
			must.Equal(t, atCorners(m, m.Colors), [3][4]float32{white, red, red})
			must.Equal(t, []any{m.UVs[0][0][0], m.UVs[0][1]}, []any{float32(0), [2]float32{1, 1}})
			for _, what := range []string{"normals", "texture coordinates", "colours"} {
				wantWarning(t, s, what+" that are not finite")
			}
			if len(m.Tangents) > 0 {
				must.Equal(t, m.Tangents[:2], [][4]float32{{}, {0, 0, 1, 1}})
				wantWarning(t, s, "tangents that are not finite")
			}
		})
	}
	s := withMTL("Kd 1 0 0\nKd nan 0 0\nNs -nan").load(t)
	must.Equal(t, firstMaterial(s).BaseColor, red)
	wantWarning(t, s, "my colours.mtl:4: Ns is left out")
}

func TestAPositionThatIsNotFiniteMattersOnlyIfUsed(t *testing.T) {
	four := strings.Replace(plainPLYHeader, "vertex 3", "vertex 4", 1)
	for name, file := range map[string]func(last int) string{
		"OBJ": func(last int) string { return unitVertices + fmt.Sprintf("v nan 0 0\nf 1 2 %d\n", last+1) },
		"OFF": func(last int) string { return fmt.Sprintf("OFF 4 1 0\n0 0 0\n1 0 0\n0 1 0\ninf 0 0\n3 0 1 %d\n", last) },
		"PLY": func(last int) string {
			return plyOf("binary_little_endian", four, little(unit, vec3{nan}, uint8(3), [3]int32{0, 1, int32(last)}))
		},
		"3MF": func(last int) string {
			edit := strings.NewReplacer("</vertices>", `<vertex x="NaN" y="0" z="0"/></vertices>`, `v3="2"`, fmt.Sprintf(`v3="%d"`, last))
			return packageOf(edit.Replace(unitModelXML), nil)
		},
		"glTF": func(last int) string {
			return gltfOf(members{
				"meshes":    mesh(`"attributes": {"POSITION": 1}, "indices": 2`),
				"accessors": accessors(accessor(1, floats, 4, "VEC3", ""), accessor(2, uint8s, 3, "SCALAR", "")),
			}, little(unit, vec3{nan}), string([]byte{0, 1, byte(last)}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := files{"model": file(2)}.load(t)
			must.Equal(t, triangles(s), []triangle{unit})
			wantWarning(t, s, "that no face uses")
			files{"model": file(3)}.refused(t, scene.ErrMalformed, "not finite", "a face uses it")
		})
	}
}

func TestNullInAGLTFTransformIsAnError(t *testing.T) {
	for where, member := range map[string]string{
		"translation[1]": `"translation": [1, null, 3]`, "scale[0]": `"scale": [null, 1, 1]`, "rotation[3]": `"rotation": [0, 0, 0, "1"]`,
		"matrix[12]": `"matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, null, 0, 0, 1]`,
	} {
		gltf(members{"nodes": `[{"mesh": 0, ` + member + `}]`}).refused(t, scene.ErrMalformed, "nodes[0]."+where, "null")
	}
	gltf(textured(`{"uri": "a.png"}`, `, "extensions": {"KHR_texture_transform": {"scale": [1, null]}}`)).
		refused(t, scene.ErrMalformed, "KHR_texture_transform.scale[1]")

	s := gltf(withMaterial(`{"pbrMetallicRoughness": {"baseColorFactor": [null, null, null, 1]}}`)).load(t)
	must.Equal(t, firstMaterial(s).BaseColor, white)
	wantWarning(t, s, "baseColorFactor")
}
