package render

import (
	"image"
	"math"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/scene"
)

// materialSet numbers a scene's materials, and lays them out for the device.
type materialSet struct {
	mode Mode
	// punctual says that the scene has punctual lights, whose shadow rays pass through glass.
	punctual bool

	records  []material
	indices  map[*scene.Material]uint32
	maps     []textureMap
	images   []*image.NRGBA // of each map
	features features
}

// traceFlags says how rays must treat a material. They are set for a whole instance.
type traceFlags struct{ nonOpaque, culled bool }

func newMaterialSet(mode Mode, punctual bool) *materialSet {
	return &materialSet{mode: mode, punctual: punctual, indices: map[*scene.Material]uint32{}}
}

func (s *materialSet) traceFlagsOf(index uint32) traceFlags {
	m := &s.records[index]
	return traceFlags{
		nonOpaque: m.Flags&(materialMask|materialBlend) != 0 || s.punctual && m.Transmission > 0,
		culled:    m.Flags&materialSingleSided != 0,
	}
}

// visiblePart returns a material without what the mode does not show.
func (s *materialSet) visiblePart(m scene.Material) scene.Material {
	if !m.Unlit && s.mode == ModePath {
		return m
	}
	plain := scene.Material{
		Unlit: m.Unlit, BaseColor: m.BaseColor, BaseColorTexture: m.BaseColorTexture,
		Alpha: m.Alpha, AlphaCutoff: m.AlphaCutoff, SingleSided: m.SingleSided && s.mode == ModePath, IOR: 1,
	}
	if !m.Unlit && m.EmissionTexture == nil {
		plain.Emission = m.Emission
	}
	return plain
}

// add returns the index of a material, which may be nil.
func (s *materialSet) add(source *scene.Material) uint32 {
	if index, ok := s.indices[source]; ok {
		return index
	}
	m := s.visiblePart(source.Resolved())
	record := recordOf(&m)
	record.FirstMap = uint32(len(s.maps))
	s.addMaps(&m)
	record.MapCount = uint32(len(s.maps)) - record.FirstMap
	normalMap := m.NormalTexture
	if normalMap == nil && m.Clearcoat > 0 {
		normalMap = m.ClearcoatNormalTexture
	}
	if normalMap != nil {
		record.Flags |= materialNormalMapped | bitIf(normalMap.UVSet == 1, materialNormalsOnUV1)
	}

	index := uint32(len(s.records))
	s.records = append(s.records, record)
	s.indices[source] = index
	s.features |= featuresOf(&record) | bitIf(s.traceFlagsOf(index).nonOpaque, hasAlpha)
	return index
}

func recordOf(m *scene.Material) material {
	solid := m.Thickness > 0 && m.Transmission > 0
	record := material{
		BaseColor: m.BaseColor, AlphaCutoff: m.AlphaCutoff,
		Emission: m.Emission, Brightness: float32(brightnessOf(m.Emission) * meanBrightness(m.EmissionTexture)),
		Metallic: m.Metallic, Roughness: m.Roughness,
		Specular: m.Specular, SpecularColor: m.SpecularColor,
		Transmission: m.Transmission, IOR: min(m.IOR, 1e6),
		Clearcoat: m.Clearcoat, ClearcoatRoughness: m.ClearcoatRoughness,
		SheenColor: m.SheenColor, SheenRoughness: m.SheenRoughness,
		Flags: bitIf(m.Alpha == scene.AlphaMask, materialMask) | bitIf(m.Alpha == scene.AlphaBlend, materialBlend) |
			bitIf(m.SingleSided && !solid, materialSingleSided) | bitIf(solid, materialSolid) | bitIf(m.Unlit, materialUnlit),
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
	return bitIf(layered, hasSpecular) | bitIf(m.Transmission > 0, hasTransmission) | bitIf(m.Clearcoat > 0, hasClearcoat) |
		bitIf(sheen, hasSheen) | bitIf(m.Flags&materialUnlit != 0, hasUnlit) | bitIf(m.Brightness > 0, hasEmitters)
}

// addMaps leaves out the textures whose factor is zero.
func (s *materialSet) addMaps(m *scene.Material) {
	coat, sheen := m.Clearcoat > 0, m.SheenColor != [3]float32{}
	for _, use := range []struct {
		role    textureRole
		texture *scene.Texture
		matters bool
		scale   float32
	}{
		{roleBaseColor, m.BaseColorTexture, true, 0},
		{roleMetallicRoughness, m.MetallicRoughnessTexture, true, 0},
		{roleClearcoatNormal, m.ClearcoatNormalTexture, coat, m.ClearcoatNormalScale},
		{roleNormal, m.NormalTexture, true, m.NormalScale},
		{roleEmission, m.EmissionTexture, m.Emission != [3]float32{}, 0},
		{roleSpecular, m.SpecularTexture, m.Specular > 0, 0},
		{roleSpecularColor, m.SpecularColorTexture, m.Specular > 0, 0},
		{roleTransmission, m.TransmissionTexture, m.Transmission > 0, 0},
		{roleClearcoat, m.ClearcoatTexture, coat, 0},
		{roleClearcoatRoughness, m.ClearcoatRoughnessTexture, coat, 0},
		{roleSheenColor, m.SheenColorTexture, sheen, 0},
		{roleSheenRoughness, m.SheenRoughnessTexture, sheen, 0},
	} {
		t := use.texture
		if t == nil || !use.matters {
			continue
		}
		s.maps, s.images = append(s.maps, newTextureMap(t, use.role, use.scale)), append(s.images, t.Image)
		s.features |= hasTextures | bitIf(use.role&normalRoles != 0, hasNormalMaps)
	}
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
