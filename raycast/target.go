package raycast

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// target is a back end on a device, with the choices that depend on the driver.
type target struct {
	dev     *vk.Device
	backend Backend
	quirks  gpu.Quirks
	onCPU   bool
	// canStream means that casts run glsl/stream.glsl.
	canStream bool
	// maxBatch is the most rays or points in one batch of a query.
	maxBatch int
}

// maxBatchPerCore keeps a batch in the cache of a CPU that runs the shaders.
const maxBatchPerCore = 1 << 13

// newTarget picks the wanted back end, or for Auto the best of those that allowed accepts.
func newTarget(dev *vk.Device, wanted Backend, allowed func(Backend) bool) (target, error) {
	info := dev.Info()
	if dev == nil || info.Name == "" {
		return target{}, fmt.Errorf("%w: the device is nil or zero; get one from vk.Open", vk.ErrInvalid)
	}
	backend, err := chooseBackend(info, wanted, allowed)
	if err != nil {
		return target{}, err
	}
	adapter := (*gpu.Device)(dev).Adapter()
	t := target{dev: dev, backend: backend, quirks: adapter.Quirks(), maxBatch: pace.MaxUneven}
	t.canStream = backend == Compute && t.quirks.RunsInLockstep && shufflesLanes(adapter)
	if info.Type == vk.CPU {
		t.onCPU = true
		t.maxBatch = min(t.maxBatch, maxBatchPerCore*runtime.NumCPU())
	}
	return t, dev.Require(Requirements(backend).Names()...)
}

// laneCount is that of glsl/batch.glsl.
const laneCount = 8

// shufflesLanes reports whether a device can run glsl/lanes.glsl. All devices have subgroups in compute shaders.
func shufflesLanes(a *gpu.Adapter) bool {
	return a.Vulkan11.SubgroupSize == laneCount && a.Vulkan11.SubgroupSupportedOperations&raw.SubgroupFeatureShuffleBit != 0
}

// boxesTriangles reports whether the driver is given padded boxes, whose triangles our own shaders test.
func (t target) boxesTriangles() bool { return t.quirks.LeaksAtEdges }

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
