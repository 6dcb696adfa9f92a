// Package shaders loads, reflects and compiles the shaders of a pipeline.
//
// [Load] reads SPIR-V that was compiled beforehand, by glslang, DXC, Slang or
// any other compiler, and needs no tools at run time. [Compile] compiles GLSL
// with glslangValidator or glslc. Both give a [Library], in which a pipeline
// finds shaders by name. Nothing here needs a device.
package shaders

import (
	"embed"
	"errors"
	"io/fs"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/shader/spirv"
)

var (
	// ErrMalformed reports bytes that are not a usable SPIR-V module.
	ErrMalformed = spirv.ErrMalformed
	// ErrNotFound reports a name that no shader has, or a folder with no shaders.
	ErrNotFound = errors.New("shader not found")
	// ErrAmbiguous reports a name that several shaders or modules have.
	ErrAmbiguous = errors.New("ambiguous shader name")
	// ErrNoCompiler reports that no GLSL compiler could be found or started.
	ErrNoCompiler = errors.New("no GLSL compiler")
	// ErrInvalid reports an argument that cannot be used, such as a define with a line break.
	// It also matches vk.ErrInvalid.
	ErrInvalid = errs.Subkind(errs.ErrInvalid, "invalid argument")
)

//go:embed include
var embedded embed.FS

// Includes returns the GLSL include library, with paths such as
// "vkrt/camera.glsl". [Compile] finds these files by itself. For a compiler of
// your own, write them out with [os.CopyFS] and pass the folder with -I.
func Includes() fs.FS {
	includes, _ := fs.Sub(embedded, "include") // fails only for an invalid path
	return includes
}
