package raycast

import (
	"context"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/tree/bvh"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

// worldTable is data on the device that only some queries read. A snapshot makes each for the first that does.
type worldTable int

const (
	// cutoutTable is read by vkrt/raycast/cutout.glsl.
	cutoutTable worldTable = iota
	// treeTable, transformTable and vertexTable are described in vkrt/raycast/tables.glsl.
	treeTable
	transformTable
	vertexTable

	tableCount
)

func (t worldTable) binding() int { return 1 + int(t) }

var tableBindings = func() (keys [tableCount]string) {
	for table := range tableCount {
		keys[table] = pipeline.At(ownSet, table.binding())
	}
	return keys
}()

// table returns the addresses of a table, which are zero if the world is empty.
func (s *snapshot) table(ctx context.Context, table worldTable) (addresses [2]vk.Address, err error) {
	if len(s.instances) == 0 || table == treeTable && s.backend == Compute {
		return s.addresses(), nil
	}
	if err := s.extending.acquire(ctx); err != nil {
		return addresses, err
	}
	defer s.extending.release()
	if s.tables[table][0] != 0 {
		return s.tables[table], nil
	}
	switch table {
	case cutoutTable:
		addresses[0], err = s.uploadCutouts()
	case treeTable:
		addresses[0], addresses[1], err = s.buildTrees(ctx)
	case transformTable:
		addresses[0], err = s.uploadTransforms()
	default:
		addresses[0], err = s.uploadVertices()
	}
	if err == nil {
		s.tables[table] = addresses
	}
	return addresses, err
}

func (s *snapshot) uploadCutouts() (_ vk.Address, err error) {
	addresses := make([][2]vk.Address, len(s.instances))
	for i, in := range s.instances {
		if in.cutouts.table == nil {
			continue
		}
		uploaded := s.cutouts[in.cutouts.table]
		if uploaded.buffer == nil {
			uploaded.buffer, err = vk.NewBufferFrom(s.dev, in.cutouts.table.words)
			if err != nil {
				return 0, err
			}
		}
		start := uploaded.buffer.Address()
		addresses[i] = [2]vk.Address{start + 4*itemWords*vk.Address(in.cutouts.firstItem+int(in.part.first)), start}
	}
	return upload(s, addresses)
}

func (s *snapshot) uploadTransforms() (vk.Address, error) {
	items := make([][2]bvh.Item, len(s.instances))
	for i, in := range s.instances {
		m := &in.matrix
		items[i][0].Data = packVectors([3]float32(m[0:]), [3]float32(m[4:]), [3]float32(m[8:]))
		items[i][1].Data = packVectors(in.translation(), in.axisScales().Float32(), [3]float32{})
	}
	return upload(s, items)
}

func (s *snapshot) uploadVertices() (_ vk.Address, err error) {
	once := func(buffer **vk.Buffer[uint32], data []byte) vk.Address {
		if err == nil && *buffer == nil && len(data) > 0 {
			*buffer, err = vk.NewBufferFrom(s.dev, gpu.Items[uint32](data))
		}
		return (*buffer).Address()
	}
	addresses := make([][3]vk.Address, len(s.instances))
	for i, in := range s.instances {
		positions := gpu.Bytes(in.part.positions)
		if in.part.spheres != nil {
			positions = gpu.Bytes(in.part.spheres)
		}
		addresses[i] = [3]vk.Address{
			once(&in.built.positions, positions), once(&in.built.normals, gpu.Bytes(in.part.normals)),
			once(&in.built.indices, gpu.Bytes(in.part.indices)),
		}
	}
	if err != nil {
		return 0, err
	}
	return upload(s, addresses)
}
