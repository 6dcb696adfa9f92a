package as

import (
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// inputAlignment is the strictest that any build input needs.
const inputAlignment = 16

// uploader puts the host's build inputs in device memory, many in each transfer.
type uploader struct {
	r *gpu.Recording
	// remaining is how many bytes are still to be uploaded.
	remaining int
	// free is the unused end of the current transfer, and address is where it lands on the device.
	free    []byte
	address uint64
}

// paddedSize is never zero, since even an empty input needs a valid address.
func paddedSize(size int) int { return gpu.AlignUp(max(size, 1), inputAlignment) }

// reserve counts the inputs of geometries that will be added, so that transfers are no larger than they need be.
func (u *uploader) reserve(geometries []Geometry) {
	for i := range geometries {
		g := &geometries[i]
		if !g.points.onDevice() {
			u.remaining += paddedSize(len(g.points.bytes))
		}
		if g.indexSize > 0 && !g.indices.onDevice() {
			u.remaining += paddedSize(len(g.indices.bytes))
		}
		if g.transformed {
			u.remaining += paddedSize(int(unsafe.Sizeof(matrixRows{})))
		}
	}
}

// addressOf returns the device address of an input, after uploading it if it is on the host.
func (u *uploader) addressOf(in input) (raw.DeviceAddress, error) {
	if in.onDevice() {
		return raw.DeviceAddress(in.address), nil
	}
	size := paddedSize(len(in.bytes))
	if size > len(u.free) {
		var err error
		if u.free, u.address, err = u.r.Input(uint64(max(size, min(u.remaining, gpu.TransferSize)))); err != nil {
			return 0, err
		}
	}
	address := u.address
	copy(u.free, in.bytes)
	u.free, u.address, u.remaining = u.free[size:], u.address+uint64(size), u.remaining-size
	return raw.DeviceAddress(address), nil
}

// add uploads checked geometries and adds them to a job.
func (u *uploader) add(j *job, geometries []Geometry) (err error) {
	avoidInactive := u.r.Device().Adapter().Quirks().BreaksOnInactivePrimitives
	for _, g := range geometries {
		if avoidInactive && g.mayHaveInactive() {
			if g, err = j.replaceInactivePrimitives(u.r, g); err != nil {
				return err
			}
		}
		if g.boxes {
			err = u.addBoxes(j, &g)
		} else {
			err = u.addTriangles(j, &g)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (u *uploader) addBoxes(j *job, g *Geometry) (err error) {
	data := j.add(raw.GeometryTypeAabbsKHR, g.flags, g.primitives()).Aabbs()
	data.SType, data.Stride = raw.StructureTypeAccelerationStructureGeometryAabbsDataKHR, raw.DeviceSize(g.points.stride)
	*data.Data.DeviceAddress(), err = u.addressOf(g.points)
	return err
}

func (u *uploader) addTriangles(j *job, g *Geometry) (err error) {
	data := j.add(raw.GeometryTypeTrianglesKHR, g.flags, g.primitives()).Triangles()
	*data = raw.AccelerationStructureGeometryTrianglesDataKHR{
		SType:        raw.StructureTypeAccelerationStructureGeometryTrianglesDataKHR,
		VertexFormat: vertexFormats[g.format].vulkan, VertexStride: raw.DeviceSize(g.points.stride),
		MaxVertex: uint32(max(g.pointCount-1, 0)), IndexType: raw.IndexTypeNoneKHR,
	}
	*data.VertexData.DeviceAddress(), err = u.addressOf(g.points)
	if g.indexSize > 0 && err == nil {
		data.IndexType = raw.IndexTypeUint32
		if g.indexSize == 2 {
			data.IndexType = raw.IndexTypeUint16
		}
		*data.IndexData.DeviceAddress(), err = u.addressOf(g.indices)
	}
	if g.transformed && err == nil {
		var rows matrixRows
		setRows(&rows, &g.transform)
		*data.TransformData.DeviceAddress(), err = u.addressOf(hostInput(rows[:]))
	}
	return err
}
