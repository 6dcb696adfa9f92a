package scene_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestGLTFSpecularGlossiness(t *testing.T) {
	load := func(extension string, alphas [2]uint8) scene.Material {
		edits := textured(`{"bufferView": 1}`, "")
		edits["extensionsRequired"] = `["KHR_materials_pbrSpecularGlossiness"]`
		edits["materials"] = `[{"pbrMetallicRoughness": {"metallicFactor": 1}, "extensions": {"KHR_materials_pbrSpecularGlossiness": {` + extension + `}}}]`
		return firstMaterial(gltf(edits, twoTexels(alphas[0], alphas[1])).load(t))
	}
	m := load(`"diffuseFactor": [0.5, 0.2, 0.1, 1], "diffuseTexture": {"index": 0}, "specularFactor": [0.5, 0.04, 0], "glossinessFactor": 0.1`, [2]uint8{})
	reflectance := m.SpecularColor
	for i := range reflectance {
		reflectance[i] *= m.Specular * (m.IOR - 1) * (m.IOR - 1) / ((m.IOR + 1) * (m.IOR + 1))
	}
	must.Equal(t, []any{m.BaseColor, m.BaseColorTexture != nil, reflectance, m.Metallic, m.Roughness},
		[]any{[4]float32{0.5, 0.2, 0.1, 1}, true, vec3{0.5, 0.04, 0}, float32(0), float32(0.9)})

	const glossMap = `"glossinessFactor": 0.8, "specularGlossinessTexture": {"index": 0, "texCoord": 1}`
	m = load(glossMap, [2]uint8{255, 100})
	roughness := m.MetallicRoughnessTexture
	must.Equal(t, []any{m.Roughness, roughness.Image.NRGBAAt(0, 0).G, roughness.Image.NRGBAAt(1, 0).G, roughness.UVSet}, []any{float32(1), uint8(51), uint8(175), 1})
	must.Equal(t, m.SpecularColorTexture.Image.NRGBAAt(0, 0), orange)

	m = load(glossMap, [2]uint8{51, 51})
	must.Equal(t, []any{m.Roughness, m.MetallicRoughnessTexture == nil}, []any{float32(0.84), true})
}

func TestGLTFVariants(t *testing.T) {
	f := gltf(members{
		"extensions": `{"KHR_materials_variants": {"variants": [{"name": "Mango"}, {"name": "Peacock"}, {"name": "Plain"}]}}`,
		"materials":  `[{"name": "default"}, {"name": "yellow"}, {"name": "teal"}]`,
		"meshes": mesh(`"attributes": {"POSITION": 0}, "material": 0,
			"extensions": {"KHR_materials_variants": {"mappings": [{"material": 2, "variants": [1]}, {"material": 1, "variants": [0]}]}}`),
	})
	for variant, want := range map[string]string{"": "default", "Mango": "yellow", "Peacock": "teal", "Plain": "default"} {
		s := must.Get(f.with(t, scene.Options{Variant: variant}))(t)
		must.Equal(t, []any{firstMaterial(s).Name, s.Variants}, []any{want, []string{"Mango", "Peacock", "Plain"}})
	}
	must.Fail(t, must.Err(f.with(t, scene.Options{Variant: "Lime"})), scene.ErrNoVariant, `"Lime"`, `"Mango", "Peacock", "Plain"`)
	must.Fail(t, must.Err(obj(unitOBJ).with(t, scene.Options{Variant: "Lime"})), scene.ErrNoVariant, "has no material variants")
}

func TestGLTFOpensWithoutBasisTextures(t *testing.T) {
	edits := textured(`{"bufferView": 1}, {"uri": "a.ktx2"}`, "")
	edits["extensionsRequired"], edits["textures"] = `["KHR_texture_basisu"]`, `[{"extensions": {"KHR_texture_basisu": {"source": 1}}}]`
	s := gltf(edits, pngOf(plain(orange, 1, 1))).load(t)
	must.Equal(t, firstMaterial(s).BaseColorTexture, nil)
	wantWarning(t, s, "textures[0]: Basis textures")

	edits["textures"] = `[{"source": 0, "extensions": {"KHR_texture_basisu": {"source": 1}}}]`
	s = gltf(edits, pngOf(plain(orange, 1, 1))).load(t)
	must.Equal(t, []any{firstMaterial(s).BaseColorTexture.Image.NRGBAAt(0, 0), len(s.Warnings)}, []any{orange, 0})
}

