package scene

import (
	"cmp"
	"image"

	"github.com/vkrt/vkrt/scene/internal/off"
	"github.com/vkrt/vkrt/scene/internal/picture"
	"github.com/vkrt/vkrt/scene/internal/ply"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/stl"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

func newMesh(m *trimesh.Mesh) *Mesh {
	return &Mesh{
		Name: m.Name, Positions: m.Positions, Indices: m.Indices,
		Normals: m.Normals, Tangents: m.Tangents, UVs: m.UVs, Colors: m.Colors,
	}
}

// singleMesh returns the scene of a format that has no instances. Vertex colours get a white
// material, so that they show as they are.
func singleMesh(job *source.Job, f *source.File, format string, m *trimesh.Mesh) (*Scene, error) {
	in := Instance{Name: m.Name, Mesh: newMesh(m)}
	if len(m.Colors) > 0 {
		in.Material = &Material{BaseColor: trimesh.White}
	}
	s := &Scene{Format: format, Instances: []Instance{in}}
	return s, s.checkDistance(job, f)
}

func readSTL(job *source.Job, f *source.File) (*Scene, error) {
	model, err := stl.Read(job, f)
	if err != nil {
		return nil, err
	}
	s, err := singleMesh(job, f, "stl", &model.Mesh)
	if err == nil && model.Color != [4]float32{} {
		s.Instances[0].Material = &Material{BaseColor: model.Color}
	}
	return s, err
}

func readOFF(job *source.Job, f *source.File) (*Scene, error) {
	m, err := off.Read(job, f)
	if err != nil {
		return nil, err
	}
	return singleMesh(job, f, "off", m)
}

func readPLY(job *source.Job, f *source.File) (*Scene, error) {
	model, err := ply.Read(job, f)
	if err != nil {
		return nil, err
	}
	s, err := singleMesh(job, f, "ply", &model.Mesh)
	if err != nil || len(model.Textures) == 0 || len(model.Mesh.UVs[0]) == 0 {
		return s, err
	}
	in, runs := &s.Instances[0], model.Runs
	if runs == nil {
		runs = []ply.Run{{Triangles: in.Mesh.TriangleCount()}}
	}
	materials, err := plyMaterials(job, f, model.Textures, runs)
	if err != nil {
		return nil, err
	}
	if len(runs) == 1 {
		in.Material = cmp.Or(materials[runs[0].Texture], in.Material)
		return s, nil
	}
	for _, run := range runs {
		in.Mesh.appendPart(run.Triangles, materials[run.Texture])
	}
	return s, nil
}

// plyMaterials returns a material for each texture that a run uses and that can be read.
func plyMaterials(job *source.Job, f *source.File, textures []ply.Texture, runs []ply.Run) (_ map[int]*Material, err error) {
	pictures := picture.NewSet(job)
	defer pictures.Close()
	images := map[int]*image.NRGBA{}
	for _, run := range runs {
		if i := run.Texture; i >= 0 && images[i] == nil {
			if images[i], err = pictures.Find(textures[i].Place, f, textures[i].Path); err != nil {
				return nil, err
			}
		}
	}
	if err := pictures.Decode(); err != nil {
		return nil, err
	}
	materials := map[int]*Material{}
	for i, img := range images {
		if !img.Rect.Empty() {
			materials[i] = &Material{BaseColorTexture: &Texture{Image: img}, Alpha: impliedAlphaMode(pictures.AlphaRange(img))}
		}
	}
	return materials, nil
}

// impliedAlphaMode says what a colour texture's alpha does in a format that leaves it open. It cuts
// out, but not the whole surface: a texture that is faint all over is blended, and an alpha of zero
// everywhere is padding.
func impliedAlphaMode(lowest, highest uint8) AlphaMode {
	const cutoff = 128
	switch {
	case lowest >= cutoff || highest == 0:
		return AlphaOpaque
	case highest < cutoff:
		return AlphaBlend
	}
	return AlphaMask
}

// appendPart gives the next triangles a material.
func (m *Mesh) appendPart(triangles int, material *Material) {
	first := 0
	if n := len(m.Parts); n > 0 {
		first = m.Parts[n-1].First + m.Parts[n-1].Count
	}
	m.Parts = append(m.Parts, Part{first, triangles, material})
}
