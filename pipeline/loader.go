package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// loader finds and reflects the shaders of one pipeline, each once.
type loader struct {
	library *shaders.Library
	constants
	variants map[string]variant
	modules  map[*shaders.Module]*spirv.Module
	loaded   map[stageKey]*stage
	stages   []*stage
}

// variant is a [Variant] whose shader has been found. A plain shader is one with no name and no values.
type variant struct {
	name   string
	shader shaders.Shader
	values Constants
}

type stageKey struct {
	shader  shaders.Shader
	variant string
}

func newLoader(library *shaders.Library, values Constants) (*loader, error) {
	if len(library.Modules()) == 0 {
		return nil, fmt.Errorf("%w: Shaders is nil or empty; get a library from shaders.Load or shaders.Compile", vk.ErrInvalid)
	}
	return &loader{
		library: library, constants: constants{values: maps.Clone(values)},
		variants: map[string]variant{}, modules: map[*shaders.Module]*spirv.Module{}, loaded: map[stageKey]*stage{},
	}, nil
}

// clone returns a loader that knows all that l has loaded, and that can load more without changing l.
func (l *loader) clone() *loader {
	c := *l
	c.variants, c.modules, c.loaded, c.stages = maps.Clone(l.variants), maps.Clone(l.modules), maps.Clone(l.loaded), slices.Clone(l.stages)
	return &c
}

func (l *loader) addVariants(variants map[string]Variant) error {
	for _, name := range slices.Sorted(maps.Keys(variants)) {
		if err := l.addVariant(name, variants[name]); err != nil {
			return fmt.Errorf("variant %q: %w", name, err)
		}
	}
	return nil
}

func (l *loader) addVariant(name string, v Variant) error {
	if _, taken := l.variants[name]; taken || name == "" {
		return fmt.Errorf("%w: each variant needs a name of its own", vk.ErrInvalid)
	}
	shader, err := l.library.Find(v.Shader)
	if err != nil {
		return err
	}
	module, err := l.module(shader.Module)
	if err != nil {
		return err
	}
	if key, declared, found := findUndeclared(v.Constants, module); found {
		return fmt.Errorf("%w: %s has no constant %q; it has %q", ErrUnknownName, shader.Name, key, declared)
	}
	l.variants[name] = variant{name, shader, maps.Clone(v.Constants)}
	return nil
}

// checkAllConstantsUsed refuses a value in the pipeline's Constants that no shader declares.
func (l *loader) checkAllConstantsUsed() error {
	if key, declared, found := findUndeclared(l.values, slices.Collect(maps.Values(l.modules))...); found {
		return fmt.Errorf("%w: no shader has the constant %q; they have %q", ErrUnknownName, key, declared)
	}
	return nil
}

// find returns the variant of a name, or else the library's shader.
func (l *loader) find(name string) (variant, error) {
	if v, found := l.variants[name]; found {
		return v, nil
	}
	shader, err := l.library.Find(name)
	if err != nil && len(l.variants) > 0 {
		err = fmt.Errorf("%w; the variants are %q", err, slices.Sorted(maps.Keys(l.variants)))
	}
	return variant{shader: shader}, err
}

func (l *loader) stage(name string, kind shaders.Stage) (*stage, error) {
	v, err := l.find(name)
	if err != nil {
		return nil, err
	}
	s := &stage{stageKey: stageKey{v.shader, v.name}}
	if v.shader.Stage != kind {
		return nil, fmt.Errorf("%w: %v is a %v shader, and is listed as a %v shader", ErrStage, s, v.shader.Stage, kind)
	}
	if loaded := l.loaded[s.stageKey]; loaded != nil {
		return loaded, nil
	}
	if err := l.reflect(s, v.values); err != nil {
		return nil, fmt.Errorf("%v: %w", s, err)
	}
	l.loaded[s.stageKey], l.stages = s, append(l.stages, s)
	return s, nil
}

func (l *loader) reflect(s *stage, overrides Constants) (err error) {
	if s.module, err = l.module(s.shader.Module); err != nil {
		return err
	}
	if s.spec, err = l.specialize(s.module.Constants, overrides); err != nil {
		return err
	}
	s.Interface, err = s.module.Reflect(s.shader.Entry, stageKinds[s.shader.Stage].model, s.spec)
	return err
}

func (l *loader) module(source *shaders.Module) (*spirv.Module, error) {
	if m := l.modules[source]; m != nil {
		return m, nil
	}
	m, err := spirv.Parse(source.Code())
	if err == nil {
		l.modules[source] = m
	}
	return m, err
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

// only returns the library's one shader of a stage, or "" if it has none. If it has several, the error names the
// field of the config that chooses among them.
func (l *loader) only(kind shaders.Stage, field string) (string, error) {
	names := l.all(kind)
	if len(names) > 1 {
		return "", fmt.Errorf("%w: the library has the %v shaders %q; say which to use in %s", shaders.ErrAmbiguous, kind, names, field)
	}
	return cmp.Or(names...), nil
}

func (l *loader) generalGroups(names []string, kind shaders.Stage) ([]*group, error) {
	groups := make([]*group, len(names))
	for i, name := range names {
		s, err := l.stage(name, kind)
		if err != nil {
			return nil, err
		}
		groups[i] = &group{name: name, general: s}
	}
	return groups, nil
}

func (l *loader) rayGen(names []string) ([]*group, error) {
	if len(names) == 0 {
		names = l.all(shaders.RayGen)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%w: the library has no raygen shader", shaders.ErrNotFound)
	}
	return l.generalGroups(names, shaders.RayGen)
}

func (l *loader) missGroups(rayTypes []RayType) (groups []*group, err error) {
	for _, rayType := range rayTypes {
		miss, err := l.optional(rayType.Miss, shaders.Miss)
		if err != nil {
			return nil, fmt.Errorf("ray type %q: %w", rayType.Name, err)
		}
		groups = append(groups, &group{name: rayType.Name, general: miss})
	}
	return groups, nil
}

// hitGroups loads the groups in the order of their names.
func (l *loader) hitGroups(described map[string]HitGroup) (groups []*group, err error) {
	for _, name := range slices.Sorted(maps.Keys(described)) {
		closestHit, closestErr := l.optional(described[name].ClosestHit, shaders.ClosestHit)
		anyHit, anyErr := l.optional(described[name].AnyHit, shaders.AnyHit)
		intersection, intersectionErr := l.optional(described[name].Intersection, shaders.Intersection)
		if err := cmp.Or(closestErr, anyErr, intersectionErr); err != nil {
			return nil, fmt.Errorf("hit group %q: %w", name, err)
		}
		groups = append(groups, &group{name: name, closestHit: closestHit, anyHit: anyHit, intersection: intersection})
	}
	return groups, nil
}

func (l *loader) defaultHitGroups() (map[string]HitGroup, error) {
	closestHit, closestErr := l.only(shaders.ClosestHit, "HitGroups")
	anyHit, anyErr := l.only(shaders.AnyHit, "HitGroups")
	intersection, intersectionErr := l.only(shaders.Intersection, "HitGroups")
	groups := map[string]HitGroup{}
	if group := (HitGroup{closestHit, anyHit, intersection}); group != (HitGroup{}) {
		groups[defaultHitGroup] = group
	}
	return groups, cmp.Or(closestErr, anyErr, intersectionErr)
}
