package shaders_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/vkrt/vkrt/shaders"
)

const emptyMain = "void main() {}\n"

// sized is a compute shader whose workgroup shows the value of the macro SIZE.
const sized = "layout(local_size_x = SIZE) in;\n" + emptyMain

func files(texts map[string]string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, text := range texts {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return fsys
}

func mustCompile(t *testing.T, fsys fs.FS, opts shaders.CompileOptions) *shaders.Library {
	t.Helper()
	lib, err := shaders.Compile(t.Context(), fsys, opts)
	if err != nil {
		t.Fatal(err)
	}
	return lib
}

func wantSizes(t *testing.T, lib *shaders.Library, want map[string]uint32) {
	t.Helper()
	if len(lib.Modules()) != len(want) {
		t.Errorf("got %d modules, want %d", len(lib.Modules()), len(want))
	}
	for _, m := range lib.Modules() {
		if got := m.EntryPoints()[0].LocalSize[0]; got != want[m.Name()] {
			t.Errorf("%q has SIZE %d, want %d", m.Name(), got, want[m.Name()])
		}
	}
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want %q with %q", err, kind, text)
	}
}

// eachCompiler needs both, as either may be the one that a user has.
func eachCompiler(t *testing.T, test func(t *testing.T, compiler string)) {
	t.Helper()
	for _, compiler := range []string{"glslangValidator", "glslc"} {
		t.Run(compiler, func(t *testing.T) {
			t.Parallel()
			test(t, compiler)
		})
	}
}

func TestIncludes(t *testing.T) {
	fsys := files(map[string]string{
		"a/near.comp":  "#version 460\n#include \"size.glsl\"\n#include <vkrt/offset.glsl>\n" + sized,
		"a/size.glsl":  "#include \"../lib/two.glsl\"",
		"lib/two.glsl": "#version 450\n#define SIZE 2",
		"size.glsl":    "#define SIZE 3\n",
		"b/root.comp": "\ufeff/* a\r\ncomment */ #version 460\r\n# /* x */ inc\\\r\nlude \"size.glsl\" // y\r\n" +
			"#if 0\n#include \"absent.glsl\"\n#endif\n// #include \"absent.glsl\"\n/*\n#include \"absent.glsl\"\n*/\n" + sized,
		"cycle.comp":    "#extension GL_GOOGLE_include_directive : require\n#include \"guarded.glsl\"\n" + strings.Repeat("#include \"back.glsl\"\n", 10) + sized,
		"guarded.glsl":  "#ifndef SIZE\n#define SIZE 4\n#include \"back.glsl\"\n#endif\n",
		"back.glsl":     "#include \"guarded.glsl\"\n",
		"overlaid.glsl": "#error the text in memory must win\n",
		".git/old.comp": "not GLSL",
		"a/.#near.comp": "not GLSL",
	})
	eachCompiler(t, func(t *testing.T, compiler string) {
		lib := mustCompile(t, fsys, shaders.CompileOptions{Compiler: compiler, Sources: map[string]string{
			"./memory.comp": "#include \"overlaid.glsl\"\n" + sized, "overlaid.glsl": "#define SIZE 5",
		}})
		wantSizes(t, lib, map[string]uint32{"a/near.comp": 2, "b/root.comp": 3, "cycle.comp": 4, "memory.comp": 5})
	})
}

func TestErrorsHaveFileAndLine(t *testing.T) {
	outside := filepath.Join(t.TempDir(), "outside.glsl")
	if err := os.WriteFile(outside, []byte(emptyMain), 0o600); err != nil {
		t.Fatal(err)
	}
	fsys := files(map[string]string{
		"dir/plain.comp":  "// one\n#version 460\n\nvoid main() { missing = 1; }\n",
		"dir/nested.comp": "#include \"../my lib/é.glsl\"\n" + emptyMain,
		"my lib/é.glsl":   "#include /* two\nlines */ \"vkrt/offset.glsl\"\n\nfloat f() { return oops; }\n",
		"absent.comp":     "\n\n#include \"nowhere.glsl\"\n" + emptyMain,
		"absolute.comp":   "#include \"" + outside + "\"\n",
		"parent.comp":     "#include \"../outside.glsl\"\n",
		"version.comp":    "\n#version 999\n" + emptyMain,
		"nomain.comp":     "float f() { return 1; }\n",
		"loop.comp":       "#include \"loop.glsl\"\n" + emptyMain,
		"loop.glsl":       "#include \"loop.glsl\"\n#include \"loop.glsl\"\n",
		"wide.comp":       "\xff\xfe#\x00v\x00",
		"unfinished.comp": "void main() {\n",
	})
	want := map[string][2]string{
		"dir/plain.comp":  {"dir/plain.comp:4: ", "missing"},
		"dir/nested.comp": {"my lib/é.glsl:4: ", "oops"},
		"absent.comp":     {"absent.comp:3: ", `no file "nowhere.glsl"`},
		"absolute.comp":   {"absolute.comp:1: ", "outside the file system"},
		"parent.comp":     {"parent.comp:1: ", "outside the file system"},
		"version.comp":    {"version.comp:2: ", "version"},
		"nomain.comp":     {"nomain.comp: ", "entry point"},
		"loop.comp":       {"loop.glsl:1: ", "includes itself"},
		"wide.comp":       {"wide.comp:1: ", "UTF-8"},
		"unfinished.comp": {"unfinished.comp:1: ", "unexpected end"},
	}
	eachCompiler(t, func(t *testing.T, compiler string) {
		_, err := shaders.Compile(t.Context(), fsys, shaders.CompileOptions{Compiler: compiler})
		var all interface{ Unwrap() []error }
		if !errors.As(err, &all) || len(all.Unwrap()) != len(want) {
			t.Fatalf("got %v, want %d errors", err, len(want))
		}
		for _, err := range all.Unwrap() {
			e, ok := errors.AsType[*shaders.CompileError](err)
			if !ok {
				t.Fatalf("%v is not a CompileError", err)
			}
			w := want[e.Shader]
			if !strings.HasPrefix(e.Error(), w[0]) || !strings.Contains(e.Message, w[1]) || strings.Contains(e.Log, "+main") {
				t.Errorf("got %q with log %q, want %q", e, e.Log, w)
			}
		}
	})
}

