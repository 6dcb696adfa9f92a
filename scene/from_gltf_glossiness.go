package scene

import (
	"image"

	"github.com/vkrt/vkrt/scene/internal/gltf"
	"github.com/vkrt/vkrt/scene/internal/picture"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// glossyMaterial is a material whose SpecularColorTexture has glossiness in its alpha.
type glossyMaterial struct {
	*Material
	place      source.Place
	glossiness float32
}

// specularGlossiness maps KHR_materials_pbrSpecularGlossiness to a non-metal whose reflectance at normal
// incidence is the specular colour. That is the same BRDF, so nothing has to be guessed to be a metal.
func (g *gltfScene) specularGlossiness(m *Material, at source.Place, from *gltf.SpecularGlossiness) {
	m.BaseColor = g.rgba(at.Field("diffuseFactor"), from.DiffuseFactor)
	m.BaseColorTexture = g.texture(at.Field("diffuseTexture"), from.DiffuseTexture)

	// SpecularColor multiplies the reflectance that the index of refraction gives.
	const ior, reflectance = 1.5, 0.04
	m.IOR, m.Specular, m.SpecularTexture = ior, 1, nil
	for i, v := range g.color(at.Field("specularFactor"), from.SpecularFactor, 1, 1) {
		m.SpecularColor[i] = max(v/reflectance, nearZero)
	}
	glossiness := saturate(valueOr(from.GlossinessFactor, 1))
	m.Roughness = 1 - glossiness
	at = at.Field("specularGlossinessTexture")
	m.SpecularColorTexture = g.texture(at, from.Texture)
	if m.SpecularColorTexture != nil {
		g.glossy = append(g.glossy, glossyMaterial{m, at, glossiness})
	}
}

// convertGlossiness makes roughness textures, once the pictures are decoded. Roughness is
// 1 - factor * alpha, which is no product, so the factor goes into the texture.
func (g *gltfScene) convertGlossiness() error {
	type key struct {
		image      *image.NRGBA
		glossiness float32
	}
	converted := map[key]*image.NRGBA{}
	for _, m := range g.glossy {
		k := key{m.SpecularColorTexture.Image, m.glossiness}
		if k.image.Rect.Empty() {
			// The factor alone is mostly 1, which would turn every such surface into a mirror.
			m.SpecularColor, m.Roughness = [3]float32{}, max(m.Roughness, 0.5)
			continue
		}
		if lowest, highest := g.pictures.AlphaRange(k.image); lowest == highest {
			m.Roughness = 1 - m.glossiness*float32(lowest)/0xff
			continue
		}
		if converted[k] == nil {
			if err := g.pictures.Account(m.place, int64(k.image.Rect.Dx())*int64(k.image.Rect.Dy())); err != nil {
				return err
			}
			converted[k] = picture.Roughness(k.image, k.glossiness)
		}
		roughness := *m.SpecularColorTexture
		roughness.Image = converted[k]
		m.Roughness, m.MetallicRoughnessTexture = 1, &roughness
	}
	return nil
}
