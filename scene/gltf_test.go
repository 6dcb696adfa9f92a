package scene_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"image/jpeg"
	"io/fs"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// members are the top-level members of a glTF file, as JSON text.
type members map[string]string

// gltfOf returns a file with one node that shows the unit triangle, which is accessor 0, changed by edits.
// Each of the data is a further buffer view, from index 1. A member that is edited to "" is left out.
func gltfOf(edits members, data ...string) string {
	buffer, views := "", []string{}
	for _, view := range append([]string{little(unit)}, data...) {
		views = append(views, fmt.Sprintf(`{"buffer": 0, "byteOffset": %d, "byteLength": %d}`, len(buffer), len(view)))
		buffer += view + strings.Repeat("\x00", -len(view)&3)
	}
	all := members{
		"asset": `{"version": "2.0"}`, "scenes": `[{"nodes": [0]}]`, "nodes": `[{"mesh": 0}]`,
		"meshes": mesh(`"attributes": {"POSITION": 0}`), "accessors": accessors(), "bufferViews": "[" + strings.Join(views, ",") + "]",
		"buffers": fmt.Sprintf(`[{"byteLength": %d, "uri": %q}]`, len(buffer), dataURI(buffer)),
	}
	maps.Copy(all, edits)
	document := map[string]json.RawMessage{}
	for name, text := range all {
		if text != "" {
			document[name] = json.RawMessage(text)
		}
	}
	text, err := json.MarshalIndent(document, "", " ")
	if err != nil {
		panic(err)
	}
	return string(text)
}

func gltf(edits members, data ...string) files { return files{"model.gltf": gltfOf(edits, data...)} }

func dataURI(data string) string {
	return "data:application/octet-stream;base64," + base64.StdEncoding.EncodeToString([]byte(data))
}

func mesh(primitive string) string { return `[{"primitives": [{` + primitive + `}]}]` }

const (
	int8s, uint8s, int16s, uint16s, uint32s, floats = 5120, 5121, 5122, 5123, 5125, 5126
)

func accessor(view, component, count int, kind, more string) string {
	return fmt.Sprintf(`{"bufferView": %d, "componentType": %d, "count": %d, "type": %q%s}`, view, component, count, kind, more)
}

// accessors lists more accessors, from index 1.
func accessors(more ...string) string {
	return "[" + strings.Join(append([]string{accessor(0, floats, 3, "VEC3", "")}, more...), ",") + "]"
}

func glbOf(document, chunk string) string {
	document += strings.Repeat(" ", -len(document)&3)
	body := little(uint32(len(document))) + "JSON" + document + little(uint32(len(chunk))) + "BIN\x00" + chunk
	return "glTF" + little(uint32(2), uint32(12+len(body))) + body
}

var unitGLB = glbOf(gltfOf(members{"buffers": `[{"byteLength": 36}]`}), little(unit))

func external(uri string) string {
	return gltfOf(members{"buffers": fmt.Sprintf(`[{"byteLength": 36, "uri": %q}]`, uri)})
}

func TestGLTFBuffers(t *testing.T) {
	for name, f := range map[string]files{
		"embedded":  gltf(nil),
		"GLB":       {"model.glb": unitGLB},
		"external":  {"model.gltf": external("a.bin"), "a.bin": little(unit)},
		"encoded":   {"model.gltf": external("my%20%E2%9D%A4.bin"), "my ❤.bin": little(unit)},
		"Unicode":   {"model.gltf": external("my ❤.bin"), "my ❤.bin": little(unit)},
		"literal %": {"model.gltf": external("100%.bin"), "100%.bin": little(unit)},
		"upward":    {"models/a.gltf": external("../data/a.bin"), "data/a.bin": little(unit)},
	} {
		t.Run(name, func(t *testing.T) { must.Equal(t, triangles(f.load(t)), []triangle{unit}) })
	}
}

