package shadows

import (
	"image"

	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// material is Material in glsl/mesh.glsl.
type material struct {
	Colour                       [4]float32
	Emission                     [3]float32
	AlphaCutoff                  float32
	UVTransform                  [2][3]float32
	UVSet, TextureIndex, IsUnlit uint32
}

func isCutOut(part scene.Part) bool { return part.Material.Resolved().Alpha != scene.AlphaOpaque }

type texture struct {
	image   *image.NRGBA
	sampler scene.Sampler
}

// palette numbers a world's materials and textures.
type palette struct {
	world         *world
	materials     []material
	materialIndex map[*scene.Material]uint32
	// The first texture stands for none, and keeps the array from being empty.
	textures     []texture
	textureIndex map[texture]uint32
}

func newPalette(w *world) *palette {
	return &palette{
		world: w, materialIndex: map[*scene.Material]uint32{},
		textures: []texture{{image: image.NewNRGBA(image.Rect(0, 0, 1, 1))}}, textureIndex: map[texture]uint32{},
	}
}

func (p *palette) indexOf(source *scene.Material) uint32 {
	if index, known := p.materialIndex[source]; known {
		return index
	}
	m := source.Resolved()
	made := material{Colour: m.BaseColor, UVTransform: m.BaseColorTexture.Matrix()}
	if m.EmissionTexture == nil {
		made.Emission = m.Emission
	}
	if m.Unlit {
		made.IsUnlit = 1
	}
	// A blended surface is there where it is more than half opaque.
	made.AlphaCutoff = map[scene.AlphaMode]float32{scene.AlphaMask: m.AlphaCutoff, scene.AlphaBlend: 0.5}[m.Alpha]
	if t := m.BaseColorTexture; t != nil {
		key := texture{t.Image, t.Sampler}
		if p.textureIndex[key] == 0 {
			p.textureIndex[key], p.textures = uint32(len(p.textures)), append(p.textures, key)
		}
		made.UVSet, made.TextureIndex = uint32(t.UVSet), p.textureIndex[key]
	}
	p.materialIndex[source], p.materials = uint32(len(p.materials)), append(p.materials, made)
	return p.materialIndex[source]
}

var wraps = map[scene.Wrap]vk.Wrap{scene.WrapRepeat: vk.Repeat, scene.WrapClamp: vk.ClampToEdge, scene.WrapMirror: vk.MirroredRepeat}

func (p *palette) upload() (err error) {
	w := p.world
	images, samplers := map[*image.NRGBA]*vk.Image{}, map[scene.Sampler]*vk.Sampler{}
	for _, t := range p.textures {
		if images[t.image] == nil {
			if images[t.image], err = keep(vk.NewImageFrom(w.dev, t.image, vk.SRGBA8))(w); err != nil {
				return err
			}
		}
		if s := t.sampler; samplers[s] == nil {
			opts := vk.SamplerOptions{Nearest: s.MagFilter == scene.FilterNearest, WrapU: wraps[s.WrapU], WrapV: wraps[s.WrapV]}
			if samplers[s], err = keep(vk.NewSampler(w.dev, opts))(w); err != nil {
				return err
			}
		}
		w.textures = append(w.textures, vk.Texture(images[t.image], samplers[t.sampler]))
	}
	w.materials, err = keep(vk.NewBufferFrom(w.dev, p.materials))(w)
	return err
}
