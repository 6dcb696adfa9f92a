package project

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"strings"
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
	const user, kernelInclude = "includes.rgen", "vkrt/raycast.glsl"
	source := must.Get(os.ReadFile("testdata/" + user))(t)
	for _, include := range must.Get(fs.Glob(shaders.Includes(), "vkrt/*.glsl"))(t) {
		if include != kernelInclude && !bytes.Contains(source, []byte(`#include "`+include+`"`)) {
			t.Errorf("testdata/%s does not use %s", user, include)
		}
	}
	// The project's own kernels use what vkrt/raycast.glsl gives.
	kernels := must.Get(fs.Glob(os.DirFS(root), "raycast/glsl/*.compute.comp.spv"))(t)
	if len(kernels) == 0 {
		t.Error("there are no kernels")
	}
	for name, compiler := range map[string]func(testing.TB) string{"old": devicetest.OldGlslang, "new": devicetest.NewGlslang} {
		t.Run(name, func(t *testing.T) {
			opts := shaders.CompileOptions{Compiler: compiler(t)}
			modules := must.Get(shaders.Compile(t.Context(), os.DirFS("testdata"), opts))(t).Modules()
			for _, kernel := range kernels {
				file := strings.TrimSuffix(path.Base(kernel), ".compute.comp.spv") + ".glsl"
				library := must.Get(raycast.CompileKernel(t.Context(), os.DirFS(path.Join(root, path.Dir(kernel))), file, opts))(t)
				modules = append(modules, library.Modules()...)
			}
			for _, module := range modules {
				validate(t, module)
			}
		})
	}
}
