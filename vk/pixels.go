package vk

import (
	"context"
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// rowTransfer is Recording.ReadRows or Recording.WriteRows.
type rowTransfer func(r *gpu.Recording, img *gpu.Image, firstRow int, pixels []byte) error

// size returns the bytes in all of the image's pixels.
func (m *Image) size() (int, error) {
	if err := m.object().UsableOn(m.object().Device()); err != nil {
		return 0, err
	}
	return m.core().Rows() * m.core().RowSize(), nil
}

func (m *Image) checkSize(pixels []byte) error {
	size, err := m.size()
	if err == nil && len(pixels) != size {
		c := m.config
		return fmt.Errorf("%w: %d bytes of pixels for %v, which is %dx%dx%d %v and has %d",
			ErrInvalid, len(pixels), m.object(), c.Width, c.Height, c.Depth, c.Format, size)
	}
	return err
}

// transfer moves the pixels a band at a time, so that staging memory is bounded.
func (m *Image) transfer(ctx context.Context, pixels []byte, move rowTransfer) error {
	if err := m.checkSize(pixels); err != nil {
		return err
	}
	dev := (*Device)(m.object().Device())
	if len(pixels) <= gpu.TransferSize {
		return dev.Do(ctx, func(cmd Commands) error { return m.recordTransfer(cmd, pixels, move) })
	}
	for firstRow, rows := range m.core().Bands {
		if err := dev.Do(ctx, func(cmd Commands) error { return m.recordBand(cmd, pixels, firstRow, rows, move) }); err != nil {
			return err
		}
	}
	return nil
}

func (m *Image) recordTransfer(cmd Commands, pixels []byte, move rowTransfer) error {
	if err := m.checkSize(pixels); err != nil {
		return err
	}
	for firstRow, rows := range m.core().Bands {
		if err := m.recordBand(cmd, pixels, firstRow, rows, move); err != nil {
			return err
		}
	}
	return nil
}

func (m *Image) recordBand(cmd Commands, pixels []byte, firstRow, rows int, move rowTransfer) error {
	r, err := cmd.core().EnterFor(m.object())
	if err != nil {
		return err
	}
	defer r.Leave()
	rowSize := m.core().RowSize()
	return move(r, m.core(), firstRow, pixels[firstRow*rowSize:][:rows*rowSize])
}

// ReadBytes fills dst with the pixels as they are stored.
func (m *Image) ReadBytes(ctx context.Context, dst []byte) error {
	return m.transfer(ctx, dst, (*gpu.Recording).ReadRows)
}

// RecordReadBytes is the recorded form of [Image.ReadBytes]. The caller leaves dst alone until
// [Submission.Wait] has returned nil.
func (m *Image) RecordReadBytes(cmd Commands, dst []byte) error {
	return m.recordTransfer(cmd, dst, (*gpu.Recording).ReadRows)
}

// WriteBytes replaces the pixels with ones that are already in the image's format.
func (m *Image) WriteBytes(ctx context.Context, pixels []byte) error {
	return m.transfer(ctx, pixels, (*gpu.Recording).WriteRows)
}

// RecordWriteBytes is the recorded form of [Image.WriteBytes]. It copies pixels at once.
func (m *Image) RecordWriteBytes(cmd Commands, pixels []byte) error {
	return m.recordTransfer(cmd, pixels, (*gpu.Recording).WriteRows)
}

func (m *Image) readAll(ctx context.Context) ([]byte, error) {
	size, err := m.size()
	if err != nil {
		return nil, err
	}
	// Made as words, so that it is aligned for a view as floats.
	pixels := gpu.Bytes(make([]uint32, (size+3)/4))[:size]
	return pixels, m.ReadBytes(ctx, pixels)
}

// ReadFloats returns the values that a shader would read, [Format.Channels] for each pixel.
func (m *Image) ReadFloats(ctx context.Context) ([]float32, error) {
	pixels, err := m.readAll(ctx)
	if err != nil {
		return nil, err
	}
	return m.config.Format.decode(pixels), nil
}

// WriteFloats is the inverse of [Image.ReadFloats].
func (m *Image) WriteFloats(ctx context.Context, values []float32) error {
	return m.WriteBytes(ctx, m.Config().Format.encode(values))
}

// Clear sets every pixel to the values that a shader would then read.
func (m *Image) Clear(ctx context.Context, rgba [4]float32) error {
	return (*Device)(m.object().Device()).Do(ctx, func(cmd Commands) error { return m.RecordClear(cmd, rgba) })
}

// RecordClear is the recorded form of [Image.Clear].
func (m *Image) RecordClear(cmd Commands, rgba [4]float32) error {
	r, err := cmd.core().EnterFor(m.object())
	if err != nil {
		return err
	}
	defer r.Leave()
	var colour raw.ClearColorValue
	if *colour.Float32() = rgba; m.core().Format.Integer {
		*colour.Uint32() = [4]uint32{roundWithin(float64(rgba[0]), 1<<32-1)}
	}
	r.Clear(m.core(), colour)
	return nil
}
