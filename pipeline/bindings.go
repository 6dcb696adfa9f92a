package pipeline

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Bindings gives shaders their resources. A key is the name of a variable or of its block, in any of the
// pipeline's shaders, or comes from [At]. Every binding that the shaders use must be given a resource. One that
// they declare but never use may be left out. A nil TLAS is missed by every ray.
//
// An array in a shader takes a [vk.Array] of at most its length. The elements that are left over repeat the first.
type Bindings map[string]vk.Resource

// At returns the key in [Bindings] for a set and binding, which suits SPIR-V whose names were stripped.
func At(set, binding int) string { return "@" + strconv.Itoa(set) + "." + strconv.Itoa(binding) }

// descriptor is what one element of a binding refers to. object and samplerObject are serial numbers, which tell
// objects apart even if a handle is reused.
type descriptor struct {
	object, samplerObject uint64
	handle                uint64
	offset, size          uint64
	sampler               raw.Sampler
	layout                raw.ImageLayout
}

// resolve checks the bindings, and fills p.resolved and p.scenes from them, all but the camera. It records nothing.
func (p *program) resolve(r *gpu.Recording, given Bindings) error {
	for key := range given {
		if !p.keys[key] {
			return p.unknownKey(key)
		}
	}
	for i, b := range p.bindings {
		if b.isCamera {
			continue
		}
		into := p.resolved[b.first:][:b.count]
		resource, err := b.find(given)
		if err != nil {
			return err
		}
		if err := p.resolveBinding(r, b, gpu.BindingOf(resource), into, &p.scenes[i]); err != nil {
			return fmt.Errorf("%v: %w", b, err)
		}
	}
	return nil
}

func (p *program) unknownKey(key string) error {
	var used []string
	for _, b := range p.bindings {
		if !b.isCamera {
			used = append(used, b.keys[0])
		} else if slices.Contains(b.keys, key) {
			return fmt.Errorf("%w: %q is filled from the launch's Camera; leave it out of Bind", ErrBinding, key)
		}
	}
	return fmt.Errorf("%w: no shader of %v has the binding %q; they use %q", ErrUnknownName, p.object, key, used)
}

func (p *program) resolveBinding(r *gpu.Recording, b *layoutBinding, given *gpu.Binding, into []descriptor, scene *gpu.SceneView) (err error) {
	switch {
	case !b.isArray:
		into[0], err = p.describe(r, b, given, scene)
		return err
	case given.Array == nil:
		return fmt.Errorf("%w: it is an array, and was given %s; wrap that in vk.Array", ErrBinding, nounOf(given))
	case len(given.Array) > b.count && b.unsized:
		return fmt.Errorf("%w: it was given %d elements, and has room for %d; raise MaxArrayLen", ErrBinding, len(given.Array), b.count)
	case len(given.Array) > b.count:
		return fmt.Errorf("%w: it was given %d elements, and has %d", ErrBinding, len(given.Array), b.count)
	case len(given.Array) == 0:
		clear(into)
		return p.dev.Require(gpu.FeaturePartiallyBound)
	}
	for i, element := range given.Array {
		if into[i], err = p.describe(r, b, gpu.BindingOf(element), scene); err != nil {
			return fmt.Errorf("element %d: %w", i, err)
		}
	}
	// An index past the end then reads a valid descriptor.
	for i := len(given.Array); i < len(into); i++ {
		into[i] = into[0]
	}
	return nil
}

func (p *program) describe(r *gpu.Recording, b *layoutBinding, given *gpu.Binding, scene *gpu.SceneView) (descriptor, error) {
	switch {
	case b.kind == spirv.KindAccelerationStructure && (given.Scene != nil || isNothing(given)):
		return p.describeScene(r, given.Scene, scene)
	case given.Buffer != nil && (b.kind == spirv.KindUniformBuffer || b.kind == spirv.KindStorageBuffer):
		return p.describeBuffer(b, given)
	case given.Image != nil && b.kind == spirv.KindCombinedImageSampler:
		return p.describeTexture(r, b, given.Image, given.Sampler)
	case given.Image != nil && (b.kind == spirv.KindStorageImage || b.kind == spirv.KindSampledImage):
		return describeImage(r, b, given.Image)
	case given.Texels != nil && b.isTexelBuffer():
		return describeTexelBuffer(p.dev, b, given.Texels)
	case given.Buffer != nil && b.isTexelBuffer():
		return descriptor{}, fmt.Errorf("%w: it was given %v; view that through vk.NewTexelBuffer", ErrBinding, given.Buffer)
	case given.Sampler != nil && b.kind == spirv.KindSampler:
		return descriptor{object: given.Sampler.Serial(), sampler: given.Sampler.Handle}, given.Sampler.UsableOn(p.dev)
	}
	return descriptor{}, fmt.Errorf("%w: it was given %s", ErrBinding, nounOf(given))
}

func (p *program) describeScene(r *gpu.Recording, scene gpu.Scene, view *gpu.SceneView) (_ descriptor, err error) {
	if scene == nil {
		if scene, err = p.defaults.emptyScene(p.dev); err != nil {
			return descriptor{}, err
		}
	}
	*view, err = scene.Use(r)
	return descriptor{object: view.Storage, handle: uint64(view.Handle)}, err
}

func isNothing(b *gpu.Binding) bool {
	return b.Buffer == nil && b.Image == nil && b.Sampler == nil && b.Texels == nil && b.Scene == nil && b.Array == nil
}

func nounOf(b *gpu.Binding) string {
	switch {
	case b.Buffer != nil:
		return b.Buffer.String()
	case b.Image != nil:
		return b.Image.String()
	case b.Texels != nil:
		return b.Texels.String()
	case b.Sampler != nil:
		return "a sampler with no image"
	case b.Scene != nil:
		return "a TLAS"
	case b.Array != nil:
		return "an array"
	}
	return "nil"
}
