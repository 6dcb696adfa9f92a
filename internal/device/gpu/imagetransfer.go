package gpu

import (
	"fmt"

	"github.com/vkrt/vkrt/vk/raw"
)

// Locate returns the layers, the corner and the extent that a region of a mip level has in Vulkan's terms.
func (img *Image) Locate(level int, r Region) (raw.ImageSubresourceLayers, raw.Offset3D, raw.Extent3D) {
	layers := raw.ImageSubresourceLayers{AspectMask: img.Format.aspect(), MipLevel: uint32(img.firstLevel + level), LayerCount: 1}
	corner, extent := raw.Offset3D{X: int32(r.X), Y: int32(r.Y)}, raw.Extent3D{Width: uint32(r.Width), Height: uint32(r.Height), Depth: 1}
	if img.isVolume() {
		corner.Z, extent.Depth = int32(r.Z), uint32(r.Depth)
	} else {
		layers.BaseArrayLayer, layers.LayerCount = uint32(img.firstLayer+r.Z), uint32(r.Depth)
	}
	return layers, corner, extent
}

func (r *Recording) describeBand(img *Image, level int, band Region, staged Span) *raw.BufferImageCopy {
	c := &r.arguments.band
	c.BufferOffset = raw.DeviceSize(staged.Offset)
	c.ImageSubresource, c.ImageOffset, c.ImageExtent = img.Locate(level, band)
	return c
}

func (r *Recording) copyToImage(buffer raw.CommandBuffer, img *Image, level int, band Region, from Span) {
	r.dev.vk.CmdCopyBufferToImage(buffer, from.Buffer.Handle, img.Handle, raw.ImageLayoutGeneral, 1, r.describeBand(img, level, band, from))
}

// WriteRegion copies tightly packed pixels into a region of an image, which the caller has checked.
func (r *Recording) WriteRegion(img *Image, region Region, pixels []byte) error {
	if err := r.TransferImage(img, raw.ImageUsageTransferDstBit); err != nil {
		return err
	}
	r.SyncUserTransfer(img.Object)
	for band, bytes := range img.Format.Bands(region, pixels) {
		staged, err := r.arena.upload(r.dev, bytes, img.Format.copyAlignment())
		if err != nil {
			return err
		}
		r.copyToImage(r.target, img, 0, band, staged)
	}
	return nil
}

// ReadRegion copies a region of an image, which the caller has checked, into pixels when the recording has finished.
func (r *Recording) ReadRegion(img *Image, region Region, pixels []byte) error {
	if err := r.TransferImage(img, raw.ImageUsageTransferSrcBit); err != nil {
		return err
	}
	r.SyncUserTransfer(img.Object)
	for band, bytes := range img.Format.Bands(region, pixels) {
		staged, err := r.stageRead(bytes, img.Format.copyAlignment())
		if err != nil {
			return err
		}
		r.dev.vk.CmdCopyImageToBuffer(r.target, img.Handle, raw.ImageLayoutGeneral, staged.Buffer.Handle, 1, r.describeBand(img, 0, band, staged))
	}
	return nil
}

// Clear sets every pixel of every level to the values that a shader would then read.
func (r *Recording) Clear(img *Image, rgba [4]float32) error {
	if img.Format.IsCompressed() {
		return fmt.Errorf("%w: %v is %s, and Vulkan cannot clear a compressed image; use WriteBytes", ErrInvalid, img.Object, img.Format.Name)
	}
	if err := img.Format.checkDepths(rgba[:1]); err != nil {
		return err
	}
	if err := r.TransferImage(img, raw.ImageUsageTransferDstBit); err != nil {
		return err
	}
	r.SyncUserTransfer(img.Object)
	r.clearImage(r.target, img, img.Format.aspect(), rgba)
	return nil
}

func (r *Recording) clearImage(buffer raw.CommandBuffer, img *Image, aspects raw.ImageAspectFlags, rgba [4]float32) {
	a := &r.arguments
	a.colour, a.whole = img.Format.clearColour(rgba), img.subresources(aspects)
	if img.Format.IsColour() {
		r.dev.vk.CmdClearColorImage(buffer, img.Handle, raw.ImageLayoutGeneral, &a.colour, 1, &a.whole)
		return
	}
	a.depth = raw.ClearDepthStencilValue{Depth: rgba[0]}
	if img.Format.Numeric == Uint {
		a.depth = raw.ClearDepthStencilValue{Stencil: a.colour.Uint32()[0]}
	}
	r.dev.vk.CmdClearDepthStencilImage(buffer, img.Handle, raw.ImageLayoutGeneral, &a.depth, 1, &a.whole)
}

