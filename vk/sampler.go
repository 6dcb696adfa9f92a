package vk

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk/raw"
)

// Wrap says what a sampler does with coordinates outside 0 to 1.
type Wrap int

// The ways to wrap. Their values are those of VkSamplerAddressMode.
const (
	Repeat Wrap = iota
	MirroredRepeat
	ClampToEdge
)

// SamplerOptions are the options of [NewSampler]. The zero value interpolates linearly and repeats.
type SamplerOptions struct {
	// Nearest turns interpolation off.
	Nearest             bool
	WrapU, WrapV, WrapW Wrap
}

// Sampler says how a shader reads a texture. It is safe for concurrent use.
type Sampler struct{ resource }

// NewSampler makes a sampler. Share them between textures: a device may allow only 4000.
func NewSampler(dev *Device, opts SamplerOptions) (*Sampler, error) {
	for _, wrap := range []Wrap{opts.WrapU, opts.WrapV, opts.WrapW} {
		if wrap < Repeat || wrap > ClampToEdge {
			return nil, fmt.Errorf("%w: Wrap(%d); use Repeat, MirroredRepeat or ClampToEdge", ErrInvalid, wrap)
		}
	}
	filter := raw.FilterLinear
	if opts.Nearest {
		filter = raw.FilterNearest
	}
	sampler, err := dev.core().NewSampler(&raw.SamplerCreateInfo{
		SType: raw.StructureTypeSamplerCreateInfo, MagFilter: filter, MinFilter: filter,
		AddressModeU: raw.SamplerAddressMode(opts.WrapU),
		AddressModeV: raw.SamplerAddressMode(opts.WrapV),
		AddressModeW: raw.SamplerAddressMode(opts.WrapW),
	})
	if err != nil {
		return nil, err
	}
	return &Sampler{gpu.NewBindable(gpu.Binding{Sampler: sampler})}, nil
}

// Handle returns the VkSampler.
func (s *Sampler) Handle() raw.Sampler {
	if sampler := gpu.BindingOf(s).Sampler; sampler != nil {
		return sampler.Handle
	}
	return 0
}

// Close frees the sampler once the GPU has finished with it.
func (s *Sampler) Close() {
	if sampler := gpu.BindingOf(s).Sampler; sampler != nil {
		sampler.Close()
	}
}
