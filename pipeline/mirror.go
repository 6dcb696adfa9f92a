package pipeline

import (
	"slices"
	"sync"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk/raw"
)

// regions are the arguments of vkCmdTraceRaysKHR that place a table.
type regions struct {
	rayGen, miss, hit, callable raw.StridedDeviceAddressRegionKHR
}

// mirror is a table's copy on the device.
type mirror struct {
	// span starts at an aligned address. It holds the table, and after it one record that runs no shader.
	span   gpu.Span
	layout sbt.Layout
	// record and run are memory in which uploads are put together.
	record, run []byte

	// mu guards what follows, which changes when recordings are submitted.
	mu sync.Mutex
	// revision is the table's revision that the copy has after all that was submitted.
	revision uint64
	pending  []pendingUpload
}

// pendingUpload is an unsubmitted recording that brings the copy from one revision to another.
type pendingUpload struct{ recording, since, revision uint64 }

// upload records what brings the device's copy up to date, and says where the launch finds it.
func (t *Table) upload(r *gpu.Recording, rayGen int, at *regions) error {
	m, limits := &t.mirror, t.pipeline.records.Limits
	layout := t.Layout()
	blank := sbt.Region{Offset: gpu.AlignUp(layout.Size, limits.BaseAlignment), Stride: gpu.AlignUp(limits.HandleSize, limits.HandleAlignment), Count: 1}
	if m.span.Buffer == nil || layout != m.layout {
		if err := m.move(r.Device(), layout, blank.Offset+blank.Size(), limits.BaseAlignment); err != nil {
			return err
		}
		t.pipeline.tables[t] = struct{}{}
	}
	if since := m.revisionIn(r); since != t.Revision() {
		if err := m.write(r, t.Table, since, blank); err != nil {
			return err
		}
		m.noteUpload(r, since, t.Revision())
	}

	layout.RayGen.Offset, layout.RayGen.Count = layout.RayGen.Offset+rayGen*layout.RayGen.Stride, 1
	*at = regions{m.region(layout.RayGen), m.region(layout.Miss), m.region(layout.Hit), m.region(layout.Callable)}
	// With a stride of zero, every index finds the one record.
	if layout.Hit.Count == 0 {
		at.hit = m.region(blank)
	}
	if layout.Hit.Count == 0 || t.sharedRecord {
		at.hit.Stride = 0
	}
	return nil
}

func (m *mirror) region(of sbt.Region) raw.StridedDeviceAddressRegionKHR {
	if of.Count == 0 {
		return raw.StridedDeviceAddressRegionKHR{}
	}
	return raw.StridedDeviceAddressRegionKHR{
		DeviceAddress: raw.DeviceAddress(m.span.Address() + uint64(of.Offset)), Stride: raw.DeviceSize(of.Stride), Size: raw.DeviceSize(of.Size()),
	}
}

// move starts an empty copy in new memory. Recordings that use the old one keep it until they have finished.
func (m *mirror) move(dev *gpu.Device, layout sbt.Layout, size, alignment int) error {
	buffer, err := dev.NewBuffer(uint64(size+alignment), raw.BufferUsageShaderBindingTableBitKHR, gpu.Local)
	if err != nil {
		return err
	}
	m.close()
	m.span = gpu.Span{Buffer: buffer, Offset: gpu.AlignUp(buffer.Address, uint64(alignment)) - buffer.Address, Size: uint64(size)}
	m.layout = layout
	m.record = make([]byte, max(layout.RayGen.Stride, layout.Miss.Stride, layout.Hit.Stride, layout.Callable.Stride))
	return nil
}

// write uploads the records that changed since a revision, with one copy for each run of them.
func (m *mirror) write(r *gpu.Recording, table *sbt.Table, since uint64, blank sbt.Region) (err error) {
	r.SyncTransfer(m.span.Buffer.Object)
	start := 0
	flush := func() {
		err, m.run = r.WriteMore(m.span.Part(uint64(start), uint64(len(m.run))), m.run), m.run[:0]
	}
	add := func(offset int, record []byte) bool {
		if offset != start+len(m.run) || len(m.run) >= gpu.TransferSize {
			flush()
			start = offset
		}
		m.run = append(m.run, record...)
		return err == nil
	}
	m.run = m.run[:0]
	table.Changes(since, m.record, add)
	if since == 0 && err == nil {
		add(blank.Offset, make([]byte, blank.Stride))
	}
	if err == nil {
		flush()
	}
	return err
}

func (m *mirror) pendingIn(r *gpu.Recording) int {
	return slices.IndexFunc(m.pending, func(p pendingUpload) bool { return p.recording == r.ID() })
}

// revisionIn returns the revision that the copy has at the end of r so far.
func (m *mirror) revisionIn(r *gpu.Recording) uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := m.pendingIn(r); i >= 0 {
		return m.pending[i].revision
	}
	return m.revision
}

func (m *mirror) noteUpload(r *gpu.Recording, since, revision uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := m.pendingIn(r); i >= 0 {
		m.pending[i].revision = revision
		return
	}
	m.pending = append(m.pending, pendingUpload{r.ID(), since, revision})
	r.Join(m, 0)
}

// Verify implements gpu.Participant.
func (*mirror) Verify(*gpu.Recording, uint64) error { return nil }

// Finish implements gpu.Participant.
func (m *mirror) Finish(r *gpu.Recording, _ uint64, submitted bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	i := m.pendingIn(r)
	if i < 0 {
		return
	}
	// One that is submitted out of order puts old records back. Every record that differs has changed since
	// its revision, so the next launch mends them.
	if submitted && m.revision >= m.pending[i].since {
		m.revision = m.pending[i].revision
	}
	m.pending = slices.Delete(m.pending, i, i+1)
}

func (m *mirror) close() {
	if m.span.Buffer != nil {
		m.span.Buffer.Close()
	}
	m.span = gpu.Span{}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.revision, m.pending = 0, nil
}
