package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// The names that a [Config] gives to what it leaves out.
const (
	defaultRayType  = "primary"
	defaultHitGroup = "hit"
)

// Config describes a ray tracing pipeline. Shaders are named as [shaders.Library.Find] takes them.
// A library with at most one shader of each stage needs no other field.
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
	Constants Constants

	// MaxRecursion is how deeply traces may nest: 1 if only raygen shaders trace, which every device allows.
	// At zero it is derived from the shaders, unless they trace in a cycle. Those must count their own depth.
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
	// SkipRecursionCheck allows depths below what the shaders seem to need.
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

// general is a raygen, miss or callable record. A miss record may have no stage.
type general struct {
	name  string
	stage *stage
}

type hitGroup struct {
	name                             string
	closestHit, anyHit, intersection *stage
}

// stages returns those that the group has.
func (g *hitGroup) stages() []*stage {
	return slices.DeleteFunc([]*stage{g.closestHit, g.anyHit, g.intersection}, func(s *stage) bool { return s == nil })
}

// plan is a [Config] with its defaults filled in and its shaders reflected.
type plan struct {
	rayGen, miss, callables []general
	groups                  []*hitGroup // by name
	stages                  []*stage
	checkPayloads           bool
}

func newPlan(config *Config) (*plan, error) {
	if config.MaxRecursion < 0 || config.MaxCallDepth < 0 {
		return nil, fmt.Errorf("%w: MaxRecursion is %d and MaxCallDepth %d; neither may be negative",
			vk.ErrInvalid, config.MaxRecursion, config.MaxCallDepth)
	}
	rayTypes := config.RayTypes
	if len(rayTypes) == 0 {
		rayTypes = []RayType{{Name: defaultRayType}}
	}
	loader, err := newLoader(config.Shaders, config.Constants)
	if err != nil {
		return nil, err
	}
	if err := loader.defineIndices(rayTypes, config.Callables); err != nil {
		return nil, err
	}

	p := &plan{checkPayloads: !config.SkipPayloadCheck}
	if p.rayGen, err = loader.rayGen(config.RayGen); err != nil {
		return nil, err
	}
	groups := config.HitGroups
	if slices.ContainsFunc(p.rayGen, func(g general) bool { return len(g.stage.Traces) > 0 }) {
		if len(config.RayTypes) == 0 {
			rayTypes[0].Miss, err = loader.only(shaders.Miss, "RayTypes")
		}
		if groups == nil && err == nil {
			groups, err = loader.defaultGroups()
		}
		if err != nil {
			return nil, err
		}
	}
	if err := p.load(loader, rayTypes, groups, config.Callables); err != nil {
		return nil, err
	}
	p.stages = loader.stages
	return p, loader.checkAllConstantsUsed()
}

func (p *plan) load(loader *loader, rayTypes []RayType, groups map[string]HitGroup, callables []string) (err error) {
	for _, rayType := range rayTypes {
		miss, err := loader.optional(rayType.Miss, shaders.Miss)
		if err != nil {
			return fmt.Errorf("ray type %q: %w", rayType.Name, err)
		}
		p.miss = append(p.miss, general{rayType.Name, miss})
	}
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		group, err := loader.hitGroup(name, groups[name])
		if err != nil {
			return fmt.Errorf("hit group %q: %w", name, err)
		}
		p.groups = append(p.groups, group)
	}
	p.callables, err = loader.generals(callables, shaders.Callable)
	return err
}

func (p *plan) group(name string) *hitGroup {
	if i, found := slices.BinarySearchFunc(p.groups, name, func(g *hitGroup, name string) int { return cmp.Compare(g.name, name) }); found {
		return p.groups[i]
	}
	return nil
}

func namesOf(records []general) []string {
	names := make([]string, len(records))
	for i, record := range records {
		names[i] = record.name
	}
	return names
}
