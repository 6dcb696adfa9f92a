package pipeline

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk"
)

// cameraBlock is the block that vkrt/camera.glsl declares.
const cameraBlock = "VkrtCamera"

// slot is a set and binding that the pipeline's shaders use.
type slot struct {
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
}

type bufferShape struct {
	element reflect.Type
	length  int
}

// declaration is a slot as one shader sees it.
type declaration struct {
	*spirv.Binding
	stage *stage
}

func (s *slot) String() string {
	if len(s.keys) == 1 {
		return fmt.Sprintf("the %v at set %d, binding %d, of %v", s.kind, s.set, s.binding, s.uses[0].stage)
	}
	return fmt.Sprintf("the %v %q of %v", s.kind, s.keys[0], s.uses[0].stage)
}

// mergeSlots returns the slots that the stages use, by set and binding, and every key that they declare.
func mergeSlots(stages []*stage) ([]*slot, map[string]bool, error) {
	var slots []*slot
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
		if last := len(slots) - 1; last < 0 || !slots[last].holds(d.Binding) {
			slots = append(slots, &slot{set: d.Set, binding: d.Binding.Binding, kind: d.Kind, accepted: map[bufferShape]bool{}})
		}
		if err := slots[len(slots)-1].add(d); err != nil {
			return nil, nil, err
		}
	}
	return slots, nameSlots(slots, all), nil
}

func (s *slot) holds(b *spirv.Binding) bool { return s.set == b.Set && s.binding == b.Binding }

func (s *slot) add(d declaration) error {
	if err := checkBindable(d); err != nil {
		return err
	}
	isCamera := d.BlockName == cameraBlock
	if len(s.uses) > 0 && (s.kind != d.Kind || s.isCamera != isCamera) {
		// An image and a sampler may share a binding, as two views of one combined descriptor.
		if other := s.uses[0]; max(s.kind, d.Kind) > spirv.KindSampledImage {
			return fmt.Errorf("%w: set %d, binding %d is the %v %q in %v, and the %v %q in %v; give each its own",
				ErrBinding, s.set, s.binding, other.Kind, other.Name, other.stage, d.Kind, d.Name, d.stage)
		}
		s.kind = spirv.KindCombinedImageSampler
	}
	s.uses, s.isCamera = append(s.uses, d), isCamera
	s.count, s.isArray, s.unsized = max(s.count, int(d.Count)), s.isArray || d.IsArray, s.unsized || d.Count == 0
	return nil
}

func checkBindable(d declaration) error {
	switch {
	case d.Kind == spirv.KindUniformTexelBuffer || d.Kind == spirv.KindStorageTexelBuffer || d.Kind == spirv.KindInputAttachment:
		return fmt.Errorf("%w: %q in %v is a %v, which cannot be bound; use a storage buffer (in HLSL, a StructuredBuffer)",
			ErrBinding, d.Name, d.stage, d.Kind)
	case d.Image.Multisampled:
		return fmt.Errorf("%w: %q in %v is a multisampled image, which cannot be bound", ErrBinding, d.Name, d.stage)
	}
	return nil
}

// nameSlots gives each slot its keys, and returns those of all declarations, used or not.
func nameSlots(slots []*slot, all []declaration) map[string]bool {
	// A block's type names a binding only if no other variable has that name or that type.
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
	keysOf := func(d declaration) []string {
		keys := []string{d.Name}
		if !shared[d.BlockName] {
			keys = append(keys, d.BlockName)
		}
		return slices.DeleteFunc(keys, func(key string) bool { return key == "" })
	}

	known := map[string]bool{}
	for _, d := range all {
		for _, key := range append(keysOf(d), At(int(d.Set), int(d.Binding.Binding))) {
			known[key] = known[key] || d.BlockName != cameraBlock
		}
	}
	for _, s := range slots {
		for _, d := range s.uses {
			for _, key := range keysOf(d) {
				if !slices.Contains(s.keys, key) {
					s.keys = append(s.keys, key)
				}
			}
		}
		s.keys = append(s.keys, At(int(s.set), int(s.binding)))
	}
	return known
}

// find returns what a launch gives for the slot.
func (s *slot) find(bindings Bindings) (vk.Resource, error) {
	var found vk.Resource
	var foundKey string
	for _, key := range s.keys {
		resource, given := bindings[key]
		if given && foundKey != "" && resource != found {
			return nil, fmt.Errorf("%w: %q and %q are both set %d, binding %d, and were given different resources",
				ErrBinding, foundKey, key, s.set, s.binding)
		}
		if given {
			found, foundKey = resource, key
		}
	}
	if foundKey == "" && len(s.keys) == 1 {
		return nil, fmt.Errorf("%v is %w; add pipeline.At(%d, %d) to Bind", s, ErrUnbound, s.set, s.binding)
	} else if foundKey == "" {
		return nil, fmt.Errorf("%v is %w; add %q to Bind", s, ErrUnbound, s.keys[0])
	}
	return found, nil
}
