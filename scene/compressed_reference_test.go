//go:build models

package scene_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/scene/internal/draco"
	"github.com/vkrt/vkrt/scene/internal/meshopt"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// These tests need the reference encoders and decoders, which scripts/encoders.sh provides.

func runTool(tb testing.TB, name string, args ...string) string {
	tb.Helper()
	output, err := exec.CommandContext(tb.Context(), name, args...).CombinedOutput()
	if err != nil {
		tb.Fatalf("%s: %v\n%s", name, err, output)
	}
	return string(output)
}

func modelsWithExtension(tb testing.TB, extensions ...string) (paths []string) {
	tb.Helper()
	must.Succeed(tb, filepath.WalkDir(modelsFolder(tb), func(path string, _ fs.DirEntry, err error) error {
		if slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

// referenceStream is a stream that testdata/compress.cjs found and decoded. View is nil for Draco.
type referenceStream struct {
	Name, File string
	View       *meshopt.View
}

// referenceModel is a compressed model, and the same after the reference decoder.
type referenceModel struct{ Name, Path, Plain string }

func runReference(tb testing.TB, paths ...string) (streams []referenceStream, models []referenceModel) {
	tb.Helper()
	out := tb.TempDir()
	runTool(tb, "node", append([]string{"testdata/compress.cjs", out}, paths...)...)
	must.Succeed(tb, json.Unmarshal(must.Get(os.ReadFile(filepath.Join(out, "streams.json")))(tb), &streams))
	must.Succeed(tb, json.Unmarshal(must.Get(os.ReadFile(filepath.Join(out, "models.json")))(tb), &models))
	return streams, models
}

func (s referenceStream) check(t *testing.T) {
	t.Helper()
	data, want := must.Get(os.ReadFile(s.File+".stream"))(t), must.Get(os.ReadFile(s.File+".want"))(t)
	job, at := source.NewJob(t.Context(), source.Limits{}), source.Place{File: s.Name}
	if s.View != nil {
		if got := must.Get(meshopt.Decode(job, at, *s.View, data))(t); !sameView(*s.View, got, want) {
			t.Errorf("%s: the view %+v differs from the reference", s.Name, *s.View)
		}
		return
	}
	mesh := must.Get(draco.Decode(job, at, data))(t)
	got := must.Get(binary.Append(nil, binary.LittleEndian, mesh.Indices))(t)
	for _, a := range mesh.Attributes {
		got = append(got, a.Data...)
	}
	if !bytes.Equal(got, want) {
		t.Errorf("%s: the Draco mesh differs from the reference", s.Name)
	}
}

// sameView allows the filters that round to differ by one in the last place, as the specification does.
func sameView(v meshopt.View, got, want []byte) bool {
	if !slices.Contains([]string{"OCTAHEDRAL", "QUATERNION", "COLOR"}, v.Filter) || len(got) != len(want) {
		return bytes.Equal(got, want)
	}
	for i := 0; i < len(got); i += v.Stride / 4 {
		difference := int16(int8(got[i] - want[i]))
		if v.Stride == 8 {
			difference = int16(binary.LittleEndian.Uint16(got[i:]) - binary.LittleEndian.Uint16(want[i:]))
		}
		if difference < -1 || difference > 1 {
			return false
		}
	}
	return true
}

func (m referenceModel) check(t *testing.T) {
	t.Helper()
	want, err := scene.Load(t.Context(), m.Plain, scene.Options{})
	if errors.Is(err, scene.ErrNoTriangles) {
		must.Fail(t, must.Err(scene.Load(t.Context(), m.Path, scene.Options{})), scene.ErrNoTriangles)
		return
	}
	must.Succeed(t, err)
	got := must.Get(scene.Load(t.Context(), m.Path, scene.Options{}))(t)
	if len(got.Instances) != len(want.Instances) {
		t.Fatalf("%s has %d instances, want %d", m.Name, len(got.Instances), len(want.Instances))
	}
	for i := range got.Instances {
		a, b := got.Instances[i].Mesh, want.Instances[i].Mesh
		// The plain file has its node matrices as rotations, which moves a skinned vertex a little.
		// An 8-bit normal may differ in its last place.
		if !slices.Equal(a.Indices, b.Indices) || !slices.Equal(a.UVs[0], b.UVs[0]) ||
			!areWithin(a.Positions, b.Positions, 1e-6*b.Bounds().Diagonal()) || !areWithin(a.Normals, b.Normals, 0.02) {
			t.Errorf("%s: the mesh of instance %d differs from the reference", m.Name, i)
		}
	}
}

func areWithin(got, want [][3]float32, tolerance float32) bool {
	return slices.EqualFunc(got, want, func(a, b [3]float32) bool {
		return max(a[0]-b[0], b[0]-a[0], a[1]-b[1], b[1]-a[1], a[2]-b[2], b[2]-a[2]) <= tolerance
	})
}

func TestCompressedGLTFMatchesTheReference(t *testing.T) {
	streams, models := runReference(t, modelsWithExtension(t, ".gltf", ".glb", ".drc")...)
	kinds := map[string]int{}
	for _, s := range streams {
		s.check(t)
		if s.View == nil {
			kinds["Draco"]++
		} else {
			kinds[s.View.Mode]++
			kinds[s.View.Filter]++
		}
	}
	t.Logf("%d models, and %d streams: %v", len(models), len(streams), kinds)
	for _, kind := range []string{"Draco", "ATTRIBUTES", "TRIANGLES", "INDICES", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"} {
		if kinds[kind] == 0 {
			t.Errorf("no stream has %s", kind)
		}
	}
	for _, m := range models {
		m.check(t)
	}
}

// The encoders quantize keys, joints and targets, and gltfpack also resamples the keys.
func TestCompressedAnimationsMatchTheirOriginals(t *testing.T) {
	for _, name := range []string{"gltf/Fox/Fox.glb", "animated/MorphStressTest/MorphStressTest.glb", "animated/BoxAnimated/BoxAnimated.glb"} {
		path := filepath.Join(modelsFolder(t), name)
		original := must.Get(scene.Load(t.Context(), path, scene.Options{}))(t)
		_, models := runReference(t, path)
		must.Equal(t, len(models), 3)
		for _, m := range models {
			compressed := must.Get(scene.Load(t.Context(), m.Path, scene.Options{}))(t)
			must.Equal(t, len(compressed.Animations), len(original.Animations))
			for i, a := range original.Animations {
				got, want := posedAt(t, compressed, compressed.Animations[i], 0.4*a.End).Bounds(), posedAt(t, original, a, 0.4*a.End).Bounds()
				if !areWithin([]vec3{got.Min, got.Max}, []vec3{want.Min, want.Max}, 3e-3*want.Diagonal()) {
					t.Errorf("%s, animation %d: the bounds are %v, want %v", m.Name, i, got, want)
				}
			}
		}
	}
}

func isTextSTL(t *testing.T, path string) bool {
	t.Helper()
	return strings.EqualFold(filepath.Ext(path), ".stl") && bytes.Contains(must.Get(os.ReadFile(path))(t), []byte("endfacet"))
}

func TestDracoFilesMatchTheReference(t *testing.T) {
	folder := t.TempDir()
	var files []string
	for i, path := range modelsWithExtension(t, ".obj", ".ply", ".stl") {
		if isTextSTL(t, path) {
			continue // draco_encoder takes its letters for a count of triangles, and runs for minutes
		}
		for _, level := range []int{i % 7, 7 + i%4} {
			file := filepath.Join(folder, fmt.Sprintf("%s-%d-%d.drc", filepath.Base(path), i, level))
			// The encoder cannot read the more unusual files.
			encoder := exec.CommandContext(t.Context(), "draco_encoder", "-i", path, "-o", file, "-cl", strconv.Itoa(level), "--metadata")
			if output, err := encoder.CombinedOutput(); err == nil && bytes.Contains(output, []byte("Encoded mesh")) {
				files = append(files, file)
			}
		}
	}
	t.Logf("%d files", len(files))
	if len(files) < 30 {
		t.Fatal("draco_encoder wrote too few files; is it installed?")
	}
	streams, _ := runReference(t, files...)
	for _, s := range streams {
		s.check(t)
	}
	for _, file := range files {
		runTool(t, "draco_decoder", "-i", file, "-o", file+".ply")
		got, want := must.Get(scene.Load(t.Context(), file, scene.Options{}))(t), must.Get(scene.Load(t.Context(), file+".ply", scene.Options{}))(t)
		if got.TriangleCount() != want.TriangleCount() || got.Bounds() != want.Bounds() {
			t.Errorf("%s has %d triangles in %v, want %d in %v", file, got.TriangleCount(), got.Bounds(), want.TriangleCount(), want.Bounds())
		}
	}
}
