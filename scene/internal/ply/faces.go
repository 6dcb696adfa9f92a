package ply

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

func indexList(e *element) (int, error) {
	k := e.find(true, "vertex_indices", "vertex_index")
	if k < 0 {
		return 0, e.place.Malformed("element %s needs a list property named vertex_indices", e.name)
	}
	return k, nil
}

func (r *reader) readFaces(e *element) error {
	list, err := indexList(e)
	if err != nil {
		return err
	}
	if err := r.job.CheckTriangles(e.place, e.count); err != nil {
		return err
	}
	const smallestTriangle = 4 // bytes
	r.faces.Reserve(int(min(e.count, r.fileSize/smallestTriangle)))
	r.split = newSplitCorners(e)
	rec := newRecord(e, append(r.split.properties(), list)...)
	plain, _ := r.body.(*binaryBody)
	if p := e.properties[list]; len(e.properties) > 1 || p.length.size() != 1 || p.value != int32Type && p.value != uint32Type {
		plain = nil
	}
	for i := 0; i < int(e.count); i++ {
		if plain != nil {
			if i += r.plainTriangles(plain, int(e.count)-i); i == int(e.count) {
				break
			}
		}
		if err := r.body.read(e, i, rec); err != nil {
			return err
		}
		if err := r.face(e, i, rec, rec.lists[list]); err != nil {
			return err
		}
	}
	return r.job.CheckTriangles(e.place, int64(r.faces.Triangles()))
}

// plainTriangles is the short way through the usual binary face: a byte of 3, and three 32-bit
// indices. It stops at anything else or at the end of the buffer, and returns how many it took.
func (r *reader) plainTriangles(b *binaryBody, most int) int {
	const size = 13
	data, n := b.unread, 0
	for ; n < most && len(data) >= size && data[0] == 3; n++ {
		x, y, z := load32(data[1:], b.big), load32(data[5:], b.big), load32(data[9:], b.big)
		if int64(max(x, y, z)) >= r.vertices {
			break
		}
		r.faces.AddTriangle(x, y, z)
		data = data[size:]
	}
	b.unread = data
	return n
}

func (r *reader) face(e *element, i int, rec *record, indices []float64) error {
	r.corners = r.corners[:0]
	for _, v := range indices {
		if !r.isVertex(v) {
			return r.outOfRange(e, i, v)
		}
		r.corners = append(r.corners, uint32(v))
	}
	if len(r.corners) < 3 {
		r.job.Warn(r.body.place(e, i), "faces with fewer than 3 corners are points or lines, and are skipped")
		return nil
	}
	if r.split != nil && !r.split.add(rec, r.corners) {
		return r.body.place(e, i).Malformed("a colour or texture coordinate is not a finite number")
	}
	if r.faces.Add(r.corners); r.faces.Triangles() > r.job.Limits.Triangles {
		return r.job.CheckTriangles(r.body.place(e, i), int64(r.faces.Triangles()))
	}
	return nil
}

func (r *reader) isVertex(v float64) bool {
	return v >= 0 && v < float64(r.vertices) && v == math.Trunc(v)
}

func (r *reader) outOfRange(e *element, i int, v float64) error {
	return r.body.place(e, i).Malformed("vertex index %.10g is out of range: the file has %d vertices, numbered from 0", v, r.vertices)
}

// readStrips reads triangle strips, which -1 separates.
func (r *reader) readStrips(e *element) error {
	list, err := indexList(e)
	if err != nil {
		return err
	}
	rec := newRecord(e, list)
	for i := range int(e.count) {
		if err := r.body.read(e, i, rec); err != nil {
			return err
		}
		strip, start := rec.lists[list], 0
		for k, v := range strip {
			switch odd := (k - start) % 2; {
			case v == -1:
				start = k + 1
			case !r.isVertex(v):
				return r.outOfRange(e, i, v)
			case k-start >= 2:
				r.faces.AddTriangle(uint32(strip[k-2+odd]), uint32(strip[k-1-odd]), uint32(v))
			}
		}
		if err := r.job.CheckTriangles(e.place, int64(r.faces.Triangles())); err != nil {
			return err
		}
	}
	return nil
}

// splitCorners gives each corner a vertex of its own, for faces that have colours or texture
// coordinates.
type splitCorners struct {
	texcoord int
	color    [4]int
	white    [4]float32

	from   trimesh.List[uint32]
	uvs    trimesh.List[[2]float32]
	colors trimesh.List[[4]float32]
}

// newSplitCorners returns nil if the faces have neither.
func newSplitCorners(e *element) *splitCorners {
	l := layoutOf(e)
	s := &splitCorners{texcoord: e.find(true, "texcoord"), color: [4]int(l[colorSlot:]), white: l.white(e)}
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

// add renumbers corners in place, and reports whether the face's values are finite.
func (s *splitCorners) add(rec *record, corners []uint32) bool {
	color := trimesh.NoColor
	for i, k := range s.color {
		if k >= 0 {
			color[i] = float32(rec.scalars[k])
		}
	}
	for i, v := range corners {
		corners[i] = uint32(s.from.Len())
		s.from.Add(v)
		if s.color[0] >= 0 {
			s.colors.Add(color)
		}
		if s.texcoord < 0 {
			continue
		}
		var uv [2]float32
		if list := rec.lists[s.texcoord]; 2*i+1 < len(list) {
			uv = [2]float32{float32(list[2*i]), 1 - float32(list[2*i+1])}
		}
		if s.uvs.Add(uv); !geom.Finite(uv[:]...) {
			return false
		}
	}
	return geom.Finite(color[:]...)
}

// apply lets the colours of vertices win over those of faces, as they are the finer.
func (s *splitCorners) apply(m *trimesh.Mesh) {
	m.Gather(s.from.Take(0))
	if s.texcoord >= 0 {
		m.UVs[0] = s.uvs.Take(0)
	}
	if m.Colors == nil {
		m.Colors = s.colors.Take(0)
		trimesh.LinearizeColors(m.Colors, s.white)
	}
}
