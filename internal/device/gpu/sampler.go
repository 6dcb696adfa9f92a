package gpu

import (
	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/vk/raw"
)

// Sampler is a VkSampler.
type Sampler struct {
	*Object
	Handle raw.Sampler
	Linear bool
}

// NewSampler makes a sampler.
func (d *Device) NewSampler(info *raw.SamplerCreateInfo) (*Sampler, error) {
	if err := d.Enter(); err != nil {
		return nil, err
	}
	defer d.Leave()
	count := d.samplers.Add(1)
	if limit := d.adapter.Properties.Limits.MaxSamplerAllocationCount; count > int64(limit) {
		d.samplers.Add(-1)
		return nil, errs.Limitf("maxSamplerAllocationCount", count, limit, "%s allows %d samplers; share them between textures", d.adapter.Name, limit)
	}
	handle, err := Create(d, "vkCreateSampler", d.vk.CreateSampler, info)
	if err != nil {
		d.samplers.Add(-1)
		return nil, err
	}
	object := d.NewObject("sampler", func() {
		d.vk.DestroySampler(d.handle, handle)
		d.samplers.Add(-1)
	})
	return &Sampler{object, handle, info.MagFilter == raw.FilterLinear}, nil
}
