package gpu

import (
	"fmt"

	"github.com/vkrt/vkrt/vk/raw"
)

// Format is what the machinery needs to know of a pixel format.
type Format struct {
	Name   string
	Vulkan raw.Format
	// GLSL is the layout qualifier of a storage image in this format, if there is one.
	GLSL      string
	PixelSize int
	Integer   bool
}

// ImageConfig describes an image. Depth counts the slices of a volume, or else the layers.
type ImageConfig struct {
	Width, Height, Depth int
	Format               Format
	View                 raw.ImageViewType
}

// Image is a VkImage with its memory and its view. It is always in the general layout.
type Image struct {
	*Object
	ImageConfig
	Handle     raw.Image
	ViewHandle raw.ImageView
	Features   raw.FormatFeatureFlags
}

// Rows returns the number of rows in all layers.
func (c ImageConfig) Rows() int { return c.Height * c.Depth }

// RowSize returns the bytes in one tightly packed row.
func (c ImageConfig) RowSize() int { return c.Width * c.Format.PixelSize }

func (c ImageConfig) isVolume() bool { return c.View == raw.ImageViewType3D }

// wholeImage is every layer of a colour image.
func (c ImageConfig) wholeImage() raw.ImageSubresourceRange {
	whole := raw.ImageSubresourceRange{AspectMask: raw.ImageAspectColorBit, LevelCount: 1, LayerCount: uint32(c.Depth)}
	if c.isVolume() {
		whole.LayerCount = 1
	}
	return whole
}

// band returns the copy of some rows of one layer to or from a buffer. Rows count through all layers.
func (c ImageConfig) band(firstRow, rows int, bufferOffset uint64) raw.BufferImageCopy {
	region := raw.BufferImageCopy{
		BufferOffset:     raw.DeviceSize(bufferOffset),
		ImageSubresource: raw.ImageSubresourceLayers{AspectMask: raw.ImageAspectColorBit, LayerCount: 1},
		ImageOffset:      raw.Offset3D{Y: int32(firstRow % c.Height)},
		ImageExtent:      raw.Extent3D{Width: uint32(c.Width), Height: uint32(rows), Depth: 1},
	}
	if layer := firstRow / c.Height; c.isVolume() {
		region.ImageOffset.Z = int32(layer)
	} else {
		region.ImageSubresource.BaseArrayLayer = uint32(layer)
	}
	return region
}

// Bands yields the first row and the row count of pieces that each lie in one layer and fit TransferSize.
func (c ImageConfig) Bands(yield func(firstRow, rows int) bool) {
	most := max(TransferSize/c.RowSize(), 1)
	for row := 0; row < c.Rows(); {
		rows := min(most, c.Height-row%c.Height)
		if !yield(row, rows) {
			return
		}
		row += rows
	}
}

// CheckImage reports whether the device can make such an image.
func (d *Device) CheckImage(c ImageConfig) error {
	if err := d.Enter(); err != nil {
		return err
	}
	defer d.Leave()
	limits := &d.adapter.Properties.Limits
	side, depth := limits.MaxImageDimension2D, limits.MaxImageArrayLayers
	switch c.View {
	case raw.ImageViewType3D:
		side, depth = limits.MaxImageDimension3D, limits.MaxImageDimension3D
	case raw.ImageViewTypeCube:
		side = limits.MaxImageDimensionCube
	}
	switch {
	case c.Width <= 0 || c.Height <= 0 || c.Depth <= 0:
		return fmt.Errorf("%w: an image of %dx%dx%d; each size must be above zero", ErrInvalid, c.Width, c.Height, c.Depth)
	case max(c.Width, c.Height) > int(side) || c.Depth > int(depth):
		return fmt.Errorf("%w: an image of %dx%dx%d, and %s allows %dx%[6]dx%d", ErrLimit, c.Width, c.Height, c.Depth, d.adapter.Name, side, depth)
	}
	if size, limit := uint64(c.Rows())*uint64(c.RowSize()), uint64(d.adapter.Vulkan11.MaxMemoryAllocationSize); size > limit {
		return fmt.Errorf("%w: an image of %d bytes, and %s allows %d", ErrLimit, size, d.adapter.Name, limit)
	}
	return nil
}

// NewImage makes an image that holds pixels, tightly packed, or zeros if pixels is nil.
func (d *Device) NewImage(config ImageConfig, pixels []byte) (*Image, error) {
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	if err := d.CheckImage(config); err != nil {
		return nil, err
	}
	var support raw.FormatProperties
	d.instance.VK.GetPhysicalDeviceFormatProperties(d.adapter.Handle, config.Format.Vulkan, &support)
	img := &Image{ImageConfig: config, Features: support.OptimalTilingFeatures}
	if config.Format.GLSL == "" {
		img.Features &^= raw.FormatFeatureStorageImageBit
	}
	if img.Features&raw.FormatFeatureSampledImageBit == 0 {
		return nil, fmt.Errorf("%w: %s has no images in the format %s", ErrUnsupported, d.adapter.Name, config.Format.Name)
	}

	var memory allocation
	img.Object = d.NewObject("image", func() {
		d.vk.DestroyImageView(d.handle, img.ViewHandle)
		d.vk.DestroyImage(d.handle, img.Handle)
		if memory.block != nil {
			d.memory.give(memory)
		}
	})
	err := d.createImage(img, &memory)
	if err == nil {
		err = d.setUpImage(img, pixels)
	}
	if err != nil {
		img.Close()
		return nil, err
	}
	return img, nil
}

func (d *Device) createImage(img *Image, memory *allocation) error {
	info := raw.ImageCreateInfo{
		SType: raw.StructureTypeImageCreateInfo, ImageType: raw.ImageType2D, Format: img.Format.Vulkan,
		Extent:    raw.Extent3D{Width: uint32(img.Width), Height: uint32(img.Height), Depth: 1},
		MipLevels: 1, ArrayLayers: img.wholeImage().LayerCount, Samples: raw.SampleCount1Bit,
		Usage: raw.ImageUsageSampledBit | raw.ImageUsageTransferSrcBit | raw.ImageUsageTransferDstBit,
	}
	if img.Features&raw.FormatFeatureStorageImageBit != 0 {
		info.Usage |= raw.ImageUsageStorageBit
	}
	if img.isVolume() {
		info.ImageType, info.Extent.Depth = raw.ImageType3D, uint32(img.Depth)
	} else if img.View == raw.ImageViewTypeCube {
		info.Flags = raw.ImageCreateCubeCompatibleBit
	}
	var err error
	if img.Handle, err = Create(d, "vkCreateImage", d.vk.CreateImage, &info); err != nil {
		return err
	}
	var needs raw.MemoryRequirements
	d.vk.GetImageMemoryRequirements(d.handle, img.Handle, &needs)
	if *memory, err = d.allocate(&needs, Local, true); err != nil {
		return err
	}
	if err := d.Check("vkBindImageMemory", d.vk.BindImageMemory(d.handle, img.Handle, memory.block.handle, raw.DeviceSize(memory.offset))); err != nil {
		return err
	}
	img.ViewHandle, err = Create(d, "vkCreateImageView", d.vk.CreateImageView, &raw.ImageViewCreateInfo{
		SType: raw.StructureTypeImageViewCreateInfo, Image: img.Handle, ViewType: img.View,
		Format: img.Format.Vulkan, SubresourceRange: img.wholeImage(),
	})
	return err
}
