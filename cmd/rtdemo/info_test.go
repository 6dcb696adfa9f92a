package main

import (
	"context"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/shaders"
)

const quadOBJ = "v -1 0 2\nv 3 0 2\nv 3 0.5 4\nv -1 0.5 4\nf 1 2 3 4\n"

func noDriver(t *testing.T) []string {
	return devicetest.DriverEnv(filepath.Join(t.TempDir(), "none.json"))
}

func TestInfoOnAModelNeedsNoDevice(t *testing.T) {
	model := scratchFile(t, "quad.obj", "mtllib lost.mtl\nusemtl red\n"+quadOBJ)
	var got struct {
		Triangles int
		Bounds    struct{ Min, Max [3]float64 }
		Warnings  []string
	}
	o := finish(t, rtdemoCommand(t, noDriver(t), "info", model, "--json")).succeeds()
	o.json(&got)
	if got.Triangles != 2 || got.Bounds.Min != [3]float64{-1, 0, 2} || got.Bounds.Max != [3]float64{3, 0.5, 4} {
		t.Errorf("got %+v", got)
	}
	if !strings.Contains(strings.Join(got.Warnings, ""), "lost.mtl") || !strings.Contains(o.stderr, "lost.mtl") {
		t.Errorf("no warning of the lost file: %q, %q", got.Warnings, o.stderr)
	}
	rtdemo(t, "info", model).succeeds().prints("triangles        2\n", "-1,0,2 to 3,0.5,4")
}

func TestFileNamesStayAsTheyAre(t *testing.T) {
	names := []string{"a b,c=${x} ~ü.obj"}
	if runtime.GOOS == "linux" {
		names = append(names, "latin-\xe9.obj")
	}
	for _, name := range names {
		rtdemo(t, "info", scratchFile(t, name, quadOBJ)).succeeds().prints(name)
	}
}

func TestInfoOnSPIRV(t *testing.T) {
	devicetest.NeedProgram(t, "glslangValidator")
	lib, err := shaders.Compile(t.Context(), nil, shaders.CompileOptions{Sources: map[string]string{
		"empty.comp": "void main() {}",
		"camera.rgen": `#version 460
			#extension GL_EXT_ray_tracing : require
			layout(set = 1, binding = 3) uniform accelerationStructureEXT world;
			layout(binding = 2, rgba8) uniform image2D target;
			layout(push_constant) uniform Push { float far; vec3 eye; };
			layout(constant_id = 7) const float near = 0.5;
			layout(location = 0) rayPayloadEXT vec4 colour;
			void main() {
				traceRayEXT(world, 0, 255, 1, 2, 3, eye, near, vec3(1), far, 0);
				imageStore(target, ivec2(0), colour);
			}`,
	}})
	if err != nil {
		t.Fatal(err)
	}
	camera, empty := string(lib.Modules()[0].Code()), string(lib.Modules()[1].Code())

	type binding struct {
		Set, Binding int
		Name, Type   string
	}
	type entryPoint struct {
		Name, Stage string
		Bindings    []binding
	}
	for code, want := range map[string]entryPoint{
		camera: {"main", "raygen", []binding{{0, 2, "target", "storage image"}, {1, 3, "world", "acceleration structure"}}},
		empty:  {"main", "compute", []binding{}},
	} {
		var got struct {
			EntryPoints []entryPoint `json:"entry_points"`
		}
		rtdemo(t, "info", "--json", scratchFile(t, "a.spv", code)).succeeds().json(&got)
		if diff := cmp.Diff([]entryPoint{want}, got.EntryPoints); diff != "" {
			t.Error(diff)
		}
	}
	rtdemo(t, "info", scratchFile(t, "no extension", camera)).succeeds().prints("main: raygen shader",
		"set 0 binding 2  target: storage image, rgba8", "at 16: vec3 eye", "float near = 0.5", "ray offset 1, stride 2, miss index 3")
	rtdemo(t, "info", scratchFile(t, "cut.spv", camera[:100])).fails(exitFailure, "cut.spv", "malformed")
}

func TestInfoRefuses(t *testing.T) {
	for _, path := range []string{"missing.obj", "missing.spv", t.TempDir(), scratchFile(t, "empty.glb", ""), scratchFile(t, "text.spv", "void main() {}")} {
		rtdemo(t, "info", path).fails(exitFailure, filepath.Base(path))
	}
}

func TestInterruptIsAFailure(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	rtdemoContext(ctx, t, "info", scratchFile(t, "quad.obj", quadOBJ)).fails(exitFailure, "interrupted")
}
