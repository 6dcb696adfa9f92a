package vk

import (
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
)

// Requirements lists what a device must be made with, under the names that Vulkan uses. Packages pipeline, raycast
// and render each have a function that returns theirs, for an application that makes its own device.
type Requirements struct {
	// Features are the members to set in Vulkan's feature structs, such as "rayTracingPipeline".
	Features []string
	// Extensions are the device extensions to enable, with all that they depend on in Vulkan 1.2.
	Extensions []string
}

// NewRequirements returns the named features and extensions, with all that they need in turn and all that package
// vk needs. The lists are sorted, and hold each name once. To merge requirements, pass it the names of each.
func NewRequirements(names ...string) Requirements {
	features, extensions := gpu.Requirements(names)
	return Requirements{features, extensions}
}

// Names returns the features and the extensions in one list, as [Foreign.Enabled] and [Device.Require] take them.
func (r Requirements) Names() []string { return slices.Concat(r.Features, r.Extensions) }

// Has reports whether a feature or device extension is enabled, by its Vulkan name.
func (d *Device) Has(name string) bool { return d.core().Adapter().Has(name) }

// Require returns [ErrUnsupported] unless all the named features and extensions are enabled. The error lists every
// one that is missing, and says how to get them.
func (d *Device) Require(names ...string) error { return d.core().Require(names...) }
