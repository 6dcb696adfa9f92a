package scene

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/scene/internal/draco"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// readDraco reads a .drc file. Its attributes mean what they do in the OBJ and PLY files that such
// files are made from: v runs up the image, and colours are sRGB.
func readDraco(job *source.Job, f *source.File) (*Scene, error) {
	data, err := f.Bytes()
	if err != nil {
		return nil, err
	}
	from, err := draco.Decode(job, f.Place(), data)
	if err != nil {
		return nil, err
	}
	positions := from.ByKind(draco.Position)
	if positions == nil || positions.Components != 3 {
		return nil, f.Place().Malformed("the mesh has no positions of three components")
	}
	if len(from.Indices) == 0 {
		return &Scene{}, nil
	}
	m := &trimesh.Mesh{Indices: from.Indices}
	m.Positions = dracoValues[[3]float32](from, positions, job.Origin.Array())
	var bad trimesh.BadPositions
	bad.AddAll(m.Positions)
	if err := bad.Resolve(job, f.Place(), m.Positions, m.Indices); err != nil {
		return nil, err
	}
	if a := from.ByKind(draco.Normal); a != nil && a.Components == 3 {
		m.Normals = dracoValues[[3]float32](from, a, [3]float64{})
	}
	if a := from.ByKind(draco.TexCoord); a != nil && a.Components >= 2 {
		m.UVs[0] = dracoValues[[2]float32](from, a, [3]float64{})
		for v := range m.UVs[0] {
			m.UVs[0][v][1] = 1 - m.UVs[0][v][1]
		}
	}
	m.ReplaceNonFinite(job, f.Place())
	if a := from.ByKind(draco.Color); a != nil && a.Components >= 3 {
		m.Colors = dracoColors(job, f.Place(), from, a)
	}
	return singleMesh(job, f, "drc", m)
}

// dracoValues returns the first components of an attribute, less origin.
func dracoValues[T [2]float32 | [3]float32](m *draco.Mesh, a *draco.Attribute, origin [3]float64) []T {
	values := pages.Make[T](m.Vertices)
	for v := range values {
		for c := range len(values[v]) {
			values[v][c] = float32(a.Float(v, c) - origin[c])
		}
	}
	return values
}

func dracoColors(job *source.Job, at source.Place, m *draco.Mesh, a *draco.Attribute) [][4]float32 {
	colors := make([][4]float32, m.Vertices)
	for v := range colors {
		colors[v] = trimesh.NoColor
		for c := range min(a.Components, 4) {
			colors[v][c] = float32(a.Float(v, c))
		}
		if !geom.Finite(colors[v][:]...) {
			job.Warn(at, trimesh.ColorReplaced)
			colors[v] = trimesh.NoColor
		}
	}
	var white float32 // Zero leaves it to the values.
	switch {
	case a.Normalized:
		white = 1
	case a.Type == draco.Uint8:
		white = math.MaxUint8
	case a.Type == draco.Uint16:
		white = math.MaxUint16
	}
	trimesh.LinearizeColors(colors, [4]float32{white, white, white, white})
	return colors
}
