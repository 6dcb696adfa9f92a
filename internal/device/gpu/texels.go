package gpu

import (
	"cmp"
	"fmt"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk/raw"
)

// TexelBuffer is a VkBufferView.
type TexelBuffer struct {
	*Object
	Handle raw.BufferView
	Format Format

	buffer   *Buffer
	alias    raw.Buffer
	features raw.FormatFeatureFlags
}

const texelUsage = raw.BufferUsageUniformTexelBufferBit | raw.BufferUsageStorageTexelBufferBit

// NewTexelBuffer makes a view of a span as pixels.
func NewTexelBuffer(span Span, format Format) (*TexelBuffer, error) {
	b := span.Buffer
	if err := b.Hold(); err != nil {
		return nil, err
	}
	defer b.Unhold()
	d := b.dev
	t := &TexelBuffer{Format: format, buffer: b, features: d.formatProperties(format).BufferFeatures}
	if err := t.checkSpan(span); err != nil {
		return nil, err
	}
	if b.Usage&texelUsage == 0 {
		return nil, b.CheckUsage(raw.BufferUsageUniformTexelBufferBit)
	}
	// A view takes all the texel usage of its buffer, and the format must allow that. For a format that shaders can
	// only read, such as R32G32B32_SFLOAT, a second buffer with less usage is put in the same memory.
	needsAlias := !b.adopted && t.features&raw.FormatFeatureStorageTexelBufferBit == 0
	usage := b.Usage
	if needsAlias {
		usage = raw.BufferUsageUniformTexelBufferBit
	}
	for _, storage := range []bool{false, true} {
		if bit, _ := texelNeeds(storage); usage&bit != 0 {
			if err := t.checkFormat(storage); err != nil {
				return nil, err
			}
		}
	}
	t.Object = d.NewObject("texel buffer", func() {
		d.vk.DestroyBufferView(d.handle, t.Handle)
		d.vk.DestroyBuffer(d.handle, t.alias)
	})
	var err error
	if needsAlias {
		err = t.createAlias()
	}
	if err == nil {
		t.Handle, err = Create(d, "vkCreateBufferView", d.vk.CreateBufferView, &raw.BufferViewCreateInfo{
			SType: raw.StructureTypeBufferViewCreateInfo, Buffer: cmp.Or(t.alias, b.Handle), Format: format.Vulkan,
			Offset: raw.DeviceSize(span.Offset), Range: raw.DeviceSize(span.Size),
		})
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// createAlias relies on Vulkan's promise that less usage allows the same memory types, and needs no more alignment.
func (t *TexelBuffer) createAlias() (err error) {
	d, memory := t.dev, t.buffer.memory
	if t.alias, err = Create(d, "vkCreateBuffer", d.vk.CreateBuffer, &raw.BufferCreateInfo{
		SType: raw.StructureTypeBufferCreateInfo, Size: raw.DeviceSize(t.buffer.Size), Usage: raw.BufferUsageUniformTexelBufferBit,
	}); err != nil {
		return err
	}
	var needs raw.MemoryRequirements
	d.vk.GetBufferMemoryRequirements(d.handle, t.alias, &needs)
	if uint64(needs.Size) > memory.size {
		return t.checkFormat(true)
	}
	return d.Check("vkBindBufferMemory", d.vk.BindBufferMemory(d.handle, t.alias, memory.block.handle, raw.DeviceSize(memory.offset)))
}

func (t *TexelBuffer) checkFormat(storage bool) error {
	usage, feature := texelNeeds(storage)
	if t.features&feature != 0 {
		return nil
	}
	return fmt.Errorf("%w: %s has no texel buffers in the format %s with %s; choose another format",
		ErrUnsupported, t.buffer.dev.adapter.Name, t.Format.Name, describeUsage(usage, "VK_BUFFER_USAGE_", bufferUsageNames))
}

func texelNeeds(storage bool) (raw.BufferUsageFlags, raw.FormatFeatureFlags) {
	if storage {
		return raw.BufferUsageStorageTexelBufferBit, raw.FormatFeatureStorageTexelBufferBit
	}
	return raw.BufferUsageUniformTexelBufferBit, raw.FormatFeatureUniformTexelBufferBit
}

func (t *TexelBuffer) checkSpan(span Span) error {
	adapter, texelSize := &t.buffer.dev.adapter, uint64(t.Format.BlockSize)
	limits := &adapter.Properties.Limits
	switch count := span.Size / texelSize; {
	case count == 0 || span.Size%texelSize != 0:
		return fmt.Errorf("%w: %d bytes of %v as %s, whose texels have %d; it must hold one or more whole texels",
			ErrInvalid, span.Size, t.buffer.Object, t.Format.Name, texelSize)
	case span.Offset%uint64(limits.MinTexelBufferOffsetAlignment) != 0:
		return fmt.Errorf("%w: the slice of %v starts at byte %d, and a texel buffer on %s starts at a multiple of %d; see Limits.BindAlignment",
			ErrInvalid, t.buffer.Object, span.Offset, adapter.Name, limits.MinTexelBufferOffsetAlignment)
	case count > uint64(limits.MaxTexelBufferElements):
		return errs.Limitf("maxTexelBufferElements", count, limits.MaxTexelBufferElements,
			"%v has %d texels, and %s allows %d; use a Slice", t.buffer.Object, count, adapter.Name, limits.MaxTexelBufferElements)
	}
	return nil
}

// Check reports whether a shader on d can read the texels, or with storage also write them.
func (t *TexelBuffer) Check(d *Device, storage bool) error {
	if err := t.UsableOn(d); err != nil {
		return err
	}
	if err := t.buffer.UsableOn(d); err != nil {
		return err
	}
	usage, _ := texelNeeds(storage)
	return cmp.Or(t.checkFormat(storage), t.buffer.CheckUsage(usage))
}
