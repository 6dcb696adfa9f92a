package scene

import (
	"cmp"
	"image"
	"maps"
	"math"
	"slices"

	"github.com/vkrt/vkrt/scene/internal/obj"
	"github.com/vkrt/vkrt/scene/internal/picture"
	"github.com/vkrt/vkrt/scene/internal/source"
)

func readOBJ(job *source.Job, f *source.File) (*Scene, error) {
	model, err := obj.Read(job, f)
	if err != nil {
		return nil, err
	}
	s, err := singleMesh(job, f, "obj", &model.Mesh)
	if err != nil {
		return nil, err
	}
	var used distinct[obj.Material]
	for _, run := range model.Runs {
		used.add(run.Material)
	}
	materials, err := convertMTL(job, used.list)
	if err != nil {
		return nil, err
	}
	if mesh := s.Instances[0].Mesh; len(materials) > 0 {
		first := 0
		for _, run := range model.Runs {
			mesh.Parts = append(mesh.Parts, Part{first, run.Triangles, materials[run.Material]})
			first += run.Triangles
		}
	}
	return s, nil
}

// mtlMaps turns texture maps into the textures that glTF would have. It keeps the first error.
type mtlMaps struct {
	pictures *picture.Set
	images   map[*obj.Map]*image.NRGBA
	packed   map[[4]picture.Channel]*image.NRGBA
	normals  map[picture.Channel]*image.NRGBA
	opaque   map[*image.NRGBA]bool
	err      error
}

func convertMTL(job *source.Job, used []*obj.Material) (_ map[*obj.Material]*Material, err error) {
	t := mtlMaps{
		pictures: picture.NewSet(job), images: map[*obj.Map]*image.NRGBA{}, opaque: map[*image.NRGBA]bool{},
		packed: map[[4]picture.Channel]*image.NRGBA{}, normals: map[picture.Channel]*image.NRGBA{},
	}
	defer t.pictures.Close()
	for _, from := range used {
		for _, keyword := range slices.Sorted(maps.Keys(from.Maps)) {
			m := from.Maps[keyword]
			if t.images[m], err = t.pictures.Find(m.Place, from.File, m.Path); err != nil {
				return nil, err
			}
		}
	}
	if err := t.pictures.Decode(); err != nil {
		return nil, err
	}
	materials := map[*obj.Material]*Material{}
	for _, from := range used {
		maps.DeleteFunc(from.Maps, func(_ string, m *obj.Map) bool { return t.images[m].Rect.Empty() })
		materials[from] = mtlFactors(from)
		t.apply(materials[from], from.Maps)
	}
	return materials, t.err
}

func clamp(v, lo, hi float32) float32 { return min(max(v, lo), hi) }

func clampColor(c [3]float32, hi float32) [3]float32 {
	return [3]float32{clamp(c[0], 0, hi), clamp(c[1], 0, hi), clamp(c[2], 0, hi)}
}

func brightest(c [3]float32) float32 { return max(c[0], c[1], c[2]) }

// hue returns c at full brightness, and white for black.
func hue(c [3]float32) [3]float32 {
	if b := brightest(c); b > 0 {
		return [3]float32{c[0] / b, c[1] / b, c[2] / b}
	}
	return [3]float32{1, 1, 1}
}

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
		if m.Specular, m.Transmission, opacity = 1, 1-opacity, 1; black {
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
	if m.BaseColor = baseColor([4]float32{color[0], color[1], color[2], opacity}); opacity < 1 {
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

// baseColor keeps transparent black from being taken for the default.
func baseColor(c [4]float32) [4]float32 {
	return cmp.Or(c, [4]float32{nearZero, nearZero, nearZero, 0})
}

// nearZero takes the place of a file's zero, in a field where zero would mean the default.
const nearZero = 1e-20

func (t *mtlMaps) apply(m *Material, from map[string]*obj.Map) {
	kd := from["map_kd"]
	m.BaseColorTexture = t.texture(kd, t.images[kd])
	m.EmissionTexture = t.texture(from["map_ke"], t.images[from["map_ke"]])
	if m.Specular > 0 {
		m.SpecularColorTexture = t.texture(from["map_ks"], t.images[from["map_ks"]])
	}
	if d := from["map_d"]; d != nil {
		m.Alpha = AlphaBlend
		m.BaseColorTexture = t.texture(cmp.Or(kd, d), t.withAlpha(t.images[kd], d))
	}
	if pr, pm := from["map_pr"], from["map_pm"]; pr != nil || pm != nil {
		either := cmp.Or(pr, pm)
		m.MetallicRoughnessTexture = t.texture(either, t.pack(either, [4]picture.Channel{1: t.channel(pr), 2: t.channel(pm)}))
	}
	if normal := cmp.Or(from["norm"], from["bump"]); normal != nil && normal.Bump != 0 {
		m.NormalTexture, m.NormalScale = t.texture(normal, t.normalMap(normal, normal == from["norm"])), normal.Bump
	}
}

// texture flips the map's transform, as the coordinates have been flipped to put v downwards.
func (t *mtlMaps) texture(m *obj.Map, img *image.NRGBA) *Texture {
	if img == nil {
		return nil
	}
	top := clamp(1-m.Scale[1]-m.Offset[1], -math.MaxFloat32, math.MaxFloat32)
	texture := &Texture{Image: img, Scale: m.Scale, Offset: [2]float32{m.Offset[0], top}}
	if m.Clamp {
		texture.Sampler = Sampler{WrapU: WrapClamp, WrapV: WrapClamp}
	}
	return texture
}

func (t *mtlMaps) channel(m *obj.Map) picture.Channel {
	if m == nil {
		return picture.Channel{}
	}
	return picture.Channel{Image: t.images[m], Name: m.Channel}
}

// withAlpha takes the opacity from the alpha of d's image if it has any, and else from its brightness.
func (t *mtlMaps) withAlpha(color *image.NRGBA, d *obj.Map) *image.NRGBA {
	alpha := t.channel(d)
	if _, known := t.opaque[alpha.Image]; !known {
		t.opaque[alpha.Image] = alpha.Image.Opaque()
	}
	if alpha.Name == 0 && (alpha.Image == color || !t.opaque[alpha.Image]) {
		alpha.Name = 'm'
	}
	if alpha.Image == color && alpha.Name == 'm' {
		return color
	}
	return t.pack(d, [4]picture.Channel{{Image: color, Name: 'r'}, {Image: color, Name: 'g'}, {Image: color, Name: 'b'}, alpha})
}

func (t *mtlMaps) pack(m *obj.Map, channels [4]picture.Channel) *image.NRGBA {
	if t.packed[channels] == nil && t.afford(m, picture.PackedSize(channels)) {
		t.packed[channels] = picture.Pack(channels)
	}
	return t.packed[channels]
}

// normalMap looks at the picture, because exporters put both heights and normals in a bump map.
func (t *mtlMaps) normalMap(m *obj.Map, surelyNormals bool) *image.NRGBA {
	height := t.channel(m)
	if surelyNormals || picture.IsNormalMap(height.Image) {
		return height.Image
	}
	if t.normals[height] == nil && t.afford(m, height.Image.Rect.Size()) {
		t.normals[height] = picture.Normals(height)
	}
	return t.normals[height]
}

func (t *mtlMaps) afford(m *obj.Map, size image.Point) bool {
	t.err = cmp.Or(t.err, t.pictures.Account(m.Place, int64(size.X)*int64(size.Y)))
	return t.err == nil
}
