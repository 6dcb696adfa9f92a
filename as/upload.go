package as

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// inputAlignment is the strictest that any build input needs.
const inputAlignment = 16

// uploader puts the host's build inputs in device memory, many in each transfer.
type uploader struct {
	r *gpu.Recording
	// remaining is how many bytes are still to be placed.
	remaining int
	room      []byte
	address   uint64
}

// footprint is never zero, since even an empty input needs a valid address.
func footprint(size int) int { return gpu.AlignUp(max(size, 1), inputAlignment) }

// expect counts the inputs of geometries that will be described.
func (u *uploader) expect(geometries []Geometry) {
	for i := range geometries {
		g := &geometries[i]
		if g.points.span.Buffer == nil {
			u.remaining += footprint(len(g.points.bytes))
		}
		if g.indexSize > 0 && g.indices.span.Buffer == nil {
			u.remaining += footprint(len(g.indices.bytes))
		}
		if g.transformed {
			u.remaining += footprint(len(identity) * len(identity[0]) * 4)
		}
	}
}

func (u *uploader) place(in input) (raw.DeviceAddress, error) {
	if in.span.Buffer != nil {
		// An empty slice at the end of its buffer has an address outside it.
		if in.span.Size == 0 {
			return raw.DeviceAddress(in.span.Buffer.Address), nil
		}
		return raw.DeviceAddress(in.span.Address()), nil
	}
	size := footprint(len(in.bytes))
	if size > len(u.room) {
		var err error
		if u.room, u.address, err = u.r.Input(uint64(max(size, min(u.remaining, gpu.TransferSize)))); err != nil {
			return 0, err
		}
	}
	address := u.address
	copy(u.room, in.bytes)
	u.room, u.address, u.remaining = u.room[size:], u.address+uint64(size), u.remaining-size
	return raw.DeviceAddress(address), nil
}

// describe uploads checked geometries and adds them to a job.
func (u *uploader) describe(j *job, geometries []Geometry) error {
	for i := range geometries {
		g := &geometries[i]
		points, err := u.place(g.points)
		if err != nil {
			return err
		}
		if g.boxes {
			boxes := j.add(raw.GeometryTypeAabbsKHR, g.flags, g.primitives()).Aabbs()
			boxes.SType, boxes.Stride = raw.StructureTypeAccelerationStructureGeometryAabbsDataKHR, raw.DeviceSize(g.points.stride)
			*boxes.Data.DeviceAddress() = points
		} else if err := u.describeTriangles(j.add(raw.GeometryTypeTrianglesKHR, g.flags, g.primitives()).Triangles(), g, points); err != nil {
			return err
		}
	}
	return nil
}

func (u *uploader) describeTriangles(data *raw.AccelerationStructureGeometryTrianglesDataKHR, g *Geometry, vertices raw.DeviceAddress) (err error) {
	*data = raw.AccelerationStructureGeometryTrianglesDataKHR{
		SType:        raw.StructureTypeAccelerationStructureGeometryTrianglesDataKHR,
		VertexFormat: raw.FormatR32G32B32Sfloat, VertexStride: raw.DeviceSize(g.points.stride),
		MaxVertex: uint32(max(g.pointCount-1, 0)), IndexType: raw.IndexTypeNoneKHR,
	}
	*data.VertexData.DeviceAddress() = vertices
	if g.indexSize > 0 {
		if data.IndexType = raw.IndexTypeUint32; g.indexSize == 2 {
			data.IndexType = raw.IndexTypeUint16
		}
		*data.IndexData.DeviceAddress(), err = u.place(g.indices)
	}
	if g.transformed && err == nil {
		matrix, _ := toAffine(&g.transform) // checked already
		*data.TransformData.DeviceAddress(), err = u.place(hostInput(matrix[:]))
	}
	return err
}
