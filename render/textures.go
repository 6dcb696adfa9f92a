package render

import (
	"context"

	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// uploadTextures returns the shaders' array of textures. Images and samplers are shared.
func uploadTextures(r *resources, textures []texture) []vk.Resource {
	images := map[textureImage]*vk.Image{}
	samplers := map[vk.SamplerOptions]*vk.Sampler{}
	bound := make([]vk.Resource, len(textures))
	for i, t := range textures {
		if images[t.image] == nil {
			format := vk.RGBA8
			if t.image.srgb {
				format = vk.SRGBA8
			}
			images[t.image] = own(r, func() (*vk.Image, error) { return vk.NewImageFrom(r.dev, t.image.pixels, format) })
		}
		opts := samplerOptions(t.sampler)
		if samplers[opts] == nil {
			samplers[opts] = r.newSampler(opts)
		}
		bound[i] = vk.Texture(images[t.image], samplers[opts])
	}
	return bound
}

// samplerOptions has no use for the minification filter: the samples of a pixel are that filter.
func samplerOptions(s scene.Sampler) vk.SamplerOptions {
	wraps := [...]vk.Wrap{scene.WrapRepeat: vk.Repeat, scene.WrapClamp: vk.ClampToEdge, scene.WrapMirror: vk.MirroredRepeat}
	return vk.SamplerOptions{Nearest: s.MagFilter == scene.FilterNearest, WrapU: wraps[s.WrapU], WrapV: wraps[s.WrapV]}
}

// floatTexture makes a texture of RGBA texels that is clamped at the top and bottom.
func floatTexture(ctx context.Context, r *resources, width, height int, texels []float32, wrapU vk.Wrap) vk.Resource {
	image := r.newFloatImage(width, height)
	sampler := r.newSampler(vk.SamplerOptions{WrapU: wrapU, WrapV: vk.ClampToEdge})
	if r.err == nil {
		r.err = image.WriteFloats(ctx, texels)
	}
	return vk.Texture(image, sampler)
}
