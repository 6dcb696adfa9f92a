package gpu

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// featureStruct describes one of Vulkan's structs of features: a header, and then a VkBool32 for each flag.
type featureStruct struct {
	tag raw.StructureType
	// core is the Vulkan version that includes the struct, or zero.
	core uint32
	// summary marks a struct that holds all the features of a version. It replaces their own structs in a chain.
	summary    bool
	extensions []string
	flags      []string
}

// baseFeatures is VkPhysicalDeviceFeatures2, which has the features of Vulkan 1.0 and starts a chain.
var baseFeatures = func() *featureStruct {
	base := &featureStruct{tag: raw.StructureTypePhysicalDeviceFeatures2, core: raw.APIVersion(1, 0, 0), summary: true}
	for field := range reflect.TypeFor[raw.PhysicalDeviceFeatures]().Fields() {
		if field.IsExported() {
			base.flags = append(base.flags, strings.ToLower(field.Name[:1])+field.Name[1:])
		}
	}
	return base
}()

// mostFlags is more than any struct of features has.
const mostFlags = 64

// featureBlock is the memory of a featureStruct.
type featureBlock struct {
	header raw.BaseOutStructure
	values [mostFlags]raw.Bool32
	kind   *featureStruct
}

func newFeatureBlock(kind *featureStruct) *featureBlock {
	return &featureBlock{header: raw.BaseOutStructure{SType: kind.tag}, kind: kind}
}

func (b *featureBlock) has(name string) bool {
	at := slices.Index(b.kind.flags, name)
	return at >= 0 && b.values[at] != raw.False
}

// linkBlocks chains the blocks, followed by tail, and returns the first.
func linkBlocks(blocks []*featureBlock, tail *raw.BaseOutStructure) unsafe.Pointer {
	for _, block := range slices.Backward(blocks) {
		block.header.PNext, tail = tail, &block.header
	}
	return unsafe.Pointer(tail)
}

// appliesTo reports whether the struct belongs in a chain for a device with that version and those extensions.
func (s *featureStruct) appliesTo(version uint32, extensions nameSet) bool {
	if isCoreIn(version, s.core) {
		return s.summary
	}
	return slices.ContainsFunc(s.extensions, extensions.has)
}

// queryFeatures adds the device's features to its names, which already hold its extensions.
func (in *Instance) queryFeatures(a *Adapter) {
	a.features = []*featureBlock{newFeatureBlock(baseFeatures)}
	for i := range featureStructs {
		if kind := &featureStructs[i]; kind.appliesTo(a.Version, a.names) {
			a.features = append(a.features, newFeatureBlock(kind))
		}
	}
	in.VK.GetPhysicalDeviceFeatures2(a.Handle, (*raw.PhysicalDeviceFeatures2)(linkBlocks(a.features, nil)))
	for _, block := range a.features {
		for i, name := range block.kind.flags {
			if block.values[i] != raw.False {
				a.names[name] = true
			}
		}
	}
}

// addExtensionOf adds the extension that gives the device a feature, unless the core or one in the set does.
func (a *Adapter) addExtensionOf(feature string, extensions nameSet) {
	var first string
	for _, block := range a.features {
		switch {
		case !block.has(feature):
		case block.kind.appliesTo(a.Version, extensions):
			return
		case first == "":
			first = block.kind.extensions[slices.IndexFunc(block.kind.extensions, a.Has)]
		}
	}
	if first != "" {
		extensions.addExtension(first)
	}
}

// enable returns the names and the structs that open the device with what is requested and with the defaults.
// layer is the version of the validation layer, or zero.
func (a *Adapter) enable(requested []string, layer uint32) (nameSet, []*featureBlock) {
	defaults, enabled := nameSet{}, nameSet{}
	for _, name := range defaultExtensions {
		if a.Has(name) && (layer == 0 || layer >= firstLayerToKnow[name]) {
			defaults[name], enabled[name] = true, true
		}
	}
	for _, name := range requested {
		if IsExtension(name) {
			enabled.addExtension(name)
		}
	}
	for _, name := range requested {
		a.addExtensionOf(name, enabled)
	}
	for name := range enabled {
		if !a.Has(name) { // a dependency that has an alternative
			delete(enabled, name)
		}
	}

	var blocks []*featureBlock
	for _, supported := range a.features {
		if !supported.kind.appliesTo(a.Version, enabled) {
			continue
		}
		block, isDefault := newFeatureBlock(supported.kind), supported.kind.appliesTo(a.Version, defaults)
		for i, name := range block.kind.flags {
			if supported.values[i] != raw.False && (isDefault && isDefaultFeature(name) || slices.Contains(requested, name)) {
				block.values[i], enabled[name] = raw.True, true
			}
		}
		if block.values != [mostFlags]raw.Bool32{} || block.kind == baseFeatures {
			blocks = append(blocks, block)
		}
	}
	return enabled, blocks
}

// readChain takes an application's pNext chain. It returns the names of the features that are set in the structs
// that the registry has, and the other structs. A device takes each feature from one struct only, so the names
// are merged into the library's own structs.
func readChain(chain unsafe.Pointer) (names []string, others []*raw.BaseOutStructure, err error) {
	seen := map[*raw.BaseOutStructure]bool{}
	for link := (*raw.BaseOutStructure)(chain); link != nil; link = link.PNext {
		if seen[link] || link.SType == 0 {
			return nil, nil, fmt.Errorf("%w: struct %d of Options.FeatureChain has no SType, or is in the chain twice", ErrInvalid, len(seen))
		}
		seen[link] = true
		kind := baseFeatures
		if at := slices.IndexFunc(featureStructs, func(s featureStruct) bool { return s.tag == link.SType }); at >= 0 {
			kind = &featureStructs[at]
		} else if link.SType != kind.tag {
			others = append(others, link)
			continue
		}
		// Sound because the tag says which struct this is, and so how many flags follow the header.
		values := unsafe.Slice((*raw.Bool32)(unsafe.Add(unsafe.Pointer(link), unsafe.Sizeof(*link))), len(kind.flags))
		for i, value := range values {
			if value != raw.False {
				names = append(names, kind.flags[i])
			}
		}
	}
	return names, others, nil
}

// relink chains some of an application's structs to one another, until restore is called.
func relink(structs []*raw.BaseOutStructure) (first *raw.BaseOutStructure, restore func()) {
	original := make([]*raw.BaseOutStructure, len(structs))
	for i, link := range slices.Backward(structs) {
		original[i], link.PNext, first = link.PNext, first, link
	}
	return first, func() {
		for i, link := range structs {
			link.PNext = original[i]
		}
	}
}
