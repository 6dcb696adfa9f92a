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
		for _, run := range model.Runs {
			mesh.appendPart(run.Triangles, materials[run.Material])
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
	err      error
}

func convertMTL(job *source.Job, used []*obj.Material) (_ map[*obj.Material]*Material, err error) {
	t := mtlMaps{
		pictures: picture.NewSet(job), images: map[*obj.Map]*image.NRGBA{},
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
	} else if kd != nil {
		t.applyColorAlpha(m, kd)
	}
	if pr, pm := from["map_pr"], from["map_pm"]; pr != nil || pm != nil {
		either := cmp.Or(pr, pm)
		m.MetallicRoughnessTexture = t.texture(either, t.pack(either, [4]picture.Channel{1: t.channel(pr), 2: t.channel(pm)}))
	}
	if normal := cmp.Or(from["norm"], from["bump"]); normal != nil && normal.Bump != 0 {
		m.NormalTexture, m.NormalScale = t.texture(normal, t.normalMap(normal, normal == from["norm"])), normal.Bump
	}
}

// applyColorAlpha gives effect to the alpha of map_Kd, in a material that has no map_d.
func (t *mtlMaps) applyColorAlpha(m *Material, kd *obj.Map) {
	color := t.images[kd]
	lowest, highest := t.pictures.AlphaRange(color)
	switch {
	case m.Alpha == AlphaOpaque:
		m.Alpha = impliedAlphaMode(lowest, highest)
	case highest == 0: // Blending would multiply d by zero.
		m.BaseColorTexture = t.texture(kd, t.pack(kd, [4]picture.Channel{{Image: color, Name: 'r'}, {Image: color, Name: 'g'}, {Image: color, Name: 'b'}}))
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
	lowest, _ := t.pictures.AlphaRange(alpha.Image)
	if alpha.Name == 0 && (alpha.Image == color || lowest < 0xff) {
		alpha.Name = 'm'
	}
	if alpha.Image == color && alpha.Name == 'm' {
		return color
	}
	return t.pack(d, [4]picture.Channel{{Image: color, Name: 'r'}, {Image: color, Name: 'g'}, {Image: color, Name: 'b'}, alpha})
}

func (t *mtlMaps) pack(m *obj.Map, channels [4]picture.Channel) *image.NRGBA {
	if t.packed[channels] == nil && t.reserve(m, picture.PackedSize(channels)) {
		t.packed[channels] = picture.Pack(channels)
	}
	return t.packed[channels]
}

// normalMap converts a height map to normals. Exporters put either in a bump map, so its pixels decide which it is.
func (t *mtlMaps) normalMap(m *obj.Map, surelyNormals bool) *image.NRGBA {
	height := t.channel(m)
	if surelyNormals || picture.IsNormalMap(height.Image) {
		return height.Image
	}
	if t.normals[height] == nil && t.reserve(m, height.Image.Rect.Size()) {
		t.normals[height] = picture.Normals(height)
	}
	return t.normals[height]
}

func (t *mtlMaps) reserve(m *obj.Map, size image.Point) bool {
	t.err = cmp.Or(t.err, t.pictures.Account(m.Place, int64(size.X)*int64(size.Y)))
	return t.err == nil
}
