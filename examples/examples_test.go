package examples

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// prepare builds an example, to run in a folder of its own with validation on.
func prepare(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	devicetest.Need(t)
	folder := t.TempDir()
	program := filepath.Join(folder, name+".exe")
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-o", program, "./"+name)
	build.Env = append(os.Environ(), "GOGC=100")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "VKRT_VALIDATE=1")
	return cmd
}

// run returns the folder that the example ran in. Validation errors and leaks are logged.
func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	cmd := prepare(t, name, args...)
	output, err := cmd.CombinedOutput()
	if err != nil || bytes.Contains(output, []byte("ERROR")) {
		t.Fatalf("%v\n%s", err, output)
	}
	return cmd.Dir
}

type colour = [3]float64

// spot is the linear colour that a picture has at a point. The picture spans -1.2 to 1.2 in y, and x is in
// the same units.
type spot struct {
	x, y float64
	want colour
}

func check(t *testing.T, file string, spots ...spot) {
	t.Helper()
	picture := must.Get(imagefile.Load(file))(t)
	scale := float64(picture.Height) / 2.4
	for _, s := range spots {
		got := picture.Pixel(int((1.2-s.y)*scale)*picture.Width + picture.Width/2 + int(math.Floor(s.x*scale)))
		for i := range s.want {
			if math.Abs(float64(got[i])-s.want[i]) > 0.02 {
				t.Errorf("%s at (%v, %v) is %v, want %v", filepath.Base(file), s.x, s.y, got, s.want)
				break
			}
		}
	}
}

func TestPictures(t *testing.T) {
	sky, white := colour{0.1, 0.2, 0.4}, colour{1, 1, 1}
	// With a view of 60 degrees, 1.2 in the picture is 2·tan(30°) on the triangle.
	low := 0.5 - 0.8/1.2*math.Tan(math.Pi/6)
	triangle := []spot{{0, 0, colour{0.5, 0.25, 0.25}}, {0, -0.8, colour{low, (1 - low) / 2, (1 - low) / 2}}, {0.7, 0.4, sky}}
	for name, spots := range map[string][]spot{
		"triangle": triangle,
		"indirect": append(triangle, spot{0.9, -0.9, colour{}}, spot{-2, 1, colour{}}),
		"cutouts": {
			{0, 0, colour{0.5, 0.25, 0.25}},                                      // between holes
			{0.125, 0.125, colour{0.4375, 0.28125 + 0.125/3, 0.28125 - 0.125/3}}, // the second triangle, through one
			{0.875, -0.875, sky},
		},
		"spheres":   {{0, 0, colour{0.5, 0.5, 1}}, {0.6, 0, colour{0.8, 0.5, 0.9}}, {-1.4, -0.2, colour{0.5, 0.8, 0.9}}, {-0.8, 0.8, sky}},
		"callables": {{-0.95, 0, colour{1, 0, 0}}, {-0.8, 0, white}, {1, -0.3, colour{0, 0.5, 0}}, {1, -0.2, white}},
		// A ray near the corner meets all three mirrors.
		"reflections": {{0.02, -0.15, colour{0.8 * 0.144, 0.9 * 0.144, 0.144}}, {-2, 1, colour{0.8, 0.9, 1}}},
		// The light casts (0, -0.4, 0) of the middle triangle to (-0.5, -1, 0.5), which the camera sees at the second spot.
		"shadows": {{0, -1.1, colour{0.7, 0.7, 0.3}}, {-0.175, -0.355, colour{0.21, 0.21, 0.09}}},
	} {
		t.Run(name, func(t *testing.T) { check(t, filepath.Join(run(t, name), name+".png"), spots...) })
	}
}

func TestRefit(t *testing.T) {
	folder, sky := run(t, "refit"), colour{0.1, 0.2, 0.4}
	// At x = 0 the ribbon's middle is at 0.6·sin(phase), halfway between two vertices.
	for file, y := range map[string]float64{"refit-1.png": 0.6, "refit-3.png": -0.6} {
		check(t, filepath.Join(folder, file), spot{0, y, colour{0.5, 0, 0.5}}, spot{0, -y, sky})
	}
}

func TestPathTrace(t *testing.T) {
	model := filepath.Join(t.TempDir(), "lamp.gltf")
	must.Succeed(t, os.WriteFile(model, []byte(`{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
		"meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
		"materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.5, 0.2, 0, 1]}, "extensions": {"KHR_materials_unlit": {}}}],
		"accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}], "bufferViews": [{"buffer": 0, "byteLength": 36}],
		"buffers": [{"byteLength": 36, "uri": "data:application/octet-stream;base64,AACAvwAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAAEAAAAAA"}]}`), 0o600))
	check(t, filepath.Join(run(t, "pathtrace", model, "pathtrace.png"), "pathtrace.png"), spot{0, -0.5, colour{0.5, 0.2, 0}})
}

func TestREADMEShowsTheTriangle(t *testing.T) {
	_, program, _ := bytes.Cut(must.Get(os.ReadFile("triangle/main.go"))(t), []byte("package main"))
	if !bytes.Contains(must.Get(os.ReadFile("../README.md"))(t), program) {
		t.Error("the README's program is not triangle/main.go")
	}
}
