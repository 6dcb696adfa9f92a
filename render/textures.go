package render

import (
	"context"
	"image"

	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// newTextureMap describes a texture, all but the address of its texels. The minification filter is left out,
// because the samples of a pixel are that filter.
func newTextureMap(t *scene.Texture, role textureRole, normalScale float32) textureMap {
	wraps := [...]uint32{scene.WrapRepeat: 0, scene.WrapClamp: 1, scene.WrapMirror: 2}
	size := t.Image.Bounds().Size()
	return textureMap{
		Size: [2]int32{int32(size.X), int32(size.Y)}, Transform: t.Matrix(), Role: role, NormalScale: normalScale,
		Sampling: wraps[t.Sampler.WrapU] | wraps[t.Sampler.WrapV]<<2 | bitIf(t.Sampler.MagFilter == scene.FilterNearest, uint32(1<<4)) |
			bitIf(role&srgbRoles != 0, uint32(1<<5)) | uint32(t.UVSet)<<6,
	}
}

// uploadTexels gives each map the address of the image at the same index. Maps that share an image share its texels.
func uploadTexels(r *resources, maps []textureMap, images []*image.NRGBA) {
	addresses := map[*image.NRGBA]vk.Address{}
	for i, picture := range images {
		if _, ok := addresses[picture]; !ok {
			addresses[picture] = upload(r, packedRows(picture))
		}
		maps[i].Texels = addresses[picture]
	}
}

// packedRows returns an image's bytes with no gaps between the rows.
func packedRows(picture *image.NRGBA) []uint8 {
	rowBytes, rows := 4*picture.Rect.Dx(), picture.Rect.Dy()
	if picture.Stride == rowBytes {
		return picture.Pix[:rows*rowBytes]
	}
	packed := make([]uint8, 0, rows*rowBytes)
	for y := range rows {
		packed = append(packed, picture.Pix[y*picture.Stride:][:rowBytes]...)
	}
	return packed
}

// newAlbedoTable uploads the BSDF's table. It has half floats, because not every device can filter full ones.
func newAlbedoTable(ctx context.Context, r *resources) vk.Resource {
	table := own(r, func() (*vk.Image, error) { return vk.NewImage(r.dev, albedoTableSize, albedoTableSize, vk.RGBA16F) })
	sampler := own(r, func() (*vk.Sampler, error) {
		return vk.NewSampler(r.dev, vk.SamplerOptions{WrapU: vk.ClampToEdge, WrapV: vk.ClampToEdge})
	})
	if r.err == nil {
		r.err = table.WriteFloats(ctx, albedoTable())
	}
	return vk.Texture(table, sampler)
}
