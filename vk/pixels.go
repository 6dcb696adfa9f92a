package vk

import (
	"cmp"
	"context"
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
)

// Region is a box of an image's pixels, from the corner X, Y, Z. The zero value is the whole image.
// In a compressed image it is made of whole blocks, except at the right and bottom edges.
type Region struct {
	// Z is the first layer, or the first slice of a Volume.
	X, Y, Z int
	// Depth is the number of layers or slices. The default is 1.
	Width, Height, Depth int
}

// in applies the defaults.
func (r Region) in(img *gpu.Image) gpu.Region {
	if r == (Region{}) {
		return img.Whole(0)
	}
	r.Depth = cmp.Or(r.Depth, 1)
	return gpu.Region(r)
}

// regionTransfer is Recording.ReadRegion or Recording.WriteRegion.
type regionTransfer func(r *gpu.Recording, img *gpu.Image, region gpu.Region, pixels []byte) error

// checkPixels checks that a region is a part of the image, and that pixels has its size.
func (m *Image) checkPixels(region Region, pixels []byte) (gpu.Region, error) {
	if err := m.usable(); err != nil {
		return gpu.Region{}, err
	}
	img := m.core()
	box := region.in(img)
	if err := img.CheckRegion(box); err != nil {
		return box, err
	}
	if size := img.Format.SizeOf(box); len(pixels) != size {
		return box, fmt.Errorf("%w: %d bytes of pixels for %v, where %dx%dx%d pixels of %v have %d",
			ErrInvalid, len(pixels), m.object(), box.Width, box.Height, box.Depth, m.config.Format, size)
	}
	return box, nil
}

// transfer moves the pixels a band at a time, so that staging memory is bounded.
func (m *Image) transfer(ctx context.Context, region Region, pixels []byte, move regionTransfer) error {
	box, err := m.checkPixels(region, pixels)
	if err != nil {
		return err
	}
	if len(pixels) <= gpu.TransferSize {
		return m.device().Do(ctx, func(cmd Commands) error { return m.recordTransfer(cmd, region, pixels, move) })
	}
	for band, bytes := range m.core().Format.Bands(box, pixels) {
		if err := m.device().Do(ctx, func(cmd Commands) error { return m.recordTransfer(cmd, Region(band), bytes, move) }); err != nil {
			return err
		}
	}
	return nil
}

func (m *Image) recordTransfer(cmd Commands, region Region, pixels []byte, move regionTransfer) error {
	return m.record(cmd, func(r *gpu.Recording) error {
		box, err := m.checkPixels(region, pixels)
		if err != nil {
			return err
		}
		return move(r, m.core(), box, pixels)
	})
}

func (m *Image) record(cmd Commands, command func(*gpu.Recording) error) error {
	r, err := cmd.core().EnterFor(m.object())
	if err != nil {
		return err
	}
	defer r.Leave()
	return command(r)
}

// ReadBytes fills dst with the pixels as they are stored.
func (m *Image) ReadBytes(ctx context.Context, dst []byte) error {
	return m.ReadRegion(ctx, Region{}, dst)
}

// RecordReadBytes is the recorded form of [Image.ReadBytes]. The caller leaves dst alone until
// [Submission.Wait] has returned nil.
func (m *Image) RecordReadBytes(cmd Commands, dst []byte) error {
	return m.RecordReadRegion(cmd, Region{}, dst)
}

// WriteBytes replaces the pixels with ones that are already in the image's format.
func (m *Image) WriteBytes(ctx context.Context, pixels []byte) error {
	return m.WriteRegion(ctx, Region{}, pixels)
}

// RecordWriteBytes is the recorded form of [Image.WriteBytes]. It copies pixels at once.
func (m *Image) RecordWriteBytes(cmd Commands, pixels []byte) error {
	return m.RecordWriteRegion(cmd, Region{}, pixels)
}

// ReadRegion is [Image.ReadBytes] for a part of the image. dst holds only that part, tightly packed.
func (m *Image) ReadRegion(ctx context.Context, region Region, dst []byte) error {
	return m.transfer(ctx, region, dst, (*gpu.Recording).ReadRegion)
}

// RecordReadRegion is the recorded form of [Image.ReadRegion]. The caller leaves dst alone until
// [Submission.Wait] has returned nil.
func (m *Image) RecordReadRegion(cmd Commands, region Region, dst []byte) error {
	return m.recordTransfer(cmd, region, dst, (*gpu.Recording).ReadRegion)
}

