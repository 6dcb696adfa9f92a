package raycast

import (
	"errors"
	"io/fs"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

const emptyKernel = "#include \"vkrt/raycast.glsl\"\nvoid RayGenExecute(DispatchInfo info) {}\n"

func tryCompile(t *testing.T, source string) (*shaders.Library, error) {
	t.Helper()
	devicetest.NeedProgram(t, "glslangValidator")
	return CompileKernel(t.Context(), fstest.MapFS{"dir/k.glsl": {Data: []byte(source)}}, "dir/k.glsl", shaders.CompileOptions{})
}

func compileSource(t *testing.T, source string) *shaders.Library {
	t.Helper()
	return must.Get(tryCompile(t, source))(t)
}

func TestPragmasChooseBackends(t *testing.T) {
	for source, want := range map[string][]Backend{
		"": {Pipeline, Query, Compute},
		"#pragma vkrt only_backends compute, pipeline\r\n":                                  {Pipeline, Compute},
		"\ufeff # pragma vkrt exclude_backends query // slow":                               {Pipeline, Compute},
		"#pragma vkrt only_backends query compute\n#pragma vkrt exclude_backends compute":   {Query},
		"// #pragma vkrt only_backends query\n/*\n#pragma vkrt exclude_backends query\n*/ ": {Pipeline, Query, Compute},
	} {
		if got, err := allowedBackends("k.glsl", source); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gives %v, %v; want %v", source, got, err, want)
		}
	}
	must.Fail(t, must.Err(allowedBackends("k.glsl", "/*\n*/\n#pragma vkrt only_backends rtx")), ErrBackend, "k.glsl:3", `"rtx"`)
	must.Fail(t, must.Err(allowedBackends("k.glsl", "#pragma vkrt only query")), vk.ErrInvalid, "only_backends")
	must.Fail(t, must.Err(allowedBackends("k.glsl", "#pragma vkrt exclude_backends query compute pipeline")), ErrBackend, "no back end")
}

func TestPrecompiledKernelKeepsItsLimits(t *testing.T) {
	files := fstest.MapFS{}
	for _, m := range compileSource(t, "#pragma vkrt only_backends pipeline\n"+emptyKernel).Modules() {
		files[m.Name()+".spv"] = &fstest.MapFile{Data: m.Code()}
	}
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
	config := KernelConfig{Shaders: must.Get(shaders.Load(files))(t), Name: "k"}
	k := must.Get(NewKernel(dev, config))(t)
	if k.Backend() != Pipeline {
		t.Errorf("auto chose %v", k.Backend())
	}
	must.Succeed(t, k.Dispatch(t.Context(), Launch{Width: 1}))
	config.Backend = Compute
	must.Fail(t, must.Err(NewKernel(dev, config)), ErrBackend, "not compiled for compute")
}

func TestCompileKernelTakesFilesAsPeopleWriteThem(t *testing.T) {
	for name, start := range map[string]string{
		"version":         "#version 460\n",
		"mark and notice": "\ufeff// A kernel.\r\n#version 460 core\r\n#extension GL_EXT_scalar_block_layout : require\r\n",
	} {
		if lib, err := tryCompile(t, start+emptyKernel); err != nil || len(lib.Modules()) != 3 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCompileKernelErrors(t *testing.T) {
	_, err := tryCompile(t, "#version 460\n"+emptyKernel+"float x = nonsense;\n")
	if mistake, ok := errors.AsType[*shaders.CompileError](err); !ok || mistake.File != "dir/k.glsl" || mistake.Line != 4 {
		t.Errorf("got %v", err)
	}
	var none shaders.CompileOptions
	must.Fail(t, must.Err(CompileKernel(t.Context(), fstest.MapFS{}, "k.glsl", none)), fs.ErrNotExist, "k.glsl")
	must.Fail(t, must.Err(CompileKernel(t.Context(), nil, "k.glsl", none)), vk.ErrInvalid, "Sources")
	must.Fail(t, must.Err(CompileKernel(t.Context(), nil, `k".glsl`, none)), vk.ErrInvalid, "quote")
	must.Fail(t, must.Err(CompileKernel(t.Context(), nil, "k", shaders.CompileOptions{Files: []string{"k"}})), vk.ErrInvalid, "Files")
}
