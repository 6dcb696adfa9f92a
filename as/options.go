package as

import (
	"fmt"

	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Preference is what a driver should favour in a build.
type Preference int

// The preferences.
const (
	FastTrace Preference = iota
	FastBuild
	LowMemory
)

// Options say how a structure is built. The zero value suits one that never changes.
type Options struct {
	// Name appears in errors, validation messages and GPU debuggers.
	Name   string
	Prefer Preference
	// Refittable allows refits, at some cost in memory and in the speed of traces.
	Refittable bool
	// Compactable allows [Compact] on a BLAS. A TLAS ignores it.
	Compactable bool
}

func (o Options) flags() (raw.BuildAccelerationStructureFlagsKHR, error) {
	var flags raw.BuildAccelerationStructureFlagsKHR
	switch o.Prefer {
	case FastTrace:
		flags = raw.BuildAccelerationStructurePreferFastTraceBitKHR
	case FastBuild:
		flags = raw.BuildAccelerationStructurePreferFastBuildBitKHR
	case LowMemory:
		flags = raw.BuildAccelerationStructureLowMemoryBitKHR
	default:
		return 0, fmt.Errorf("%w: Preference(%d); use FastTrace, FastBuild or LowMemory", vk.ErrInvalid, o.Prefer)
	}
	if o.Refittable {
		flags |= raw.BuildAccelerationStructureAllowUpdateBitKHR
	}
	if o.Compactable {
		flags |= raw.BuildAccelerationStructureAllowCompactionBitKHR
	}
	return flags, nil
}
