package gpu

import (
	"fmt"
	"sync"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

// Image is a view of a VkImage: all of it, or some of its levels and layers. All views of one image share an Object.
type Image struct {
	*Object
	ImageConfig
	Handle raw.Image
	// ViewHandle is zero for an adopted image that neither shaders nor render passes can use.
	ViewHandle raw.ImageView
	// Features are those of the format, without storage if the image lacks that usage.
	Features raw.FormatFeatureFlags
	// ShaderLayout is the layout in which shaders find the image.
	ShaderLayout raw.ImageLayout

	storage                *imageStorage
	firstLevel, firstLayer int
}

// imageStorage is what the views of an image share.
type imageStorage struct {
	handle         raw.Image
	memory         allocation
	whole          raw.ImageSubresourceRange
	formatFeatures raw.FormatFeatureFlags
	// restingLayout is the layout that the image has outside the library's commands.
	restingLayout raw.ImageLayout

	mu    sync.Mutex
	views map[viewKey]raw.ImageView
}

type viewKey struct {
	kind raw.ImageViewType
	part raw.ImageSubresourceRange
}

// viewUsage is the usage that needs a view.
const viewUsage = raw.ImageUsageSampledBit | raw.ImageUsageStorageBit | raw.ImageUsageColorAttachmentBit |
	raw.ImageUsageDepthStencilAttachmentBit | raw.ImageUsageInputAttachmentBit

// newImage registers an image that has no handles yet.
func (d *Device) newImage(config ImageConfig, features raw.FormatFeatureFlags, adopted bool) *Image {
	s := &imageStorage{formatFeatures: features, restingLayout: raw.ImageLayoutGeneral, views: map[viewKey]raw.ImageView{}}
	img := &Image{ImageConfig: config, Features: features, ShaderLayout: raw.ImageLayoutGeneral, storage: s}
	if config.Usage&raw.ImageUsageStorageBit == 0 {
		img.Features &^= raw.FormatFeatureStorageImageBit
	}
	s.whole = img.subresources(config.Format.aspects)
	img.Object = d.NewObject("image", func() {
		for _, view := range s.views {
			d.vk.DestroyImageView(d.handle, view)
		}
		if !adopted {
			d.vk.DestroyImage(d.handle, s.handle)
		}
		if s.memory.block != nil {
			d.memory.give(s.memory)
		}
	})
	img.adopted = adopted
	return img
}

// NewImage makes an image of zeros, in the general layout. If pixels is not nil, the image has one level and holds them.
func (d *Device) NewImage(config ImageConfig, pixels []byte) (*Image, error) {
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	if err := d.CheckNewImage(&config); err != nil {
		return nil, err
	}
	if (config.Usage|d.imageUsage)&raw.ImageUsageTransientAttachmentBit != 0 {
		return nil, fmt.Errorf("%w: the library's images are textures, so they cannot be transient attachments; make that image yourself", ErrInvalid)
	}
	features := d.formatProperties(config.Format).OptimalTilingFeatures
	allowed, optional := usageAllowedBy(features), d.imageUsage
	config.Usage |= raw.ImageUsageSampledBit | raw.ImageUsageTransferSrcBit | raw.ImageUsageTransferDstBit
	if missing := config.Usage &^ allowed; missing != 0 {
		return nil, d.formatLacks(config.Format, missing)
	}
	if config.Format.GLSL != "" {
		optional |= raw.ImageUsageStorageBit
	}
	config.Usage |= optional & allowed
	if !config.Format.IsColour() {
		if err := d.requireGraphics("a depth or stencil image"); err != nil {
			return nil, err
		}
	}

	img := d.newImage(config, features, false)
	err := d.createImage(img)
	if err == nil {
		err = img.createView()
	}
	if err == nil {
		err = d.setUpImage(img, pixels)
	}
	if err != nil {
		img.Close()
		return nil, err
	}
	return img, nil
}

func (d *Device) createImage(img *Image) (err error) {
	info := raw.ImageCreateInfo{
		SType: raw.StructureTypeImageCreateInfo, ImageType: raw.ImageType2D, Format: img.Format.Vulkan,
		Extent:    raw.Extent3D{Width: uint32(img.Width), Height: uint32(img.Height), Depth: 1},
		MipLevels: uint32(img.Levels), ArrayLayers: uint32(img.layers()), Samples: raw.SampleCount1Bit, Usage: img.Usage,
	}
	if img.isVolume() {
		info.ImageType, info.Extent.Depth = raw.ImageType3D, uint32(img.Depth)
	} else if img.isCube() {
		info.Flags = raw.ImageCreateCubeCompatibleBit
	}
	if err := d.checkImageSupport(&info, img.Format.Name); err != nil {
		return err
	}
	s := img.storage
	if s.handle, err = Create(d, "vkCreateImage", d.vk.CreateImage, &info); err != nil {
		return err
	}
	img.Handle = s.handle
	var needs raw.MemoryRequirements
	d.vk.GetImageMemoryRequirements(d.handle, s.handle, &needs)
	if s.memory, err = d.allocate(&needs, Local, true); err != nil {
		return err
	}
	return d.Check("vkBindImageMemory", d.vk.BindImageMemory(d.handle, s.handle, s.memory.block.handle, raw.DeviceSize(s.memory.offset)))
}

// checkImageSupport asks about the format, kind and usage together. A device may lack depth volumes, for example.
func (d *Device) checkImageSupport(info *raw.ImageCreateInfo, formatName string) error {
	var most raw.ImageFormatProperties
	result := d.instance.VK.GetPhysicalDeviceImageFormatProperties(d.adapter.Handle, info.Format, info.ImageType, info.Tiling, info.Usage, info.Flags, &most)
	if result == raw.ErrorFormatNotSupported || result == raw.Success && (info.MipLevels > most.MaxMipLevels || info.ArrayLayers > most.MaxArrayLayers) {
		return fmt.Errorf("%w: %s has no %s image of this kind, with %d levels, %d layers and %s; choose another format",
			ErrUnsupported, d.adapter.Name, formatName, info.MipLevels, info.ArrayLayers, describeImageUsage(info.Usage))
	}
	return d.Check("vkGetPhysicalDeviceImageFormatProperties", result)
}

func (img *Image) subresources(aspects raw.ImageAspectFlags) raw.ImageSubresourceRange {
	return raw.ImageSubresourceRange{
		AspectMask: aspects, BaseMipLevel: uint32(img.firstLevel), LevelCount: uint32(img.Levels),
		BaseArrayLayer: uint32(img.firstLayer), LayerCount: uint32(img.layers()),
	}
}

// createView sets ViewHandle. Each distinct view is made once, and lasts as long as the image.
func (img *Image) createView() (err error) {
	if img.Usage&viewUsage == 0 {
		return nil
	}
	d, s, key := img.dev, img.storage, viewKey{img.View, img.subresources(img.Format.aspect())}
	s.mu.Lock()
	defer s.mu.Unlock()
	img.ViewHandle = s.views[key]
	if img.ViewHandle != 0 {
		return nil
	}
	info := raw.ImageViewCreateInfo{
		SType: raw.StructureTypeImageViewCreateInfo, Image: s.handle, ViewType: key.kind, Format: img.Format.Vulkan, SubresourceRange: key.part,
	}
	if img.adopted { // the image may have more usage than the view's format allows
		info.PNext = unsafe.Pointer(&raw.ImageViewUsageCreateInfo{SType: raw.StructureTypeImageViewUsageCreateInfo, Usage: img.Usage & viewUsage})
	}
	img.ViewHandle, err = Create(d, "vkCreateImageView", d.vk.CreateImageView, &info)
	if err == nil {
		s.views[key] = img.ViewHandle
	}
	return err
}

// Level returns a view of one mip level.
func (img *Image) Level(level int) (*Image, error) {
	if level < 0 || level >= img.Levels {
		return nil, fmt.Errorf("%w: mip level %d of %v, which has %d", ErrInvalid, level, img.Object, img.Levels)
	}
	view, size := *img, img.Whole(level)
	view.Width, view.Height, view.Depth, view.Levels = size.Width, size.Height, size.Depth, 1
	view.firstLevel += level
	return view.finishView()
}

// Layer returns a flat view of one layer, with all its mip levels.
func (img *Image) Layer(layer int) (*Image, error) {
	if img.isVolume() {
		return nil, fmt.Errorf("%w: %v is a Volume, whose slices are not layers; use a Region", ErrInvalid, img.Object)
	}
	if layer < 0 || layer >= img.Depth {
		return nil, fmt.Errorf("%w: layer %d of %v, which has %d", ErrInvalid, layer, img.Object, img.Depth)
	}
	view := *img
	view.Depth, view.View = 1, raw.ImageViewType2D
	view.firstLayer += layer
	return view.finishView()
}

func (img *Image) finishView() (*Image, error) {
	if err := img.Hold(); err != nil {
		return nil, err
	}
	defer img.Unhold()
	return img, img.createView()
}
