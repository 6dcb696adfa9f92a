package pipeline

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// cameraBlock is the block that vkrt/camera.glsl declares.
const cameraBlock = "VkrtCamera"

// layoutBinding is one binding of the pipeline's layout, merged from all the shaders that use it.
type layoutBinding struct {
	set, binding uint32
	kind         spirv.DescriptorKind
	// count is the number of descriptors. For a runtime-sized array it is set once the limits are known.
	count                      int
	isArray, unsized, isCamera bool
	// keys are the names that a launch can bind it by, the clearest first.
	keys []string
	uses []declaration
	// first is the index of its first descriptor among all of the pipeline's.
	first int
	// accepted holds the buffers whose layout has been checked.
	accepted map[bufferShape]bool
	// positions describes the TLAS that was bound last, if a ray query fetches positions.
	positions positionSummary
}

// bufferShape is what the check of a layout depends on. length counts the elements that cover a uniform block.
type bufferShape struct {
	element reflect.Type
	length  int
}

// declaration is a binding as one shader sees it.
type declaration struct {
	*spirv.Binding
	stage *stage
}

func (b *layoutBinding) String() string {
	if len(b.keys) == 1 {
		return fmt.Sprintf("the %v at set %d, binding %d, of %v", b.kind, b.set, b.binding, b.uses[0].stage)
	}
	return fmt.Sprintf("the %v %q of %v", b.kind, b.keys[0], b.uses[0].stage)
}

// mergeBindings returns the bindings that the stages use, by set and binding, and every key that they declare.
func mergeBindings(stages []*stage) ([]*layoutBinding, map[string]bool, error) {
	var bindings []*layoutBinding
	var all []declaration
	for _, s := range stages {
		for i := range s.Bindings {
			all = append(all, declaration{&s.Bindings[i], s})
		}
	}
	slices.SortStableFunc(all, func(a, b declaration) int {
		return cmp.Or(cmp.Compare(a.Set, b.Set), cmp.Compare(a.Binding.Binding, b.Binding.Binding))
	})
	for _, d := range all {
		if !d.Used {
			continue
		}
		if last := len(bindings) - 1; last < 0 || !bindings[last].holds(d.Binding) {
			bindings = append(bindings, &layoutBinding{set: d.Set, binding: d.Binding.Binding, kind: d.Kind, accepted: map[bufferShape]bool{}})
		}
		if err := bindings[len(bindings)-1].add(d); err != nil {
			return nil, nil, err
		}
	}
	return bindings, nameBindings(bindings, all), nil
}

func (b *layoutBinding) holds(declared *spirv.Binding) bool {
	return b.set == declared.Set && b.binding == declared.Binding
}

func (b *layoutBinding) isTexelBuffer() bool {
	return b.kind == spirv.KindUniformTexelBuffer || b.kind == spirv.KindStorageTexelBuffer
}

// descriptorType makes the camera a dynamic uniform buffer; see cameraRing.
func (b *layoutBinding) descriptorType() raw.DescriptorType {
	if b.isCamera {
		return raw.DescriptorTypeUniformBufferDynamic
	}
	return raw.DescriptorType(b.kind)
}

func (b *layoutBinding) add(d declaration) error {
	if err := checkBindable(d); err != nil {
		return err
	}
	isCamera := d.BlockName == cameraBlock
	if len(b.uses) > 0 && (b.kind != d.Kind || b.isCamera != isCamera) {
		// An image and a sampler may share a binding, as two views of one combined descriptor. Those three kinds
		// have the lowest values.
		if other := b.uses[0]; max(b.kind, d.Kind) > spirv.KindSampledImage {
			return fmt.Errorf("%w: set %d, binding %d is the %v %q in %v, and the %v %q in %v; give each its own",
				ErrBinding, b.set, b.binding, other.Kind, other.Name, other.stage, d.Kind, d.Name, d.stage)
		}
		b.kind = spirv.KindCombinedImageSampler
	}
	b.uses, b.isCamera = append(b.uses, d), isCamera
	b.count, b.isArray, b.unsized = max(b.count, int(d.Count)), b.isArray || d.IsArray, b.unsized || d.Count == 0
	return nil
}

func checkBindable(d declaration) error {
	switch {
	case d.Kind == spirv.KindInputAttachment:
		return fmt.Errorf("%w: %q in %v is an input attachment, which only a render pass can bind; declare it as a texture", ErrBinding, d.Name, d.stage)
	case d.Image.Multisampled:
		return fmt.Errorf("%w: %q in %v is a multisampled image, which cannot be bound; resolve it into an image with one sample",
			ErrBinding, d.Name, d.stage)
	case d.Image.Shadow && d.Kind == spirv.KindCombinedImageSampler:
		return fmt.Errorf("%w: %q in %v is a shadow sampler, and a vk.Sampler cannot compare; declare a plain sampler, and compare the depth in the shader",
			ErrBinding, d.Name, d.stage)
	}
	return nil
}

// nameBindings gives each binding its keys, and returns those of all declarations, used or not.
func nameBindings(bindings []*layoutBinding, all []declaration) map[string]bool {
	// The name of a block's type is a key only if it is unambiguous: no other variable has that name or that type.
	owners := map[string]string{}
	shared := map[string]bool{}
	for _, d := range all {
		for _, name := range []string{d.Name, d.BlockName} {
			if owner, taken := owners[name]; taken && owner != d.Name {
				shared[name] = true
			}
			owners[name] = d.Name
		}
	}
	namesFor := func(d declaration) []string {
		keys := []string{d.Name}
		if !shared[d.BlockName] {
			keys = append(keys, d.BlockName)
		}
		return slices.DeleteFunc(keys, func(key string) bool { return key == "" })
	}

	known := map[string]bool{}
	for _, d := range all {
		for _, key := range append(namesFor(d), At(int(d.Set), int(d.Binding.Binding))) {
			known[key] = known[key] || d.BlockName != cameraBlock
		}
	}
	for _, b := range bindings {
		for _, d := range b.uses {
			for _, key := range namesFor(d) {
				if !slices.Contains(b.keys, key) {
					b.keys = append(b.keys, key)
				}
			}
		}
		b.keys = append(b.keys, At(int(b.set), int(b.binding)))
	}
	return known
}

// find returns what a launch gives for the binding.
func (b *layoutBinding) find(bindings Bindings) (vk.Resource, error) {
	var found vk.Resource
	var foundKey string
	for _, key := range b.keys {
		resource, given := bindings[key]
		if given && foundKey != "" && resource != found {
			return nil, fmt.Errorf("%w: %q and %q are both set %d, binding %d, and were given different resources",
				ErrBinding, foundKey, key, b.set, b.binding)
		}
		if given {
			found, foundKey = resource, key
		}
	}
	if foundKey == "" && len(b.keys) == 1 {
		return nil, fmt.Errorf("%v is %w; add pipeline.At(%d, %d) to Bind", b, ErrUnbound, b.set, b.binding)
	}
	if foundKey == "" {
		return nil, fmt.Errorf("%v is %w; add %q to Bind", b, ErrUnbound, b.keys[0])
	}
	return found, nil
}
