package as

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

const defaultScratchBudget = 64 << 20

// job is one structure's build or refit. The size query and the build both read it, so they cannot disagree.
type job struct {
	info       raw.AccelerationStructureBuildGeometryInfoKHR
	geometries []raw.AccelerationStructureGeometryKHR
	counts     []uint32
	ranges     []raw.AccelerationStructureBuildRangeInfoKHR
	sizes      raw.AccelerationStructureBuildSizesInfoKHR
	// rewrite is kept here because a local variable that reaches the driver would be allocated at every call.
	rewrite rewriteArguments
}

func (j *job) reset(level raw.AccelerationStructureTypeKHR, flags raw.BuildAccelerationStructureFlagsKHR) {
	j.info = raw.AccelerationStructureBuildGeometryInfoKHR{
		SType: raw.StructureTypeAccelerationStructureBuildGeometryInfoKHR, Type: level, Flags: flags,
	}
	j.geometries, j.counts, j.ranges = j.geometries[:0], j.counts[:0], j.ranges[:0]
}

// add appends a geometry, and returns its data for the caller to fill. Every range starts at zero and
// addresses carry the offsets, because lavapipe 25.0 applies firstVertex twice.
func (j *job) add(kind raw.GeometryTypeKHR, flags raw.GeometryFlagsKHR, primitives int) *raw.AccelerationStructureGeometryDataKHR {
	j.geometries = append(j.geometries, raw.AccelerationStructureGeometryKHR{
		SType: raw.StructureTypeAccelerationStructureGeometryKHR, GeometryType: kind, Flags: flags,
	})
	j.counts = append(j.counts, uint32(primitives))
	j.ranges = append(j.ranges, raw.AccelerationStructureBuildRangeInfoKHR{PrimitiveCount: uint32(primitives)})
	return &j.geometries[len(j.geometries)-1].Geometry
}

// querySizes asks the driver what memory the job needs, and returns the size of the structure.
func (j *job) querySizes(dev *gpu.Device) uint64 {
	j.info.GeometryCount, j.info.PGeometries = uint32(len(j.geometries)), &j.geometries[0]
	j.sizes = raw.AccelerationStructureBuildSizesInfoKHR{SType: raw.StructureTypeAccelerationStructureBuildSizesInfoKHR}
	dev.VK().GetAccelerationStructureBuildSizesKHR(dev.Handle(), raw.AccelerationStructureBuildTypeDeviceKHR, &j.info, &j.counts[0], &j.sizes)
	return uint64(j.sizes.AccelerationStructureSize)
}

// setTarget says where the result goes. The job is a refit of source, or a build if source is nil.
func (j *job) setTarget(target, source *storage) {
	j.info.DstAccelerationStructure = target.handle
	if source != nil {
		j.info.Mode, j.info.SrcAccelerationStructure = raw.BuildAccelerationStructureModeUpdateKHR, source.handle
	}
}

// scratchSize is never zero, so that each job has an address of its own inside the buffer.
func (j *job) scratchSize(alignment uint64) uint64 {
	size := j.sizes.BuildScratchSize
	if j.info.Mode == raw.BuildAccelerationStructureModeUpdateKHR {
		size = j.sizes.UpdateScratchSize
	}
	return gpu.AlignUp(max(uint64(size), 1), alignment)
}

// batch is a list of jobs that do not depend on each other. It keeps its memory from one use to the next.
type batch struct {
	jobs   []job
	infos  []raw.AccelerationStructureBuildGeometryInfoKHR
	ranges []*raw.AccelerationStructureBuildRangeInfoKHR
}

// record builds the jobs in as few commands as the scratch budget allows. Each command uses the same scratch
// memory, after a barrier. It records nothing if it fails.
func (b *batch) record(r *gpu.Recording, budget uint64) error {
	alignment := uint64(r.Device().Adapter().Structures.MinAccelerationStructureScratchOffsetAlignment)
	var total, largest uint64
	for i := range b.jobs {
		size := b.jobs[i].scratchSize(alignment)
		total, largest = total+size, max(largest, size)
	}
	scratch, err := r.Scratch(max(min(total, budget), largest), alignment)
	if err != nil {
		return err
	}
	var used uint64
	for i := range b.jobs {
		j := &b.jobs[i]
		size := j.scratchSize(alignment)
		if used+size > scratch.Size {
			b.flush(r)
			used = 0
		}
		*j.info.ScratchData.DeviceAddress() = raw.DeviceAddress(scratch.Address() + used)
		used += size
		b.infos, b.ranges = append(b.infos, j.info), append(b.ranges, &j.ranges[0])
	}
	b.flush(r)
	return nil
}

func (b *batch) flush(r *gpu.Recording) {
	r.Sync(raw.PipelineStageAccelerationStructureBuildBitKHR)
	r.Device().VK().CmdBuildAccelerationStructuresKHR(r.Handle(), uint32(len(b.infos)), &b.infos[0], &b.ranges[0])
	b.infos, b.ranges = b.infos[:0], b.ranges[:0]
}
