package gltf

import (
	"slices"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
)

const (
	dracoName      = "KHR_draco_mesh_compression"
	meshoptEXTName = "EXT_meshopt_compression"
	meshoptKHRName = "KHR_meshopt_compression"
)

var supported = []string{
	dracoName, meshoptEXTName, meshoptKHRName, "KHR_mesh_quantization", "EXT_mesh_gpu_instancing",
	"KHR_lights_punctual", "KHR_texture_transform", "EXT_texture_webp", "KHR_animation_pointer",
	"KHR_materials_emissive_strength", "KHR_materials_transmission", "KHR_materials_ior", "KHR_materials_volume",
	"KHR_materials_specular", "KHR_materials_clearcoat", "KHR_materials_sheen", "KHR_materials_unlit",
	"KHR_materials_pbrSpecularGlossiness", "KHR_materials_variants",
	// These image formats are not read. A texture that has no other image is left out, with a warning.
	"KHR_texture_basisu", "EXT_texture_avif", "MSFT_texture_dds",
}

func (g *File) checkExtensions() error {
	var lacking []string
	for _, name := range g.doc.ExtensionsRequired {
		if !slices.Contains(supported, name) && len(lacking) < 16 {
			lacking = append(lacking, source.Quote(name))
		}
	}
	if len(lacking) > 0 {
		return g.file.Place().Field("extensionsRequired").Errorf(source.ErrUnsupported,
			"the file requires %s, which is not supported: export the file again without it", strings.Join(lacking, " and "))
	}
	for i, name := range g.doc.ExtensionsUsed {
		if !slices.Contains(supported, name) {
			g.job.Warn(g.at("extensionsUsed", i), "the optional extension %s is not supported, and is ignored", source.Quote(name))
		}
	}
	return nil
}

// Variants returns the names of the material variants.
func (g *File) Variants() (names []string) {
	for _, v := range g.doc.Extensions.Variants.Variants {
		names = append(names, v.Name)
	}
	return names
}

// chooseVariant finds the variant that the job names.
func (g *File) chooseVariant() error {
	g.variant = -1
	names := g.Variants()
	if g.job.Variant == "" || len(names) == 0 {
		return nil
	}
	g.variant = slices.Index(names, g.job.Variant)
	if g.variant >= 0 {
		return nil
	}
	for i, name := range names {
		names[i] = source.Quote(name)
	}
	return g.file.Place().Errorf(source.ErrNoVariant, "there is no variant %s: the choices are %s", source.Quote(g.job.Variant), strings.Join(names, ", "))
}

// materialOf returns the material of a primitive in the chosen variant, or -1 for the default material.
func (g *File) materialOf(at source.Place, p *primitive) (int, error) {
	ref := p.Material
	for i, mapping := range p.Extensions.Variants.Mappings {
		if g.variant >= 0 && slices.Contains(mapping.Variants, Int(g.variant)) {
			ref, at = mapping.Material, at.Field("extensions.KHR_materials_variants.mappings").Index(i)
			break
		}
	}
	if ref == nil {
		return -1, nil
	}
	return index(at.Field("material"), *ref, len(g.doc.Materials), "materials")
}