func TestFileNamesStayText(t *testing.T) {
	sources, want := map[string]string{}, map[string]uint32{}
	for i, name := range []string{"-o.comp", "@a b\"\n#error $(x).comp", "nul.comp", "Case.comp", "case.comp", strings.Repeat("é", 100) + ".comp"} {
		sources[name], want[name] = fmt.Sprintf("#define SIZE %d\n%s", i+1, sized), uint32(i+1)
	}
	eachCompiler(t, func(t *testing.T, compiler string) {
		wantSizes(t, mustCompile(t, nil, shaders.CompileOptions{Sources: sources, Compiler: compiler}), want)
	})
}

func TestDefines(t *testing.T) {
	fsys := files(map[string]string{"a.comp": "#ifdef FLAG\n" + sized + "#endif\n"})
	lib := mustCompile(t, fsys, shaders.CompileOptions{Defines: map[string]string{"SIZE": "(2 + 5)", "FLAG": "", "IDLE": "-o x"}})
	wantSizes(t, lib, map[string]uint32{"a.comp": 7})
	for _, define := range [][2]string{
		{"", "1"}, {"-o", "1"}, {"A=B", "1"}, {"A\n", "1"}, {"1A", "1"},
		{"A", "1\n#error"}, {"A", "1\r#error"}, {"A", "1\\"}, {"A", "/*"}, {"A", "1 // 2"}, {"A", "\x00"},
	} {
		_, err := shaders.Compile(t.Context(), fsys, shaders.CompileOptions{Defines: map[string]string{define[0]: define[1]}})
		wantError(t, err, shaders.ErrInvalid, "define")
	}
	_, err := shaders.Compile(t.Context(), fsys, shaders.CompileOptions{Defines: map[string]string{"GL_MINE": "1"}})
	if e, ok := errors.AsType[*shaders.CompileError](err); !ok || !strings.Contains(e.Message, "#define GL_MINE") {
		t.Errorf("got %v, want a CompileError that names the define", err)
	}
}

func TestDebugSymbols(t *testing.T) {
	fsys := files(map[string]string{"dir/a.comp": "// a remark\nlayout(binding = 0) buffer B { uint n; } counter;\nvoid main() { counter.n++; }\n"})
	eachCompiler(t, func(t *testing.T, compiler string) {
		for _, debug := range []bool{false, true} {
			m := mustCompile(t, fsys, shaders.CompileOptions{Compiler: compiler, Debug: debug}).Modules()[0]
			for text, want := range map[string]bool{"a remark": debug, "dir/a.comp\x00": debug, "vkrt-shaders-": false} {
				if bytes.Contains(m.Code(), []byte(text)) != want {
					t.Errorf("Debug %t: holding %q is not %t", debug, text, want)
				}
			}
			if name := m.EntryPoints()[0].Bindings[0].Name; name != "counter" {
				t.Errorf("Debug %t: the binding is named %q", debug, name)
			}
			validate := exec.CommandContext(t.Context(), "spirv-val", "--target-env", "vulkan1.2", "-")
			validate.Stdin = bytes.NewReader(m.Code())
			if log, err := validate.CombinedOutput(); err != nil {
				t.Errorf("Debug %t: %v\n%s", debug, err, log)
			}
		}
	})
}

type watchedFS struct {
	fs.FS
	opened sync.Map
}

func (w *watchedFS) Open(name string) (fs.File, error) {
	w.opened.Store(name, true)
	return w.FS.Open(name)
}

func TestOnlyNeededFilesAreOpened(t *testing.T) {
	fsys := &watchedFS{FS: files(map[string]string{
		"a.comp": "#include \"b.glsl\"\n", "b.glsl": emptyMain, "other.comp": "broken", "models/huge.obj": "",
	})}
	mustCompile(t, fsys, shaders.CompileOptions{Files: []string{"./a.comp", "a.comp"}})
	for name := range fsys.opened.Range {
		if name != "a.comp" && name != "b.glsl" {
			t.Errorf("opened %q", name)
		}
	}
}

