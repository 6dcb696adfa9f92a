package as

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// tlasChange is a build or a refit, from the host or from the device.
type tlasChange struct {
	host            []Instance
	device          DeviceInstances
	onDevice, refit bool
}

func (c *tlasChange) count() int {
	if c.onDevice {
		return c.device.Buffer.Len()
	}
	return len(c.host)
}

func (t *TLAS) record(cmd vk.Commands, change tlasChange) error {
	r, err := gpu.Commands(cmd).EnterFor(t.lifetime())
	if err != nil {
		return err
	}
	defer r.Leave()
	tracker.Lock()
	defer tracker.Unlock()
	if err := t.checkChange(r, &change); err != nil {
		return err
	}
	next := t.takeState()
	if err := t.recordChange(r, next, &change); err != nil {
		t.recycle(next)
		return fmt.Errorf("%v: %w", t.object, err)
	}
	t.change(r, next)
	return nil
}

func (t *TLAS) checkChange(r *gpu.Recording, change *tlasChange) error {
	if err := t.usableIn(r); err != nil {
		return err
	}
	adapter := r.Device().Adapter()
	if limit := adapter.Structures.MaxInstanceCount; uint64(change.count()) > limit {
		return errs.Limitf("maxInstanceCount", change.count(), limit,
			"%d instances in %v, and %s allows %d; merge some of them into one BLAS", change.count(), t.object, adapter.Name, limit)
	}
	switch {
	case !change.refit:
		return nil
	case t.state.storage == nil:
		return fmt.Errorf("%w: %v was %w; call Build first", ErrRefit, t.object, ErrNotBuilt)
	case change.count() != t.state.count:
		return fmt.Errorf("%w: %v was built with %d instances, not %d; call Build, or keep the number and use the flag Hidden",
			ErrRefit, t.object, t.state.count, change.count())
	}
	return t.checkRefittable()
}

// recordChange records the change, and fills next with the state that it leads to.
func (t *TLAS) recordChange(r *gpu.Recording, next *tlasState, change *tlasChange) (err error) {
	var address uint64
	next.count, next.stamp, next.placeholder = change.count(), tick(), t.state.placeholder.retain()
	if change.onDevice {
		address, err = next.useDeviceInstances(r, change.device)
	} else {
		address, err = next.upload(r, change.host)
	}
	j := &t.work.jobs[0]
	if err == nil && next.mayHaveInactive && r.Device().Adapter().Quirks().BreaksOnInactiveInstances {
		address, err = j.replaceInactiveInstances(r, next, address)
	}
	if err != nil {
		return err
	}

	j.reset(raw.AccelerationStructureTypeTopLevelKHR, t.flags)
	instances := j.add(raw.GeometryTypeInstancesKHR, 0, next.count).Instances()
	instances.SType = raw.StructureTypeAccelerationStructureGeometryInstancesDataKHR
	*instances.Data.DeviceAddress() = raw.DeviceAddress(address)

	switch size, old := j.querySizes(r.Device()), t.state.storage; {
	case old == nil:
		next.storage, err = newStorage(r.Device(), j.info.Type, size, t.name)
	case size > old.buffer.Size:
		// A TLAS that has grown is likely to grow again.
		next.storage, err = newStorage(r.Device(), j.info.Type, size+size/2, t.name)
	default:
		next.storage = old.retain()
	}
	if err != nil {
		return err
	}
	var source *storage
	if change.refit {
		source = t.state.storage
	}
	j.setTarget(next.storage, source)
	return t.work.record(r, defaultScratchBudget)
}

// useDeviceInstances checks instances on the device as far as it can, holds their BLASes, and returns their address.
func (s *tlasState) useDeviceInstances(r *gpu.Recording, instances DeviceInstances) (uint64, error) {
	span := gpu.BindingOf(instances.Buffer).Span
	if span.Buffer == nil {
		return 0, fmt.Errorf("%w: DeviceInstances.Buffer is nil", vk.ErrInvalid)
	}
	if err := checkInputBuffer(r.Device(), span.Buffer); err != nil {
		return 0, err
	}
	if span.Size == 0 {
		return s.upload(r, nil)
	}
	if span.Address()%inputAlignment != 0 {
		return 0, fmt.Errorf("%w: the instances in %v start at the address %#x, which is not a multiple of %d; change their offset",
			ErrInstance, span.Buffer.Object, span.Address(), inputAlignment)
	}
	if len(instances.BLASes) == 0 {
		return 0, fmt.Errorf("%w: DeviceInstances.BLASes is empty; list every BLAS that the buffer refers to", ErrInstance)
	}
	for _, b := range instances.BLASes {
		if err := s.hold(r, b); err != nil {
			return 0, err
		}
	}
	s.mayHaveInactive = true
	return span.Address(), nil
}

// hold keeps a BLAS alive, as it now is, for as long as the state lasts.
func (s *tlasState) hold(r *gpu.Recording, b *BLAS) error {
	if b != nil && b.visited == s.stamp {
		return nil
	}
	if err := b.builtIn(r); err != nil {
		return err
	}
	b.visited, b.heldAddress = s.stamp, vk.Address(b.state.storage.address)
	s.held = append(s.held, heldBLAS{b, b.state.storage.retain(), b.state.version})
	s.mayHaveInactive = s.mayHaveInactive || b.state.mayHaveInactive || b.state.primitives == 0
	return nil
}
