package scene_test

import (
	"archive/zip"
	"compress/gzip"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func gzipOf(content string) string {
	var file strings.Builder
	w := gzip.NewWriter(&file)
	if _, err := io.WriteString(w, content); err != nil || w.Close() != nil {
		panic("memory cannot fail")
	}
	return file.String()
}

func zipWith(method uint16, f files) string {
	var file strings.Builder
	w := zip.NewWriter(&file)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		entry, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		if err == nil {
			_, err = io.WriteString(entry, f[name])
		}
		if err != nil {
			panic(err)
		}
	}
	if err := w.Close(); err != nil {
		panic(err)
	}
	return file.String()
}

func zipOf(f files) string { return zipWith(zip.Deflate, f) }

const unitOBJ = unitVertices + "f 1 2 3\n"

func TestEveryFormatOpensInAnArchive(t *testing.T) {
	for content, format := range samples() {
		name := "a." + format
		for _, packed := range []string{
			gzipOf(content), gzipOf(content[:9]) + gzipOf(content[9:]) + "\x00\x00\x00",
			zipOf(files{"folder/" + name: content, "__MACOSX/folder/._" + name: "x", "readme.txt": "x"}),
			zipOf(files{"source/inner.zip": zipOf(files{name + ".gz": gzipOf(content)})}),
		} {
			s := files{"model": packed}.load(t)
			must.Equal(t, []any{s.Format, triangles(s)}, []any{format, []triangle{unit}})
		}
	}
}

func TestArchivedModelsFindTheirFiles(t *testing.T) {
	const model = "mtllib lost.mtl\nusemtl a\n" + unitOBJ
	picture := pngOf(plain(orange, 1, 1))
	for name, f := range map[string]files{
		"beside a gzip file": {"model.obj.gz": gzipOf(model), "model.mtl": "newmtl a\nmap_Kd a.png", "a.png": picture},
		"in a zip, from Windows": {"model.zip": zipOf(files{
			`kit\a.obj`: model, `kit\A.MTL`: "newmtl a\nmap_Kd ..\\maps\\Gr\xf6\xdfe.png", "Maps\\gr\x94\xe1e.png": picture,
		})},
	} {
		t.Run(name, func(t *testing.T) {
			must.Equal(t, firstMaterial(f.load(t)).BaseColorTexture.Image.NRGBAAt(0, 0), orange)
		})
	}
	for _, uri := range []string{"../a.bin", "/a.bin"} {
		files{"model.zip": zipOf(files{"a.gltf": external(uri)}), "a.bin": little(unit)}.refused(t, scene.ErrForbidden, "outside")
	}
}

func TestZipMustHoldOneModel(t *testing.T) {
	s := files{"model.zip": zipOf(files{"a.stl": unitTextSTL, "glb/A.glb": unitGLB})}.load(t)
	must.Equal(t, s.Format, "glb")
	wantWarning(t, s, "2 formats")
	files{"model.zip": zipOf(files{"a.obj": unitOBJ, "b.obj": unitOBJ})}.refused(t, scene.ErrUnsupported, `"a.obj", "b.obj"`)
	files{"model.zip": zipOf(files{"a.fbx": "x"})}.refused(t, scene.ErrUnsupported, "a.fbx", "convert")
	files{"model.zip": zipOf(nil)}.refused(t, scene.ErrUnsupported, "no files")
}

func TestDamagedArchives(t *testing.T) {
	packed := gzipOf(unitOBJ)
	for n := 2; n < len(packed); n++ {
		files{"model.gz": packed[:n]}.refused(t, scene.ErrMalformed, "cut short")
	}
	stored := zipWith(zip.Store, files{"a.obj": unitOBJ})
	files{"model.zip": strings.Replace(stored, "v 1 0 0", "v 2 0 0", 1)}.refused(t, scene.ErrMalformed, "a.obj", "checksum")
	files{"model.zip": stored[:len(stored)-30]}.refused(t, scene.ErrMalformed, "cut short")
	files{"model.gz": gzipOf(strings.Repeat("\x00", 257) + "ustar")}.refused(t, scene.ErrUnsupported, "tar")
}

func TestExpansionIsLimited(t *testing.T) {
	padding := strings.Repeat("#\n", 600_000) // more than one block
	for _, packed := range []string{
		gzipOf(padding + unitOBJ), gzipOf(padding+unitOBJ) + "\x00\x00\x00\x00", zipOf(files{"a.obj": padding + unitOBJ}),
		zipOf(files{"a.obj": "mtllib a.mtl\n" + unitOBJ, "a.mtl": padding, "unused.bin": padding}),
	} {
		f := files{"model.obj": packed}
		must.Equal(t, triangles(must.Get(f.try(t, scene.Limits{ExpandedBytes: 1_201_000}))(t)), []triangle{unit})
		wantLimit(t, must.Err(f.try(t, scene.Limits{ExpandedBytes: 1_000_000})), "ExpandedBytes", 1_000_000)
	}
	files{"model": gzipOf(gzipOf(gzipOf(gzipOf(gzipOf(unitOBJ)))))}.refused(t, scene.ErrLimit, "nested")
}