func TestGLTFPositions(t *testing.T) {
	second := members{"meshes": mesh(`"attributes": {"POSITION": 1}`)}
	with := func(a string, data ...string) files {
		second["accessors"] = accessors(a)
		return gltf(second, data...)
	}
	const sparse = `"sparse": {"count": 1, "indices": {"bufferView": 1, "componentType": 5121}, "values": {"bufferView": 2}}`
	for name, c := range map[string]struct {
		files
		want triangle
	}{
		"sparse": {with(accessor(0, floats, 3, "VEC3", ","+sparse), "\x02", little(vec3{7, 8, 9})), triangle{{}, {1, 0, 0}, {7, 8, 9}}},
		"sparse over zeros": {
			with(`{"componentType": 5126, "count": 3, "type": "VEC3", `+sparse+`}`, "\x01", little(vec3{7, 8, 9})), triangle{1: {7, 8, 9}},
		},
		"quantized": {with(accessor(1, int16s, 3, "VEC3", ""), little([9]int16{-300, 4: 2, 8: 5})), triangle{{-300, 0, 0}, {0, 2, 0}, {0, 0, 5}}},
		"normalized, signed": {
			with(accessor(1, int8s, 3, "VEC3", `, "normalized": true`), little([9]int8{-128, 4: 127, 8: -127})), triangle{{-1, 0, 0}, {0, 1, 0}, {0, 0, -1}},
		},
		"normalized, unsigned": {
			with(accessor(1, uint16s, 3, "VEC3", `, "normalized": true`), little([9]uint16{65535, 4: 13107})), triangle{{1, 0, 0}, {0, 0.2, 0}},
		},
		"interleaved": {gltf(members{
			"bufferViews": `[{"buffer": 0, "byteOffset": 36, "byteLength": 48, "byteStride": 16}]`,
			"accessors":   "[" + accessor(0, floats, 3, "VEC3", `, "byteOffset": 4`) + "]",
		}, little([12]float32{9, 1, 2, 3, 9, 4, 5, 6, 9, 7, 8, 0})), triangle{{1, 2, 3}, {4, 5, 6}, {7, 8, 0}}},
	} {
		t.Run(name, func(t *testing.T) { must.Equal(t, triangles(c.load(t)), []triangle{c.want}) })
	}
}

func TestGLTFModesAndIndices(t *testing.T) {
	p := []vec3{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}}
	for mode, want := range map[int][]triangle{
		4: {{p[0], p[1], p[2]}},
		5: {{p[0], p[1], p[2]}, {p[1], p[3], p[2]}},
		6: {{p[1], p[2], p[0]}, {p[2], p[3], p[0]}},
	} {
		for component, indices := range map[int]any{uint8s: []uint8{0, 1, 2, 3}, uint16s: []uint16{0, 1, 2, 3}, uint32s: []uint32{0, 1, 2, 3}} {
			s := gltf(members{
				"meshes":    mesh(fmt.Sprintf(`"attributes": {"POSITION": 1}, "indices": 2, "mode": %d`, mode)),
				"accessors": accessors(accessor(1, floats, 4, "VEC3", ""), accessor(2, component, 4, "SCALAR", "")),
			}, little(p), little(indices)).load(t)
			must.Equal(t, triangles(s), want)
		}
	}
	s := gltf(members{"meshes": `[{"primitives": [{"attributes": {"POSITION": 0}, "mode": 1}, {"attributes": {"POSITION": 0}}]}]`}).load(t)
	must.Equal(t, triangles(s), []triangle{unit})
	wantWarning(t, s, "meshes[0].primitives[0]: points and lines")
	gltf(members{"meshes": mesh(`"attributes": {"POSITION": 0}, "mode": 0`)}).refused(t, scene.ErrNoTriangles, "points and lines")
}

