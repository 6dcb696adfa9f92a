package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Bindings gives shaders their resources. A key is the name of a variable or of its block, in any of the
// pipeline's shaders, or comes from [At]. Every binding that they use must have one, and a binding that they
// declare but never use may. A nil TLAS is missed by every ray.
//
// An array takes a [vk.Array] that is no longer than it. Elements past the end repeat the first.
type Bindings map[string]vk.Resource

// At returns the key in [Bindings] for a set and binding, which suits SPIR-V whose names were stripped.
func At(set, binding int) string { return "@" + strconv.Itoa(set) + "." + strconv.Itoa(binding) }

// descriptor is what one element of a slot refers to. Serial numbers tell objects apart, as handles are reused.
type descriptor struct {
	object, samplerObject uint64
	handle                uint64
	offset, size          uint64
	sampler               raw.Sampler
}

// resolve checks the bindings, and fills p.resolved and p.scenes from them. It records nothing.
func (p *program) resolve(r *gpu.Recording, bindings Bindings) error {
	for key := range bindings {
		if !p.keys[key] {
			return p.unknownKey(key)
		}
	}
	for i, s := range p.slots {
		into := p.resolved[s.first:][:s.count]
		if s.isCamera {
			into[0] = descriptor{object: p.camera.Serial(), handle: uint64(p.camera.Handle), size: p.camera.Size}
			continue
		}
		resource, err := s.find(bindings)
		if err != nil {
			return err
		}
		if err := p.resolveSlot(r, s, gpu.BindingOf(resource), into, &p.scenes[i]); err != nil {
			return fmt.Errorf("%v: %w", s, err)
		}
	}
	return nil
}

func (p *program) unknownKey(key string) error {
	var used []string
	for _, s := range p.slots {
		if s.isCamera && slices.Contains(s.keys, key) {
			return fmt.Errorf("%w: %q is filled from the launch's Camera; leave it out of Bind", ErrBinding, key)
		} else if !s.isCamera {
			used = append(used, s.keys[0])
		}
	}
	return fmt.Errorf("%w: no shader of %v has the binding %q; they use %q", ErrUnknownName, p.object, key, used)
}

func (p *program) resolveSlot(r *gpu.Recording, s *slot, given *gpu.Binding, into []descriptor, scene *gpu.SceneView) (err error) {
	switch {
	case !s.isArray:
		into[0], err = p.describe(r, s, given, scene)
		return err
	case given.Array == nil:
		return fmt.Errorf("%w: it is an array, and was given %s; wrap that in vk.Array", ErrBinding, nounOf(given))
	case len(given.Array) > s.count && s.unsized:
		return fmt.Errorf("%w: it was given %d elements, and has room for %d; raise MaxArrayLen", ErrBinding, len(given.Array), s.count)
	case len(given.Array) > s.count:
		return fmt.Errorf("%w: it was given %d elements, and has %d", ErrBinding, len(given.Array), s.count)
	case len(given.Array) == 0:
		clear(into)
		return p.dev.Require(gpu.FeaturePartiallyBound)
	}
	for i, element := range given.Array {
		if into[i], err = p.describe(r, s, gpu.BindingOf(element), scene); err != nil {
			return fmt.Errorf("element %d: %w", i, err)
		}
	}
	// An index past the end then reads a valid descriptor.
	for i := len(given.Array); i < len(into); i++ {
		into[i] = into[0]
	}
	return nil
}

func (p *program) describe(r *gpu.Recording, s *slot, given *gpu.Binding, scene *gpu.SceneView) (descriptor, error) {
	switch {
	case s.kind == spirv.KindAccelerationStructure && (given.Scene != nil || isNothing(given)):
		return p.describeScene(r, given.Scene, scene)
	case given.Buffer != nil && (s.kind == spirv.KindUniformBuffer || s.kind == spirv.KindStorageBuffer):
		return describeBuffer(p.dev, s, given)
	case given.Image != nil && s.kind == spirv.KindCombinedImageSampler:
		return p.describeTexture(s, given.Image, given.Sampler)
	case given.Image != nil && (s.kind == spirv.KindStorageImage || s.kind == spirv.KindSampledImage):
		return describeImage(p.dev, s, given.Image)
	case given.Sampler != nil && s.kind == spirv.KindSampler:
		return descriptor{object: given.Sampler.Serial(), sampler: given.Sampler.Handle}, given.Sampler.UsableOn(p.dev)
	}
	return descriptor{}, fmt.Errorf("%w: it was given %s", ErrBinding, nounOf(given))
}

func (p *program) describeScene(r *gpu.Recording, scene gpu.Scene, view *gpu.SceneView) (_ descriptor, err error) {
	if scene == nil {
		if scene, err = p.standIns.emptyScene(p.dev); err != nil {
			return descriptor{}, err
		}
	}
	*view, err = scene.Use(r)
	return descriptor{object: view.Storage, handle: uint64(view.Handle)}, err
}

func (p *program) describeTexture(s *slot, image *gpu.Image, sampler *gpu.Sampler) (descriptor, error) {
	d, err := describeImage(p.dev, s, image)
	filters := image.Features&raw.FormatFeatureSampledImageFilterLinearBit != 0
	if err == nil && sampler == nil {
		sampler, err = p.standIns.sampler(p.dev, filters)
	}
	if err != nil {
		return d, err
	}
	if sampler.Linear && !filters {
		err = fmt.Errorf("%w: %s cannot interpolate %s; use a sampler with Nearest", ErrFormat, p.dev.Adapter().Name, image.Format.Name)
	}
	d.samplerObject, d.sampler = sampler.Serial(), sampler.Handle
	return d, cmp.Or(sampler.UsableOn(p.dev), err)
}

func isNothing(b *gpu.Binding) bool {
	return b.Buffer == nil && b.Image == nil && b.Sampler == nil && b.Scene == nil && b.Array == nil
}

func nounOf(b *gpu.Binding) string {
	switch {
	case b.Buffer != nil:
		return b.Buffer.String()
	case b.Image != nil:
		return b.Image.String()
	case b.Sampler != nil:
		return "a sampler with no image"
	case b.Scene != nil:
		return "a TLAS"
	case b.Array != nil:
		return "an array"
	}
	return "nil"
}
