package raycast

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// CompileKernel compiles the GLSL kernel in a file for each back end. It needs a GLSL compiler, but no device.
//
// The source includes "vkrt/raycast.glsl" and defines RayGenExecute. One of these lines in the file limits it to
// some back ends:
//
//	#pragma vkrt only_backends pipeline query
//	#pragma vkrt exclude_backends compute
//
// The file "dir/ao.glsl" gives the kernel "dir/ao", which is the modules "dir/ao.pipeline.rgen", "dir/ao.query.comp"
// and "dir/ao.compute.comp". One with callbacks also has "dir/ao.pipeline.rmiss", ".rchit", ".rahit" and ".rint".
// To precompile a kernel, write each module to a file of its name plus ".spv" for [shaders.Load].
//
// The options are those of [shaders.Compile], except that Files must be empty.
func CompileKernel(ctx context.Context, fsys fs.FS, file string, opts shaders.CompileOptions) (*shaders.Library, error) {
	if len(opts.Files) > 0 {
		return nil, fmt.Errorf("%w: compiling kernel %q with CompileOptions.Files set; leave it empty", vk.ErrInvalid, file)
	}
	source, err := kernelSource(fsys, file, opts.Sources)
	if err != nil {
		return nil, err
	}
	backends, err := allowedBackends(file, source)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(file, path.Ext(file))
	macros := map[string][]string{}
	for _, backend := range backends {
		macros[backend.moduleName(name)] = []string{"VKRT_BACKEND_" + strings.ToUpper(backend.String())}
	}
	lib, err := compileModules(ctx, fsys, file, macros, opts)
	if err != nil || !slices.Contains(backends, Pipeline) || !hasCallbacks(lib.Modules()[0]) {
		return lib, err
	}

	clear(macros)
	for _, stage := range otherStages {
		macros[stageName(name, stage)] = []string{"VKRT_BACKEND_PIPELINE", "VKRT_STAGE_" + strings.ToUpper(stage)}
	}
	stages, err := compileModules(ctx, fsys, file, macros, opts)
	if err != nil {
		return nil, err
	}
	return shaders.NewLibrary(slices.Concat(lib.Modules(), stages.Modules())...)
}

// compileModules compiles a file once for each module that macros names, with that module's macros defined.
func compileModules(
	ctx context.Context, fsys fs.FS, file string, macros map[string][]string, opts shaders.CompileOptions,
) (*shaders.Library, error) {
	sources := map[string]string{}
	maps.Copy(sources, opts.Sources)
	for module, names := range macros {
		sources[module] = "#define " + strings.Join(names, "\n#define ") + "\n#include \"" + path.Base(file) + "\"\n"
	}
	opts.Sources, opts.Files = sources, slices.Sorted(maps.Keys(macros))
	return shaders.Compile(ctx, fsys, opts)
}

func kernelSource(fsys fs.FS, file string, sources map[string]string) (string, error) {
	if strings.ContainsFunc(file, func(r rune) bool { return r == '"' || r == '\\' || unicode.IsControl(r) }) {
		return "", fmt.Errorf("%w: kernel %q has a quote, a backslash or a control character in its path; rename it", vk.ErrInvalid, file)
	}
	if source, found := sources[file]; found {
		return source, nil
	}
	if fsys == nil {
		return "", fmt.Errorf("%w: kernel %q is not in CompileOptions.Sources, and the file system is nil", vk.ErrInvalid, file)
	}
	source, err := fs.ReadFile(fsys, file)
	if err != nil {
		return "", fmt.Errorf("compiling a kernel: %w", err)
	}
	return string(source), nil
}

var (
	comment = regexp.MustCompile(`(?s)/\*.*?\*/|//[^\n]*`)
	pragma  = regexp.MustCompile(`^[\s\x{feff}]*#\s*pragma\s+vkrt\b(.*)`)
)

// allowedBackends applies a kernel's pragmas.
func allowedBackends(file, source string) ([]Backend, error) {
	source = comment.ReplaceAllStringFunc(source, func(text string) string {
		return " " + strings.Repeat("\n", strings.Count(text, "\n"))
	})
	allowed := []Backend{Pipeline, Query, Compute}
	for i, line := range strings.Split(source, "\n") {
		match := pragma.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		only, named, err := parsePragma(match[1])
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, i+1, err)
		}
		allowed = slices.DeleteFunc(allowed, func(b Backend) bool { return slices.Contains(named, b) != only })
		if len(allowed) == 0 {
			return nil, fmt.Errorf("%s:%d: %w: the pragmas leave the kernel no back end", file, i+1, ErrBackend)
		}
	}
	return allowed, nil
}

func parsePragma(text string) (only bool, named []Backend, err error) {
	words := strings.Fields(strings.ReplaceAll(text, ",", " "))
	if len(words) < 2 || words[0] != "only_backends" && words[0] != "exclude_backends" {
		return false, nil, fmt.Errorf("%w: #pragma vkrt takes only_backends or exclude_backends, and then back ends", vk.ErrInvalid)
	}
	for _, word := range words[1:] {
		var backend Backend
		if backend.UnmarshalText([]byte(word)) != nil || backend == Auto {
			return false, nil, fmt.Errorf("%w: %q is not pipeline, query or compute", ErrBackend, word)
		}
		named = append(named, backend)
	}
	return words[0] == "only_backends", named, nil
}
