package vk

import (
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// TexelBuffer is a buffer that shaders read and write as a row of pixels: a samplerBuffer, textureBuffer or
// imageBuffer in GLSL, or a Buffer<T> or RWBuffer<T> in HLSL. It is safe for concurrent use.
type TexelBuffer struct{ resource }

// NewTexelBuffer views the bytes of a buffer as pixels of a format, in the same memory. It can be used until it or
// the buffer is closed. A slice starts at a multiple of [Limits.BindAlignment] bytes.
func NewTexelBuffer[T any](buffer *Buffer[T], format Format) (*TexelBuffer, error) {
	span, err := buffer.part(0, buffer.Len())
	if err != nil {
		return nil, err
	}
	if err := format.check(); err != nil {
		return nil, err
	}
	texels, err := gpu.NewTexelBuffer(span, format.core())
	if err != nil {
		return nil, err
	}
	return &TexelBuffer{gpu.NewBindable(gpu.Binding{Texels: texels})}, nil
}

// Handle returns the VkBufferView.
func (t *TexelBuffer) Handle() raw.BufferView {
	if texels := gpu.BindingOf(t).Texels; texels != nil {
		return texels.Handle
	}
	return 0
}

// Close frees the view once the GPU has finished with it. The buffer stays open.
func (t *TexelBuffer) Close() {
	if texels := gpu.BindingOf(t).Texels; texels != nil {
		texels.Close()
	}
}
