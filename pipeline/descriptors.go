package pipeline

import (
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/vk/raw"
)

// poolDescriptors bounds the size of a pool, unless one setGroup needs more.
const poolDescriptors = 1 << 14

// setGroup is a descriptor set for each of the pipeline's layouts.
type setGroup struct {
	sets     []raw.DescriptorSet
	contents []descriptor
	// lastUse is the ID of the newest recording that binds it. The sets are not rewritten until that has finished.
	lastUse uint64
}

// setCache keeps descriptor sets by their contents, so that a steady frame neither allocates nor writes any.
type setCache struct {
	groups []*setGroup
	pools  []*gpu.Object

	// Arguments of vkUpdateDescriptorSets, kept for their memory.
	write          raw.WriteDescriptorSet
	structureWrite raw.WriteDescriptorSetAccelerationStructureKHR
	buffers        []raw.DescriptorBufferInfo
	images         []raw.DescriptorImageInfo
	texelBuffers   []raw.BufferView
	structures     []raw.AccelerationStructureKHR
}

// setsFor returns descriptor sets that hold p.resolved until r has finished.
func (p *program) setsFor(r *gpu.Recording) ([]raw.DescriptorSet, error) {
	if len(p.bindings) == 0 {
		return nil, nil
	}
	c := &p.sets
	at := slices.IndexFunc(c.groups, func(g *setGroup) bool { return slices.Equal(g.contents, p.resolved) })
	if at < 0 {
		at = c.leastRecent()
		if at < 0 || !p.dev.FinishedThrough(c.groups[at].lastUse) {
			at = len(c.groups)
			if err := p.addSetGroups(); err != nil {
				return nil, err
			}
		}
		p.fill(c.groups[at])
	}
	group := c.groups[at]
	group.lastUse = max(group.lastUse, r.ID())
	return group.sets, nil
}

func (c *setCache) leastRecent() int {
	least := -1
	for i, group := range c.groups {
		if least < 0 || group.lastUse < c.groups[least].lastUse {
			least = i
		}
	}
	return least
}

// addSetGroups adds a pool, with up to as many groups as there are already.
func (p *program) addSetGroups() error {
	dev, c := p.dev, &p.sets
	count := max(min(len(c.groups), poolDescriptors/len(p.resolved)), 1)
	sizes := make([]raw.DescriptorPoolSize, len(p.bindings))
	for i, b := range p.bindings {
		sizes[i] = raw.DescriptorPoolSize{Type: b.descriptorType(), DescriptorCount: uint32(count * b.count)}
	}
	layouts := slices.Repeat(p.layout.sets, count)
	pool, err := gpu.Create(dev, "vkCreateDescriptorPool", dev.VK().CreateDescriptorPool, &raw.DescriptorPoolCreateInfo{
		SType: raw.StructureTypeDescriptorPoolCreateInfo, MaxSets: uint32(len(layouts)),
		PoolSizeCount: uint32(len(sizes)), PPoolSizes: &sizes[0],
	})
	if err != nil {
		return err
	}
	object := dev.NewObject("descriptor pool", func() { dev.VK().DestroyDescriptorPool(dev.Handle(), pool) })
	sets := make([]raw.DescriptorSet, len(layouts))
	if err := dev.Check("vkAllocateDescriptorSets", dev.VK().AllocateDescriptorSets(dev.Handle(), &raw.DescriptorSetAllocateInfo{
		SType: raw.StructureTypeDescriptorSetAllocateInfo, DescriptorPool: pool,
		DescriptorSetCount: uint32(len(layouts)), PSetLayouts: &layouts[0],
	}, &sets[0])); err != nil {
		object.Close()
		return err
	}
	c.pools = append(c.pools, object)
	for group := range slices.Chunk(sets, len(p.layout.sets)) {
		c.groups = append(c.groups, &setGroup{sets: group, contents: make([]descriptor, len(p.resolved))})
	}
	return nil
}

// fill writes the bindings in which a group differs from p.resolved.
func (p *program) fill(group *setGroup) {
	for _, b := range p.bindings {
		wanted, held := p.resolved[b.first:][:b.count], group.contents[b.first:][:b.count]
		// An empty array is left as it is, which its flag PARTIALLY_BOUND allows.
		if wanted[0].object != 0 && !slices.Equal(wanted, held) {
			p.dev.VK().UpdateDescriptorSets(p.dev.Handle(), 1, p.sets.describeWrite(group.sets[b.set], b, wanted), 0, nil)
		}
		copy(held, wanted)
	}
}

func (c *setCache) describeWrite(set raw.DescriptorSet, b *layoutBinding, descriptors []descriptor) *raw.WriteDescriptorSet {
	c.write = raw.WriteDescriptorSet{
		SType: raw.StructureTypeWriteDescriptorSet, DstSet: set, DstBinding: b.binding,
		DescriptorCount: uint32(len(descriptors)), DescriptorType: b.descriptorType(),
	}
	c.buffers, c.images, c.texelBuffers, c.structures = c.buffers[:0], c.images[:0], c.texelBuffers[:0], c.structures[:0]
	switch b.kind {
	case spirv.KindUniformBuffer, spirv.KindStorageBuffer:
		for _, d := range descriptors {
			c.buffers = append(c.buffers, raw.DescriptorBufferInfo{
				Buffer: raw.Buffer(d.handle), Offset: raw.DeviceSize(d.offset), Range: raw.DeviceSize(d.size),
			})
		}
		c.write.PBufferInfo = &c.buffers[0]
	case spirv.KindUniformTexelBuffer, spirv.KindStorageTexelBuffer:
		for _, d := range descriptors {
			c.texelBuffers = append(c.texelBuffers, raw.BufferView(d.handle))
		}
		c.write.PTexelBufferView = &c.texelBuffers[0]
	case spirv.KindAccelerationStructure:
		for _, d := range descriptors {
			c.structures = append(c.structures, raw.AccelerationStructureKHR(d.handle))
		}
		c.structureWrite = raw.WriteDescriptorSetAccelerationStructureKHR{
			SType:                      raw.StructureTypeWriteDescriptorSetAccelerationStructureKHR,
			AccelerationStructureCount: uint32(len(descriptors)), PAccelerationStructures: &c.structures[0],
		}
		c.write.PNext = unsafe.Pointer(&c.structureWrite)
	default:
		for _, d := range descriptors {
			c.images = append(c.images, raw.DescriptorImageInfo{Sampler: d.sampler, ImageView: raw.ImageView(d.handle), ImageLayout: d.layout})
		}
		c.write.PImageInfo = &c.images[0]
	}
	return &c.write
}

func (c *setCache) close() {
	for _, pool := range c.pools {
		pool.Close()
	}
	*c = setCache{}
}
