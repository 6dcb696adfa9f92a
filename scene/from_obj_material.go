package scene

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/scene/internal/obj"
)

// mtlColor returns a colour, which is white if it is absent or black and has a map to multiply.
func mtlColor(from *obj.Material, keyword string, hi float32) [3]float32 {
	c := clampColor(from.Colors[keyword], hi)
	if from.Maps["map_"+keyword] != nil && c == [3]float32{} {
		return hue(c)
	}
	return c
}

func mtlOpacity(from *obj.Material) float32 {
	if d, ok := from.Scalars["d"]; ok {
		return clamp(d, 0, 1)
	}
	// Some exporters write Tr with the meaning of d, and nobody saves an invisible material.
	return cmp.Or(clamp(1-from.Scalars["tr"], 0, 1), 1)
}

// mtlFactors maps the Phong parameters to physical ones, as docs/models.md sets out.
func mtlFactors(from *obj.Material) *Material {
	kd, ks, opacity := mtlColor(from, "kd", 1), mtlColor(from, "ks", 1), mtlOpacity(from)
	_, hasKd := from.Colors["kd"]
	illum, hasIllum := from.Scalars["illum"]
	if hasIllum && illum < 2 {
		ks = [3]float32{}
	}
	m := &Material{Name: from.Name, Emission: mtlColor(from, "ke", math.MaxFloat32)}
	if ni := from.Scalars["ni"]; ni > 1 {
		m.IOR = ni
	}
	// The GGX alpha that is closest to a Blinn-Phong exponent n is sqrt(2/(n+2)).
	phong := float32(math.Pow(2/(float64(max(from.Scalars["ns"], 0))+2), 0.25))
	black := brightest(kd) <= 0.05
	color := kd
	switch {
	case illum == 6 || illum == 7 || (illum == 4 || illum == 9) && black && m.IOR > 1 && brightest(from.Colors["tf"]) > 0:
		color, opacity = hue(clampColor(from.Colors["tf"], 1)), 1
		m.Specular, m.Transmission, m.Thickness = 1, 1, 1
	case (illum == 4 || illum == 9) && opacity < 1 && from.Maps["map_d"] == nil:
		m.Specular, m.Transmission, opacity = 1, 1-opacity, 1
		if black {
			color = hue(clampColor(from.Colors["tf"], 1))
		}
	case (illum == 3 || illum == 5 || illum == 8) && brightest(ks) > brightest(kd):
		color, m.Metallic = ks, 1
	case black && hasKd && brightest(ks) > 0.5:
		color, m.Metallic, m.Roughness = ks, 1, phong
	default:
		if brightest(ks) > 0 {
			m.Specular, m.SpecularColor, m.Roughness = min(2*brightest(ks), 1), hue(ks), phong
		}
		if !hasKd && from.Maps["map_kd"] == nil {
			color = [3]float32{0.8, 0.8, 0.8}
		}
	}
	m.BaseColor = baseColor([4]float32{color[0], color[1], color[2], opacity})
	if opacity < 1 {
		m.Alpha = AlphaBlend
	}
	applyPBR(m, from, kd)
	return m
}

// applyPBR reads the extension of MTL that has physical parameters, which win over the mapped ones.
func applyPBR(m *Material, from *obj.Material, kd [3]float32) {
	factor := func(keyword string) (float32, bool) {
		v, ok := from.Scalars[keyword]
		if from.Maps["map_"+keyword] != nil {
			return 1, true
		}
		return clamp(v, 0, 1), ok
	}
	roughness, hasRoughness := factor("pr")
	metallic, hasMetallic := factor("pm")
	if hasRoughness {
		m.Roughness = roughness
	}
	if (hasRoughness || hasMetallic) && m.Transmission == 0 {
		m.Metallic, m.Specular = metallic, cmp.Or(m.Specular, 1)
		if brightest(kd) > 0 {
			copy(m.BaseColor[:], kd[:])
		}
	}
	m.Clearcoat, _ = factor("pc")
	m.ClearcoatRoughness, _ = factor("pcr")
	if sheen, _ := factor("ps"); sheen > 0 {
		m.SheenColor, m.SheenRoughness = [3]float32{sheen, sheen, sheen}, 0.5
	}
}
