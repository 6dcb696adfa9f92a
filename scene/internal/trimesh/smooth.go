package trimesh

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// maxValence bounds the quadratic work at a creased point. Past it the point is the tip of a cone
// or the hub of a disc, where each triangle's own normal serves well.
const maxValence = 128

// Smooth gives m normals that are smooth across faces that meet at less than crease radians, and
// splits vertices where they do not. It replaces m's slices and writes to none of them.
func Smooth(m *Mesh, crease float64) {
	s := smoother{
		mesh: m, cosCrease: math.Cos(crease), cosHalf: math.Cos(crease / 2),
		indices: make([]uint32, m.Corners()),
		normals: make([][3]float32, len(m.Positions)),
		latest:  make([]uint32, len(m.Positions)),
	}
	starts, corners := cornersByPoint(m)
	for p := range len(starts) - 1 {
		s.point(corners[starts[p]:starts[p+1]])
	}
	if n := len(m.Positions); len(s.copies) > 0 {
		from := make([]uint32, n, n+len(s.copies))
		for v := range from {
			from[v] = uint32(v)
		}
		for _, c := range s.copies {
			from = append(from, c.of)
		}
		m.Gather(from)
	}
	m.Indices, m.Normals = s.indices, s.normals
}

// weld returns, for each vertex, the first one that has the same position.
func weld(positions [][3]float32) []uint32 {
	size := bits.Len(uint(2 * len(positions)))
	table := make([]uint32, 1<<size) // vertices, plus one
	first := make([]uint32, len(positions))
	seed := rand.Uint64() //nolint:gosec // It only keeps a file from choosing its own collisions.
	for v, p := range positions {
		h := seed
		for _, x := range p {
			h = (h ^ h>>32 ^ uint64(math.Float32bits(x+0))) * 0x9e3779b97f4a7c15 // Adding 0 turns -0 into 0.
		}
		bucket := int(h >> (64 - size))
		for table[bucket] != 0 && positions[table[bucket]-1] != p {
			bucket = (bucket + 1) & (len(table) - 1)
		}
		if table[bucket] == 0 {
			table[bucket] = uint32(v) + 1
		}
		first[v] = table[bucket] - 1
	}
	return first
}

// cornersByPoint groups the corners by position: group p is corners[starts[p]:starts[p+1]].
func cornersByPoint(m *Mesh) (starts, corners []uint32) {
	first := weld(m.Positions)
	starts, corners = make([]uint32, len(first)+2), make([]uint32, m.Corners())
	for c := range corners {
		starts[first[m.Vertex(c)]+2]++
	}
	for p := 1; p < len(starts); p++ {
		starts[p] += starts[p-1]
	}
	for c := range corners {
		next := &starts[first[m.Vertex(c)]+1]
		corners[*next] = uint32(c)
		*next++
	}
	return starts[:len(first)+1], corners
}

type smoother struct {
	mesh               *Mesh
	cosCrease, cosHalf float64

	indices []uint32
	normals [][3]float32
	latest  []uint32 // for each vertex of the mesh, its latest version plus one
	copies  []vertexCopy
	faces   []face // around the current point
}

type vertexCopy struct{ of, previous uint32 }

// face has a weight of area times angle: the area keeps a large flat face flat beside a small
// fillet, and the angle makes it matter less how a polygon was cut.
type face struct {
	normal geom.Vec
	weight float64
}

func (s *smoother) point(corners []uint32) {
	m := s.mesh
	s.faces = s.faces[:0]
	var sum geom.Vec
	for _, c := range corners {
		t, k := int(c-c%3), int(c%3)
		a, b, d := m.Positions[m.Vertex(t+k)], m.Positions[m.Vertex(t+(k+1)%3)], m.Positions[m.Vertex(t+(k+2)%3)]
		var f face
		n := FaceNormal(a, b, d)
		if area := n.Len(); area > 0 {
			f = face{n.Scale(1 / area), area * CornerAngle(a, b, d)}
		}
		s.faces, sum = append(s.faces, f), sum.Add(f.normal.Scale(f.weight))
	}
	mean := sum.Unit()
	creased := slices.ContainsFunc(s.faces, func(f face) bool { return f.weight > 0 && f.normal.Dot(mean) < s.cosHalf })
	for i, c := range corners {
		normal := mean
		if creased {
			normal = s.blend(s.faces[i].normal)
		}
		s.indices[c] = s.vertex(m.Vertex(int(c)), normal.Float32())
	}
}

// blend returns the mean normal of the faces that are within the crease angle of own.
func (s *smoother) blend(own geom.Vec) geom.Vec {
	var sum geom.Vec
	if len(s.faces) <= maxValence {
		for _, f := range s.faces {
			if f.normal.Dot(own) >= s.cosCrease {
				sum = sum.Add(f.normal.Scale(f.weight))
			}
		}
	}
	if sum == (geom.Vec{}) {
		return own
	}
	return sum.Unit()
}

// vertex returns a version of vertex v that has the given normal.
func (s *smoother) vertex(v uint32, normal [3]float32) uint32 {
	if s.latest[v] == 0 {
		s.latest[v], s.normals[v] = v+1, normal
		return v
	}
	at := s.latest[v] - 1
	for range maxValence {
		if s.normals[at] == normal {
			return at
		}
		if at == v {
			break
		}
		at = s.copies[int(at)-len(s.latest)].previous
	}
	s.copies = append(s.copies, vertexCopy{v, s.latest[v] - 1})
	s.normals = append(s.normals, normal)
	s.latest[v] = uint32(len(s.normals))
	return s.latest[v] - 1
}
