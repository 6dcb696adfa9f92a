package pipeline

import (
	"fmt"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

const (
	cameraSize = uint64(unsafe.Sizeof(cameraData{}))
	// cameraStride is a multiple of 256, the largest alignment that Vulkan lets a device ask of a uniform buffer.
	cameraStride  = (cameraSize + 255) &^ 255
	fewestCameras = 16
)

// cameraRing holds the cameras of the launches in flight, in memory that the host writes. Each launch picks its own
// with a dynamic offset, so a new camera needs no copy, no barrier and no new descriptor set.
type cameraRing struct {
	buffer *gpu.Buffer
	// lastUse holds, for each entry, the ID of the newest recording that reads it.
	lastUse []uint64
	// newest is the index of the entry that was written last, and newestData is what it holds.
	newest     int
	newestData cameraData
}

// resolveCamera fills in the camera's descriptors and dynamic offsets, if the shaders use it.
func (p *program) resolveCamera(r *gpu.Recording, in inputs) error {
	if len(p.cameraOffsets) == 0 {
		return nil
	}
	if in.camera == nil {
		return fmt.Errorf("the camera of vkrt/camera.glsl is %w; set the launch's Camera", ErrUnbound)
	}
	data, err := in.camera.data(in.width, in.height)
	if err != nil {
		return err
	}
	offset, err := p.cameras.store(r, &data)
	if err != nil {
		return err
	}
	for i := range p.cameraOffsets {
		p.cameraOffsets[i] = offset
	}
	for _, b := range p.bindings {
		if b.isCamera {
			p.resolved[b.first] = descriptor{object: p.cameras.buffer.Serial(), handle: uint64(p.cameras.buffer.Handle), size: cameraSize}
		}
	}
	return nil
}

// store returns the offset of an entry that holds data until r has finished.
func (c *cameraRing) store(r *gpu.Recording, data *cameraData) (offset uint32, err error) {
	if c.buffer == nil || *data != c.newestData {
		if err := c.advance(r.Device()); err != nil {
			return 0, err
		}
		c.newestData = *data
		copy(c.buffer.Mapped[uint64(c.newest)*cameraStride:], gpu.Bytes(unsafe.Slice(&c.newestData, 1)))
	}
	c.lastUse[c.newest] = max(c.lastUse[c.newest], r.ID())
	return uint32(uint64(c.newest) * cameraStride), nil
}

// advance moves to the next entry, or to a larger buffer if a recording may still read that.
func (c *cameraRing) advance(dev *gpu.Device) error {
	if c.buffer != nil {
		if next := (c.newest + 1) % len(c.lastUse); dev.FinishedThrough(c.lastUse[next]) {
			c.newest = next
			return nil
		}
	}
	count := max(2*len(c.lastUse), fewestCameras)
	buffer, err := dev.NewBuffer(uint64(count)*cameraStride, raw.BufferUsageUniformBufferBit, gpu.Upload)
	if err != nil {
		return err
	}
	c.close()
	c.buffer, c.lastUse = buffer, make([]uint64, count)
	return nil
}

func (c *cameraRing) close() {
	if c.buffer != nil {
		c.buffer.Close()
	}
	*c = cameraRing{}
}
