package pipeline

import "github.com/vkrt/vkrt/shaders"

// The names that a [Config] gives to what it leaves out.
const (
	defaultRayType  = "primary"
	defaultHitGroup = "hit"
)

// Config describes a ray tracing pipeline. A shader is named as [shaders.Library.Find] takes it, or by its key in
// Variants. A library with at most one shader of each stage needs no other field.
type Config struct {
	// Name appears in errors, validation messages and GPU debuggers.
	Name    string
	Shaders *shaders.Library
	// RayGen lists the shaders that a launch can start. The default is all that the library has.
	RayGen []string
	// RayTypes lists the kinds of ray. The one at index i has ray offset i and miss index i, and their number is
	// the ray stride; vkrt/raytypes.glsl gives shaders these by name. The default is one, "primary", with the
	// library's miss shader.
	RayTypes []RayType
	// HitGroups holds what a table's records can run, by name. If it is nil there is one, "hit", with the
	// library's closest-hit, any-hit and intersection shader.
	HitGroups map[string]HitGroup
	// Callables lists the callable shaders, in the order of their record indices.
	Callables []string
	// Constants holds specialization constants for all the shaders.
	Constants Constants
	// Variants gives names to shaders that have constants of their own, so that one source can be many materials.
	// The fields above take such a name wherever they take a shader's, and it hides a shader of the same name.
	Variants map[string]Variant
	// Extensible compiles the pipeline in parts, so that [Pipeline.Extend] need not compile them again. The driver
	// can then optimize less across shaders, so leave it off for a pipeline that never grows.
	Extensible bool

	// MaxRecursion is how deeply traces may nest: 1 if only raygen shaders trace, which every device allows.
	// At zero it is derived from the shaders, and New fails if the device allows less. Shaders that trace in a cycle
	// need it set, and must count their own depth to stop there.
	MaxRecursion int
	// MaxCallDepth is the same for callable shaders that call others. Devices have no limit on it.
	MaxCallDepth int
	// MaxArrayLen is how many elements a runtime-sized array of resources can be given.
	// The default is 1024, or what the device allows if that is fewer.
	MaxArrayLen int
	// CacheDir, if set, is a folder that keeps compiled pipelines between runs. A file there that is stale
	// or damaged is replaced, and a failure to write one is only logged.
	CacheDir string

	// SkipPayloadCheck allows payloads and callable data that differ between a call and a shader that it
	// seems to reach.
	SkipPayloadCheck bool
	// SkipRecursionCheck allows depths below what the shaders seem to need. A derived depth is then held to the
	// device's limit.
	SkipRecursionCheck bool
}

// RayType is a kind of ray, such as a primary or a shadow ray.
type RayType struct {
	Name string
	// Miss is the shader that runs when such a ray hits nothing. It may be empty.
	Miss string
}

// HitGroup is the shaders that run when a ray meets a geometry. Each may be empty. A group with an
// intersection shader is for boxes, and any other is for triangles.
type HitGroup struct {
	ClosestHit, AnyHit, Intersection string
}

// Variant is a shader with its own values of specialization constants.
type Variant struct {
	// Shader is the name of a shader in the library, of any stage.
	Shader string
	// Constants takes precedence over the pipeline's. The shader must declare each of them.
	Constants Constants
}