// WriteRegion is [Image.WriteBytes] for a part of the image. pixels holds only that part, tightly packed.
func (m *Image) WriteRegion(ctx context.Context, region Region, pixels []byte) error {
	return m.transfer(ctx, region, pixels, (*gpu.Recording).WriteRegion)
}

// RecordWriteRegion is the recorded form of [Image.WriteRegion]. It copies pixels at once.
func (m *Image) RecordWriteRegion(cmd Commands, region Region, pixels []byte) error {
	return m.recordTransfer(cmd, region, pixels, (*gpu.Recording).WriteRegion)
}

// decodableFormat returns the image's format, if the host can convert its pixels.
func (m *Image) decodableFormat() (*gpu.Format, error) {
	if err := m.usable(); err != nil {
		return nil, err
	}
	return &m.core().Format, m.core().Format.CheckDecodable()
}

func (m *Image) readAll(ctx context.Context) ([]byte, error) {
	size := m.core().Format.SizeOf(m.core().Whole(0))
	// Made as words, so that it is aligned for a view as floats.
	pixels := gpu.Bytes(make([]uint32, (size+3)/4))[:size]
	return pixels, m.ReadBytes(ctx, pixels)
}

// ReadFloats returns the values that a shader would read, [Format.Channels] for each pixel, in RGBA order.
// It cannot decode a compressed format.
func (m *Image) ReadFloats(ctx context.Context) ([]float32, error) {
	format, err := m.decodableFormat()
	if err != nil {
		return nil, err
	}
	pixels, err := m.readAll(ctx)
	if err != nil {
		return nil, err
	}
	return format.Decode(pixels), nil
}

// WriteFloats is the inverse of [Image.ReadFloats].
func (m *Image) WriteFloats(ctx context.Context, values []float32) error {
	format, err := m.decodableFormat()
	if err != nil {
		return err
	}
	if c := m.config; len(values) != c.Width*c.Height*c.Depth*format.Channels {
		return fmt.Errorf("%w: %d values for %v, which is %dx%dx%d %v and has %d",
			ErrInvalid, len(values), m.object(), c.Width, c.Height, c.Depth, c.Format, c.Width*c.Height*c.Depth*format.Channels)
	}
	pixels, err := format.Encode(values)
	if err != nil {
		return err
	}
	return m.WriteBytes(ctx, pixels)
}

// Clear sets every pixel of every mip level to the values that a shader would then read.
// A depth image takes the first value.
func (m *Image) Clear(ctx context.Context, rgba [4]float32) error {
	return m.device().Do(ctx, func(cmd Commands) error { return m.RecordClear(cmd, rgba) })
}

// RecordClear is the recorded form of [Image.Clear].
func (m *Image) RecordClear(cmd Commands, rgba [4]float32) error {
	return m.record(cmd, func(r *gpu.Recording) error { return r.Clear(m.core(), rgba) })
}

// Copy copies a region of src into the image on the device, with its corner at the x, y and z of at. It copies
// bits and does not convert, so the two have one format, or colour formats with pixels of one size.
// Within one image, the two regions must not overlap.
func (m *Image) Copy(ctx context.Context, at [3]int, src *Image, from Region) error {
	return m.device().Do(ctx, func(cmd Commands) error { return m.RecordCopy(cmd, at, src, from) })
}

// RecordCopy is the recorded form of [Image.Copy].
func (m *Image) RecordCopy(cmd Commands, at [3]int, src *Image, from Region) error {
	return m.record(cmd, func(r *gpu.Recording) error {
		if err := src.object().UsableOn(r.Device()); err != nil {
			return err
		}
		source := from.in(src.core())
		target := source
		target.X, target.Y, target.Z = at[0], at[1], at[2]
		return r.CopyImage(m.core(), target, src.core(), source)
	})
}

// GenerateMips fills each mip level after the first by filtering the one before it linearly, in every layer.
// sRGB formats are filtered in linear light. It needs a format that the device can filter and draw to, which
// rules out integers, depth and compressed formats; write the levels of those through [Image.Level].
func (m *Image) GenerateMips(ctx context.Context) error {
	return m.device().Do(ctx, m.RecordGenerateMips)
}

// RecordGenerateMips is the recorded form of [Image.GenerateMips].
func (m *Image) RecordGenerateMips(cmd Commands) error {
	return m.record(cmd, func(r *gpu.Recording) error { return r.GenerateMips(m.core()) })
}