func TestGLTFHierarchyKeepsInstancing(t *testing.T) {
	s := gltf(members{"scene": "1", "scenes": `[{"nodes": [3]}, {"nodes": [0]}]`, "nodes": `[
		{"children": [1, 2], "translation": [10, 0, 0], "rotation": [0, 0, 0.70710678, 0.70710678]},
		{"mesh": 0, "scale": [-2, 1, 1]},
		{"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1]},
		{"mesh": 0}]`}).load(t)
	must.Equal(t, triangles(s), []triangle{{{10, 0, 0}, {10, -2, 0}, {9, 0, 0}}, {{10, 0, 5}, {10, 1, 5}, {9, 0, 5}}})
	must.Equal(t, len(s.Meshes()), 1)
	must.Equal(t, s.Bounds(), scene.Box{Min: vec3{9, -2, 0}, Max: vec3{10, 1, 5}})

	s = gltf(members{
		"nodes":     `[{"mesh": 0, "scale": [2, 2, 2], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1}}}}]`,
		"accessors": accessors(accessor(1, floats, 2, "VEC3", "")),
	}, little([]vec3{{0, 0, 1}, {0, 0, 2}})).load(t)
	must.Equal(t, triangles(s), []triangle{{{0, 0, 2}, {2, 0, 2}, {0, 2, 2}}, {{0, 0, 4}, {2, 0, 4}, {0, 2, 4}}})
	must.Equal(t, len(s.Meshes()), 1)

	flat := gltf(members{"nodes": `[{"mesh": 0, "scale": [3, 1, 0]}]`}).load(t)
	must.Equal(t, triangles(flat), []triangle{{{0, 0, 0}, {3, 0, 0}, {0, 1, 0}}})
}

func TestGLTFMorphsAndSkins(t *testing.T) {
	morphed := gltf(members{
		"scenes": `[{"nodes": [0, 1]}]`, "nodes": `[{"mesh": 0}, {"mesh": 0, "weights": [2]}]`,
		"meshes": `[{"weights": [0.5], "primitives": [{"attributes": {"POSITION": 0}, "targets": [{"POSITION": 0}]}]}]`,
	}).load(t)
	must.Equal(t, triangles(morphed), []triangle{{{}, {1.5, 0, 0}, {0, 1.5, 0}}, {{}, {3, 0, 0}, {0, 3, 0}}})

	// The skinned node's own transform does not count.
	identity := [16]float32{0: 1, 5: 1, 10: 1, 15: 1}
	skinned := gltf(members{
		"scenes":    `[{"nodes": [0, 1, 2]}]`,
		"nodes":     `[{"mesh": 0, "skin": 0, "translation": [99, 0, 0]}, {}, {"translation": [0, 0, 5]}]`,
		"skins":     `[{"joints": [1, 2], "inverseBindMatrices": 3}]`,
		"meshes":    mesh(`"attributes": {"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2}`),
		"accessors": accessors(accessor(1, uint8s, 3, "VEC4", ""), accessor(2, floats, 3, "VEC4", ""), accessor(3, floats, 2, "MAT4", "")),
	}, strings.Repeat("\x00\x01\x00\x00", 3), little([3][4]float32{{1, 0}, {0.5, 0.5}, {0, 1}}),
		little(identity, [16]float32{0: 1, 5: 1, 10: 1, 14: -1, 15: 1})).load(t)
	must.Equal(t, triangles(skinned), []triangle{{{0, 0, 0}, {1, 0, 2}, {0, 1, 4}}})
}

func TestGLTFAttributes(t *testing.T) {
	m := gltf(members{
		"meshes": mesh(`"attributes": {"POSITION": 0, "NORMAL": 1, "TANGENT": 2, "TEXCOORD_0": 3, "TEXCOORD_1": 4, "COLOR_0": 0}`),
		"accessors": accessors(accessor(1, floats, 3, "VEC3", ""), accessor(2, floats, 3, "VEC4", ""),
			accessor(3, floats, 3, "VEC2", ""), accessor(4, uint8s, 3, "VEC2", `, "normalized": true`)),
	}, little(triangle{2: {0, 0, 1}}), little([3][4]float32{2: {1, 0, 0, -1}}), little([6]float32{4: 0.25, 0.75}), "\x00\x00\x00\x00\xff\x33").load(t).Instances[0].Mesh
	must.Equal(t, []any{m.Normals[2], m.Tangents[2], m.UVs[0][2], m.UVs[1][2], m.Colors[2]},
		[]any{vec3{0, 0, 1}, [4]float32{1, 0, 0, -1}, [2]float32{0.25, 0.75}, [2]float32{1, 0.2}, [4]float32{0, 1, 0, 1}})
}