// dracoFixture has 99 triangles, and the attributes 0 to 3: position, normal, texture coordinates and colour.
func dracoFixture(tb testing.TB) string {
	tb.Helper()
	return string(must.Get(os.ReadFile("internal/draco/testdata/level7.drc"))(tb))
}

// withDraco has a primitive for each buffer view from 1. Its accessors state counts that are wrong.
func withDraco(ids string, streams ...string) files {
	var primitives []string
	for i := range streams {
		primitives = append(primitives, fmt.Sprintf(`{"attributes": {"POSITION": 0, "COLOR_0": 1},
			"extensions": {"KHR_draco_mesh_compression": {"bufferView": %d, "attributes": {%s}}}}`, i+1, ids))
	}
	return gltf(members{
		"extensionsUsed": `["KHR_draco_mesh_compression"]`, "meshes": `[{"primitives": [` + strings.Join(primitives, ",") + `]}]`,
		"accessors": `[{"componentType": 5126, "count": 3, "type": "VEC3"}, {"componentType": 5121, "normalized": true, "count": 3, "type": "VEC3"}]`,
	}, streams...)
}

func TestGLTFDracoPrimitives(t *testing.T) {
	const ids, path = `"POSITION": 0, "COLOR_0": 3`, "primitives[1].extensions.KHR_draco_mesh_compression"
	stream := dracoFixture(t)
	alone := triangles(files{"model": stream}.load(t))
	s := withDraco(ids, stream, stream).load(t)
	must.Equal(t, []any{len(alone), triangles(s), s.Instances[0].Mesh.Colors[0][3]}, []any{99, slices.Concat(alone, alone), float32(1)})

	wantLimit(t, must.Err(withDraco(ids, stream, stream).try(t, scene.Limits{Triangles: 197})), "Triangles", 197)
	withDraco(ids, stream, stream[:len(stream)/2]).refused(t, scene.ErrMalformed, path)
	withDraco(`"POSITION": 9`, stream).refused(t, scene.ErrMalformed, "attributes.POSITION", "no attribute 9")
	withDraco(`"POSITION": 2`, stream).refused(t, scene.ErrMalformed, "2 components")
	for _, lacking := range []string{`"POSITION": 0`, `"POSITION": 0, "COLOR_0": 9`} {
		wantWarning(t, withDraco(lacking, stream).load(t), "goes without its COLOR_0")
	}
}

// withMeshopt has the indices 0, 1, 2 as a sequence: a header, each step as (zigzag << 1), and a tail of four bytes.
func withMeshopt(name, counts string) files {
	const indices = "\xd1\x00\x04\x04\x00\x00\x00\x00"
	return gltf(members{
		"meshes": mesh(`"attributes": {"POSITION": 0}, "indices": 1`), "accessors": accessors(accessor(1, uint16s, 3, "SCALAR", "")),
		"buffers": fmt.Sprintf(`[{"uri": %q}, {"uri": "absent.bin", "byteLength": 6}]`, dataURI(little(unit)+indices)),
		"bufferViews": fmt.Sprintf(`[{"buffer": 0, "byteLength": 36}, {"buffer": 1, "byteLength": 6,
			"extensions": {%q: {"buffer": 0, "byteOffset": 36, "mode": "INDICES", "byteStride": 2, %s}}}]`, name, counts),
	})
}

func TestGLTFMeshoptViews(t *testing.T) {
	for _, name := range []string{"EXT_meshopt_compression", "KHR_meshopt_compression"} {
		must.Equal(t, triangles(withMeshopt(name, `"count": 3, "byteLength": 8`).load(t)), []triangle{unit})
		for _, counts := range []string{`"count": 3, "byteLength": 5`, `"count": 3, "byteLength": 99`, `"count": 4e9, "byteLength": 8`} {
			withMeshopt(name, counts).refused(t, scene.ErrMalformed, "bufferViews[1].extensions."+name)
		}
	}
}