// CopyImage copies between two regions of one size, bit for bit.
func (r *Recording) CopyImage(dst *Image, to Region, src *Image, from Region) error {
	if err := checkImageCopy(dst, to, src, from); err != nil {
		return err
	}
	if err := r.TransferImage(src, raw.ImageUsageTransferSrcBit); err != nil {
		return err
	}
	if err := r.TransferImage(dst, raw.ImageUsageTransferDstBit); err != nil {
		return err
	}
	r.SyncUserTransfer(dst.Object, src.Object)
	c := &r.arguments.imageCopy
	c.SrcSubresource, c.SrcOffset, c.Extent = src.Locate(0, from)
	c.DstSubresource, c.DstOffset, _ = dst.Locate(0, to)
	if dst.isVolume() {
		c.Extent.Depth = uint32(to.Depth) // layers become slices
	}
	r.dev.vk.CmdCopyImage(r.target, src.Handle, raw.ImageLayoutGeneral, dst.Handle, raw.ImageLayoutGeneral, 1, c)
	return nil
}

func checkImageCopy(dst *Image, to Region, src *Image, from Region) error {
	a, b := &src.Format, &dst.Format
	sameBlocks := a.BlockSize == b.BlockSize && a.BlockWidth == b.BlockWidth && a.BlockHeight == b.BlockHeight
	if compatible := a.Vulkan == b.Vulkan || sameBlocks && a.IsColour() && b.IsColour(); !compatible {
		return fmt.Errorf("%w: copying %v, which is %s, to %v, which is %s; a copy does not convert, so convert in a shader",
			ErrInvalid, src.Object, a.Name, dst.Object, b.Name)
	}
	if err := src.CheckRegion(from); err != nil {
		return err
	}
	if err := dst.CheckRegion(to); err != nil {
		return err
	}
	overlap := func(a, b, size int) bool { return a < b+size && b < a+size }
	if src.Handle == dst.Handle && src.firstLevel == dst.firstLevel && overlap(from.X, to.X, to.Width) &&
		overlap(from.Y, to.Y, to.Height) && overlap(src.firstLayer+from.Z, dst.firstLayer+to.Z, to.Depth) {
		return fmt.Errorf("%w: a copy between overlapping parts of %v", ErrInvalid, dst.Object)
	}
	return nil
}

// GenerateMips fills each mip level after the first by filtering the one before it.
func (r *Recording) GenerateMips(img *Image) error {
	if img.Levels == 1 {
		return fmt.Errorf("%w: %v has one mip level; make it with ImageConfig.Levels", ErrInvalid, img.Object)
	}
	const needed = raw.FormatFeatureBlitSrcBit | raw.FormatFeatureBlitDstBit | raw.FormatFeatureSampledImageFilterLinearBit
	if img.Features&needed != needed || !img.Format.IsColour() {
		return fmt.Errorf("%w: %s cannot filter and write %s, the format of %v; fill each Level yourself",
			ErrUnsupported, r.dev.adapter.Name, img.Format.Name, img.Object)
	}
	if err := r.dev.requireGraphics("generating mip levels"); err != nil {
		return err
	}
	if err := r.TransferImage(img, raw.ImageUsageTransferSrcBit|raw.ImageUsageTransferDstBit); err != nil {
		return err
	}
	for level := 1; level < img.Levels; level++ {
		blit := &r.arguments.blit
		blit.SrcSubresource, blit.SrcOffsets = img.Corners(level-1, img.Whole(level-1))
		blit.DstSubresource, blit.DstOffsets = img.Corners(level, img.Whole(level))
		r.SyncUserTransfer(img.Object)
		r.dev.vk.CmdBlitImage(r.target, img.Handle, raw.ImageLayoutGeneral, img.Handle, raw.ImageLayoutGeneral, 1, blit, raw.FilterLinear)
	}
	return nil
}

// Corners is Locate for a blit, and for a region that starts at the origin.
func (img *Image) Corners(level int, r Region) (raw.ImageSubresourceLayers, [2]raw.Offset3D) {
	layers, _, extent := img.Locate(level, r)
	return layers, [2]raw.Offset3D{{}, {X: int32(extent.Width), Y: int32(extent.Height), Z: int32(extent.Depth)}}
}