func TestGLTFCamerasAndLights(t *testing.T) {
	s := gltf(members{
		"scenes": `[{"nodes": [0, 1, 2]}]`,
		"nodes": `[{"mesh": 0, "camera": 1}, {"extensions": {"KHR_lights_punctual": {"light": 0}}},
			{"camera": 0, "translation": [1, 2, 3], "rotation": [0, 0.70710678, 0, 0.70710678], "extensions": {"KHR_lights_punctual": {"light": 1}}}]`,
		"cameras": `[{"type": "perspective", "perspective": {"yfov": 0.5235988, "znear": 0.1, "aspectRatio": 2}},
			{"type": "orthographic", "orthographic": {"xmag": 3, "ymag": 2, "znear": 0, "zfar": 9}}]`,
		"extensions": `{"KHR_lights_punctual": {"lights": [{"type": "directional"},
			{"type": "spot", "color": [1, 0.5, 0], "intensity": 4, "range": 7, "spot": {"innerConeAngle": 0.1}}]}}`,
	}).load(t)
	must.Equal(t, s.Cameras, []scene.Camera{
		{Target: vec3{0, 0, -1}, Up: vec3{0, 1, 0}, OrthoHeight: 4, Aspect: 1.5, Far: 9},
		{Eye: vec3{1, 2, 3}, Target: vec3{s.Cameras[1].Target[0], 2, 3}, Up: vec3{0, 1, 0}, FOV: 30, Aspect: 2, Near: 0.1},
	})
	must.Equal(t, s.Cameras[1].Target[0] < 1, true)
	must.Equal(t, s.Lights, []scene.Light{
		{Kind: scene.DirectionalLight, Direction: vec3{0, 0, -1}, Intensity: vec3{1, 1, 1}},
		{Kind: scene.SpotLight, Position: vec3{1, 2, 3}, Direction: vec3{-1, 0, 0}, Intensity: vec3{4, 2, 0}, Range: 7, InnerAngle: 0.1, OuterAngle: math.Pi / 4},
	})
}

func withMaterial(material string) members {
	return members{"meshes": mesh(`"attributes": {"POSITION": 0}, "material": 0`), "materials": "[" + material + "]"}
}

func TestGLTFMaterials(t *testing.T) {
	must.Equal(t, firstMaterial(gltf(nil).load(t)),
		(&scene.Material{BaseColor: [4]float32{1, 1, 1, 1}, Metallic: 1, Roughness: 1, Specular: 1, SingleSided: true, AttenuationColor: vec3{1, 1, 1}}).Resolved())
	must.Equal(t, firstMaterial(gltf(withMaterial(`{"name": "all", "doubleSided": true, "alphaMode": "MASK", "alphaCutoff": 0.25,
		"pbrMetallicRoughness": {"baseColorFactor": [0.1, 0.2, 0.3, 0.4], "metallicFactor": 0, "roughnessFactor": 0.6}, "emissiveFactor": [1, 0.5, 0],
		"extensions": {
			"KHR_materials_emissive_strength": {"emissiveStrength": 4}, "KHR_materials_transmission": {"transmissionFactor": 0.7},
			"KHR_materials_ior": {"ior": 1.33}, "KHR_materials_unlit": {},
			"KHR_materials_volume": {"thicknessFactor": 2, "attenuationDistance": 3, "attenuationColor": [0.5, 0.6, 0.7]},
			"KHR_materials_specular": {"specularFactor": 0.8, "specularColorFactor": [0.3, 0.2, 0.1]},
			"KHR_materials_clearcoat": {"clearcoatFactor": 0.9, "clearcoatRoughnessFactor": 0.15},
			"KHR_materials_sheen": {"sheenColorFactor": [0.4, 0.5, 0.6], "sheenRoughnessFactor": 0.35}}}`)).load(t)),
		(&scene.Material{
			Name: "all", Alpha: scene.AlphaMask, AlphaCutoff: 0.25, BaseColor: [4]float32{0.1, 0.2, 0.3, 0.4}, Roughness: 0.6, Emission: vec3{4, 2, 0},
			Transmission: 0.7, IOR: 1.33, Unlit: true, Thickness: 2, AttenuationDistance: 3, AttenuationColor: vec3{0.5, 0.6, 0.7},
			Specular: 0.8, SpecularColor: vec3{0.3, 0.2, 0.1}, Clearcoat: 0.9, ClearcoatRoughness: 0.15, SheenColor: vec3{0.4, 0.5, 0.6}, SheenRoughness: 0.35,
		}).Resolved())

	// A zero in a file is a zero, though in a Material it would mean the default.
	zeros := firstMaterial(gltf(withMaterial(`{"alphaMode": "MASK", "alphaCutoff": 0, "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 0]},
		"extensions": {"KHR_materials_specular": {"specularColorFactor": [0, 0, 0]}}}`)).load(t))
	must.Equal(t, []any{zeros.BaseColor, zeros.SpecularColor}, []any{[4]float32{}, vec3{}})
}

