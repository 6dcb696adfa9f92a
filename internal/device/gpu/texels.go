package gpu

import (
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
	// A view takes all of its buffer's texel usage, and its format must allow that. Only a buffer with less can
	// serve for a format that shaders can read but not write.
	if b.Usage&texelUsage == 0 {
		return nil, b.CheckUsage(raw.BufferUsageUniformTexelBufferBit)
	}
	for _, storage := range []bool{false, true} {
		if usage, feature := texelNeeds(storage); b.Usage&usage != 0 && t.features&feature == 0 {
			return nil, fmt.Errorf("%w: %s has no texel buffers in the format %s with %s, which %v has; choose another format",
				ErrUnsupported, d.adapter.Name, format.Name, describeUsage(usage, "VK_BUFFER_USAGE_", bufferUsageNames), b.Object)
		}
	}
	var err error
	if t.Handle, err = Create(d, "vkCreateBufferView", d.vk.CreateBufferView, &raw.BufferViewCreateInfo{
		SType: raw.StructureTypeBufferViewCreateInfo, Buffer: b.Handle, Format: format.Vulkan,
		Offset: raw.DeviceSize(span.Offset), Range: raw.DeviceSize(span.Size),
	}); err != nil {
		return nil, err
	}
	t.Object = d.NewObject("texel buffer", func() { d.vk.DestroyBufferView(d.handle, t.Handle) })
	return t, nil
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
	return t.buffer.CheckUsage(usage)
}
