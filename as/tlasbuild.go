package as

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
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
	books.Lock()
	defer books.Unlock()
	if err := t.checkChange(r, &change); err != nil {
		return err
	}
	next := t.takeState()
	if err := t.recordInto(r, next, &change); err != nil {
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
		return fmt.Errorf("%w: %d instances in %v, and %s allows %d", vk.ErrLimit, change.count(), t.object, adapter.Name, limit)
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

// recordInto records the change, and fills next with the state that it leads to.
func (t *TLAS) recordInto(r *gpu.Recording, next *tlasState, change *tlasChange) (err error) {
	var address uint64
	next.count, next.stamp = change.count(), tick()
	if change.onDevice {
		address, err = next.adopt(r, change.device)
	} else {
		address, err = next.upload(r, change.host)
	}
	if err != nil {
		return err
	}

	j := &t.work.jobs[0]
	j.reset(raw.AccelerationStructureTypeTopLevelKHR, t.flags)
	instances := j.add(raw.GeometryTypeInstancesKHR, 0, next.count).Instances()
	instances.SType = raw.StructureTypeAccelerationStructureGeometryInstancesDataKHR
	*instances.Data.DeviceAddress() = raw.DeviceAddress(address)

	switch size, old := j.measure(r.Device()), t.state.storage; {
	case old == nil:
		next.storage, err = newStorage(r.Device(), j.info.Type, size, t.name)
	case size > old.buffer.Size:
		// One that has grown is likely to grow again.
		next.storage, err = newStorage(r.Device(), j.info.Type, size+size/2, t.name)
	default:
		next.storage = old.retain()
	}
	if err != nil {
		return err
	}
	j.target(next.storage, change.refit)
	return t.work.record(r, defaultScratchBudget)
}

// upload checks and packs the instances, and returns their address on the device.
func (s *tlasState) upload(r *gpu.Recording, instances []Instance) (uint64, error) {
	bytes, address, err := r.Input(uint64(len(instances)) * uint64(unsafe.Sizeof(PackedInstance{})))
	if err != nil {
		return 0, err
	}
	// Mapped memory may be uncached, so each instance is put together here and written once.
	var packed PackedInstance
	mapped := gpu.Items[PackedInstance](bytes)
	for i := range instances {
		in := &instances[i]
		if in.BLAS == nil {
			return 0, fmt.Errorf("%w %d: its BLAS is nil", ErrInstance, i)
		}
		if err = s.hold(r, in.BLAS); err == nil {
			err = in.packInto(&packed)
		}
		if err != nil {
			return 0, fmt.Errorf("instance %d: %w", i, err)
		}
		packed.BLAS = vk.Address(in.BLAS.state.storage.address)
		mapped[i] = packed
		s.classify(i, in)
	}
	return address, nil
}

// adopt holds the BLASes of instances on the device, and returns the instances' address.
func (s *tlasState) adopt(r *gpu.Recording, instances DeviceInstances) (uint64, error) {
	span := gpu.BindingOf(instances.Buffer).Span
	if span.Buffer == nil {
		return 0, fmt.Errorf("%w: DeviceInstances.Buffer is nil", vk.ErrInvalid)
	}
	if err := span.Buffer.UsableOn(r.Device()); err != nil {
		return 0, err
	}
	if span.Size == 0 {
		return span.Buffer.Address, nil
	}
	if len(instances.BLASes) == 0 {
		return 0, fmt.Errorf("%w: DeviceInstances.BLASes is empty; list every BLAS that the buffer refers to", ErrInstance)
	}
	for _, b := range instances.BLASes {
		if err := s.hold(r, b); err != nil {
			return 0, err
		}
	}
	return span.Address(), nil
}

// hold keeps a BLAS alive, as it now is, for as long as the state lasts.
func (s *tlasState) hold(r *gpu.Recording, b *BLAS) error {
	if b != nil && b.seen == s.stamp {
		return nil
	}
	if err := b.builtIn(r); err != nil {
		return err
	}
	b.seen = s.stamp
	s.held = append(s.held, heldBLAS{b, b.state.storage.retain(), b.state.version})
	return nil
}

func (s *tlasState) classify(index int, in *Instance) {
	class := gpu.InstanceClass{
		First: index, Offset: uint32(in.Hits), Mask: in.mask(), Flags: raw.GeometryInstanceFlagsKHR(in.Flags & (ForceOpaque | ForceNonOpaque)),
		Procedural: in.BLAS.outlines[0].boxes, Opaque: in.BLAS.opaque,
	}
	if last := len(s.classes) - 1; class.Mask != 0 && (last < 0 || !sameClass(s.classes[last], class)) {
		s.classes = append(s.classes, class)
	}
}

func sameClass(a, b gpu.InstanceClass) bool {
	return a.Offset == b.Offset && a.Mask == b.Mask && a.Flags == b.Flags && a.Procedural == b.Procedural && slices.Equal(a.Opaque, b.Opaque)
}