func textured(image, reference string) members {
	edits := withMaterial(`{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0` + reference + `}}}`)
	edits["textures"], edits["images"] = `[{"source": 0, "sampler": 0}]`, "["+image+"]"
	edits["samplers"] = `[{"magFilter": 9728, "wrapS": 33071, "wrapT": 33648}]`
	return edits
}

// orangeWebP is a lossless picture of one pixel, in which each of the five prefix codes has one symbol.
func orangeWebP() string {
	var bits []byte
	put := func(value, count int) {
		for i := range count {
			bits = append(bits, byte(value>>i&1))
		}
	}
	put(0x2f, 8+14+14+1+3+3)
	for _, symbol := range []int{128, 255, 0, 255, 0} { // green, red, blue, alpha, distance
		put(0b101|symbol<<3, 3+8)
	}
	data := make([]byte, (len(bits)+15)/16*2)
	for i, bit := range bits {
		data[i/8] |= bit << (i % 8)
	}
	return "RIFF" + little(uint32(12+len(data))) + "WEBPVP8L" + little(uint32(len(data))) + string(data)
}

func TestGLTFTextures(t *testing.T) {
	var photo strings.Builder
	must.Succeed(t, jpeg.Encode(&photo, plain(orange, 8, 8), &jpeg.Options{Quality: 100}))
	webP := textured(`{"uri": "`+dataURI(orangeWebP())+`"}`, "")
	webP["textures"], webP["extensionsRequired"] = `[{"sampler": 0, "extensions": {"EXT_texture_webp": {"source": 0}}}]`, `["EXT_texture_webp"]`
	for name, f := range map[string]files{
		"PNG in a view":  gltf(textured(`{"bufferView": 1, "mimeType": "image/png"}`, ""), pngOf(plain(orange, 2, 2))),
		"JPEG, misnamed": {"model.gltf": gltfOf(textured(`{"uri": "Textures/A.png"}`, "")), "textures/a.PNG": photo.String()},
		"WebP":           gltf(webP),
	} {
		texture := firstMaterial(f.load(t)).BaseColorTexture
		if got := texture.Image.NRGBAAt(0, 0); got.R < 253 || got.G < 126 || got.G > 130 || got.B > 2 {
			t.Errorf("%s: the texture is %v, want %v", name, got, orange)
		}
		must.Equal(t, texture.Sampler, scene.Sampler{WrapU: scene.WrapClamp, WrapV: scene.WrapMirror, MagFilter: scene.FilterNearest})
	}

	turned := firstMaterial(gltf(textured(`{"bufferView": 1}`,
		`, "extensions": {"KHR_texture_transform": {"offset": [5, 6], "rotation": 1.5707963, "scale": [2, 3], "texCoord": 1}}`), pngOf(plain(orange, 1, 1))).load(t))
	must.Equal(t, turned.BaseColorTexture.Matrix(), [2][3]float32{{0, 3, 5}, {-2, 0, 6}})
	must.Equal(t, turned.BaseColorTexture.UVSet, 1)

	for image, warning := range map[string]string{
		`{"uri": "gone.png"}`: "gone.png", `{"uri": "https://example.invalid/a.png"}`: "never fetches", `{"bufferView": 0}`: "left out",
	} {
		s := gltf(textured(image, "")).load(t)
		wantWarning(t, s, warning)
		must.Equal(t, firstMaterial(s).BaseColorTexture, nil)
	}
}

