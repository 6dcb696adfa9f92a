package ply

import (
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// splitCorners gives each corner a vertex of its own, for faces that have colours or texture
// coordinates.
type splitCorners struct {
	texcoord int
	color    [4]int
	white    [4]float32

	from   []uint32 // the file's vertex at each corner
	uvs    trimesh.List[[2]float32]
	colors trimesh.List[[4]float32]
}

// newSplitCorners returns nil if the faces have neither.
func newSplitCorners(e *element) *splitCorners {
	l := layoutOf(e)
	s := &splitCorners{texcoord: e.find(true, "texcoord"), color: [4]int(l[colorOffset:]), white: l.white(e)}
	if s.texcoord < 0 && s.color[0] < 0 {
		return nil
	}
	return s
}

func (s *splitCorners) properties() []int {
	if s == nil {
		return nil
	}
	return append([]int{s.texcoord}, s.color[:]...)
}

// add renumbers corners in place, and returns a warning if it had to replace a value.
func (s *splitCorners) add(rec *record, corners []uint32) (warning string) {
	color := trimesh.NoColor
	for i, k := range s.color {
		if k >= 0 {
			color[i] = float32(rec.scalars[k])
		}
	}
	if !geom.Finite(color[:]...) {
		color, warning = trimesh.NoColor, trimesh.ColorReplaced
	}
	for i, v := range corners {
		corners[i] = uint32(len(s.from))
		s.from = append(s.from, v)
		if s.color[0] >= 0 {
			s.colors.Add(color)
		}
		if s.texcoord < 0 {
			continue
		}
		var uv [2]float32
		if list := rec.lists[s.texcoord]; 2*i+1 < len(list) {
			uv = [2]float32{float32(list[2*i]), 1 - float32(list[2*i+1])}
		} else if len(list) > 0 {
			warning = "a face has fewer texture coordinates than corners, and the rest are zero"
		}
		if !geom.Finite(uv[:]...) {
			uv, warning = [2]float32{}, trimesh.UVReplaced
		}
		s.uvs.Add(uv)
	}
	return warning
}

// apply lets the colours of vertices win over those of faces, as they are the finer.
func (s *splitCorners) apply(m *trimesh.Mesh) {
	m.Gather(s.from)
	if s.texcoord >= 0 {
		m.UVs[0] = s.uvs.Take(0)
	}
	if m.Colors == nil {
		m.Colors = s.colors.Take(0)
		trimesh.LinearizeColors(m.Colors, s.white)
	}
}
