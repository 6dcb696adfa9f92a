package shaders_test

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/vkrt/vkrt/shaders"
)

// module assembles empty entry points, each given as `MissKHR %f "name"`.
func module(t *testing.T, entries ...string) *fstest.MapFile {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "spirv-as", "--target-env", "vulkan1.2", "-o", "-", "-")
	cmd.Stdin = strings.NewReader(`OpCapability RayTracingKHR
OpExtension "SPV_KHR_ray_tracing"
OpMemoryModel Logical GLSL450
OpEntryPoint ` + strings.Join(entries, "\nOpEntryPoint ") + `
%void = OpTypeVoid
%Main = OpTypeFunction %void
%f = OpFunction %void None %Main
%l = OpLabel
OpReturn
OpFunctionEnd`)
	code, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return &fstest.MapFile{Data: code}
}

func TestFind(t *testing.T) {
	miss := module(t, `MissKHR %f "main"`)
	lib, err := shaders.Load(fstest.MapFS{
		"sky.rmiss.spv": miss, "a/sky.rmiss.spv": miss, "a/fog.rmiss.spv": miss, "b/fog.rmiss.spv": miss, "b/c/dusk.rmiss.SPV": miss,
		"dx/scene.spv": module(t, `RayGenerationKHR %f "Generate"`, `ClosestHitKHR %f "Hit"`, `AnyHitKHR %f "Hit"`),
		"notes.txt":    {}, "._sky.rmiss.spv": {},
	})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"sky.rmiss": "sky.rmiss", "sky.rmiss.spv": "sky.rmiss", "a/sky.rmiss": "a/sky.rmiss", "sky.rmiss:main": "sky.rmiss",
		"dusk.rmiss": "b/c/dusk.rmiss", "c/dusk.rmiss": "b/c/dusk.rmiss", "Generate": "dx/scene:Generate",
		"scene:Generate": "dx/scene:Generate", "scene:Hit:any-hit": "dx/scene:Hit:any-hit",
	} {
		if s, err := lib.Find(name); err != nil || s.Name != want {
			t.Errorf("Find(%q) = %q, %v; want %q", name, s.Name, err, want)
		}
	}
	if n := len(lib.Shaders()); n != 8 {
		t.Errorf("got %d shaders, want 8", n)
	}
	for _, want := range lib.Shaders() {
		if got, err := lib.Find(want.Name); err != nil || got != want {
			t.Errorf("Find(%q) = %v, %v", want.Name, got, err)
		}
	}
	for name, candidate := range map[string]string{"fog.rmiss": "b/fog.rmiss", "main": "a/sky.rmiss", "scene": "dx/scene:Generate", "Hit": "Hit:closest-hit"} {
		_, err := lib.Find(name)
		wantError(t, err, shaders.ErrAmbiguous, candidate)
	}
	for _, name := range []string{"", "sky", "ky.rmiss", "scene:Absent"} {
		_, err := lib.Find(name)
		wantError(t, err, shaders.ErrNotFound, `"dx/scene:Generate" (raygen)`)
	}
}

func TestBadLibraries(t *testing.T) {
	_, err := shaders.Load(nil)
	wantError(t, err, shaders.ErrInvalid, "nil")
	_, err = shaders.Load(files(map[string]string{"a.rgen": ""}))
	wantError(t, err, shaders.ErrNotFound, "shaders.Compile")
	_, err = shaders.Load(files(map[string]string{"dir/a.rgen.spv": "#version 460\n" + emptyMain}))
	wantError(t, err, shaders.ErrMalformed, "dir/a.rgen")
	_, err = shaders.NewLibrary(nil)
	wantError(t, err, shaders.ErrInvalid, "module 0")
	_, err = shaders.NewLibrary(&shaders.Module{})
	wantError(t, err, shaders.ErrInvalid, "module 0")
	_, err = (*shaders.Library)(nil).Find("a")
	wantError(t, err, shaders.ErrNotFound, "empty")

	code := module(t, `MissKHR %f "main"`).Data
	m, err := shaders.Parse("twin", code)
	if err != nil {
		t.Fatal(err)
	}
	_, err = shaders.NewLibrary(m, m)
	wantError(t, err, shaders.ErrAmbiguous, "twin")

	clear(code)
	clear(m.Code())
	if _, err := shaders.Parse("again", m.Code()); err != nil {
		t.Errorf("the module shares its bytes: %v", err)
	}
}

func TestEveryStageCompiles(t *testing.T) {
	want := map[string]shaders.Stage{
		"a.rgen": shaders.RayGen, "a.rmiss": shaders.Miss, "a.rchit": shaders.ClosestHit, "a.rahit": shaders.AnyHit,
		"a.rint": shaders.Intersection, "a.rcall": shaders.Callable,
	}
	sources, got := map[string]string{}, map[string]shaders.Stage{}
	for name := range want {
		sources[name] = "#extension GL_EXT_ray_tracing : require\n" + emptyMain
	}
	for _, s := range mustCompile(t, nil, shaders.CompileOptions{Sources: sources}).Shaders() {
		got[s.Name] = s.Stage
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestReflectionAsJSON(t *testing.T) {
	m := mustCompile(t, files(map[string]string{"a.rchit": `#extension GL_EXT_ray_tracing : require
layout(constant_id = 3) const int bias = -2;
layout(set = 1, binding = 2) uniform accelerationStructureEXT world;
layout(shaderRecordEXT) buffer Record { float f; vec2 v; };
layout(location = 0) rayPayloadInEXT vec3 colour;
void main() { traceRayEXT(world, 0, gl_InstanceID, 1, 2, 3 + bias, colour, f, colour, 1, 0); }`}), shaders.CompileOptions{}).Modules()[0]
	const want = `[{"name":"main","stage":"closest-hit",` +
		`"bindings":[{"set":1,"binding":2,"name":"world","type":"acceleration structure","count":1,"used":true}],` +
		`"record":{"type":"struct Record { float f; vec2 v; }","size":16,` +
		`"members":[{"name":"f","type":"float","offset":0,"size":4},{"name":"v","type":"vec2","offset":8,"size":8}]},` +
		`"payload":{"type":"vec3","size":12},"traces":[{"payload":"vec3","flags":0,"offset":1,"stride":2,"miss":1}]}]`
	if got, err := json.Marshal(m.EntryPoints()); err != nil || string(got) != want {
		t.Errorf("got  %s, %v\nwant %s", got, err, want)
	}
	var back []shaders.EntryPoint
	if err := json.Unmarshal([]byte(want), &back); err != nil || !cmp.Equal(back, m.EntryPoints()) {
		t.Errorf("read back %+v, %v", back, err)
	}
	if diff := cmp.Diff([]shaders.Constant{{ID: 3, Name: "bias", Type: "int", Default: "-2"}}, m.Constants()); diff != "" {
		t.Error(diff)
	}
}
