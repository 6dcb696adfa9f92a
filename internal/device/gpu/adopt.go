package gpu

import (
	"fmt"

	"github.com/vkrt/vkrt/vk/raw"
)

// AdoptBuffer wraps the first size bytes of a buffer that the application owns.
func (d *Device) AdoptBuffer(handle raw.Buffer, size uint64, usage raw.BufferUsageFlags) (*Buffer, error) {
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	if handle == 0 {
		return nil, fmt.Errorf("%w: adopting a null buffer", ErrInvalid)
	}
	if usage == 0 {
		return nil, fmt.Errorf("%w: adopting a buffer with no Usage; give the flags that it was created with", ErrInvalid)
	}
	// Vulkan does not tell a buffer's size, but its memory is at least as large.
	var needs raw.MemoryRequirements
	d.vk.GetBufferMemoryRequirements(d.handle, handle, &needs)
	if size > uint64(needs.Size) {
		return nil, fmt.Errorf("%w: adopting a buffer up to byte %d, and it has %d bytes at most", ErrInvalid, size, needs.Size)
	}
	b := &Buffer{Object: d.NewObject("buffer", func() {}), Handle: handle, Size: size, DataSize: size, Usage: usage}
	b.adopted = true
	if usage&raw.BufferUsageShaderDeviceAddressBit != 0 {
		b.Address = d.addressOf(handle)
	}
	return b, nil
}

// layoutUse says what Vulkan demands and allows of an image in a layout.
type layoutUse struct {
	// anyOf is the usage of which the image must have a bit, or zero.
	anyOf raw.ImageUsageFlags
	// aspects are those of which the format must have one, or zero.
	aspects    raw.ImageAspectFlags
	sampleable bool
}

const (
	readUsage       = raw.ImageUsageSampledBit | raw.ImageUsageInputAttachmentBit
	depthUsage      = raw.ImageUsageDepthStencilAttachmentBit
	depthAndStencil = raw.ImageAspectDepthBit | raw.ImageAspectStencilBit
)

// restingLayouts are the layouts in which an image can be adopted.
var restingLayouts = map[raw.ImageLayout]layoutUse{
	raw.ImageLayoutGeneral:                               {sampleable: true},
	raw.ImageLayoutShaderReadOnlyOptimal:                 {readUsage, 0, true},
	raw.ImageLayoutReadOnlyOptimal:                       {readUsage | depthUsage, 0, true},
	raw.ImageLayoutDepthStencilReadOnlyOptimal:           {readUsage | depthUsage, depthAndStencil, true},
	raw.ImageLayoutDepthReadOnlyOptimal:                  {readUsage | depthUsage, raw.ImageAspectDepthBit, true},
	raw.ImageLayoutDepthReadOnlyStencilAttachmentOptimal: {depthUsage, raw.ImageAspectDepthBit, true},
	raw.ImageLayoutDepthAttachmentStencilReadOnlyOptimal: {depthUsage, raw.ImageAspectDepthBit, false},
	raw.ImageLayoutDepthStencilAttachmentOptimal:         {depthUsage, depthAndStencil, false},
	raw.ImageLayoutDepthAttachmentOptimal:                {depthUsage, raw.ImageAspectDepthBit, false},
	raw.ImageLayoutColorAttachmentOptimal:                {raw.ImageUsageColorAttachmentBit, raw.ImageAspectColorBit, false},
	raw.ImageLayoutAttachmentOptimal:                     {raw.ImageUsageColorAttachmentBit | depthUsage, 0, false},
	raw.ImageLayoutTransferSrcOptimal:                    {raw.ImageUsageTransferSrcBit, 0, false},
	raw.ImageLayoutTransferDstOptimal:                    {raw.ImageUsageTransferDstBit, 0, false},
	raw.ImageLayoutPresentSrcKHR:                         {0, raw.ImageAspectColorBit, false},
}

func checkRestingLayout(config *ImageConfig, layout raw.ImageLayout) error {
	switch use, known := restingLayouts[layout]; {
	case !known:
		return fmt.Errorf("%w: an image cannot be adopted in the layout %d; move it to one that it can be put back in, such as VK_IMAGE_LAYOUT_GENERAL",
			ErrInvalid, layout)
	case use.aspects != 0 && use.aspects&config.Format.aspects == 0:
		return fmt.Errorf("%w: the layout %d is not one for an image in %s", ErrInvalid, layout, config.Format.Name)
	case use.anyOf != 0 && use.anyOf&config.Usage == 0:
		return fmt.Errorf("%w: an image in the layout %d has one of %s; give all of its usage", ErrInvalid, layout, describeImageUsage(use.anyOf))
	}
	return nil
}

// AdoptImage wraps an image that the application owns, and that rests in the given layout.
func (d *Device) AdoptImage(handle raw.Image, config ImageConfig, layout raw.ImageLayout) (*Image, error) {
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	if handle == 0 {
		return nil, fmt.Errorf("%w: adopting a null image", ErrInvalid)
	}
	if config.Usage == 0 {
		return nil, fmt.Errorf("%w: adopting an image with no Usage; give the flags that it was created with", ErrInvalid)
	}
	if err := d.CheckImage(&config); err != nil {
		return nil, err
	}
	if err := checkRestingLayout(&config, layout); err != nil {
		return nil, err
	}
	features := d.formatProperties(config.Format).OptimalTilingFeatures
	if missing := config.Usage &^ usageAllowedBy(features); missing != 0 {
		return nil, d.formatLacks(config.Format, missing)
	}

	img := d.newImage(config, features, true)
	img.Handle, img.storage.handle, img.storage.restingLayout = handle, handle, layout
	if layout == raw.ImageLayoutDepthAttachmentOptimal || layout == raw.ImageLayoutDepthReadOnlyOptimal {
		img.storage.whole.AspectMask = raw.ImageAspectDepthBit // the stencil has a layout of its own
	}
	// One launch may bind an image both as a texture and for storage, and only the general layout serves both.
	if config.Usage&raw.ImageUsageStorageBit == 0 {
		img.ShaderLayout = raw.ImageLayoutShaderReadOnlyOptimal
		if restingLayouts[layout].sampleable {
			img.ShaderLayout = layout
		}
	}
	if err := img.createView(); err != nil {
		img.Close()
		return nil, err
	}
	return img, nil
}
