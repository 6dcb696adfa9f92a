package render

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"
	"sync"

	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

var (
	//go:embed glsl/*.spv
	compiled embed.FS
	//go:embed glsl/*.glsl glsl/*.rgen glsl/*.rmiss glsl/*.rchit glsl/*.rahit glsl/*.rint glsl/*.comp
	sources embed.FS

	builtInLibraries sync.Map // by the prefix of their modules
)

// libraryFor returns custom, or if that is nil the built-in modules whose names start with prefix.
// Parsing all of them would double the time that a small render takes to start.
func libraryFor(custom *shaders.Library, prefix string) (*shaders.Library, error) {
	if custom != nil {
		return custom, nil
	}
	if library, ok := builtInLibraries.Load(prefix); ok {
		return library.(*shaders.Library), nil // The map holds nothing else.
	}
	files, err := fs.Glob(compiled, "glsl/"+prefix+"*.spv")
	if err != nil {
		return nil, err
	}
	modules := make([]*shaders.Module, len(files))
	for i, file := range files {
		code, err := compiled.ReadFile(file)
		if err == nil {
			modules[i], err = shaders.Parse(strings.TrimSuffix(file, ".spv"), code)
		}
		if err != nil {
			return nil, err
		}
	}
	library, err := shaders.NewLibrary(modules...)
	if err == nil {
		builtInLibraries.Store(prefix, library)
	}
	return library, err
}

// Sources returns the GLSL of the built-in shaders, as one flat folder. Copy it with [os.CopyFS], change
// it, compile it with [shaders.Compile], and pass the result to [Renderer.SetShaders]. The interface
// between these shaders and the package may change from one version to the next.
//
// The path tracer is path.glsl and the shadows mode is preview.glsl. Files such as path.query.comp only include
// one of them for a back end, and a library may leave out those of the modes and back ends that are not in use.
func Sources() fs.FS {
	folder, _ := fs.Sub(sources, "glsl") // fails only for a malformed name
	return folder
}

// Requirements returns what a device must be made with to render on a back end, for an application that makes its
// own and adopts it. The renderer needs nothing that the back end does not.
func Requirements(backend raycast.Backend) vk.Requirements { return raycast.Requirements(backend) }

// integrator is a mode's kernel, specialized to some features.
type integrator struct {
	*raycast.Kernel
	library  *shaders.Library // nil for the built-in shaders
	features features
}

// newIntegrator takes the mode, the cache and the back end, which is not Auto, from opts.
// A nil library is the built-in one.
func newIntegrator(dev *vk.Device, library *shaders.Library, f features, opts *Options) (*integrator, error) {
	name := "path"
	if opts.Mode == ModeShadows {
		name = "preview"
	}
	modules, err := libraryFor(library, name+"."+opts.Backend.String())
	if err != nil {
		return nil, err
	}
	kernel, err := raycast.NewKernel(dev, raycast.KernelConfig{
		Shaders: modules, Name: name, Backend: opts.Backend,
		Constants: pipeline.Constants{"features": uint32(f)}, CacheDir: opts.CacheDir,
		SkipAcceptHit: !f.any(hasAlpha | hasTwinFaces), SkipIntersectBox: !f.any(hasSpheres),
	})
	if err != nil {
		return nil, fmt.Errorf("make the pipeline of the %v mode: %w", opts.Mode, err)
	}
	return &integrator{kernel, library, f}, nil
}

func (i *integrator) close() {
	if i != nil {
		i.Close()
	}
}

// newCompute makes the pipeline of a plain compute shader. A nil library is the built-in one.
func newCompute(dev *vk.Device, library *shaders.Library, shader string, constants pipeline.Constants, opts *Options) (*pipeline.Compute, error) {
	library, err := libraryFor(library, shader)
	if err != nil {
		return nil, err
	}
	return pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library, Shader: shader, Constants: constants, CacheDir: opts.CacheDir})
}

func newTonemapper(dev *vk.Device, library *shaders.Library, opts *Options) (*pipeline.Compute, error) {
	return newCompute(dev, library, "display.comp", nil, opts)
}

// pixelGrid returns the groups that cover an image, for the shaders whose groups are 8 by 8 pixels.
func pixelGrid(width, height int) pipeline.Grid {
	return pipeline.Grid{X: divideUp(width, 8), Y: divideUp(height, 8)}
}

func divideUp(n, by int) int { return (n + by - 1) / by }
