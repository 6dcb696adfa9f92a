package pipeline

import (
	"slices"

	"github.com/vkrt/vkrt/shaders"
)

// Extension is what [Pipeline.Extend] adds to a pipeline.
type Extension struct {
	// Shaders is the library in which the names below are found. The default is the one in the pipeline's [Config].
	Shaders *shaders.Library
	// HitGroups holds at least one group, under a name that the pipeline does not have yet. A group may also use
	// the pipeline's variants. The pipeline's Constants and ray types apply to the new shaders too.
	HitGroups map[string]HitGroup
	// Variants adds to the pipeline's variants, under new names.
	Variants map[string]Variant
}

// Extend returns a new pipeline that has all that p has, and more hit groups. It leaves p as it is, so frames may go
// on while it compiles. Carry tables over with [Pipeline.CopyTable], and close each pipeline when it is no longer needed.
//
// If p is [Config.Extensible], only the new shaders are compiled. All are compiled again, and the reason is logged,
// if it is not, if the device lacks VK_KHR_pipeline_library, if callable shaders nest more than two deep, or if the
// new shaders need more than the old ones: another binding, or more push constants, payload or recursion.
func (p *Pipeline) Extend(extension Extension) (*Pipeline, error) {
	if err := p.core().lifetime().Enter(); err != nil {
		return nil, err
	}
	dev := p.program.dev
	defer dev.Leave()
	plan, added, err := p.plan.extend(&extension)
	if err != nil {
		return nil, err
	}
	if err := plan.check(dev, plan.stages[len(p.plan.stages):], added); err != nil {
		return nil, err
	}
	extended, err := prepare(dev, plan, p.config)
	if err != nil {
		return nil, err
	}
	if reason := p.whyNotLinkable(extended); reason != "" {
		dev.Log().Info("extending the pipeline compiles all its shaders again", "pipeline", p.config.Name, "reason", reason)
	} else {
		extended.libraries = p.retainLibraries()
	}
	if len(extended.libraries) == 0 {
		added = plan.allGroups()
	}
	return extended.finish(added)
}

// whyNotLinkable says why extended cannot link p's libraries, or returns "" if it can.
func (p *Pipeline) whyNotLinkable(extended *Pipeline) string {
	have, need := p.libraryInterface(), extended.libraryInterface()
	switch {
	case !p.usesLibraries():
		return p.whyNoLibraries()
	case !p.program.sameLayout(extended.program):
		return "the new shaders use another binding, or more push constants"
	case need.recursion != have.recursion:
		return "the new shaders change the recursion depth; set Config.MaxRecursion to fix it beforehand"
	case need != have:
		return "the new shaders have a larger payload, callable data or hit attributes"
	}
	return extended.whyNoLibraries()
}

// retainLibraries returns the libraries with a reference to each. There are none if p has just been closed.
func (p *Pipeline) retainLibraries() []pipelineLibrary {
	p.program.mu.Lock()
	defer p.program.mu.Unlock()
	for _, library := range p.libraries {
		library.object.Retain()
	}
	return slices.Clone(p.libraries)
}
