package project

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/shaders"
)

// validate holds a module to today's rules, which an older validation layer does not know.
func validate(t *testing.T, module *shaders.Module) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), devicetest.SPIRVVal(t), "--target-env", "vulkan1.2", "--scalar-block-layout", "-")
	cmd.Stdin = bytes.NewReader(module.Code())
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%s: %v\n%s", module.Name(), err, output)
	}
}

func TestCommittedModulesAreValid(t *testing.T) {
	for _, module := range must.Get(shaders.Load(os.DirFS(root)))(t).Modules() {
		validate(t, module)
	}
}

func TestIncludesAreValidUnderOldAndNewCompilers(t *testing.T) {
	// One shader uses all the includes for pipelines, and the tests' own kernels use those for kernels.
	const shader = "internal/test/project/testdata/includes.rgen"
	kernels := []string{"raycast/glsl/cast.glsl", "raycast/testdata/callbacks.glsl", "raycast/testdata/queries.glsl", "examples/occlusion/glsl/occlusion.glsl"}
	files := os.DirFS(root)
	var sources []byte
	for _, file := range append([]string{shader}, kernels...) {
		sources = append(sources, must.Get(fs.ReadFile(files, file))(t)...)
	}
	for _, include := range must.Get(fs.Glob(shaders.Includes(), "vkrt/*.glsl"))(t) {
		if !bytes.Contains(sources, []byte(`#include "`+include+`"`)) {
			t.Errorf("no shader of this test uses %s", include)
		}
	}
	for name, compiler := range map[string]func(testing.TB) string{"old": devicetest.OldGlslang, "new": devicetest.NewGlslang} {
		t.Run(name, func(t *testing.T) {
			modules := must.Get(shaders.Compile(t.Context(), files, shaders.CompileOptions{Compiler: compiler(t), Files: []string{shader}}))(t).Modules()
			for _, kernel := range kernels {
				library := must.Get(raycast.CompileKernel(t.Context(), files, kernel, shaders.CompileOptions{Compiler: compiler(t)}))(t)
				modules = append(modules, library.Modules()...)
			}
			for _, module := range modules {
				validate(t, module)
			}
		})
	}
}
