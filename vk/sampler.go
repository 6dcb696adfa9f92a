package vk

import (
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk/raw"
)

// Wrap says what a sampler does with coordinates outside 0 to 1. Package scene numbers its modes differently, so
// convert a scene.Wrap with [WrapOf]: the conversion vk.Wrap(w) compiles, but swaps clamping with mirroring.
type Wrap int

// The ways to wrap. Their values are those of VkSamplerAddressMode.
const (
	Repeat Wrap = iota
	MirroredRepeat
	ClampToEdge
)

// WrapOf converts a scene.Wrap, or any other mode that can give its VkSamplerAddressMode.
func WrapOf[Mode interface{ AddressMode() int }](mode Mode) Wrap { return Wrap(mode.AddressMode()) }

// SamplerOptions are the options of [NewSampler]. The zero value interpolates linearly and repeats.
type SamplerOptions struct {
	// Nearest turns interpolation off, between pixels and between mip levels.
	Nearest             bool
	WrapU, WrapV, WrapW Wrap
	// Anisotropy is the most samples taken along a footprint that is long and thin, commonly 16. Up to 1 it is off.
	// Ray tracing and compute shaders have no derivatives, so they give the footprint with textureGrad.
	// Lavapipe 25.0 ignores anisotropy there.
	Anisotropy float32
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
	if err := opts.checkAnisotropy(dev); err != nil {
		return nil, err
	}
	filter, mipFilter := raw.FilterLinear, raw.SamplerMipmapModeLinear
	if opts.Nearest {
		filter, mipFilter = raw.FilterNearest, raw.SamplerMipmapModeNearest
	}
	const allLevels = 1000 // VK_LOD_CLAMP_NONE
	info := raw.SamplerCreateInfo{
		SType: raw.StructureTypeSamplerCreateInfo, MagFilter: filter, MinFilter: filter, MipmapMode: mipFilter, MaxLod: allLevels,
		AddressModeU: raw.SamplerAddressMode(opts.WrapU),
		AddressModeV: raw.SamplerAddressMode(opts.WrapV),
		AddressModeW: raw.SamplerAddressMode(opts.WrapW),
	}
	if opts.Anisotropy > 1 {
		info.AnisotropyEnable, info.MaxAnisotropy = raw.True, opts.Anisotropy
	}
	sampler, err := dev.core().NewSampler(&info)
	if err != nil {
		return nil, err
	}
	return &Sampler{gpu.NewBindable(gpu.Binding{Sampler: sampler})}, nil
}

func (o SamplerOptions) checkAnisotropy(dev *Device) error {
	switch {
	case !(o.Anisotropy >= 0):
		return fmt.Errorf("%w: an Anisotropy of %v; use 0 for none, or a number up to 16", ErrInvalid, o.Anisotropy)
	case o.Anisotropy <= 1:
		return nil
	case o.Nearest:
		return fmt.Errorf("%w: a sampler with both Nearest and Anisotropy, which interpolates; choose one", ErrInvalid)
	}
	if err := dev.Require(gpu.FeatureAnisotropy); err != nil {
		return err
	}
	adapter := dev.core().Adapter()
	if limit := adapter.Properties.Limits.MaxSamplerAnisotropy; o.Anisotropy > limit {
		return errs.Limitf("maxSamplerAnisotropy", uint64(math.Ceil(min(float64(o.Anisotropy), math.MaxUint32))), uint64(limit),
			"an Anisotropy of %v, and %s allows %v; every device that has anisotropy allows 16", o.Anisotropy, adapter.Name, limit)
	}
	return nil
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
