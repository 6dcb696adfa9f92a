package pipeline

import (
	"cmp"
	"fmt"

	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

var stageKinds = map[shaders.Stage]struct {
	model spirv.Model
	flag  raw.ShaderStageFlags
}{
	shaders.RayGen:       {spirv.ModelRayGen, raw.ShaderStageRaygenBitKHR},
	shaders.Miss:         {spirv.ModelMiss, raw.ShaderStageMissBitKHR},
	shaders.ClosestHit:   {spirv.ModelClosestHit, raw.ShaderStageClosestHitBitKHR},
	shaders.AnyHit:       {spirv.ModelAnyHit, raw.ShaderStageAnyHitBitKHR},
	shaders.Intersection: {spirv.ModelIntersection, raw.ShaderStageIntersectionBitKHR},
	shaders.Callable:     {spirv.ModelCallable, raw.ShaderStageCallableBitKHR},
	shaders.Compute:      {spirv.ModelCompute, raw.ShaderStageComputeBit},
}

// module is SPIR-V with the values of its specialization constants.
type module struct {
	*spirv.Module
	name string
	spec spirv.Spec
}

// stage is an entry point, reflected under its module's constants.
type stage struct {
	*spirv.Interface
	shader shaders.Shader
	module *module
}

func (s *stage) String() string { return s.shader.Name }

func (s *stage) flag() raw.ShaderStageFlags { return stageKinds[s.shader.Stage].flag }

// loader finds and reflects the shaders of one pipeline, each once.
type loader struct {
	library *shaders.Library
	constants
	modules map[*shaders.Module]*module
	byName  map[string]*stage
	stages  []*stage
}

func newLoader(library *shaders.Library, values Constants) (*loader, error) {
	if len(library.Modules()) == 0 {
		return nil, fmt.Errorf("%w: Shaders is nil or empty; get a library from shaders.Load or shaders.Compile", vk.ErrInvalid)
	}
	return &loader{
		library: library, constants: constants{values: values, declared: map[string]bool{}},
		modules: map[*shaders.Module]*module{}, byName: map[string]*stage{},
	}, nil
}

func (l *loader) stage(name string, kind shaders.Stage) (*stage, error) {
	shader, err := l.library.Find(name)
	if err != nil {
		return nil, err
	}
	if shader.Stage != kind {
		return nil, fmt.Errorf("%w: %s is a %v shader, and is listed as a %v shader", ErrStage, shader.Name, shader.Stage, kind)
	}
	if s := l.byName[shader.Name]; s != nil {
		return s, nil
	}
	s := &stage{shader: shader}
	if s.module, err = l.module(shader.Module); err == nil {
		s.Interface, err = s.module.Reflect(shader.Entry, stageKinds[kind].model, s.module.spec)
	}
	if err != nil {
		return nil, fmt.Errorf("%v: %w", s, err)
	}
	l.byName[shader.Name], l.stages = s, append(l.stages, s)
	return s, nil
}

func (l *loader) module(source *shaders.Module) (*module, error) {
	if m := l.modules[source]; m != nil {
		return m, nil
	}
	parsed, err := spirv.Parse(source.Code())
	if err != nil {
		return nil, err
	}
	spec, err := l.specialize(parsed.Constants)
	if err != nil {
		return nil, err
	}
	l.modules[source] = &module{parsed, source.Name(), spec}
	return l.modules[source], nil
}

// optional is stage, with nil for an empty name.
func (l *loader) optional(name string, kind shaders.Stage) (*stage, error) {
	if name == "" {
		return nil, nil //nolint:nilnil // a record need not have a shader
	}
	return l.stage(name, kind)
}

func (l *loader) all(kind shaders.Stage) (names []string) {
	for _, shader := range l.library.Shaders() {
		if shader.Stage == kind {
			names = append(names, shader.Name)
		}
	}
	return names
}

// only returns the library's one shader of a stage, or "" if it has none. field is where to choose among several.
func (l *loader) only(kind shaders.Stage, field string) (string, error) {
	names := l.all(kind)
	if len(names) > 1 {
		return "", fmt.Errorf("%w: the library has the %v shaders %q; say which to use in %s", shaders.ErrAmbiguous, kind, names, field)
	}
	return cmp.Or(names...), nil
}

func (l *loader) generals(names []string, kind shaders.Stage) ([]general, error) {
	records := make([]general, len(names))
	for i, name := range names {
		s, err := l.stage(name, kind)
		if err != nil {
			return nil, err
		}
		records[i] = general{name, s}
	}
	return records, nil
}

func (l *loader) rayGen(names []string) ([]general, error) {
	if len(names) == 0 {
		names = l.all(shaders.RayGen)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%w: the library has no raygen shader", shaders.ErrNotFound)
	}
	return l.generals(names, shaders.RayGen)
}

func (l *loader) hitGroup(name string, group HitGroup) (*hitGroup, error) {
	closestHit, closestErr := l.optional(group.ClosestHit, shaders.ClosestHit)
	anyHit, anyErr := l.optional(group.AnyHit, shaders.AnyHit)
	intersection, intersectionErr := l.optional(group.Intersection, shaders.Intersection)
	return &hitGroup{name, closestHit, anyHit, intersection}, cmp.Or(closestErr, anyErr, intersectionErr)
}

func (l *loader) defaultGroups() (map[string]HitGroup, error) {
	closestHit, closestErr := l.only(shaders.ClosestHit, "HitGroups")
	anyHit, anyErr := l.only(shaders.AnyHit, "HitGroups")
	intersection, intersectionErr := l.only(shaders.Intersection, "HitGroups")
	groups := map[string]HitGroup{}
	if group := (HitGroup{closestHit, anyHit, intersection}); group != (HitGroup{}) {
		groups[defaultHitGroup] = group
	}
	return groups, cmp.Or(closestErr, anyErr, intersectionErr)
}
