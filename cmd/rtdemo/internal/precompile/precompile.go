// Package precompile compiles a folder of GLSL, and compares the result with the SPIR-V files beside the sources.
package precompile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/shaders"
)

// Output is a .spv file that differs from what its source compiles to.
type Output struct {
	Path string
	Code []byte
	// Exists is true for a stale file, and false for a missing one.
	Exists bool
}

// Plan is what it takes to bring a folder up to date.
type Plan struct {
	Outdated []Output
	// Orphans are the paths of the files that are named as outputs are, but that no source compiles to.
	Orphans []string
}

// Compile compiles the shaders and kernels in a folder and below it. It writes nothing there.
func Compile(ctx context.Context, dir string, opts shaders.CompileOptions) (Plan, error) {
	f, err := openFolder(dir)
	if err != nil {
		return Plan{}, err
	}
	modules, err := f.compile(ctx, opts)
	if err != nil {
		f.renameFilesIn(err)
		return Plan{}, err
	}
	var plan Plan
	orphans := f.outputs
	for _, module := range modules {
		output := module.Name() + ".spv"
		orphans = slices.DeleteFunc(orphans, func(file string) bool { return file == output })
		old, err := fs.ReadFile(f.root, output)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return Plan{}, err
		}
		if !bytes.Equal(old, module.Code()) {
			plan.Outdated = append(plan.Outdated, Output{f.userPath(output), module.Code(), err == nil})
		}
	}
	for _, orphan := range orphans {
		plan.Orphans = append(plan.Orphans, f.userPath(orphan))
	}
	return plan, nil
}

func (f *folder) compile(ctx context.Context, opts shaders.CompileOptions) (modules []*shaders.Module, err error) {
	kernels, err := f.kernels()
	if err != nil {
		return nil, err
	}
	if len(f.shaders)+len(kernels) == 0 {
		return nil, fmt.Errorf("%q has no shader, such as a .rgen or .comp file, and no .glsl kernel that defines RayGenExecute", f.dir)
	}
	// As in shaders.Compile, an #include may name a file from the top of the folder.
	opts.Includes = append([]fs.FS{os.DirFS(f.dir)}, opts.Includes...)
	for _, kernel := range kernels {
		library, err := raycast.CompileKernel(ctx, f.root, kernel, opts)
		if err != nil {
			return nil, err
		}
		modules = append(modules, library.Modules()...)
	}
	if len(f.shaders) > 0 {
		opts.Files = f.shaders
		library, err := shaders.Compile(ctx, f.root, opts)
		if err != nil {
			return nil, err
		}
		modules = append(modules, library.Modules()...)
	}
	// A library refuses two modules of one name, as from a kernel and a shader that is named like its output.
	_, err = shaders.NewLibrary(modules...)
	return modules, err
}

// renameFilesIn makes each compile error in err name its file as the user would, so that an editor can open it.
func (f *folder) renameFilesIn(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, each := range joined.Unwrap() {
			f.renameFilesIn(each)
		}
	} else if mistake, ok := errors.AsType[*shaders.CompileError](err); ok {
		if _, err := fs.Stat(f.root, mistake.File); err == nil {
			mistake.File = f.userPath(mistake.File)
		}
	}
}

// userPath turns a path within the root into one that starts as the user's path of the folder does.
func (f *folder) userPath(file string) string {
	relative, _ := filepath.Rel(filepath.FromSlash(f.prefix), filepath.FromSlash(file)) // both are within the root
	return filepath.Join(f.dir, relative)
}
