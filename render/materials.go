package render

import (
	"image"
	"math"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/scene"
)

// materialSet numbers a scene's materials and textures, and lays them out for the device.
type materialSet struct {
	records  []material
	maps     []textureMap
	textures []texture
	features features

	// punctual says that the scene has punctual lights, whose shadow rays pass through glass.
	punctual bool

	materialIndex map[*scene.Material]uint32
	textureIndex  map[texture]uint32
}

// texture is one element of the shaders' array of textures.
type texture struct {
	image   textureImage
	sampler scene.Sampler
}

type textureImage struct {
	pixels *image.NRGBA
	srgb   bool
}

// class is how the device must trace a material. An instance of a structure has only one.
type class struct{ anyHit, culled bool }

func newMaterialSet(punctual bool) *materialSet {
	return &materialSet{
		punctual:      punctual,
		materialIndex: map[*scene.Material]uint32{},
		textureIndex:  map[texture]uint32{},
	}
}

func (s *materialSet) classOf(index uint32) class {
	m := &s.records[index]
	return class{
		anyHit: m.Flags&(materialMask|materialBlend) != 0 || s.punctual && m.Transmission > 0,
		culled: m.Flags&materialSingleSided != 0,
	}
}

// add returns the index of a material, which may be nil.
func (s *materialSet) add(source *scene.Material) uint32 {
	if index, ok := s.materialIndex[source]; ok {
		return index
	}
	m := source.Resolved()
	if m.Unlit {
		m = scene.Material{
			Unlit: true, BaseColor: m.BaseColor, BaseColorTexture: m.BaseColorTexture,
			Alpha: m.Alpha, AlphaCutoff: m.AlphaCutoff, SingleSided: m.SingleSided, IOR: 1,
		}
	}
	record := recordOf(&m)
	record.FirstMap = uint32(len(s.maps))
	s.addMaps(&m)
	record.MapCount = uint32(len(s.maps)) - record.FirstMap

	index := uint32(len(s.records))
	s.records = append(s.records, record)
	s.materialIndex[source] = index
	s.features |= featuresOf(&record) | flag(s.classOf(index).anyHit, hasAlpha)
	return index
}

func recordOf(m *scene.Material) material {
	solid := m.Thickness > 0 && m.Transmission > 0
	record := material{
		BaseColor: m.BaseColor, AlphaCutoff: m.AlphaCutoff,
		Emission: m.Emission, Brightness: float32(toVec(m.Emission).mean() * meanBrightness(m.EmissionTexture)),
		Metallic: m.Metallic, Roughness: m.Roughness,
		Specular: m.Specular, SpecularColor: m.SpecularColor,
		Transmission: m.Transmission, IOR: min(m.IOR, 1e6),
		Clearcoat: m.Clearcoat, ClearcoatRoughness: m.ClearcoatRoughness,
		SheenColor: m.SheenColor, SheenRoughness: m.SheenRoughness,
		Flags: flag(m.Alpha == scene.AlphaMask, materialMask) | flag(m.Alpha == scene.AlphaBlend, materialBlend) |
			flag(m.SingleSided && !solid, materialSingleSided) | flag(solid, materialSolid) | flag(m.Unlit, materialUnlit),
	}
	if solid && m.AttenuationDistance > 0 {
		for i, c := range m.AttenuationColor {
			record.Absorption[i] = float32(min(-math.Log(max(float64(c), 1e-30))/float64(m.AttenuationDistance), 1e30))
		}
	}
	return record
}

func featuresOf(m *material) features {
	sheen := m.SheenColor != [3]float32{}
	layered := m.Specular > 0 || m.Metallic > 0 || m.Transmission > 0 || m.Clearcoat > 0 || sheen
	return flag(layered, hasSpecular) | flag(m.Transmission > 0, hasTransmission) | flag(m.Clearcoat > 0, hasClearcoat) |
		flag(sheen, hasSheen) | flag(m.Flags&materialUnlit != 0, hasUnlit) | flag(m.Brightness > 0, hasEmitters)
}

// addMaps leaves out the textures whose factor is zero.
func (s *materialSet) addMaps(m *scene.Material) {
	coat, sheen := m.Clearcoat > 0, m.SheenColor != [3]float32{}
	for _, use := range []struct {
		slot    slot
		texture *scene.Texture
		matters bool
		scale   float32
	}{
		{slotBaseColor, m.BaseColorTexture, true, 0},
		{slotMetallicRoughness, m.MetallicRoughnessTexture, true, 0},
		{slotClearcoatNormal, m.ClearcoatNormalTexture, coat, m.ClearcoatNormalScale},
		{slotNormal, m.NormalTexture, true, m.NormalScale},
		{slotEmission, m.EmissionTexture, m.Emission != [3]float32{}, 0},
		{slotSpecular, m.SpecularTexture, m.Specular > 0, 0},
		{slotSpecularColor, m.SpecularColorTexture, m.Specular > 0, 0},
		{slotTransmission, m.TransmissionTexture, m.Transmission > 0, 0},
		{slotClearcoat, m.ClearcoatTexture, coat, 0},
		{slotClearcoatRoughness, m.ClearcoatRoughnessTexture, coat, 0},
		{slotSheenColor, m.SheenColorTexture, sheen, 0},
		{slotSheenRoughness, m.SheenRoughnessTexture, sheen, 0},
	} {
		t := use.texture
		if t == nil || !use.matters {
			continue
		}
		index := s.addTexture(texture{textureImage{t.Image, use.slot&srgbSlots != 0}, t.Sampler})
		s.maps = append(s.maps, textureMap{t.Matrix(), use.slot, uint32(t.UVSet), index, use.scale})
		s.features |= hasTextures | flag(use.slot&normalSlots != 0, hasNormalMaps)
	}
}

func (s *materialSet) addTexture(t texture) uint32 {
	index, ok := s.textureIndex[t]
	if !ok {
		index = uint32(len(s.textures))
		s.textures = append(s.textures, t)
		s.textureIndex[t] = index
	}
	return index
}

// meanBrightness estimates the mean of an sRGB texture. It is never zero, because it may miss small spots.
func meanBrightness(t *scene.Texture) float64 {
	if t == nil {
		return 1
	}
	const steps = 48
	bounds, sum := t.Image.Bounds(), float32(0)
	for i := range steps * steps {
		c := t.Image.NRGBAAt(bounds.Min.X+i%steps*bounds.Dx()/steps, bounds.Min.Y+i/steps*bounds.Dy()/steps)
		for _, channel := range [3]uint8{c.R, c.G, c.B} {
			sum += imagefile.DecodeSRGB(float32(channel) / 255)
		}
	}
	return max(float64(sum)/(3*steps*steps), 1e-3)
}
