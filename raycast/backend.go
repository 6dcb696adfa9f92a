package raycast

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/vk"
)

// Backend is a way to trace rays.
type Backend uint8

const (
	// Auto is Query or else Pipeline on a GPU that has them, and otherwise Compute, which is the fastest on a CPU.
	Auto Backend = iota
	// Pipeline uses the ray tracing pipeline.
	Pipeline
	// Query uses ray queries in a compute shader.
	Query
	// Compute uses a plain compute shader over trees that are built on the host. Every device has it.
	Compute
)

var backendNames = []string{"auto", "pipeline", "query", "compute"}

// String returns the back end's name in lower case.
func (b Backend) String() string {
	if b > Compute {
		return fmt.Sprintf("Backend(%d)", uint8(b))
	}
	return backendNames[b]
}

// MarshalText returns the back end's name.
func (b Backend) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads a back end's name.
func (b *Backend) UnmarshalText(text []byte) error {
	i := slices.Index(backendNames, string(text))
	if i < 0 {
		return fmt.Errorf("%w: %q is not auto, pipeline, query or compute", ErrBackend, text)
	}
	*b = Backend(i)
	return nil
}

// Backends returns the back ends that a device has, starting with the one that [Auto] picks.
func Backends(dev *vk.Device) []Backend { return backendsOf(dev.Info()) }

func backendsOf(info vk.DeviceInfo) []Backend {
	all := []Backend{Query, Pipeline, Compute}
	if info.Type == vk.CPU {
		all = []Backend{Compute, Query, Pipeline}
	}
	return slices.DeleteFunc(all, func(b Backend) bool { return !info.Features.Has(b.needs()) })
}

func (b Backend) needs() vk.Features {
	switch b {
	case Pipeline:
		return vk.RayTracingPipeline
	case Query:
		return vk.RayQuery
	default:
		return 0
	}
}

// Requirements returns what a device must be made with to run a back end, for an application that makes its own
// and adopts it. Those of [Auto] are those of [Compute], since it takes whatever the device has.
func Requirements(backend Backend) vk.Requirements {
	switch backend {
	case Pipeline:
		return vk.NewRequirements("rayTracingPipeline")
	case Query:
		return vk.NewRequirements("rayQuery")
	default:
		return vk.NewRequirements()
	}
}
