package vk

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// ForeignBuffer describes a buffer that the application owns, or a part of one, for [AdoptBuffer].
type ForeignBuffer struct {
	// Handle is a buffer of the same VkDevice, with memory bound to it.
	Handle raw.Buffer
	// Offset and Size are the part to use, in bytes. Size is a multiple of the element's size.
	Offset, Size int
	// Usage is what the buffer was created with. A use that needs other usage is an error that names the flags.
	Usage raw.BufferUsageFlags
}

// AdoptBuffer wraps a buffer that the application owns, with no copy. The result works wherever a buffer of the
// library's does, as far as its usage allows. Close frees nothing of the application's, which must keep the buffer
// until all work that uses it has finished.
func AdoptBuffer[T any](dev *Device, foreign ForeignBuffer) (*Buffer[T], error) {
	stride, err := sizeOfBuffer[T](1)
	if err != nil {
		return nil, err
	}
	offset, size := uint64(foreign.Offset), uint64(foreign.Size)
	if foreign.Offset < 0 || foreign.Size <= 0 || size%stride != 0 {
		return nil, fmt.Errorf("%w: adopting %d bytes from byte %d of a buffer; they must be one or more whole elements of %d bytes",
			ErrInvalid, foreign.Size, foreign.Offset, stride)
	}
	buffer, err := dev.core().AdoptBuffer(foreign.Handle, offset+size, foreign.Usage)
	if err != nil {
		return nil, err
	}
	return bufferOver[T](gpu.Span{Buffer: buffer, Offset: offset, Size: size}), nil
}

// ForeignImage describes an image that the application owns, for [AdoptImage].
type ForeignImage struct {
	// Handle is an image of the same VkDevice, with optimal tiling, one sample for each pixel, and memory bound to it.
	Handle raw.Image
	// Config is what the image was created with, its Usage included. [FormatOf] gives the Format.
	Config ImageConfig
	// Layout is the layout that all levels and layers are in whenever the library's commands begin. The application
	// finds them in it again after those commands, and after [Commands.Handle]. It cannot be undefined.
	Layout raw.ImageLayout
}

// AdoptImage wraps an image that the application owns, with no copy. The result works wherever an image of the
// library's does, as far as its usage allows. Close frees only the library's views of it. The application must keep
// the image until all work that uses it has finished.
//
// The library changes the layout where a command needs another, and changes it back. Shaders need no change for an
// image in the general layout, or for one that is in a read-only layout and has no storage usage.
func AdoptImage(dev *Device, foreign ForeignImage) (*Image, error) {
	config, core, err := foreign.Config.resolve()
	if err != nil {
		return nil, err
	}
	img, err := dev.core().AdoptImage(foreign.Handle, core, foreign.Layout)
	if err != nil {
		return nil, err
	}
	return imageOver(img, config), nil
}
