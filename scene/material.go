package scene

import "cmp"

// Material is the metal-roughness material of glTF 2.0 with its KHR_materials extensions.
//
// The zero Material is a light grey Lambertian surface, and each field adds to that:
//
//	Material{BaseColor: [4]float32{0.8, 0.1, 0.1, 1}}    // matte red
//	Material{Specular: 1, Roughness: 0.3}                // plastic
//	Material{Metallic: 1}                                // a mirror
//	Material{Specular: 1, Transmission: 1, Thickness: 1} // solid glass
//	Material{Emission: [3]float32{10, 10, 10}}           // a lamp
//
// In a few fields zero means a default, as their comments say; [Material.Resolved] fills those in.
// A texture multiplies the factor that it is named after, and nil means none. Textures marked sRGB
// have colour channels in that encoding; all others, and every alpha channel, are linear.
type Material struct {
	Name string

	// BaseColor is linear RGB and alpha. All four zero means opaque light grey (0.8), or opaque
	// white if there is a BaseColorTexture or Transmission. Black is {0, 0, 0, 1}.
	BaseColor        [4]float32
	BaseColorTexture *Texture // sRGB and alpha

	Alpha       AlphaMode // what the alpha of the base colour does
	AlphaCutoff float32   // for AlphaMask; zero means 0.5

	Metallic                 float32  // 0 to 1
	Roughness                float32  // 0 to 1; its square is the GGX alpha
	MetallicRoughnessTexture *Texture // roughness in green, metallic in blue

	NormalTexture *Texture // in tangent space, with green up the image
	NormalScale   float32  // multiplies the texture's x and y; zero means 1

	// OcclusionTexture is baked ambient occlusion, in red. A path tracer has no need of it.
	OcclusionTexture  *Texture
	OcclusionStrength float32 // 0 to 1; zero means 1

	// Emission is emitted radiance. It includes KHR_materials_emissive_strength.
	Emission        [3]float32
	EmissionTexture *Texture // sRGB

	// Specular is the strength of the reflection from a non-metal, 0 to 1 (KHR_materials_specular).
	// At 0 the surface is purely Lambertian; 1 is physical, and the default in glTF files.
	Specular             float32
	SpecularTexture      *Texture   // alpha
	SpecularColor        [3]float32 // tints the reflection at normal incidence; zero means white
	SpecularColorTexture *Texture   // sRGB

	// IOR is the index of refraction (KHR_materials_ior). Zero means 1.5.
	IOR float32

	// Transmission is the share of the diffuse light that passes through instead, tinted by the
	// base colour, 0 to 1 (KHR_materials_transmission).
	Transmission        float32
	TransmissionTexture *Texture // red

	// Thickness above zero makes the mesh the boundary of a solid that refracts and absorbs; at zero
	// it is a thin wall (KHR_materials_volume). The amount, in the mesh's space, is a hint for
	// renderers that cannot measure it.
	Thickness        float32
	ThicknessTexture *Texture // green
	// AttenuationColor is what white light turns into over AttenuationDistance, in world space,
	// inside the solid. A distance of zero means that nothing is absorbed.
	AttenuationColor    [3]float32
	AttenuationDistance float32

	// Clearcoat is the strength of a clear layer of index 1.5 on top of everything else, 0 to 1
	// (KHR_materials_clearcoat).
	Clearcoat                 float32
	ClearcoatTexture          *Texture // red
	ClearcoatRoughness        float32  // 0 to 1
	ClearcoatRoughnessTexture *Texture // green
	ClearcoatNormalTexture    *Texture // as NormalTexture, which does not apply to the coat
	ClearcoatNormalScale      float32  // zero means 1

	// SheenColor is the colour of a velvet-like layer; black means none (KHR_materials_sheen).
	SheenColor            [3]float32
	SheenColorTexture     *Texture // sRGB
	SheenRoughness        float32  // 0 to 1
	SheenRoughnessTexture *Texture // alpha

	// Unlit shows the base colour as it is, with no shading (KHR_materials_unlit).
	Unlit bool

	// SingleSided says that the back of the surface is not meant to be seen, and may be culled.
	// It is the opposite of glTF's doubleSided, and has no effect on a solid.
	SingleSided bool
}

// AlphaMode says how alpha decides whether a surface is there.
type AlphaMode uint8

// The alpha modes.
const (
	AlphaOpaque AlphaMode = iota // alpha is ignored
	AlphaMask                    // the surface is there where alpha is at least the cutoff
	AlphaBlend                   // alpha is the share of rays that the surface stops
)

// Resolved returns a copy in which every zero that means a default is replaced by that
// default, so that each field can be taken literally. A nil m gives the resolved zero Material.
func (m *Material) Resolved() Material {
	var r Material
	if m != nil {
		r = *m
	}
	if r.BaseColorTexture != nil || r.Transmission > 0 {
		r.BaseColor = cmp.Or(r.BaseColor, [4]float32{1, 1, 1, 1})
	}
	r.BaseColor = cmp.Or(r.BaseColor, [4]float32{0.8, 0.8, 0.8, 1})
	r.AlphaCutoff = cmp.Or(r.AlphaCutoff, 0.5)
	r.NormalScale = cmp.Or(r.NormalScale, 1)
	r.OcclusionStrength = cmp.Or(r.OcclusionStrength, 1)
	r.SpecularColor = cmp.Or(r.SpecularColor, [3]float32{1, 1, 1})
	r.IOR = cmp.Or(r.IOR, 1.5)
	r.ClearcoatNormalScale = cmp.Or(r.ClearcoatNormalScale, 1)
	return r
}

// Textures returns the material's textures that are not nil, in the order of the fields.
func (m *Material) Textures() []*Texture {
	if m == nil {
		return nil
	}
	var textures []*Texture
	for _, field := range m.textureFields() {
		if *field.texture != nil {
			textures = append(textures, *field.texture)
		}
	}
	return textures
}

type textureField struct {
	name    string
	texture **Texture
}

func (m *Material) textureFields() []textureField {
	return []textureField{
		{"BaseColorTexture", &m.BaseColorTexture},
		{"MetallicRoughnessTexture", &m.MetallicRoughnessTexture},
		{"NormalTexture", &m.NormalTexture},
		{"OcclusionTexture", &m.OcclusionTexture},
		{"EmissionTexture", &m.EmissionTexture},
		{"SpecularTexture", &m.SpecularTexture},
		{"SpecularColorTexture", &m.SpecularColorTexture},
		{"TransmissionTexture", &m.TransmissionTexture},
		{"ThicknessTexture", &m.ThicknessTexture},
		{"ClearcoatTexture", &m.ClearcoatTexture},
		{"ClearcoatRoughnessTexture", &m.ClearcoatRoughnessTexture},
		{"ClearcoatNormalTexture", &m.ClearcoatNormalTexture},
		{"SheenColorTexture", &m.SheenColorTexture},
		{"SheenRoughnessTexture", &m.SheenRoughnessTexture},
	}
}
