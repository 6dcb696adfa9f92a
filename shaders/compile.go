package shaders

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/sync/errgroup"
)

// CompileOptions are the options of [Compile].
type CompileOptions struct {
	// Files lists the shaders to compile; see [IsSource] for their extensions.
	// The default is every ray tracing or compute shader in the file system and
	// in Sources that is not hidden.
	Files []string
	// Sources holds the text of further shaders and includes by path. They
	// hide files of the same path in the file system, which may then be nil.
	Sources map[string]string
	// Includes lists further places to look for an #include, as a compiler's -I
	// does. They are tried in order, after the file system and before [Includes].
	Includes []fs.FS
	// Defines holds macros for every shader. A value is one line of GLSL
	// without comments or backslashes, and may be empty.
	Defines map[string]string
	// Debug embeds the source and line numbers, for debuggers and profilers.
	// The names of variables are kept either way.
	Debug bool
	// Compiler is the name or path of glslangValidator, glslang or glslc. The
	// default is the first of them in PATH, or else in $VULKAN_SDK.
	Compiler string
}

// Compile compiles GLSL for Vulkan 1.2, several files at once. Each module is
// named by its file's path.
//
// An #include needs no extension to be enabled. It is looked for beside the
// file that has it, then at the root of fsys, then in opts.Includes and in
// [Includes]. Only the files that are included are read, and none outside those
// file systems. A shader with no #version is version 460.
//
// The line "#pragma vkrt_optimize" has glslang optimize a shader, which a driver
// then loads sooner. Debug and glslc ignore it.
//
// The error holds a [*CompileError] for each shader that has a mistake.
func Compile(ctx context.Context, fsys fs.FS, opts CompileOptions) (*Library, error) {
	if ctx == nil {
		return nil, fmt.Errorf("%w: compiling shaders with a nil context", ErrInvalid)
	}
	defines, err := defineLines(opts.Defines)
	if err != nil {
		return nil, err
	}
	sources, err := newSources(fsys, opts)
	if err != nil {
		return nil, err
	}
	files, err := sources.shaders(opts.Files)
	if err != nil {
		return nil, err
	}
	tool, err := findCompiler(opts.Compiler)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "vkrt-shaders-")
	if err != nil {
		return nil, fmt.Errorf("compiling shaders: %w", err)
	}
	defer func() { _ = os.RemoveAll(dir) }() // a leftover temporary folder is no reason to fail

	b := &build{workspace: newWorkspace(dir, sources), compiler: tool, defines: defines, debug: opts.Debug}
	return b.compileAll(ctx, files)
}

var macroName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// defineLines refuses whatever could reach past the end of its own #define.
func defineLines(defines map[string]string) ([]string, error) {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(defines)) {
		value := defines[name]
		if !macroName.MatchString(name) {
			return nil, fmt.Errorf("%w: define %q: a name has only letters, digits and underscores, and no digit first", ErrInvalid, name)
		}
		breaksOut := func(r rune) bool { return r == '\\' || r != '\t' && unicode.IsControl(r) }
		if strings.ContainsFunc(value, breaksOut) || strings.Contains(value, "/*") || strings.Contains(value, "//") {
			return nil, fmt.Errorf("%w: define %s is %q: a value is one line with no comment or backslash", ErrInvalid, name, value)
		}
		lines = append(lines, "#define "+name+" "+value)
	}
	return lines, nil
}

// build is one call of Compile.
type build struct {
	*workspace
	compiler compiler
	defines  []string
	debug    bool
}

func (b *build) compileAll(ctx context.Context, files []string) (*Library, error) {
	for _, file := range files {
		if err := ctx.Err(); err != nil {
			return nil, fmt.Errorf("compiling shaders: %w", err)
		}
		if err := b.add(file); err != nil {
			return nil, fmt.Errorf("compiling %q: %w", file, err)
		}
	}
	modules, failures := make([]*Module, len(files)), make([]error, len(files))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, file := range files {
		group.Go(func() error {
			modules[i], failures[i] = b.compile(ctx, file)
			return failures[i]
		})
	}
	if group.Wait() == nil {
		return NewLibrary(modules...)
	}
	if err := ctx.Err(); err != nil {
		return nil, fmt.Errorf("compiling shaders: %w", err)
	}
	return nil, joinDistinct(failures)
}

// joinDistinct reports a mistake in a shared include once.
func joinDistinct(failures []error) error {
	seen := map[string]bool{}
	failures = slices.DeleteFunc(failures, func(err error) bool {
		if err == nil || seen[err.Error()] {
			return true
		}
		seen[err.Error()] = true
		return false
	})
	if len(failures) == 1 {
		return failures[0]
	}
	return errors.Join(failures...)
}

// compile runs the compiler on a short wrapper file that includes the shader.
// The defines and the include extension go there, so no line of the shader moves.
func (b *build) compile(ctx context.Context, file string) (*Module, error) {
	shader := b.files[file]
	lines := append([]string{shader.version, "#extension GL_GOOGLE_include_directive : enable"}, b.defines...)
	text := strings.Join(lines, "\n") + "\n#include \"" + path.Base(shader.staged) + "\"\n"
	wrapper := shader.staged + wrapperMark + path.Ext(file)
	if err := b.write(wrapper, text); err != nil {
		return nil, fmt.Errorf("compiling %q: %w", file, err)
	}
	log, ok, err := b.compiler.run(ctx, b.dir, wrapper, wrapper+".spv", b.debug, shader.optimize)
	if err != nil {
		return nil, err
	}
	if !ok {
		return nil, b.explain(shader, lines, log)
	}
	code, err := os.ReadFile(filepath.Join(b.dir, filepath.FromSlash(wrapper+".spv")))
	if err != nil {
		return nil, fmt.Errorf("compiling %q: %s wrote no output: %w", file, b.compiler, err)
	}
	return Parse(file, code)
}
