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
// With preferGPU, every GPU comes before any other device.
func rank(a *Adapter, preferGPU bool) int {
	order := []raw.PhysicalDeviceType{
		raw.PhysicalDeviceTypeDiscreteGpu, raw.PhysicalDeviceTypeIntegratedGpu,
		raw.PhysicalDeviceTypeVirtualGpu, raw.PhysicalDeviceTypeCpu, raw.PhysicalDeviceTypeOther,
	}
	tier := 2
	switch {
	case a.Has(FeaturePipeline):
		tier = 0
	case a.Has(FeatureRayQuery):
		tier = 1
	}
	if preferGPU && !a.isGPU() {
		tier += 3
	}
	return tier*len(order) + slices.Index(order, a.Properties.DeviceType)
}

// matches reports whether the adapter is the one that selector names, by index or by part of its name.
func matches(a *Adapter, selector string, count int) bool {
	// A number that is no index, such as 4090, is part of a name.
	if index, err := strconv.Atoi(selector); err == nil && index < max(count, 100) {
		return a.Index == index
	}
	name := strings.ToLower(a.Name)
	if a.IsLavapipe() {
		name += " lavapipe"
	}
	return strings.Contains(name, strings.ToLower(selector))
}

const minimumVersion = "Vulkan 1.2"

// lacks lists what keeps the adapter from being opened.
func lacks(a *Adapter, required []string) []string {
	if a.Version < vulkan12 {
		return []string{minimumVersion}
	}
	return slices.DeleteFunc(append([]string{FeatureAddresses}, required...), a.Has)
}

// queueFamily picks a family that computes and that the program accepts, with graphics if possible, as blits need it.
func (c *Config) queueFamily(instance raw.Instance, a *Adapter) (uint32, bool) {
	choices := []raw.QueueFlags{raw.QueueComputeBit | raw.QueueGraphicsBit, raw.QueueComputeBit}
	if c.RequireGraphics {
		choices = choices[:1]
	}
	for _, wanted := range choices {
		for i, family := range a.families {
			if family.QueueFlags&wanted == wanted && (c.AcceptQueue == nil || c.AcceptQueue(instance, a.Handle, uint32(i))) {
				return uint32(i), true
			}
		}
	}
	return 0, false
}

// choose returns the best adapter that the selector names and that has all that is required, and its queue family.
func (c *Config) choose(instance raw.Instance, adapters []*Adapter) (*Adapter, uint32, error) {
	selector := strings.TrimSpace(c.Selector)
	ranked := slices.SortedStableFunc(slices.Values(adapters), func(a, b *Adapter) int {
		return cmp.Compare(rank(a, c.PreferGPU), rank(b, c.PreferGPU))
	})
	ranked = slices.DeleteFunc(ranked, func(a *Adapter) bool { return !matches(a, selector, len(adapters)) })
	if len(ranked) == 0 {
		return nil, 0, fmt.Errorf("%w: none has the index or name %q; found %s", ErrNoDevice, selector, describeAdapters(adapters, c.Required))
	}
	problem, remedy := "none has all that is needed", featureRemedy(adapters, lacks(ranked[0], c.Required))
	if selector != "" {
		problem = fmt.Sprintf("%q was asked for, and lacks what is needed", selector)
		if slices.ContainsFunc(adapters, func(a *Adapter) bool { return len(lacks(a, c.Required)) == 0 }) {
			remedy = "choose a device that lacks nothing"
		}
	}
	for _, a := range ranked {
		if len(lacks(a, c.Required)) > 0 {
			continue
		}
		if family, ok := c.queueFamily(instance, a); ok {
			if selector == "" {
				c.warnOfCPU(a, adapters)
			}
			return a, family, nil
		}
		problem = a.Name + " has no queue that the program accepts"
		remedy = "a window needs a device that can present to its display, and Options.RequireGraphics one that can draw"
	}
	return nil, 0, fmt.Errorf("%w: %s; found %s; %s", ErrNoDevice, problem, describeAdapters(adapters, c.Required), remedy)
}

// warnOfCPU logs that work will run on the CPU although the machine has a GPU, and why.
func (c *Config) warnOfCPU(chosen *Adapter, adapters []*Adapter) {
	at := slices.IndexFunc(adapters, (*Adapter).isGPU)
	if chosen.isGPU() || at < 0 {
		return
	}
	gpu, reason := adapters[at], "it has no queue that the program accepts"
	if missing := lacks(gpu, c.Required); len(missing) > 0 {
		reason = "it lacks " + describeFeatures(missing)
	} else if rank(gpu, c.PreferGPU) > rank(chosen, c.PreferGPU) {
		reason = fmt.Sprintf("ray tracing pipelines come first; to use it anyway, set Options.PreferGPU or VKRT_DEVICE=%d", gpu.Index)
	}
	c.logger().Warn("running on the CPU, not on the GPU", "device", chosen.Name, "gpu", gpu.Name, "reason", reason)
}

// describeAdapters lists the adapters with what each lacks.
func describeAdapters(adapters []*Adapter, required []string) string {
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
