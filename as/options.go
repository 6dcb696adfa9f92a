package as

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Preference is what a driver should favour in a build.
type Preference int

// The preferences.
const (
	FastTrace Preference = iota // the fastest traces, for a longer build
	FastBuild                   // the fastest build, for a structure that is built in every frame
	LowMemory                   // the least memory, for the structure and for its build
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
	// PositionFetch lets shaders read the vertices of the triangle that a ray hit, with GL_EXT_ray_tracing_position_fetch.
	// It needs the feature rayTracingPositionFetch, and may make a BLAS larger. A TLAS ignores it.
	PositionFetch bool
}

func (o Options) flags(dev *gpu.Device) (raw.BuildAccelerationStructureFlagsKHR, error) {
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
	if o.PositionFetch {
		return flags | raw.BuildAccelerationStructureAllowDataAccessKHR, dev.Require(gpu.FeaturePositionFetch)
	}
	return flags, nil
}
