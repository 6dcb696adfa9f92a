package raycast

import (
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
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

// moduleName returns the name of a kernel's module for the back end.
func (b Backend) moduleName(kernel string) string {
	if b == Pipeline {
		return kernel + ".pipeline.rgen"
	}
	return kernel + "." + b.String() + ".comp"
}

// target is a back end on a device, with the choices that depend on the driver.
type target struct {
	dev     *vk.Device
	backend Backend
	// lavapipe runs shaders on the CPU, caps their loops, and has a box test that lets rays through meshes.
	lavapipe bool
	// boxed says that the driver's structures hold padded boxes, whose triangles our shaders test.
	boxed bool
	// ordered says that the driver needs its instances in spatial order.
	ordered bool
	// mostRays is the largest batch of a cast.
	mostRays int
}

// newTarget picks the wanted back end, or for Auto the best of those that allowed accepts.
func newTarget(dev *vk.Device, wanted Backend, allowed func(Backend) bool) (target, error) {
	info := dev.Info()
	if dev == nil || info.Name == "" {
		return target{}, fmt.Errorf("%w: the device is nil or zero; get one from vk.Open", vk.ErrInvalid)
	}
	backend, err := chooseBackend(info, wanted, allowed)
	lavapipe := info.DriverID == raw.DriverIdMesaLlvmpipe
	t := target{dev: dev, backend: backend, lavapipe: lavapipe, boxed: lavapipe, ordered: as.GainsFromOrder(dev), mostRays: 1 << 18}
	if info.Type == vk.CPU {
		t.mostRays = 1 << 15 // stays in the cache
	}
	return t, err
}

func chooseBackend(info vk.DeviceInfo, wanted Backend, allowed func(Backend) bool) (Backend, error) {
	has := backendsOf(info)
	switch {
	case wanted > Compute:
		return 0, fmt.Errorf("%w: there is no %v", ErrBackend, wanted)
	case wanted == Auto:
		if i := slices.IndexFunc(has, allowed); i >= 0 {
			return has[i], nil
		}
		return 0, fmt.Errorf("%w: %s has only %v, and the kernel is not compiled for that", ErrBackend, info.Name, has)
	case !slices.Contains(has, wanted):
		return 0, fmt.Errorf("%w: %v needs %v, which is %w by %s; use compute or auto",
			ErrBackend, wanted, wanted.needs(), vk.ErrUnsupported, info.Name)
	case !allowed(wanted):
		return 0, fmt.Errorf("%w: the kernel is not compiled for %v; see its #pragma vkrt lines", ErrBackend, wanted)
	}
	return wanted, nil
}

// canTrace reports why a kernel for t cannot trace a world that was built for another target.
func (t target) canTrace(world target) error {
	switch {
	case t.dev != world.dev:
		return fmt.Errorf("%w: the world belongs to another vk.Device than the kernel", vk.ErrWrongDevice)
	case (t.backend == Compute) != (world.backend == Compute):
		return fmt.Errorf("%w: the world is built for %v and the kernel for %v; make the world with the kernel's Backend()",
			ErrBackend, world.backend, t.backend)
	}
	return nil
}
