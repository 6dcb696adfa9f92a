package main

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/shaders"
)

func writeTree(t *testing.T, files map[string]string) {
	t.Helper()
	for name, text := range files {
		must.Succeed(t, os.MkdirAll(filepath.Dir(name), 0o700))
		must.Succeed(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

// enterShaderProject changes to a new Go module with a sound folder of shaders and a broken one.
func enterShaderProject(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	writeTree(t, map[string]string{
		"go.mod":                 "module example\n",
		"size.glsl":              "layout(local_size_x = 2) in;\n",
		"good/a.comp":            "#include \"../size.glsl\"\nvoid main() {}\n",
		"good/testdata/bad.comp": "broken",
		"broken/bad.comp":        "\nbroken",
	})
}

func compiledModules(t *testing.T, dir string) (names []string) {
	t.Helper()
	for _, module := range must.Get(shaders.Load(os.DirFS(dir)))(t).Modules() {
		names = append(names, module.Name())
	}
	return names
}

func TestCompileChecksAndMends(t *testing.T) {
	enterShaderProject(t)
	mend := func(want string) {
		t.Helper()
		for range 2 { // a check changes nothing
			got := rtdemo(t, "compile", "--check", "--prune", "good").fails(exitFailure, "out of date").stdout
			if !strings.HasPrefix(got, filepath.FromSlash(want)) {
				t.Fatalf("the check prints %q, want %q", got, want)
			}
		}
		rtdemo(t, "compile", "--prune", "good").succeeds()
		rtdemo(t, "compile", "--check", "--prune", "good").succeeds()
	}
	mend("good/a.comp.spv is missing")
	writeTree(t, map[string]string{"size.glsl": "layout(local_size_x = 3) in;\n"})
	mend("good/a.comp.spv is stale")

	writeTree(t, map[string]string{"good/old.rgen.spv": "", "good/from_slang.spv": ""})
	if got := rtdemo(t, "compile", "good").succeeds().stderr; !strings.Contains(got, "old.rgen.spv has no GLSL source") {
		t.Errorf("the messages are %q", got)
	}
	mend("good/old.rgen.spv has no source")
	must.Get(os.Stat("good/from_slang.spv"))(t)
}

func TestCompileTakesDefinesAndIncludeFolders(t *testing.T) {
	t.Chdir(t.TempDir())
	writeTree(t, map[string]string{
		"glsl/deep/a.comp":  "#include \"top.glsl\"\n#include <size.glsl>\nvoid main() {}\n",
		"glsl/top.glsl":     "#define DEPTH 7\n",
		"lib, v2/size.glsl": "layout(local_size_x = WIDTH, local_size_y = FLAG, local_size_z = DEPTH) in;\n",
	})
	rtdemo(t, "compile", "-D", "WIDTH=max(4, 5)", "-DFLAG", "-I", "lib, v2", "glsl").succeeds()
	module := must.Get(shaders.Load(os.DirFS("glsl")))(t).Modules()[0]
	if got := module.EntryPoints()[0].LocalSize; got != [3]uint32{5, 1, 7} {
		t.Errorf("the size is %v, want 5, 1, 7", got)
	}
}

func TestCompileFindsKernelsAndRasterShaders(t *testing.T) {
	t.Chdir(t.TempDir())
	const body = "#include \"vkrt/raycast.glsl\"\nvoid RayGenExecute(DispatchInfo info) {}\n"
	writeTree(t, map[string]string{
		"whole.glsl":   body,
		"body.glsl":    body,
		"variant.glsl": "#pragma vkrt only_backends compute\n#include \"body.glsl\"\n",
		"notes.glsl":   "// void RayGenExecute(DispatchInfo info) {}\n",
		"draw.vert":    "void main() { gl_Position = vec4(0); }\n",
	})
	rtdemo(t, "compile", ".").succeeds()
	want := []string{"draw.vert", "variant.compute.comp", "whole.compute.comp", "whole.pipeline.rgen", "whole.query.comp"}
	if got := compiledModules(t, "."); !slices.Equal(got, want) {
		t.Errorf("the modules are %q, want %q", got, want)
	}
}

func TestCompileDoesNotDependOnThePlace(t *testing.T) {
	enterShaderProject(t)
	rtdemo(t, "compile", "good").succeeds()
	inModule := must.Get(os.ReadFile("good/a.comp.spv"))(t)

	enterShaderProject(t)
	must.Succeed(t, os.Remove("go.mod"))
	t.Chdir("good")
	rtdemo(t, "compile", ".").succeeds()
	if !bytes.Equal(inModule, must.Get(os.ReadFile("a.comp.spv"))(t)) {
		t.Error("the outputs differ")
	}
}

func TestCompileFailsWithoutWriting(t *testing.T) {
	enterShaderProject(t)
	must.Succeed(t, os.Mkdir("empty", 0o700))
	rtdemo(t, "compile", "good", "broken").fails(exitFailure, filepath.FromSlash("broken/bad.comp:2:"))
	rtdemo(t, "compile", "good", "absent").fails(exitFailure, "absent")
	rtdemo(t, "compile", "empty").fails(exitFailure, "has no shader")
	rtdemo(t, "compile", "size.glsl").fails(exitFailure, "not a folder")
	rtdemo(t, "compile", "good", "-I", "absent").fails(exitFailure, "--include", "absent")
	rtdemo(t, "compile", "good", "-D", "A=1\n#error").fails(exitFailure, "one line")
	rtdemo(t, "compile").fails(exitUsage, "dir")
	if written := must.Get(fs.Glob(os.DirFS("."), "*/*.spv"))(t); len(written) > 0 {
		t.Errorf("%q were written", written)
	}
	t.Chdir("broken")
	rtdemo(t, "compile", ".").fails(exitFailure, "rtdemo: bad.comp:2:")
}
