package pipeline

import (
	"slices"
	"sync"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk/raw"
)

// spareHitRecords is the least number of blank records after a table's last. A ray's offset has 4 bits, so no ray
// reads past them from an instance's own record, even where the launch cannot be checked.
const spareHitRecords = 15

// regions are the arguments of vkCmdTraceRaysKHR that place a table.
type regions struct {
	rayGen, miss, hit, callable raw.StridedDeviceAddressRegionKHR
}

// deviceTable is a table's copy on the device.
type deviceTable struct {
	// span starts at an aligned address.
	span gpu.Span
	// layout is the table's own, except that the hit region has blank records after the table's. They give it room to
	// grow, and keep a stray read in bounds.
	layout sbt.Layout
	// blank is one more record that runs no shader, aligned so that it can be a region by itself.
	blank sbt.Region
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

// upload records what brings the device's copy up to date, with at least hitRecords records in its hit region.
func (t *Table) upload(r *gpu.Recording, hitRecords int) error {
	d, layout := &t.device, t.Layout()
	hitRecords = max(hitRecords, t.Len()+spareHitRecords)
	if !d.fits(layout, hitRecords) {
		layout.Hit.Count = hitRecords
		if d.span.Buffer != nil {
			layout.Hit.Count += hitRecords / 2 // a table that has grown once is likely to grow again
		}
		if err := d.allocate(r.Device(), layout, t.pipeline.tableConfig.Limits.BaseAlignment); err != nil {
			return err
		}
		t.pipeline.tables[t] = struct{}{}
	}
	if since := d.revisionIn(r); since != t.Revision() {
		if err := d.write(r, t.Table, since); err != nil {
			return err
		}
		d.noteUpload(r, since, t.Revision())
	}
	return nil
}

// regions says where a launch finds the table, once it is uploaded.
func (t *Table) regions(rayGen int) regions {
	d := &t.device
	rayGenRecord := d.layout.RayGen
	rayGenRecord.Offset, rayGenRecord.Count = rayGenRecord.Offset+rayGen*rayGenRecord.Stride, 1
	at := regions{d.region(rayGenRecord), d.region(d.layout.Miss), d.region(d.layout.Hit), d.region(d.layout.Callable)}
	// With a stride of zero, every index finds the first record.
	switch {
	case t.Len() == 0 || len(t.pipeline.plan.hitGroups) == 0:
		at.hit = d.region(d.blank)
		at.hit.Stride = 0
	case t.sharedRecord:
		at.hit.Stride = 0
	}
	return at
}

func (d *deviceTable) region(of sbt.Region) raw.StridedDeviceAddressRegionKHR {
	if of.Count == 0 {
		return raw.StridedDeviceAddressRegionKHR{}
	}
	return raw.StridedDeviceAddressRegionKHR{
		DeviceAddress: raw.DeviceAddress(d.span.Address() + uint64(of.Offset)), Stride: raw.DeviceSize(of.Stride), Size: raw.DeviceSize(of.Size()),
	}
}

// fits reports whether the copy's memory suits a table of the given layout, and has hitRecords records.
func (d *deviceTable) fits(layout sbt.Layout, hitRecords int) bool {
	return d.span.Buffer != nil && layout.RayGen == d.layout.RayGen && layout.Miss == d.layout.Miss &&
		layout.Hit.Stride == d.layout.Hit.Stride && layout.Callable.Stride == d.layout.Callable.Stride && hitRecords <= d.layout.Hit.Count
}

// allocate starts an empty copy in new memory. Recordings that use the old one keep it until they have finished.
func (d *deviceTable) allocate(dev *gpu.Device, layout sbt.Layout, alignment int) error {
	layout.Callable.Offset = gpu.AlignUp(layout.Hit.Offset+layout.Hit.Size(), alignment)
	blank := sbt.Region{Offset: gpu.AlignUp(layout.Callable.Offset+layout.Callable.Size(), alignment), Stride: layout.Hit.Stride, Count: 1}
	layout.Size = blank.Offset + blank.Size()
	buffer, err := dev.NewBuffer(uint64(layout.Size+alignment), raw.BufferUsageShaderBindingTableBitKHR, gpu.Local)
	if err != nil {
		return err
	}
	d.close()
	d.span = gpu.Span{Buffer: buffer, Offset: gpu.AlignUp(buffer.Address, uint64(alignment)) - buffer.Address, Size: uint64(layout.Size)}
	d.layout, d.blank = layout, blank
	d.record = make([]byte, max(layout.RayGen.Stride, layout.Miss.Stride, layout.Hit.Stride, layout.Callable.Stride))
	return nil
}

// write uploads the records that changed since a revision, with one copy for each run of them.
func (d *deviceTable) write(r *gpu.Recording, table *sbt.Table, since uint64) (err error) {
	r.SyncTransfer(d.span.Buffer.Object)
	start := 0
	flush := func() {
		err = r.WriteMore(d.span.Part(uint64(start), uint64(len(d.run))), d.run)
		d.run = d.run[:0]
	}
	add := func(offset int, record []byte) bool {
		if offset != start+len(d.run) || len(d.run) >= gpu.TransferSize {
			flush()
			start = offset
		}
		d.run = append(d.run, record...)
		return err == nil
	}
	d.run = d.run[:0]
	callables := table.Layout().Callable.Offset
	table.Changes(since, d.record, func(offset int, record []byte) bool {
		if offset >= callables {
			offset += d.layout.Callable.Offset - callables
		}
		return add(offset, record)
	})
	if since == 0 && err == nil {
		// New memory is undefined, so the first upload writes the blank records too.
		hit, zeros := d.layout.Hit, make([]byte, d.layout.Hit.Stride)
		add(d.blank.Offset, zeros)
		for i := table.Len(); i < hit.Count && err == nil; i++ {
			add(hit.Offset+i*hit.Stride, zeros)
		}
	}
	if err == nil {
		flush()
	}
	return err
}

func (d *deviceTable) pendingIn(r *gpu.Recording) int {
	return slices.IndexFunc(d.pending, func(p pendingUpload) bool { return p.recording == r.ID() })
}

// revisionIn returns the revision that the copy has at the end of r so far.
func (d *deviceTable) revisionIn(r *gpu.Recording) uint64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	if i := d.pendingIn(r); i >= 0 {
		return d.pending[i].revision
	}
	return d.revision
}

func (d *deviceTable) noteUpload(r *gpu.Recording, since, revision uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if i := d.pendingIn(r); i >= 0 {
		d.pending[i].revision = revision
		return
	}
	d.pending = append(d.pending, pendingUpload{r.ID(), since, revision})
	r.Join(d, 0)
}

// Verify implements gpu.Participant.
func (*deviceTable) Verify(*gpu.Recording, uint64) error { return nil }

// Finish implements gpu.Participant.
func (d *deviceTable) Finish(r *gpu.Recording, _ uint64, submitted bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	i := d.pendingIn(r)
	if i < 0 {
		return
	}
	// A recording that was discarded or abandoned leaves the revision as it was, so its changes are uploaded again.
	// One that is submitted after a later one puts old records back. The revision then goes back too, so the next
	// launch uploads those records again.
	if submitted && d.revision >= d.pending[i].since {
		d.revision = d.pending[i].revision
	}
	d.pending = slices.Delete(d.pending, i, i+1)
}

func (d *deviceTable) close() {
	if d.span.Buffer != nil {
		d.span.Buffer.Close()
	}
	d.span = gpu.Span{}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.revision, d.pending = 0, nil
}
