package as

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// BuildPaced lets a test split a small batch.
var BuildPaced = buildPaced

// ReadSaved lets a test read a file that its driver cannot load.
var ReadSaved = readBLASFile

func (f *blasFile) Summary() (name, driver string, order []uint32, geometry string) {
	return f.name, f.driver, f.order, f.topologies[0].describe()
}

// Class returns what package pipeline learns of the BLAS.
func (b *BLAS) Class() gpu.InstanceClass { return b.class }

// ReplaceVulkanFormat changes the VkFormat behind a vertex format, until restore is called.
func ReplaceVulkanFormat(f VertexFormat, vulkan raw.Format) (restore func()) {
	actual := vertexFormats[f].vulkan
	vertexFormats[f].vulkan = vulkan
	return func() { vertexFormats[f].vulkan = actual }
}

// BuildInfo returns what the driver is given to build a shape.
func BuildInfo(cmd vk.Commands, shape Shape) (info raw.AccelerationStructureBuildGeometryInfoKHR, err error) {
	work, storages := &batch{jobs: make([]job, 1)}, make([]*storage, 1)
	err = withTracker(func(r *gpu.Recording) error {
		plans, err := planBuilds(r.Device(), []Shape{shape}, BatchOptions{})
		if err == nil {
			err = prepareBuilds(r, plans, work, storages)
		}
		storages[0].release()
		return err
	})(gpu.Commands(cmd))
	return work.jobs[0].info, err
}

// PackAll returns the instances as a TLAS build would pack them, and their classes.
func PackAll(cmd vk.Commands, instances []Instance) (packed []PackedInstance, classes []gpu.InstanceClass, err error) {
	packed = make([]PackedInstance, len(instances))
	err = withTracker(func(r *gpu.Recording) error {
		s := &tlasState{stamp: tick(), revision: 1}
		defer s.clear()
		err := s.pack(r, packed, instances)
		classes = new(classCache).of(s)
		return err
	})(gpu.Commands(cmd))
	return packed, classes, err
}

// LastRefit returns what the driver was given for the last refit.
func (b *BLAS) LastRefit() raw.AccelerationStructureBuildGeometryInfoKHR {
	return b.refits.jobs[0].info
}

// LastChange returns what the driver was given for the last build or refit.
func (t *TLAS) LastChange() raw.AccelerationStructureBuildGeometryInfoKHR { return t.work.jobs[0].info }
