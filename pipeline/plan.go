package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// group is a shader group, which is what a record of a table runs. A raygen, miss or callable group has a general
// shader, and a hit group has the other three. Each may be nil.
type group struct {
	name                             string
	general                          *stage
	closestHit, anyHit, intersection *stage
}

// roles returns the group's shaders in the order of VkShaderGroupShaderKHR.
func (g *group) roles() [4]*stage {
	return [...]*stage{g.general, g.closestHit, g.anyHit, g.intersection}
}

// stages returns the shaders that the group has.
func (g *group) stages() []*stage {
	roles := g.roles()
	return slices.DeleteFunc(roles[:], func(s *stage) bool { return s == nil })
}

// plan is a [Config] with its defaults filled in and its shaders reflected. It never changes once it is made.
type plan struct {
	// miss has a group for each ray type, under the ray type's name.
	rayGen, miss, callables []*group
	hitGroups               []*group // sorted by name
	stages                  []*stage
	checkPayloads           bool
	// loader is kept so that an extension need not reflect these shaders again.
	loader *loader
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
	if err := loader.addVariants(config.Variants); err != nil {
		return nil, err
	}
	if err := loader.defineIndices(rayTypes, config.Callables); err != nil {
		return nil, err
	}

	p := &plan{checkPayloads: !config.SkipPayloadCheck, loader: loader}
	if p.rayGen, err = loader.rayGen(config.RayGen); err != nil {
		return nil, err
	}
	// The default miss shader and hit group are left out of a pipeline that traces nothing.
	hitGroups := config.HitGroups
	if slices.ContainsFunc(p.rayGen, func(g *group) bool { return len(g.general.Traces) > 0 }) {
		if len(config.RayTypes) == 0 {
			rayTypes[0].Miss, err = loader.only(shaders.Miss, "RayTypes")
		}
		if hitGroups == nil && err == nil {
			hitGroups, err = loader.defaultHitGroups()
		}
		if err != nil {
			return nil, err
		}
	}
	if p.miss, err = loader.missGroups(rayTypes); err != nil {
		return nil, err
	}
	if p.hitGroups, err = loader.hitGroups(hitGroups); err != nil {
		return nil, err
	}
	if p.callables, err = loader.generalGroups(config.Callables, shaders.Callable); err != nil {
		return nil, err
	}
	p.stages = loader.stages
	return p, loader.checkAllConstantsUsed()
}

// extend returns a plan that also has an extension's hit groups, and those groups.
func (p *plan) extend(extension *Extension) (extended *plan, added []*group, err error) {
	if len(extension.HitGroups) == 0 {
		return nil, nil, fmt.Errorf("%w: the Extension has no HitGroups", vk.ErrInvalid)
	}
	for _, name := range slices.Sorted(maps.Keys(extension.HitGroups)) {
		if p.hitGroup(name) != nil {
			return nil, nil, fmt.Errorf("%w: the pipeline already has a hit group %q; give the new one another name", vk.ErrInvalid, name)
		}
	}
	loader := p.loader.clone()
	loader.library = cmp.Or(extension.Shaders, p.loader.library)
	if err := loader.addVariants(extension.Variants); err != nil {
		return nil, nil, err
	}
	if added, err = loader.hitGroups(extension.HitGroups); err != nil {
		return nil, nil, err
	}
	loader.library = p.loader.library

	extended = new(*p)
	extended.loader, extended.stages, extended.hitGroups = loader, loader.stages, slices.Concat(p.hitGroups, added)
	slices.SortFunc(extended.hitGroups, func(a, b *group) int { return cmp.Compare(a.name, b.name) })
	return extended, added, nil
}

func (p *plan) allGroups() []*group { return slices.Concat(p.rayGen, p.miss, p.callables, p.hitGroups) }

// hitGroup returns the hit group of a name, or nil.
func (p *plan) hitGroup(name string) *group {
	if i, found := slices.BinarySearchFunc(p.hitGroups, name, func(g *group, name string) int { return cmp.Compare(g.name, name) }); found {
		return p.hitGroups[i]
	}
	return nil
}

func namesOf(groups []*group) []string {
	names := make([]string, len(groups))
	for i, g := range groups {
		names[i] = g.name
	}
	return names
}

// stagesOf returns the shaders of some groups, each once.
func stagesOf(groups []*group) (stages []*stage) {
	for _, g := range groups {
		for _, s := range g.stages() {
			if !slices.Contains(stages, s) {
				stages = append(stages, s)
			}
		}
	}
	return stages
}
