package scene_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"image/png"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

type (
	vec3     = [3]float32
	triangle = [3]vec3
	// files holds a model under the name "model", with what it refers to.
	files map[string]string
)

func (f files) fs() fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, content := range f {
		fsys[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return fsys
}

func (f files) try(t *testing.T, limits scene.Limits) (*scene.Scene, error) {
	t.Helper()
	return f.with(t, scene.Options{Limits: limits})
}

func (f files) with(t *testing.T, opts scene.Options) (*scene.Scene, error) {
	t.Helper()
	for name := range f {
		if strings.HasPrefix(name, "model") && !strings.HasSuffix(name, ".mtl") {
			s, err := scene.LoadFS(t.Context(), f.fs(), name, opts)
			if err == nil {
				must.Succeed(t, s.Validate())
			}
			return s, err
		}
	}
	t.Fatal("there is no model")
	return nil, nil
}

func (f files) load(t *testing.T) *scene.Scene {
	t.Helper()
	return must.Get(f.try(t, scene.Limits{}))(t)
}

func (f files) refused(t *testing.T, kind error, words ...string) {
	t.Helper()
	must.Fail(t, must.Err(f.try(t, scene.Limits{})), kind, append(words, "model")...)
}

// triangles returns a scene's triangles in world space.
func triangles(s *scene.Scene) (all []triangle) {
	for _, in := range s.Instances {
		m := in.Transform
		for i := range in.Mesh.TriangleCount() {
			var corners triangle
			for k, index := range in.Mesh.Triangle(i) {
				p := in.Mesh.Positions[index]
				corners[k] = p
				if m != [16]float32{} {
					for row := range 3 {
						corners[k][row] = m[row]*p[0] + m[4+row]*p[1] + m[8+row]*p[2] + m[12+row]
					}
				}
			}
			all = append(all, corners)
		}
	}
	return all
}

// atCorners returns an attribute at the corners of a mesh's first triangle.
func atCorners[T any](mesh *scene.Mesh, values []T) (corners [3]T) {
	for k, index := range mesh.Triangle(0) {
		if len(values) > 0 {
			corners[k] = values[index]
		}
	}
	return corners
}

func firstMaterial(s *scene.Scene) scene.Material {
	return s.Instances[0].Parts()[0].Material.Resolved()
}

// materialAt returns the material of a triangle of the first instance.
func materialAt(s *scene.Scene, triangle int) scene.Material {
	parts := s.Instances[0].Parts()
	return parts[slices.IndexFunc(parts, func(p scene.Part) bool { return triangle < p.First+p.Count })].Material.Resolved()
}

// triangleColors returns the base colour at the first corner of each triangle of the first instance, without textures.
func triangleColors(s *scene.Scene) (colors [][4]float32) {
	m := s.Instances[0].Mesh
	for i := range m.TriangleCount() {
		c := materialAt(s, i).BaseColor
		for k := 0; k < 4 && len(m.Colors) > 0; k++ {
			c[k] *= m.Colors[m.Triangle(i)[0]][k]
		}
		colors = append(colors, c)
	}
	return colors
}

func wantLimit(t *testing.T, err error, name string, limit uint64) {
	t.Helper()
	must.Fail(t, err, scene.ErrLimit, "limit")
	if e, ok := errors.AsType[*scene.LimitError](err); !ok || e.Name != name || e.Limit != limit || e.Value <= limit {
		t.Errorf("got %#v, want a value past the limit %s of %d", e, name, limit)
	}
}

func wantWarning(t *testing.T, s *scene.Scene, words string) {
	t.Helper()
	for _, w := range s.Warnings {
		if strings.Contains(w.String(), words) {
			return
		}
	}
	t.Errorf("no warning says %q: %v", words, s.Warnings)
}

func packed(order binary.ByteOrder, values ...any) string {
	var data []byte
	for _, value := range values {
		var err error
		if data, err = binary.Append(data, order, value); err != nil {
			panic(err)
		}
	}
	return string(data)
}

func little(values ...any) string { return packed(binary.LittleEndian, values...) }

var (
	unit   = triangle{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}
	orange = color.NRGBA{255, 128, 0, 255}

	red, green, blue = [4]float32{1, 0, 0, 1}, [4]float32{0, 1, 0, 1}, [4]float32{0, 0, 1, 1}
	white, grey      = [4]float32{1, 1, 1, 1}, [4]float32{0.8, 0.8, 0.8, 1}
)

func plain(c color.NRGBA, width, height int) *image.NRGBA {
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	picture.Pix = bytes.Repeat([]byte{c.R, c.G, c.B, c.A}, width*height)
	return picture
}

func pngOf(picture image.Image) string {
	var file strings.Builder
	if err := png.Encode(&file, picture); err != nil {
		panic(err)
	}
	return file.String()
}
