package scene

import (
	"cmp"
	"image"

	"github.com/vkrt/vkrt/scene/internal/archive"
	"github.com/vkrt/vkrt/scene/internal/picture"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/threemf"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

func read3MF(job *source.Job, f *source.File, z *archive.Zip) (*Scene, error) {
	model, err := threemf.Read(job, f.Place(), z)
	if err != nil {
		return nil, err
	}
	s := &Scene{Format: "3mf", MetersPerUnit: model.MetersPerUnit, Instances: make([]Instance, len(model.Instances))}
	meshes := map[*threemf.Mesh]*Mesh{}
	var used distinct[threemf.Mesh]
	for i, in := range model.Instances {
		if used.add(in.Mesh) {
			meshes[in.Mesh] = newMesh(&in.Mesh.Mesh)
		}
		s.Instances[i] = Instance{Name: in.Name, Mesh: meshes[in.Mesh], Transform: in.Transform}
	}
	if err := s.checkDistance(job, f); err != nil {
		return nil, err
	}
	c := &threeMFMaterials{
		job: job, zip: z, pictures: picture.NewSet(job),
		images: map[string]*image.NRGBA{}, materials: map[threemf.Material]*Material{{}: nil},
	}
	defer c.pictures.Close()
	if err := c.readTextures(used.list); err != nil {
		return nil, err
	}
	for _, from := range used.list {
		for _, run := range from.Runs {
			meshes[from].appendPart(run.Triangles, c.material(run.Material))
		}
	}
	return s, c.err
}

// threeMFMaterials converts each material once. It keeps the first error.
type threeMFMaterials struct {
	job       *source.Job
	zip       *archive.Zip
	pictures  *picture.Set
	images    map[string]*image.NRGBA // by entry
	materials map[threemf.Material]*Material
	backdrops int // images that have been made by laying a texture over a colour
	err       error
}

func (c *threeMFMaterials) readTextures(meshes []*threemf.Mesh) error {
	var textures distinct[threemf.Texture]
	for _, m := range meshes {
		for _, run := range m.Runs {
			textures.add(run.Material.Texture)
		}
	}
	for _, t := range textures.list {
		if t.Entry == "" {
			c.job.Warn(t.Place, "the texture %s is left out: the package lacks it", source.Quote(t.Path))
			continue
		}
		f, err := c.zip.Open(t.Entry)
		if err != nil {
			c.job.Warn(t.Place, "the texture is left out: %v", err)
			continue
		}
		if c.images[t.Entry], err = c.pictures.Add(t.Place, f); err != nil {
			return err
		}
	}
	return c.pictures.Decode()
}

// The tile style "none" shows the object's own colour outside the texture. Clamping is the nearest to it.
var threeMFWraps = map[string]Wrap{"mirror": WrapMirror, "clamp": WrapClamp, "none": WrapClamp}

func (c *threeMFMaterials) material(from threemf.Material) *Material {
	if m, ok := c.materials[from]; ok {
		return m
	}
	m := &Material{Name: from.Name, BaseColor: from.Color}
	if m.BaseColor[3] < 1 {
		m.Alpha = AlphaBlend
	}
	if t := from.Texture; t != nil {
		if img := c.images[t.Entry]; img == nil || img.Rect.Empty() {
			m.BaseColor = cmp.Or(from.Backdrop, trimesh.Grey)
		} else {
			m.BaseColorTexture = &Texture{Image: c.overBackdrop(img, from), Sampler: Sampler{WrapU: threeMFWraps[t.TileU], WrapV: threeMFWraps[t.TileV]}}
			if s := &m.BaseColorTexture.Sampler; t.Filter == "nearest" {
				s.MagFilter, s.MinFilter = FilterNearest, FilterNearest
			}
		}
	}
	c.materials[from] = m
	return m
}

// overBackdrop returns img as it looks on top of the material's backdrop.
func (c *threeMFMaterials) overBackdrop(img *image.NRGBA, from threemf.Material) *image.NRGBA {
	const maxBackdrops = 64 // A gradient would ask for an image for each triangle.
	if lowest, _ := c.pictures.AlphaRange(img); lowest == 0xff || from.Backdrop == [4]float32{} || c.err != nil {
		return img
	}
	if c.backdrops == maxBackdrops {
		c.job.Warn(from.Texture.Place, "textures lie over more than %d different colours, and are opaque over the rest", maxBackdrops)
		return img
	}
	c.backdrops++
	c.err = c.pictures.Account(from.Texture.Place, int64(img.Rect.Dx())*int64(img.Rect.Dy()))
	if c.err != nil {
		return img
	}
	return picture.Over(img, [3]float32(from.Backdrop[:]))
}
