package scene_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	replacing := func(old, by string) func(string) string {
		return func(s string) string { return strings.ReplaceAll(s, old, by) }
	}
	encoded := func(e encoding.Encoding) func(string) string {
		return func(s string) string { return must.Get(e.NewEncoder().String(s))(t) }
	}
	betweenNumbers := regexp.MustCompile(`(\d) `)
	for name, save := range map[string]func(string) string{
		"byte-order mark": encoded(unicode.UTF8BOM),
		"UTF-16":          encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16, big":     encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16, no mark": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"Windows-1252":    encoded(charmap.Windows1252),
		"CRLF":            replacing("\n", "\r\n"),
		"CR":              replacing("\n", "\r"),
		"trailing spaces": replacing("\n", " \t\n"),
		"tabs":            func(s string) string { return betweenNumbers.ReplaceAllString(s, "$1\t") },
		"no last newline": strings.TrimSpace,
	} {
		t.Run(name, func(t *testing.T) {
			for _, text := range []string{gltfOf(nil), unitTextPLY, unitTextSTL, unitTextOFF, unitVertices + "f 1 2 3\n"} {
				must.Equal(t, triangles(files{"model": save(text)}.load(t)), []triangle{unit})
			}
			must.Equal(t, triangles(threeMF(save(unitModelXML), nil).load(t)), []triangle{unit})
			m := firstMaterial(files{
				"model.obj": save("mtllib Größe.mtl\nusemtl café\n" + unitVertices + "f 1 2 3\n"),
				"größe.mtl": save("newmtl café\nKd 0.1 0.2 0.3\nmap_Kd Été.png\n"), "été.png": pngOf(plain(orange, 1, 1)),
			}.load(t))
			must.Equal(t, []any{m.Name, m.BaseColor, m.BaseColorTexture.Image.NRGBAAt(0, 0)}, []any{"café", [4]float32{0.1, 0.2, 0.3, 1}, orange})
		})
	}
}

func samples() map[string]string {
	return map[string]string{
		gltfOf(nil): "gltf", unitGLB: "glb", unitVertices + "f 1 2 3\n": "obj",
		unitTextPLY: "ply", unitBinaryPLY: "ply", unitTextSTL: "stl", unitBinarySTL: "stl",
		unitTextOFF: "off", unitBinaryOFF: "off", packageOf(unitModelXML, nil): "3mf",
	}
}

func TestContentDecidesTheFormat(t *testing.T) {
	for content, format := range samples() {
		for _, extension := range []string{".GLTF", ".glb", ".OBJ", ".ply", ".STL", ".txt"} {
			s := files{"model" + extension: content}.load(t)
			must.Equal(t, []any{s.Format, triangles(s)}, []any{format, []triangle{unit}})
		}
	}
	files{"model.glb": "version https://git-lfs.github.com/spec/v1\n"}.refused(t, scene.ErrUnsupported, "git lfs pull")
	files{"model.obj": "<!DOCTYPE html>"}.refused(t, scene.ErrUnsupported, "web page")
	files{"model.obj": ""}.refused(t, scene.ErrNoTriangles, "empty")
}

func TestTruncationNeverGivesAnotherModel(t *testing.T) {
	for content, format := range samples() {
		for n := range len(content) {
			if s, err := (files{"model." + format: content[:n]}).try(t, scene.Limits{}); err == nil {
				must.Equal(t, triangles(s), []triangle{unit})
			} else if !strings.HasPrefix(err.Error(), "model.") {
				t.Errorf("the error does not start with the file: %v", err)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	picture := gltf(textured(`{"bufferView": 1}`, ""), pngOf(plain(orange, 5, 2)))
	nested := gltf(members{"nodes": `[{"children": [1]}, {"mesh": 0, "children": [2]}, {"mesh": 0}]`})
	for _, c := range []struct {
		files
		enough, tooLittle scene.Limits
		name              string
		limit             uint64
	}{
		{obj(unitVertices + "f 1 2 3\nf 1 2 3\n"), scene.Limits{Triangles: 2}, scene.Limits{Triangles: 1}, "Triangles", 1},
		{files{"model": stlOf("", 2, unit, unit)}, scene.Limits{Triangles: 2}, scene.Limits{Triangles: 1}, "Triangles", 1},
		{nested, scene.Limits{Instances: 2}, scene.Limits{Instances: 1}, "Instances", 1},
		{nested, scene.Limits{Depth: 3}, scene.Limits{Depth: 2}, "Depth", 2},
		{picture, scene.Limits{TextureSize: 5}, scene.Limits{TextureSize: 4}, "TextureSize", 4},
		{picture, scene.Limits{Texels: 10}, scene.Limits{Texels: 9}, "Texels", 9},
	} {
		must.Get(c.try(t, c.enough))(t)
		wantLimit(t, must.Err(c.try(t, c.tooLittle)), c.name, c.limit)
	}
}

func TestConfinement(t *testing.T) {
	root := t.TempDir()
	inside := filepath.Join(root, "upload")
	secret := filepath.Join(root, "secret.bin")
	must.Succeed(t, os.CopyFS(root, files{"secret.bin": little(unit), "upload/data/own.bin": little(unit), "upload/models/keep": ""}.fs()))
	if err := os.Symlink(secret, filepath.Join(inside, "models", "link.bin")); err != nil {
		t.Skip(err)
	}
	must.Succeed(t, os.Symlink("../..", filepath.Join(inside, "models", "up")))
	model := filepath.Join(inside, "models", "a.gltf")
	load := func(uri, confine string) error {
		must.Succeed(t, os.WriteFile(model, []byte(external(filepath.ToSlash(uri))), 0o600))
		return must.Err(scene.Load(t.Context(), model, scene.Options{Confine: confine}))
	}
	must.Succeed(t, load("../data/own.bin", inside))
	for _, uri := range []string{"../../secret.bin", "..%2F..%2Fsecret.bin", `..\..\secret.bin`, secret, "link.bin", "up/secret.bin"} {
		must.Succeed(t, load(uri, ""))
		must.Fail(t, load(uri, inside), scene.ErrForbidden, "outside")
	}
	must.Fail(t, load("../data", ""), scene.ErrForbidden, "folder")
	must.Fail(t, load("../data/own.bin", filepath.Join(inside, "data")), scene.ErrForbidden)
}

func TestMissingFileAndCancellation(t *testing.T) {
	must.Fail(t, must.Err(scene.Load(t.Context(), filepath.Join(t.TempDir(), "gone.obj"), scene.Options{})), fs.ErrNotExist, "gone.obj")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	must.Fail(t, must.Err(scene.LoadFS(ctx, gltf(nil).fs(), "model.gltf", scene.Options{})), context.Canceled)
}
