package gltf

import (
	"cmp"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// Texture resolves the reference at from. The image is -1 if it has none in a format that is read.
func (g *File) Texture(from source.Place, info *TextureInfo) (image int, s Sampler, err error) {
	if info.Index == nil {
		return 0, s, from.Malformed("it has no index")
	}
	i, err := index(from.Field("index"), *info.Index, len(g.doc.Textures), "textures")
	if err != nil {
		return 0, s, err
	}
	t, at := &g.doc.Textures[i], g.at("textures", i)
	if t.Sampler != nil {
		k, err := index(at.Field("sampler"), *t.Sampler, len(g.doc.Samplers), "samplers")
		if err != nil {
			return 0, s, err
		}
		s = g.doc.Samplers[k]
	}
	ref := cmp.Or(t.Source, t.Extensions.WebP.Source)
	if ref == nil && t.Extensions.Basis != nil {
		g.job.Warn(at, "Basis textures (KHR_texture_basisu) are left out: convert them with `npx @gltf-transform/cli ktxdecompress IN OUT.glb`")
		return -1, s, nil
	}
	if ref == nil {
		g.job.Warn(at, "textures[%d] has no PNG, JPEG or WebP image, and is left out", i)
		return -1, s, nil
	}
	image, err = index(at.Field("source"), *ref, len(g.doc.Images), "images")
	return image, s, err
}

// Image opens an image that Texture returned, once. The caller closes it. If it cannot be found, the
// result is nil, with a warning.
func (g *File) Image(i int) (*source.File, source.Place, error) {
	img, at := &g.doc.Images[i], g.at("images", i)
	if img.BufferView != nil {
		f, _, err := g.view(at.Field("bufferView"), *img.BufferView)
		return f, at, err
	}
	f, err := g.open(img.URI)
	if err != nil {
		g.job.Warn(at.Field("uri"), "the texture is left out: %v", err)
	}
	return f, at, nil
}