func TestGLTFExtensionsThatWeLack(t *testing.T) {
	const name = "EXT_mesh_features"
	gltf(members{"extensionsRequired": `["` + name + `"]`}).refused(t, scene.ErrUnsupported, name, "without it")
	wantWarning(t, gltf(members{"extensionsUsed": `["` + name + `"]`}).load(t), name)
}

func TestGLTFBadInput(t *testing.T) {
	indexed := members{"meshes": mesh(`"attributes": {"POSITION": 0}, "indices": 1`), "accessors": accessors(accessor(1, uint8s, 3, "SCALAR", ""))}
	only := func(a string) members { return members{"accessors": "[" + a + "]"} }
	for where, f := range map[string]files{
		"nodes[0].mesh":          gltf(members{"nodes": `[{"mesh": 7}]`}),
		"nodes[0].mesh: ":        gltf(members{"nodes": `[{"mesh": -1}]`}),
		"nodes[":                 gltf(members{"nodes": `[{"children": [1]}, {"children": [0], "mesh": 0}]`}),
		"nodes[0]":               gltf(members{"nodes": `[{"mesh": 0, "scale": [1e300, 1, 1]}]`}),
		"scene":                  gltf(members{"scene": "3"}),
		"primitives[0].material": gltf(members{"meshes": mesh(`"attributes": {"POSITION": 0}, "material": 0`)}),
		"primitives[0].indices":  gltf(indexed, "\x00\x01\x03"),
		"accessors[0]":           gltf(only(accessor(0, floats, 400_000_000, "VEC3", ""))),
		"accessors[0].count":     gltf(only(accessor(0, floats, -3, "VEC3", ""))),
		"VEC2":                   gltf(only(accessor(0, floats, 3, "VEC2", ""))),
		"finite":                 gltf(only(accessor(1, floats, 3, "VEC3", "")), little(triangle{{float32(math.NaN())}})),
		"bufferViews[0]":         {"model.gltf": external("a.bin"), "a.bin": little(unit)[:30]},
		"model.gltf:3":           {"model.gltf": "{\n\"asset\":\n{oops}}"},
		"cut short":              {"model.glb": unitGLB[:len(unitGLB)-5]},
		"nodes":                  gltf(members{"nodes": `"none"`}),
	} {
		t.Run(where, func(t *testing.T) { f.refused(t, scene.ErrMalformed, where) })
	}
	gltf(members{"asset": `{"version": "1.0"}`}).refused(t, scene.ErrUnsupported, "1.0")
	files{"model.gltf": external("gone.bin")}.refused(t, fs.ErrNotExist, "gone.bin")
	files{"model.gltf": external("http://example.invalid/a.bin")}.refused(t, scene.ErrForbidden, "network")
	gltf(only(`{"componentType": 5126, "count": 900000000, "type": "VEC3"}`)).refused(t, scene.ErrLimit)
}

// The primitives of a mesh become its parts, and one that lacks an attribute gets values that change nothing.
func TestGLTFPrimitivesAreJoined(t *testing.T) {
	raised := triangle{{0, 0, 5}, {1, 0, 5}, {0, 1, 5}}
	s := gltf(members{
		"meshes": `[{"primitives": [{"attributes": {"POSITION": 0}, "material": 1},
			{"attributes": {"POSITION": 1, "COLOR_0": 0}, "indices": 2, "material": 0}]}]`,
		"accessors": accessors(accessor(1, floats, 3, "VEC3", ""), accessor(2, uint8s, 3, "SCALAR", "")),
		"materials": `[{"name": "second"}, {"name": "first"}]`,
	}, little(raised), "\x01\x02\x00").load(t)
	must.Equal(t, triangles(s), []triangle{unit, {raised[1], raised[2], raised[0]}})
	m := s.Instances[0].Mesh
	for i, name := range []string{"first", "second"} {
		if part := m.Parts[i]; part.First != i || part.Count != 1 || part.Material.Name != name {
			t.Errorf("part %d is %+v, want the material %s", i, part, name)
		}
	}
	must.Equal(t, m.Colors[m.Triangle(0)[0]], [4]float32{1, 1, 1, 1})
	must.Equal(t, m.Colors[m.Triangle(1)[0]], [4]float32{1, 0, 0, 1})
}
