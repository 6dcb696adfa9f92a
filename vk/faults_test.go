package vk_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/faulttest"
	"github.com/vkrt/vkrt/vk"
)

func TestEveryCallForViewsAndMappingsMayFail(t *testing.T) {
	faulttest.Sweep(t, vk.Options{Portable: true}, func(ctx context.Context, dev *vk.Device) error {
		img, err := vk.NewImageOf(dev, vk.ImageConfig{Width: 2, Height: 2, Format: vk.R8, Levels: 2})
		if err != nil {
			return err
		}
		defer img.Close()
		level, err := img.Level(1)
		if err != nil {
			return err
		}
		mapped, err := vk.NewMappedBuffer[uint32](dev, 3, vk.Readback)
		if err != nil {
			return err
		}
		defer mapped.Close()
		texels, err := vk.NewTexelBuffer(mapped, vk.R32U)
		if err != nil {
			return err
		}
		defer texels.Close()
		mean := []byte{0}
		if err := dev.Do(ctx, func(cmd vk.Commands) error {
			return cmp.Or(img.RecordWriteBytes(cmd, []byte{10, 10, 30, 30}), img.RecordGenerateMips(cmd), level.RecordReadBytes(cmd, mean), mapped.RecordFill(cmd, 6))
		}); err != nil {
			return err
		}
		return mapped.Access(func(numbers []uint32) error {
			if mean[0] != 20 || !slices.Equal(numbers, []uint32{6, 6, 6}) {
				return fmt.Errorf("got the mean %d and the numbers %v", mean[0], numbers)
			}
			return nil
		})
	})
}
