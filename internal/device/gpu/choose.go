package gpu

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/vk/raw"
)

// rank orders adapters, best first: ray tracing, then discrete before integrated before CPU.
func rank(a *Adapter) int {
	order := []raw.PhysicalDeviceType{
		raw.PhysicalDeviceTypeDiscreteGpu, raw.PhysicalDeviceTypeIntegratedGpu,
		raw.PhysicalDeviceTypeVirtualGpu, raw.PhysicalDeviceTypeCpu, raw.PhysicalDeviceTypeOther,
	}
	position := slices.Index(order, a.Properties.DeviceType)
	switch {
	case a.Has(FeaturePipeline):
		return position
	case a.Has(FeatureRayQuery):
		return position + len(order)
	}
	return position + 2*len(order)
}

// matches reports whether the adapter is the one that selector names, by index or by part of its name.
func matches(a *Adapter, selector string, count int) bool {
	// A number that is no index, such as 4090, is part of a name.
	if index, err := strconv.Atoi(selector); err == nil && index < max(count, 100) {
		return a.Index == index
	}
	name := strings.ToLower(a.Name)
	if a.Vulkan12.DriverID == raw.DriverIdMesaLlvmpipe {
		name += " lavapipe"
	}
	return strings.Contains(name, strings.ToLower(selector))
}

// lacks lists what keeps the adapter from being opened.
func lacks(a *Adapter, required []string) []string {
	if a.Version < vulkan12 {
		return []string{"Vulkan 1.2"}
	}
	return slices.DeleteFunc(append([]string{FeatureAddresses}, required...), a.Has)
}

// queueFamily picks a family that computes and that accept takes, with graphics if possible, as blits need it.
func queueFamily(a *Adapter, accept func(*Adapter, uint32) bool) (uint32, bool) {
	for _, wanted := range []raw.QueueFlags{raw.QueueComputeBit | raw.QueueGraphicsBit, raw.QueueComputeBit} {
		for i, family := range a.families {
			if family.QueueFlags&wanted == wanted && accept(a, uint32(i)) {
				return uint32(i), true
			}
		}
	}
	return 0, false
}

// choose returns the best adapter that the selector names and that has all that is required, and its queue family.
func choose(adapters []*Adapter, selector string, required []string, accept func(*Adapter, uint32) bool) (*Adapter, uint32, error) {
	selector = strings.TrimSpace(selector)
	ranked := slices.SortedStableFunc(slices.Values(adapters), func(a, b *Adapter) int { return cmp.Compare(rank(a), rank(b)) })
	ranked = slices.DeleteFunc(ranked, func(a *Adapter) bool { return !matches(a, selector, len(adapters)) })
	if len(ranked) == 0 {
		return nil, 0, fmt.Errorf("%w: none has the index or name %q; found %s", ErrNoDevice, selector, survey(adapters, required))
	}
	problem := "none has all that is needed"
	if selector != "" {
		problem = fmt.Sprintf("%q was asked for, and lacks what is needed", selector)
	}
	for _, a := range ranked {
		if len(lacks(a, required)) > 0 {
			continue
		}
		if family, ok := queueFamily(a, accept); ok {
			return a, family, nil
		}
		problem = a.Name + " has no queue that the program accepts (for a window, one that can present)"
	}
	return nil, 0, fmt.Errorf("%w: %s; found %s; %s", ErrNoDevice, problem, survey(adapters, required), driverRemedy())
}

// survey lists the adapters with what each lacks.
func survey(adapters []*Adapter, required []string) string {
	var entries []string
	for _, a := range adapters {
		entry := fmt.Sprintf("device %d, %s with driver %s", a.Index, a.Name, a.Driver())
		if missing := lacks(a, required); len(missing) > 0 {
			entry += ", which lacks " + describeFeatures(missing)
		}
		entries = append(entries, entry)
	}
	return strings.Join(entries, "; ")
}

func describeFeatures(names []string) string {
	descriptions := map[string]string{
		FeatureStructures: "ray tracing (" + extensionStructures + ")",
		FeaturePipeline:   "ray tracing pipelines (" + extensionPipeline + ")",
		FeatureRayQuery:   "ray queries (" + extensionRayQuery + ")",
	}
	var described []string
	for _, name := range names {
		described = append(described, cmp.Or(descriptions[name], name))
	}
	return strings.Join(described, " and ")
}

// Require returns an error that says what was found and what to do, unless the device has the feature.
func (d *Device) Require(feature string) error {
	switch {
	case d.adapter.Has(feature):
		return nil
	case d.adopted:
		return fmt.Errorf("%w: the adopted %s was not said to have %s; enable it on the device and list %q in Foreign.Enabled",
			ErrUnsupported, d.adapter.Name, describeFeatures([]string{feature}), feature)
	}
	return fmt.Errorf("%w: %s is needed; found %s; %s",
		ErrUnsupported, describeFeatures([]string{feature}), survey(d.found, []string{feature}), driverRemedy())
}
