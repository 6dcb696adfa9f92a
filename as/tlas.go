package as

import (
	"context"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// resource makes a TLAS a vk.Resource. It is embedded under an unexported name, which keeps it out of the API.
type resource = gpu.Bindable

// TLAS is a top-level acceleration structure: instances of BLASes, which it keeps alive. It is a [vk.Resource].
// One with no instances, or a nil one, is missed by every ray.
//
// It is safe for concurrent use, except that nothing else may record with it while a build or a refit is being
// recorded. Builds and refits are safe while earlier frames are in flight. After the first few they allocate nothing.
type TLAS struct {
	resource
	structure
	// before is the state to go back to if the pending recording is discarded. spare holds states for reuse.
	state, before *tlasState
	spare         []*tlasState
	work          batch
	classes       classCache
}

// BuildTLAS builds a TLAS with the default [Options].
func BuildTLAS(ctx context.Context, dev *vk.Device, instances []Instance) (*TLAS, error) {
	t, err := NewTLAS(dev, Options{})
	if err == nil {
		err = t.Build(ctx, instances)
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// NewTLAS makes a TLAS that is yet to be built.
func NewTLAS(dev *vk.Device, opts Options) (*TLAS, error) {
	d := (*gpu.Device)(dev)
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	if err := d.Require(gpu.FeatureStructures); err != nil {
		return nil, err
	}
	opts.Compactable, opts.PositionFetch = false, false
	flags, err := opts.flags(d)
	if err != nil {
		return nil, err
	}
	t := &TLAS{structure: newStructure(d, "TLAS", opts.Name, flags), state: new(tlasState), work: batch{jobs: make([]job, 1)}}
	t.resource = gpu.NewBindable(gpu.Binding{Scene: (*tracedTLAS)(t)})
	return t, nil
}

func (t *TLAS) lifetime() *gpu.Object {
	if t == nil {
		return nil
	}
	return t.object
}

func (t *TLAS) do(ctx context.Context, change tlasChange) error {
	return (*vk.Device)(t.lifetime().Device()).Do(ctx, func(cmd vk.Commands) error { return t.record(cmd, change) })
}

// Build replaces the instances, of which there may be any number. It reuses the memory if they fit.
func (t *TLAS) Build(ctx context.Context, instances []Instance) error {
	return t.do(ctx, tlasChange{host: instances})
}

// RecordBuild is the recorded form of [TLAS.Build].
func (t *TLAS) RecordBuild(cmd vk.Commands, instances []Instance) error {
	return t.record(cmd, tlasChange{host: instances})
}

// Refit changes the instances of a Refittable TLAS, but not their number. It is faster than a build, but
// traces slow down as the instances drift from where they were built.
func (t *TLAS) Refit(ctx context.Context, instances []Instance) error {
	return t.do(ctx, tlasChange{host: instances, refit: true})
}

// RecordRefit is the recorded form of [TLAS.Refit].
func (t *TLAS) RecordRefit(cmd vk.Commands, instances []Instance) error {
	return t.record(cmd, tlasChange{host: instances, refit: true})
}

// BuildFrom is [TLAS.Build] for instances on the device. A launch cannot check their hit records.
func (t *TLAS) BuildFrom(ctx context.Context, instances DeviceInstances) error {
	return t.do(ctx, tlasChange{device: instances, onDevice: true})
}

// RecordBuildFrom is the recorded form of [TLAS.BuildFrom].
func (t *TLAS) RecordBuildFrom(cmd vk.Commands, instances DeviceInstances) error {
	return t.record(cmd, tlasChange{device: instances, onDevice: true})
}

// RefitFrom is [TLAS.Refit] for instances on the device.
func (t *TLAS) RefitFrom(ctx context.Context, instances DeviceInstances) error {
	return t.do(ctx, tlasChange{device: instances, onDevice: true, refit: true})
}

// RecordRefitFrom is the recorded form of [TLAS.RefitFrom].
func (t *TLAS) RecordRefitFrom(cmd vk.Commands, instances DeviceInstances) error {
	return t.record(cmd, tlasChange{device: instances, onDevice: true, refit: true})
}

func (t *TLAS) current() *storage {
	if t.lifetime() == nil {
		return noStorage
	}
	tracker.Lock()
	defer tracker.Unlock()
	return t.state.storage.orNone()
}

// Handle returns the VkAccelerationStructureKHR. A build that outgrows the memory changes it.
func (t *TLAS) Handle() raw.AccelerationStructureKHR { return t.current().handle }

// Address returns what a shader can convert to an accelerationStructureEXT. It changes with [TLAS.Handle].
// A launch cannot check a TLAS that is reached this way.
func (t *TLAS) Address() vk.Address { return vk.Address(t.current().address) }

// Size returns the bytes of device memory that the TLAS takes, without its BLASes.
func (t *TLAS) Size() int { return int(t.current().buffer.Size) }

// Close frees the TLAS once the GPU has finished with it, and lets go of its BLASes.
func (t *TLAS) Close() {
	if t.lifetime() == nil {
		return
	}
	tracker.Lock()
	defer tracker.Unlock()
	t.object.Close()
	t.closed = true
	t.releaseIfClosed()
}

func (t *TLAS) releaseIfClosed() {
	if t.closed && t.pendingIn == 0 {
		t.state.clear()
		t.state, t.spare = new(tlasState), nil
	}
}
