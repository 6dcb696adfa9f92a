package scene_test

import (
	"archive/zip"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func wantKnown(t *testing.T, err error) {
	t.Helper()
	known := []error{scene.ErrMalformed, scene.ErrUnsupported, scene.ErrNoTriangles, scene.ErrLimit, scene.ErrForbidden, fs.ErrNotExist}
	if err != nil && !slices.ContainsFunc(known, func(kind error) bool { return errors.Is(err, kind) }) {
		t.Errorf("an error of no known kind: %v", err)
	}
}

// fuzz checks that whatever one of the files holds, the result is a valid scene or a known error.
func fuzz(f *testing.F, name string, others files, seeds ...string) {
	f.Helper()
	picture := pngOf(plain(orange, 2, 2))
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		all := files{name: content, "a.png": picture}
		maps.Copy(all, others)
		wantLoadable(t, all, len(content))
	})
}

// wantLoadable recenters for every other length of input, so that both ways of reading are tried.
func wantLoadable(t *testing.T, f files, length int) {
	t.Helper()
	limits := scene.Limits{Triangles: 1e4, Instances: 1e4, Texels: 1e6, ExpandedBytes: 4e6}
	s, err := f.with(t, scene.Options{Limits: limits, Recenter: length%2 == 0})
	wantKnown(t, err)
	if err == nil {
		for _, a := range s.Animations {
			wantPlayable(t, s, a)
		}
	}
}

// wantPlayable allows a pose to fail only because its numbers have outgrown float32.
func wantPlayable(t *testing.T, s *scene.Scene, a *scene.Animation) {
	t.Helper()
	if a.Err != nil {
		wantKnown(t, a.Err)
		return
	}
	for _, seconds := range []float64{a.Start - 1, 0.7*a.Start + 0.3*a.End, a.End} {
		pose, err := s.Pose(a, seconds)
		var posed *scene.Scene
		if err == nil {
			posed, err = s.Posed(pose)
		}
		if err == nil {
			must.Succeed(t, posed.Validate())
		} else {
			must.Fail(t, err, scene.ErrInvalid, "must be finite")
		}
	}
}

func FuzzGLTF(f *testing.F) {
	everything := textured(`{"uri": "a.png"}`, "")
	everything["nodes"] = `[{"children": [1, 2], "rotation": [0, 0, 0, 1], "camera": 0}, {"mesh": 0, "skin": 0, "weights": [1], "scale": [1, 2, 3]},
		{"mesh": 0, "extensions": {"KHR_lights_punctual": {"light": 0}, "EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}}}]`
	everything["meshes"] = mesh(`"attributes": {"POSITION": 0, "NORMAL": 2, "JOINTS_0": 3, "WEIGHTS_0": 3}, "indices": 1, "mode": 5, "material": 0, "targets": [{"POSITION": 2}]`)
	everything["accessors"] = accessors(accessor(1, uint8s, 3, "SCALAR", ""),
		accessor(0, int16s, 3, "VEC3", `, "normalized": true, "sparse": {"count": 1, "indices": {"bufferView": 1, "componentType": 5121}, "values": {"bufferView": 0}}`),
		accessor(1, uint8s, 3, "VEC4", ""))
	everything["skins"], everything["cameras"] = `[{"joints": [0, 1, 2]}]`, `[{"type": "perspective", "perspective": {"yfov": 1, "znear": 1, "zfar": 2}}]`
	everything["extensions"] = `{"KHR_lights_punctual": {"lights": [{"type": "spot", "intensity": 2, "spot": {"outerConeAngle": 1}}]}}`
	everything["materials"] = `[{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}, "normalTexture": {"index": 0,
		"extensions": {"KHR_texture_transform": {"rotation": 1, "scale": [2, 3]}}},
		"extensions": {"KHR_materials_pbrSpecularGlossiness": {"specularFactor": [1, 0, 0], "specularGlossinessTexture": {"index": 0}}}}]`
	compressed := []files{withDraco(`"POSITION": 0, "COLOR_0": 3`, dracoFixture(f)), withMeshopt("EXT_meshopt_compression", `"count": 3, "byteLength": 8`)}
	fuzz(f, "model.gltf", nil, compressed[0]["model.gltf"], compressed[1]["model.gltf"], gltfOf(nil), unitGLB,
		arm().text(), twoFaces().text(), litStage().text(), popUp().text(),
		gltfOf(everything, "\x00\x01\x02\x00\x00\x00\x00\x00\x00\x00\x00\x00"))
}

