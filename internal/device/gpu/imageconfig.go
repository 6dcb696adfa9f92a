package gpu

import (
	"fmt"
	"iter"
	"math/bits"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk/raw"
)

// ImageConfig describes an image. Depth counts the slices of a volume, or else the layers.
type ImageConfig struct {
	Width, Height, Depth, Levels int
	Format                       Format
	View                         raw.ImageViewType
	Usage                        raw.ImageUsageFlags
}

// Region is a box of pixels in one mip level. Z and Depth count the slices of a volume, or else the layers.
type Region struct{ X, Y, Z, Width, Height, Depth int }

func (c *ImageConfig) isVolume() bool { return c.View == raw.ImageViewType3D }

func (c *ImageConfig) isCube() bool {
	return c.View == raw.ImageViewTypeCube || c.View == raw.ImageViewTypeCubeArray
}

func (c *ImageConfig) layers() int {
	if c.isVolume() {
		return 1
	}
	return c.Depth
}

// MostLevels returns the length of a full mip chain, which ends in one pixel.
func (c *ImageConfig) MostLevels() int {
	side := max(c.Width, c.Height, 1)
	if c.isVolume() {
		side = max(side, c.Depth)
	}
	return bits.Len(uint(side))
}

// Whole returns all the pixels of a mip level.
func (c *ImageConfig) Whole(level int) Region {
	whole := Region{Width: max(c.Width>>level, 1), Height: max(c.Height>>level, 1), Depth: c.Depth}
	if c.isVolume() {
		whole.Depth = max(c.Depth>>level, 1)
	}
	return whole
}

// SizeOf returns the bytes in a tightly packed region.
func (f *Format) SizeOf(r Region) int {
	return (r.Width + f.BlockWidth - 1) / f.BlockWidth * ((r.Height + f.BlockHeight - 1) / f.BlockHeight) * r.Depth * f.BlockSize
}

// Bands splits a region and its pixels into runs of rows that each lie in one layer and fit TransferSize.
func (f *Format) Bands(r Region, pixels []byte) iter.Seq2[Region, []byte] {
	return func(yield func(Region, []byte) bool) {
		rowSize := f.SizeOf(Region{Width: r.Width, Height: 1, Depth: 1})
		mostRows := max(TransferSize/rowSize, 1) * f.BlockHeight
		for z := range r.Depth {
			for y := 0; y < r.Height; y += mostRows {
				band := Region{r.X, r.Y + y, r.Z + z, r.Width, min(mostRows, r.Height-y), 1}
				size := f.SizeOf(band)
				if !yield(band, pixels[:size]) {
					return
				}
				pixels = pixels[size:]
			}
		}
	}
}

// CheckImage reports whether an image is within the device's limits.
func (d *Device) CheckImage(c *ImageConfig) error {
	if err := d.Enter(); err != nil {
		return err
	}
	defer d.Leave()
	limits := &d.adapter.Properties.Limits
	sideName, side := "maxImageDimension2D", limits.MaxImageDimension2D
	depthName, depth := "maxImageArrayLayers", limits.MaxImageArrayLayers
	if c.isVolume() {
		sideName, side = "maxImageDimension3D", limits.MaxImageDimension3D
		depthName, depth = sideName, side
	} else if c.isCube() {
		sideName, side = "maxImageDimensionCube", limits.MaxImageDimensionCube
	}
	const tooLarge = "an image of %dx%dx%d, and %s allows %dx%[5]dx%d; use a smaller one"
	switch {
	case c.Width <= 0 || c.Height <= 0 || c.Depth <= 0:
		return fmt.Errorf("%w: an image of %dx%dx%d; each size must be above zero", ErrInvalid, c.Width, c.Height, c.Depth)
	case max(c.Width, c.Height) > int(side):
		return errs.Limitf(sideName, max(c.Width, c.Height), side, tooLarge, c.Width, c.Height, c.Depth, d.adapter.Name, side, depth)
	case c.Depth > int(depth):
		return errs.Limitf(depthName, c.Depth, depth, tooLarge, c.Width, c.Height, c.Depth, d.adapter.Name, side, depth)
	case c.Levels < 1 || c.Levels > c.MostLevels():
		return fmt.Errorf("%w: %d mip levels for an image of %dx%dx%d, which can have from 1 to %d; AllLevels gives the most",
			ErrInvalid, c.Levels, c.Width, c.Height, c.Depth, c.MostLevels())
	case c.View == raw.ImageViewTypeCubeArray:
		return d.Require(FeatureCubeArrays)
	}
	return nil
}

// CheckNewImage is CheckImage for an image whose memory the library allocates.
func (d *Device) CheckNewImage(c *ImageConfig) error {
	if err := d.CheckImage(c); err != nil {
		return err
	}
	if size, limit := uint64(c.Format.SizeOf(c.Whole(0))), uint64(d.adapter.Vulkan11.MaxMemoryAllocationSize); size > limit {
		return errs.Limitf("maxMemoryAllocationSize", size, limit, "an image of %d bytes, and %s allows %d; use a smaller one", size, d.adapter.Name, limit)
	}
	return nil
}

// CheckRegion reports whether a region of the first level can be copied.
func (img *Image) CheckRegion(r Region) error {
	inside := func(start, size, limit int) bool { return start >= 0 && size > 0 && start <= limit-size }
	if !inside(r.X, r.Width, img.Width) || !inside(r.Y, r.Height, img.Height) || !inside(r.Z, r.Depth, img.Depth) {
		return fmt.Errorf("%w: %dx%dx%d pixels at (%d, %d, %d) are not a part of %v, which is %dx%dx%d",
			ErrInvalid, r.Width, r.Height, r.Depth, r.X, r.Y, r.Z, img.Object, img.Width, img.Height, img.Depth)
	}
	f := &img.Format
	onBlocks := func(start, size, block, limit int) bool {
		return start%block == 0 && (size%block == 0 || start+size == limit)
	}
	if !onBlocks(r.X, r.Width, f.BlockWidth, img.Width) || !onBlocks(r.Y, r.Height, f.BlockHeight, img.Height) {
		return fmt.Errorf("%w: %dx%d pixels at (%d, %d) cut through the %dx%d blocks of %v, which is %s",
			ErrInvalid, r.Width, r.Height, r.X, r.Y, f.BlockWidth, f.BlockHeight, img.Object, f.Name)
	}
	return nil
}
