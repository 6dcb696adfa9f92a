package pipeline

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// DeviceCopy returns the memory of a table that has been launched with.
func DeviceCopy(t *Table) gpu.Span { return t.device.span }

// HitRegion returns the hit records that the pipeline's last launch gave to the driver.
func HitRegion(p *Pipeline) raw.StridedDeviceAddressRegionKHR { return p.regions.hit }

// Libraries returns the handles of the libraries that a pipeline links.
func Libraries(p *Pipeline) (handles []raw.Pipeline) {
	for _, library := range p.libraries {
		handles = append(handles, library.handle)
	}
	return handles
}

// BoundBuffers returns the buffers in the descriptors of the pipeline's last launch, by set and binding.
func BoundBuffers(c *Compute) (handles []raw.Buffer) {
	for _, d := range c.program.resolved {
		handles = append(handles, raw.Buffer(d.handle))
	}
	return handles
}
