package scene

import (
	"cmp"
	"image"
	"math"

	"github.com/vkrt/vkrt/scene/internal/gltf"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// material converts material i, once. It clamps the factors, since rounding often leaves them just out of range.
func (g *gltfScene) material(i int) *Material {
	if m := g.materials[i]; m != nil {
		return m
	}
	from, at := g.file.Material(i)
	m := &Material{
		Name:            from.Name,
		Emission:        g.color(at.Field("emissiveFactor"), from.EmissiveFactor, 0, math.MaxFloat32),
		EmissionTexture: g.texture(at.Field("emissiveTexture"), from.EmissiveTexture),
		SingleSided:     !from.DoubleSided,
	}
	m.NormalTexture, m.NormalScale = g.normalTexture(at.Field("normalTexture"), from.NormalTexture)
	if info := from.OcclusionTexture; info != nil && valueOr(info.Strength, 1) > 0 {
		m.OcclusionTexture, m.OcclusionStrength = g.texture(at.Field("occlusionTexture"), info), saturate(valueOr(info.Strength, 1))
	}
	switch from.AlphaMode {
	case "", "OPAQUE":
	case "BLEND":
		m.Alpha = AlphaBlend
	case "MASK":
		if cutoff := valueOr(from.AlphaCutoff, 0.5); cutoff > 0 { // Every alpha passes a cutoff of 0.
			m.Alpha, m.AlphaCutoff = AlphaMask, cutoff
		}
	default:
		g.job.Warn(at.Field("alphaMode"), "%s is not OPAQUE, MASK or BLEND, and is taken as OPAQUE", source.Quote(from.AlphaMode))
	}
	g.applyExtensions(m, at.Field("extensions"), &from.Extensions)
	if x := from.Extensions.SpecularGlossiness; x != nil {
		g.specularGlossiness(m, at.Field("extensions.KHR_materials_pbrSpecularGlossiness"), x)
	} else {
		g.metallicRoughness(m, at.Field("pbrMetallicRoughness"), from)
	}
	g.materials[i], g.unfinished = m, append(g.unfinished, m)
	return m
}

func (g *gltfScene) metallicRoughness(m *Material, at source.Place, from *gltf.Material) {
	m.BaseColor = g.rgba(at.Field("baseColorFactor"), from.PBR.BaseColorFactor)
	m.BaseColorTexture = g.texture(at.Field("baseColorTexture"), from.PBR.BaseColorTexture)
	m.Metallic, m.Roughness = saturate(valueOr(from.PBR.MetallicFactor, 1)), saturate(valueOr(from.PBR.RoughnessFactor, 1))
	m.MetallicRoughnessTexture = g.texture(at.Field("metallicRoughnessTexture"), from.PBR.MetallicRoughnessTexture)
}

func (g *gltfScene) rgba(at source.Place, from []gltf.Number) [4]float32 {
	c := [4]float32{1, 1, 1, 1}
	g.factors(at, c[:], from)
	return baseColor([4]float32{saturate(c[0]), saturate(c[1]), saturate(c[2]), saturate(c[3])})
}

// applyExtensions reads the KHR_materials extensions that add to the base material.
func (g *gltfScene) applyExtensions(m *Material, extensions source.Place, x *gltf.MaterialExtensions) {
	at := func(member string) source.Place { return extensions.Field("KHR_materials_" + member) }
	for i := range m.Emission {
		m.Emission[i] = clamp(m.Emission[i]*valueOr(x.Emissive.Strength, 1), 0, math.MaxFloat32)
	}
	m.Unlit = x.Unlit != nil

	// An index of 0 stands for infinity, with which the Fresnel term is always 1.
	const infinite = 1e6
	m.IOR = clamp(cmp.Or(valueOr(x.IOR.IOR, 1.5), infinite), 1, infinite)

	m.Specular = saturate(valueOr(x.Specular.Factor, 1))
	m.SpecularTexture = g.texture(at("specular.specularTexture"), x.Specular.Texture)
	m.SpecularColor = cmp.Or(g.color(at("specular.specularColorFactor"), x.Specular.ColorFactor, 1, math.MaxFloat32), [3]float32{nearZero, nearZero, nearZero})
	m.SpecularColorTexture = g.texture(at("specular.specularColorTexture"), x.Specular.ColorTexture)

	m.Transmission = saturate(x.Transmission.Factor)
	m.TransmissionTexture = g.texture(at("transmission.transmissionTexture"), x.Transmission.Texture)

	m.Thickness = max(x.Volume.ThicknessFactor, 0)
	m.ThicknessTexture = g.texture(at("volume.thicknessTexture"), x.Volume.ThicknessTexture)
	m.AttenuationColor = g.color(at("volume.attenuationColor"), x.Volume.AttenuationColor, 1, 1)
	m.AttenuationDistance = bounded(x.Volume.AttenuationDistance)

	m.Clearcoat, m.ClearcoatRoughness = saturate(x.Clearcoat.Factor), saturate(x.Clearcoat.RoughnessFactor)
	m.ClearcoatTexture = g.texture(at("clearcoat.clearcoatTexture"), x.Clearcoat.Texture)
	m.ClearcoatRoughnessTexture = g.texture(at("clearcoat.clearcoatRoughnessTexture"), x.Clearcoat.RoughnessTexture)
	m.ClearcoatNormalTexture, m.ClearcoatNormalScale = g.normalTexture(at("clearcoat.clearcoatNormalTexture"), x.Clearcoat.NormalTexture)

	m.SheenColor, m.SheenRoughness = g.color(at("sheen.sheenColorFactor"), x.Sheen.ColorFactor, 0, 1), saturate(x.Sheen.RoughnessFactor)
	m.SheenColorTexture = g.texture(at("sheen.sheenColorTexture"), x.Sheen.ColorTexture)
	m.SheenRoughnessTexture = g.texture(at("sheen.sheenRoughnessTexture"), x.Sheen.RoughnessTexture)
}

func (g *gltfScene) color(at source.Place, from []gltf.Number, absent, hi float32) [3]float32 {
	c := [3]float32{absent, absent, absent}
	g.factors(at, c[:], from)
	return clampColor(c, hi)
}

func (g *gltfScene) normalTexture(at source.Place, info *gltf.TextureInfo) (*Texture, float32) {
	if info == nil || valueOr(info.Scale, 1) == 0 {
		return nil, 0
	}
	return g.texture(at, info), valueOr(info.Scale, 1)
}

// texture returns a texture whose image is empty until the pictures are decoded.
func (g *gltfScene) texture(at source.Place, info *gltf.TextureInfo) *Texture {
	if info == nil || g.err != nil {
		return nil
	}
	index, sampler, err := g.file.Texture(at, info)
	if err != nil {
		g.err = err
		return nil
	}
	x := &info.Extensions.Transform
	t := &Texture{Image: g.image(index), Sampler: gltfSampler(sampler), Rotation: x.Rotation, Scale: [2]float32{1, 1}}
	g.err = cmp.Or(g.err,
		gltf.CopyNumbers(at.Field("extensions.KHR_texture_transform.offset"), t.Offset[:], x.Offset),
		gltf.CopyNumbers(at.Field("extensions.KHR_texture_transform.scale"), t.Scale[:], x.Scale))
	t.Scale = cmp.Or(t.Scale, [2]float32{nearZero, nearZero})
	if set := valueOr(x.TexCoord, info.TexCoord); set == 1 {
		t.UVSet = 1
	} else if set != 0 {
		g.job.Warn(at, "texture coordinate set %g is replaced by set 0, as only 0 and 1 are read", set)
	}
	return t
}

func (g *gltfScene) image(i int) *image.NRGBA {
	if img := g.images[i]; img != nil {
		return img
	}
	img := &image.NRGBA{}
	if i >= 0 {
		f, at, err := g.file.Image(i)
		if f != nil {
			img, err = g.pictures.Add(at, f)
		}
		g.err = cmp.Or(g.err, err)
	}
	g.images[i] = img
	return img
}

// The OpenGL constants that differ from the defaults.
var (
	gltfWraps   = map[gltf.Int]Wrap{33071: WrapClamp, 33648: WrapMirror}
	gltfFilters = map[gltf.Int]Filter{9728: FilterNearest, 9984: FilterNearest, 9986: FilterNearest}
)

func gltfSampler(s gltf.Sampler) Sampler {
	return Sampler{WrapU: gltfWraps[s.WrapS], WrapV: gltfWraps[s.WrapT], MagFilter: gltfFilters[s.MagFilter], MinFilter: gltfFilters[s.MinFilter]}
}

// dropEmptyTextures removes those that could not be read. An emission texture is mostly black, so
// without it the factor would light up the whole surface.
func (m *Material) dropEmptyTextures() {
	if t := m.EmissionTexture; t != nil && t.Image.Rect.Empty() {
		m.Emission = [3]float32{}
	}
	for _, field := range m.textureFields() {
		if t := *field.texture; t != nil && t.Image.Rect.Empty() {
			*field.texture = nil
		}
	}
}
