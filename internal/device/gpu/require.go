package gpu

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Require returns an error that lists all the named features and extensions that are not enabled, and says what
// to do about them. It allocates nothing if there are none.
func (d *Device) Require(names ...string) error {
	if d == nil || d.vk == nil {
		return errNilDevice
	}
	var missing []string
	for _, name := range names {
		if !d.adapter.provides(name) && !slices.Contains(missing, name) {
			missing = append(missing, name)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	if absent := lacks(d.supported, missing); len(absent) > 0 {
		return fmt.Errorf("%w: %s with driver %s lacks %s; %s",
			ErrUnsupported, d.adapter.Name, d.adapter.Driver(), describeFeatures(absent), d.remedyForAbsent(absent, missing))
	}
	if d.adopted {
		return fmt.Errorf("%w: the adopted %s was not said to have %s; make the device with that enabled, and list %s in Foreign.Enabled",
			ErrUnsupported, d.adapter.Name, describeFeatures(missing), quoteAll(missing))
	}
	remedy := "list " + quoteAll(missing) + " in Options.Features"
	if slices.Contains(missing, FeaturePositionFetch) || slices.Contains(missing, FeatureLibraryHandles) {
		remedy = "the validation layer is too old for it, so install a newer one or turn validation off"
	}
	return fmt.Errorf("%w: %s has %s, but was opened without; %s", ErrUnsupported, d.adapter.Name, describeFeatures(missing), remedy)
}

// remedyForAbsent points to another of the machine's devices if one has all that is missing.
func (d *Device) remedyForAbsent(absent, missing []string) string {
	for _, other := range d.found {
		if len(lacks(other, missing)) == 0 {
			return fmt.Sprintf("device %d, %s, has it: choose that one with Options.Device or VKRT_DEVICE=%[1]d", other.Index, other.Name)
		}
	}
	return featureRemedy(append([]*Adapter{d.supported}, d.found...), absent)
}

// featureRemedy says how to get features that none of the adapters has.
func featureRemedy(adapters []*Adapter, names []string) string {
	for _, name := range names {
		if meant, known := spelling(name); !known {
			return fmt.Sprintf("the library knows no feature %q; if it is a new one, pass its struct in Options.FeatureChain", name)
		} else if meant != name {
			return fmt.Sprintf("Vulkan spells it %q", meant)
		}
	}
	const remedy = "use a GPU that has it, with its current driver"
	at := slices.IndexFunc(adapters, (*Adapter).IsLavapipe)
	switch {
	case !slices.ContainsFunc(names, func(name string) bool { return featureDescriptions[name] != "" }):
		return remedy + ", or do without it"
	case runtime.GOOS == "darwin":
		return "MoltenVK has no ray tracing, so only raycast's compute back end runs on macOS"
	case at >= 0 && !adapters[at].Has(FeaturePipeline):
		return remedy + ", or update Mesa to 24.1 or later, which vkrt's scripts/lavapipe.sh does in a cache folder"
	case at < 0 && runtime.GOOS == "linux":
		return remedy + ", or trace on the CPU with lavapipe from Mesa 24.1 or later, as vkrt's scripts/lavapipe.sh does"
	}
	return remedy
}

// spelling returns the name of a feature in Vulkan's letter case. Any other kind of name is taken as it is.
func spelling(name string) (meant string, known bool) {
	if IsExtension(name) || name == minimumVersion {
		return name, true
	}
	for _, s := range slices.Concat([]featureStruct{*baseFeatures}, featureStructs) {
		if at := slices.IndexFunc(s.flags, func(flag string) bool { return strings.EqualFold(flag, name) }); at >= 0 {
			return s.flags[at], true
		}
	}
	return "", false
}

// driverRemedy says how to get a Vulkan driver on a machine that has none.
func driverRemedy() string {
	switch runtime.GOOS {
	case "windows":
		return "install the current driver from the GPU's maker"
	case "darwin":
		return "install the Vulkan SDK, which has MoltenVK (it has no ray tracing, so only raycast's compute back end runs)"
	}
	return "install the Vulkan loader and the GPU's current driver (Debian: libvulkan1, and mesa-vulkan-drivers or " +
		"nvidia-vulkan-icd); with no GPU, use lavapipe from Mesa 24.1 or later, as vkrt's scripts/lavapipe.sh does"
}

var featureDescriptions = map[string]string{
	FeatureStructures: "ray tracing (" + extensionStructures + ")",
	FeaturePipeline:   "ray tracing pipelines (" + extensionPipeline + ")",
	FeatureRayQuery:   "ray queries (" + extensionRayQuery + ")",
}

func describeFeatures(names []string) string {
	var described []string
	for _, name := range names {
		described = append(described, cmp.Or(featureDescriptions[name], name))
	}
	return joinWithAnd(described)
}

func quoteAll(names []string) string {
	var quoted []string
	for _, name := range names {
		quoted = append(quoted, strconv.Quote(name))
	}
	return strings.Join(quoted, ", ")
}

func joinWithAnd(words []string) string {
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return strings.Join(words, "")
}
