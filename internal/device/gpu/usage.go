package gpu

import (
	"fmt"

	"github.com/vkrt/vkrt/vk/raw"
)

var bufferUsageNames = map[raw.BufferUsageFlags]string{
	raw.BufferUsageTransferSrcBit:                                "TRANSFER_SRC_BIT",
	raw.BufferUsageTransferDstBit:                                "TRANSFER_DST_BIT",
	raw.BufferUsageUniformTexelBufferBit:                         "UNIFORM_TEXEL_BUFFER_BIT",
	raw.BufferUsageStorageTexelBufferBit:                         "STORAGE_TEXEL_BUFFER_BIT",
	raw.BufferUsageUniformBufferBit:                              "UNIFORM_BUFFER_BIT",
	raw.BufferUsageStorageBufferBit:                              "STORAGE_BUFFER_BIT",
	raw.BufferUsageIndirectBufferBit:                             "INDIRECT_BUFFER_BIT",
	raw.BufferUsageShaderDeviceAddressBit:                        "SHADER_DEVICE_ADDRESS_BIT",
	raw.BufferUsageAccelerationStructureBuildInputReadOnlyBitKHR: "ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_BIT_KHR",
}

var imageUsageNames = map[raw.ImageUsageFlags]string{
	raw.ImageUsageTransferSrcBit:            "TRANSFER_SRC_BIT",
	raw.ImageUsageTransferDstBit:            "TRANSFER_DST_BIT",
	raw.ImageUsageSampledBit:                "SAMPLED_BIT",
	raw.ImageUsageStorageBit:                "STORAGE_BIT",
	raw.ImageUsageColorAttachmentBit:        "COLOR_ATTACHMENT_BIT",
	raw.ImageUsageDepthStencilAttachmentBit: "DEPTH_STENCIL_ATTACHMENT_BIT",
	raw.ImageUsageInputAttachmentBit:        "INPUT_ATTACHMENT_BIT",
}

// describeUsage spells each bit of a usage as C does.
func describeUsage[Flags ~uint32](usage Flags, prefix string, names map[Flags]string) string {
	var words []string
	for bit := Flags(1); bit != 0; bit <<= 1 {
		if usage&bit == 0 {
			continue
		}
		if name, ok := names[bit]; ok {
			words = append(words, prefix+name)
		} else {
			words = append(words, fmt.Sprintf("the usage %#x", uint32(bit)))
		}
	}
	return joinWithAnd(words)
}

func describeImageUsage(usage raw.ImageUsageFlags) string {
	return describeUsage(usage, "VK_IMAGE_USAGE_", imageUsageNames)
}

// CheckUsage returns an error that names the bits of usage that the buffer was not made with.
func (b *Buffer) CheckUsage(usage raw.BufferUsageFlags) error {
	missing := usage &^ b.Usage
	if missing == 0 {
		return nil
	}
	return fmt.Errorf("%w: %v lacks %s; create it with that, and say so in ForeignBuffer.Usage",
		ErrInvalid, b.Object, describeUsage(missing, "VK_BUFFER_USAGE_", bufferUsageNames))
}

func (img *Image) checkUsage(usage raw.ImageUsageFlags) error {
	switch missing := usage &^ img.Usage; {
	case missing == 0:
		return nil
	case missing&^usageAllowedBy(img.storage.formatFeatures) != 0:
		return img.dev.formatLacks(img.Format, missing)
	case img.adopted:
		return fmt.Errorf("%w: %v lacks %s; create it with that, and say so in its Config.Usage", ErrInvalid, img.Object, describeImageUsage(missing))
	default:
		return fmt.Errorf("%w: %v lacks %s; add that to its ImageConfig.Usage", ErrInvalid, img.Object, describeImageUsage(missing))
	}
}

func (d *Device) formatLacks(format Format, usage raw.ImageUsageFlags) error {
	return fmt.Errorf("%w: %s has no images in the format %s with %s; choose another format",
		ErrUnsupported, d.adapter.Name, format.Name, describeImageUsage(usage))
}

// usageAllowedBy returns the usage that an image can have in a format with those features.
// Bits that no feature decides are allowed.
func usageAllowedBy(features raw.FormatFeatureFlags) raw.ImageUsageFlags {
	allowed := ^raw.ImageUsageFlags(0)
	for usage, anyOf := range map[raw.ImageUsageFlags]raw.FormatFeatureFlags{
		raw.ImageUsageTransferSrcBit:            raw.FormatFeatureTransferSrcBit,
		raw.ImageUsageTransferDstBit:            raw.FormatFeatureTransferDstBit,
		raw.ImageUsageSampledBit:                raw.FormatFeatureSampledImageBit,
		raw.ImageUsageStorageBit:                raw.FormatFeatureStorageImageBit,
		raw.ImageUsageColorAttachmentBit:        raw.FormatFeatureColorAttachmentBit,
		raw.ImageUsageDepthStencilAttachmentBit: raw.FormatFeatureDepthStencilAttachmentBit,
		raw.ImageUsageInputAttachmentBit:        raw.FormatFeatureColorAttachmentBit | raw.FormatFeatureDepthStencilAttachmentBit,
	} {
		if features&anyOf == 0 {
			allowed &^= usage
		}
	}
	return allowed
}

func (d *Device) formatProperties(format Format) (properties raw.FormatProperties) {
	d.instance.VK.GetPhysicalDeviceFormatProperties(d.adapter.Handle, format.Vulkan, &properties)
	return properties
}

func (d *Device) requireGraphics(task string) error {
	if d.QueueFamily().QueueFlags&raw.QueueGraphicsBit != 0 {
		return nil
	}
	remedy := "open the device with Options.RequireGraphics"
	if d.adopted {
		remedy = "adopt the device with a graphics queue"
	}
	return fmt.Errorf("%w: %s needs a queue that can draw, and that of %s only computes; %s", ErrUnsupported, task, d.adapter.Name, remedy)
}
