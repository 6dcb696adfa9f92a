package raycast

import (
	"embed"
	"slices"
	"sync"

	"github.com/vkrt/vkrt/shaders"
)

//go:embed glsl/*.spv
var compiled embed.FS

var ownShaders = sync.OnceValues(func() (*shaders.Library, error) { return shaders.Load(compiled) })

// The specialization constants of vkrt/raycast.glsl. Which of them a module has says how it was compiled.
const (
	// onLavapipeConstant is in every kernel.
	onLavapipeConstant     = "vkrtOnLavapipe"
	boxedTrianglesConstant = "vkrtBoxedTriangles"
	// hasSpheresConstant and hasCutoutsConstant are missing from the kernels of the first release, which also ignore
	// the flags of instances.
	hasSpheresConstant = "vkrtHasSpheres"
	hasCutoutsConstant = "vkrtHasCutouts"
	// acceptHitConstant and intersectBoxConstant are in the kernels that have those callbacks.
	acceptHitConstant    = "vkrtCallsAcceptHit"
	intersectBoxConstant = "vkrtCallsIntersectBox"
)

func hasConstant(m *shaders.Module, name string) bool {
	return slices.ContainsFunc(m.Constants(), func(c shaders.Constant) bool { return c.Name == name })
}

func hasCallbacks(m *shaders.Module) bool {
	return hasConstant(m, acceptHitConstant) || hasConstant(m, intersectBoxConstant)
}

// usesBinding reports whether a module's code reads a binding of our descriptor set.
func usesBinding(m *shaders.Module, binding int) bool {
	return slices.ContainsFunc(m.EntryPoints()[0].Bindings, func(b shaders.Binding) bool {
		return b.Used && b.Set == ownSet && int(b.Binding) == binding
	})
}

// moduleName returns the name of a kernel's main module for the back end.
func (b Backend) moduleName(kernel string) string {
	if b == Pipeline {
		return stageName(kernel, "rgen")
	}
	return kernel + "." + b.String() + ".comp"
}

// otherStages are the extensions of the modules that join a kernel on the pipeline back end.
var otherStages = []string{"rmiss", "rchit", "rahit", "rint"}

func stageName(kernel, stage string) string { return kernel + ".pipeline." + stage }