func FuzzOBJ(f *testing.F) {
	fuzz(f, "model.obj", files{"a.mtl": "newmtl a\nmap_Kd a.png"},
		"mtllib a.mtl\n"+unitVertices+"v 1 1 1 0.5 0.5 0.5\nv 0.2 0.2 0\nvt 0 1\nvn 0 0 1\ns 1\nusemtl a\nf 1/1/1 2//1 \\\n-2 3/1 5\ns off\nf 1 2 3\n")
}

func FuzzMTL(f *testing.F) {
	fuzz(f, "my colours.mtl", files{"model.obj": withMTL("")["model.obj"]},
		"newmtl Material #25\nKd 1 0 0\nKs 1\nKe 2\nTf 1\nNs 9\nNi 2\nd 0.5\nillum 4\nPr 1\nPs 1\nmap_Kd -s 2 2 -o 1 a.png\nmap_d -imfchan r a.png\nbump -bm 2 a.png\nmap_Pm a.png\n")
}

func FuzzPLY(f *testing.F) {
	fuzz(f, "model.ply", nil, unitTextPLY, unitBinaryPLY, plyOf("ascii",
		"element vertex 3\nproperty float x\nproperty float y\nproperty int z\nproperty uchar red\nproperty uchar green\nproperty uchar blue\n"+
			"element face 1\nproperty list uchar int vertex_indices\nproperty list uchar float texcoord\nproperty int texnumber\ncomment TextureFile a.png\n", "0 0 0 1 2 3\n1 0 0 1 2 3\n0 1 0 1 2 3\n3 0 1 2 6 0 0 1 0 0 1 0\n"))
}

func FuzzSTL(f *testing.F) {
	fuzz(f, "model.stl", nil, unitTextSTL, unitBinarySTL, stlOf("COLOR=abcd", 2, unit, unit), strings.Replace(unitTextSTL, "facet", "color 1 0 0\nfacet", 1))
}

func FuzzOFF(f *testing.F) {
	fuzz(f, "model.off", nil, unitTextOFF, fullOFF, unitBinaryOFF,
		"4nOFF 2\n5 2 0\n9e6 0 1\n9000001 0 1\n9e6 1 1\n9e6 2 1\nnan 0 0\n4 0 1 2 3 1.0 0 0\n3 0 1 2 255 0 0 9\n")
}

// Fuzz3MF changes the XML inside the package, which the checksum would guard from FuzzArchive.
func Fuzz3MF(f *testing.F) {
	for _, seed := range []string{unitModelXML, slicerXML, colorsXML} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		parts := files{rootPart: content}
		maps.Copy(parts, slicerParts)
		maps.Copy(parts, colorsParts)
		wantLoadable(t, files{"model.3mf": zipWith(zip.Store, parts)}, len(content))
	})
}

func FuzzArchive(f *testing.F) {
	kit := files{"a/b.obj": "mtllib b.mtl\nusemtl a\n" + unitOBJ, "a/B.mtl": "newmtl a\nmap_Kd ../c.png", "c.png": pngOf(plain(orange, 1, 1))}
	fuzz(f, "model.zip", nil, gzipOf(unitOBJ), zipOf(kit), zipWith(zip.Store, kit), packageOf(unitModelXML, nil),
		zipWith(zip.Store, files{"a.zip": zipOf(files{"b.stl.gz": gzipOf(unitBinarySTL)})}))
}

func FuzzTexture(f *testing.F) {
	fuzz(f, "b.tga", withMTL("map_Kd b.tga"), orangeWebP(), pngOf(plain(orange, 1, 1)),
		little([12]byte{2: 10}, [2]uint16{2, 1}, [6]byte{24, 0, 0x81, 1, 2, 3}), little([12]byte{1: 1, 2: 1, 5: 1, 7: 24}, [2]uint16{1, 1}, [6]byte{8}))
}

func FuzzRadiance(f *testing.F) {
	f.Add(encodedHDR)
	f.Add(hdrHeader + "EXPOSURE=2\n\n+X 1 +Y 3\n\x80\x80\x80\xff\x01\x01\x01\x02")
	f.Fuzz(func(t *testing.T, content string) {
		e, err := environment(t, content)
		wantKnown(t, err)
		if err == nil {
			must.Succeed(t, e.Validate())
		}
	})
}