func TestBadArguments(t *testing.T) {
	fsys := files(map[string]string{"a.comp": emptyMain, "b.glsl": ""})
	for _, c := range []struct {
		fsys fs.FS
		opts shaders.CompileOptions
		kind error
		text string
	}{
		{nil, shaders.CompileOptions{}, shaders.ErrNotFound, ".rgen"},
		{fsys, shaders.CompileOptions{Files: []string{"c.comp"}}, shaders.ErrNotFound, "c.comp"},
		{fsys, shaders.CompileOptions{Files: []string{"b.glsl"}}, shaders.ErrInvalid, "no stage"},
		{fsys, shaders.CompileOptions{Files: []string{"../a.comp"}}, shaders.ErrInvalid, "inside"},
		{fsys, shaders.CompileOptions{Sources: map[string]string{"/a.comp": ""}}, shaders.ErrInvalid, "inside"},
		{fsys, shaders.CompileOptions{Compiler: filepath.Join(t.TempDir(), "glslc")}, shaders.ErrNoCompiler, "install"},
		{os.DirFS(filepath.Join(t.TempDir(), "absent")), shaders.CompileOptions{}, fs.ErrNotExist, "listing"},
	} {
		_, err := shaders.Compile(t.Context(), c.fsys, c.opts)
		wantError(t, err, c.kind, c.text)
	}
}

func TestNoCompiler(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv("VULKAN_SDK", "")
	_, err := shaders.Compile(t.Context(), files(map[string]string{"a.comp": emptyMain}), shaders.CompileOptions{})
	wantError(t, err, shaders.ErrNoCompiler, "glslang-tools")
}

func fakeCompiler(t *testing.T, script string) shaders.CompileOptions {
	t.Helper()
	file := filepath.Join(t.TempDir(), "compiler")
	if err := os.WriteFile(file, []byte("#!/bin/sh\n"+script+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	return shaders.CompileOptions{Compiler: file, Sources: map[string]string{"a.comp": emptyMain}}
}

func TestCancellingStopsTheCompilerAndCleansUp(t *testing.T) {
	opts, temporary := fakeCompiler(t, "exec sleep 3600"), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err := shaders.Compile(ctx, nil, opts)
	wantError(t, err, context.DeadlineExceeded, "compiling")
	if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("left %v behind (%v)", left, err)
	}
}

func TestBrokenCompiler(t *testing.T) {
	for script, want := range map[string]string{"exit 3": "exit status 3", "exit 0": "wrote no output"} {
		if _, err := shaders.Compile(t.Context(), nil, fakeCompiler(t, script)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
}

func TestIncludesWorkWithOwnCompiler(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, shaders.Includes()); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "glslangValidator", "-V", "-I"+dir, "-o", filepath.Join(dir, "a.spv"), "--stdin", "-S", "comp")
	cmd.Stdin = strings.NewReader("#version 460\n#extension GL_GOOGLE_include_directive : require\n#include \"vkrt/offset.glsl\"\n" +
		"void main() { offsetOrigin(vec3(1), vec3(0, 1, 0)); }\n")
	if log, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, log)
	}
}

func TestIncludeFoldersAreTriedInOrder(t *testing.T) {
	size := func(x string) string { return "layout(local_size_x = " + x + ") in;\n" }
	fsys := files(map[string]string{"a.comp": "#include \"lib/outer.glsl\"\nvoid main() {}\n"})
	first := files(map[string]string{"lib/outer.glsl": `#include "inner.glsl"`, "lib/inner.glsl": size("3"), "broken.comp": "broken"})
	second := files(map[string]string{"lib/outer.glsl": size("5")})
	library, err := shaders.Compile(t.Context(), fsys, shaders.CompileOptions{Includes: []fs.FS{first, second}})
	if err != nil {
		t.Fatal(err)
	}
	if got := library.Modules()[0].EntryPoints()[0].LocalSize[0]; got != 3 {
		t.Errorf("the size is %d, want 3", got)
	}
	_, err = shaders.Compile(t.Context(), fsys, shaders.CompileOptions{Includes: []fs.FS{first, nil}})
	wantError(t, err, shaders.ErrInvalid, "Includes[1]")
}

func TestOptimizePragmaInlinesAndKeepsNames(t *testing.T) {
	const source = "layout(binding = 0) buffer B { uint n; } counter;\nuint doubled(uint n) { return 2u * n; }\nvoid main() { counter.n = doubled(counter.n); }\n"
	fsys := files(map[string]string{"a.comp": source, "b.comp": "#include \"fast.glsl\"\n" + source, "fast.glsl": "#pragma vkrt_optimize\n"})
	for i, module := range mustCompile(t, fsys, shaders.CompileOptions{Compiler: "glslangValidator"}).Modules() {
		if isInlined := !bytes.Contains(module.Code(), []byte("doubled")); isInlined != (i == 1) {
			t.Errorf("%s: that its function is inlined is %v", module.Name(), isInlined)
		}
		if name := module.EntryPoints()[0].Bindings[0].Name; name != "counter" {
			t.Errorf("%s: the binding is named %q", module.Name(), name)
		}
	}
}
