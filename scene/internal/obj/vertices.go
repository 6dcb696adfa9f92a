package obj

import (
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// key is what a corner has besides its position, as indices from 1. Zero is none, and a negative
// normal is a smoothing group.
type key struct{ uv, normal int32 }

const (
	extraBit = 1 << 31    // marks an index into vertexTable.extras
	chainEnd = ^uint32(0) // in variant.next
	maxChain = 12
)

// variant is a position with a key. Its next is 0 while the variant is unused.
type variant struct {
	key
	next uint32
}

type extra struct {
	variant
	position uint32
}

type combination struct {
	position uint32
	key
}

// vertexTable gives a vertex to each combination of position, texture coordinate and normal. The
// first of a position takes that position's number, so the file's numbering survives, and the others
// are chained to it. It stays empty while all corners are bare positions.
type vertexTable struct {
	active   bool
	first    trimesh.List[variant]
	extras   trimesh.List[extra]
	overflow map[combination]uint32 // what a chain has no room for, as at the tip of a cone
}

// activate enters the bare positions that have been used so far.
func (t *vertexTable) activate(used ...[]uint32) {
	t.active = true
	for _, positions := range used {
		for _, position := range positions {
			t.find(position, key{})
		}
	}
}

func (t *vertexTable) find(position uint32, k key) uint32 {
	if !t.active {
		return position
	}
	for t.first.Len() <= int(position) {
		t.first.Add(variant{})
	}
	id, v := position, t.first.At(int(position))
	if v.next == 0 {
		*v = variant{k, chainEnd}
	}
	for length := 1; v.key != k; length++ {
		if length == maxChain {
			return t.findInOverflow(combination{position, k})
		}
		if v.next == chainEnd {
			id = extraBit | uint32(t.extras.Len())
			v.next = id
			t.extras.Add(extra{variant{k, chainEnd}, position})
			break
		}
		id = v.next
		v = &t.extras.At(int(id &^ extraBit)).variant
	}
	return id
}

func (t *vertexTable) findInOverflow(c combination) uint32 {
	id, ok := t.overflow[c]
	if !ok {
		if t.overflow == nil {
			t.overflow = map[combination]uint32{}
		}
		id = extraBit | uint32(t.extras.Len())
		t.overflow[c] = id
		t.extras.Add(extra{variant{c.key, chainEnd}, c.position})
	}
	return id
}

// at returns vertex v of the finished mesh, in which the extras follow the file's positions.
func (t *vertexTable) at(v, positions int) combination {
	switch {
	case v >= positions:
		e := t.extras.At(v - positions)
		return combination{e.position, e.key}
	case v < t.first.Len():
		return combination{uint32(v), t.first.At(v).key}
	}
	return combination{position: uint32(v)}
}

func (p *parser) padColors() {
	for p.colors.Len() < p.positions.Len() {
		p.colors.Add(trimesh.NoColor)
	}
}

func (p *parser) mesh() (m trimesh.Mesh, err error) {
	positions, extras := p.positions.Len(), p.vertices.extras.Len()
	if p.colors.Len() > 0 {
		p.padColors()
	}
	m = trimesh.Mesh{Name: p.name, Positions: p.positions.Take(extras), Colors: p.colors.Take(extras)}
	if err := p.badPositions.Resolve(p.job, p.file.Place(), m.Positions, p.faces.Indices()); err != nil {
		return m, err
	}
	trimesh.LinearizeColors(m.Colors, [4]float32{})
	for i := range extras {
		v := p.vertices.extras.At(i).position
		m.Positions = append(m.Positions, m.Positions[v])
		if m.Colors != nil {
			m.Colors = append(m.Colors, m.Colors[v])
		}
	}
	if indices := p.faces.Indices(); extras > 0 {
		for i, id := range indices {
			if id&extraBit != 0 {
				indices[i] = uint32(positions) + id&^extraBit
			}
		}
	}
	if m.Indices, err = p.faces.Triangulate(p.job, p.file.Place(), m.Positions); err != nil {
		return m, err
	}
	if p.vertices.active {
		p.fillAttributes(&m, positions)
	}
	return m, nil
}

func (p *parser) fillAttributes(m *trimesh.Mesh, positions int) {
	grouped := false
	for v := range m.Positions {
		k := p.vertices.at(v, positions).key
		if int(k.normal) > p.normals.Len() {
			k.normal = 0
		}
		if k.uv > 0 && int(k.uv) <= p.uvs.Len() {
			if m.UVs[0] == nil {
				m.UVs[0] = make([][2]float32, len(m.Positions))
			}
			m.UVs[0][v] = *p.uvs.At(int(k.uv - 1))
		}
		if k.normal != 0 && m.Normals == nil {
			m.Normals = make([][3]float32, len(m.Positions))
		}
		if k.normal > 0 {
			m.Normals[v] = *p.normals.At(int(k.normal - 1))
		}
		grouped = grouped || k.normal < 0
	}
	if grouped {
		p.smoothGroups(m, positions)
	}
}

// smoothGroups gives each position one normal for each smoothing group, across seams in the texture
// coordinates. Faces count by their angle at the position.
func (p *parser) smoothGroups(m *trimesh.Mesh, positions int) {
	owners := p.normalOwners(positions)
	owner := func(v uint32) uint32 {
		if int(v) < positions {
			return v
		}
		return owners[int(v)-positions]
	}
	for t := 0; t < len(m.Indices); t += 3 {
		v := m.Indices[t : t+3]
		corners := [3][3]float32{m.Positions[v[0]], m.Positions[v[1]], m.Positions[v[2]]}
		normal := trimesh.FaceNormal(corners[0], corners[1], corners[2]).Unit()
		for k := range corners {
			if p.vertices.at(int(v[k]), positions).normal < 0 {
				sum := &m.Normals[owner(v[k])]
				angle := trimesh.CornerAngle(corners[k], corners[(k+1)%3], corners[(k+2)%3])
				*sum = geom.VecOf(*sum).Add(normal.Scale(angle)).Float32()
			}
		}
	}
	for v := range m.Normals {
		if p.vertices.at(v, positions).normal < 0 {
			m.Normals[v] = geom.VecOf(m.Normals[owner(uint32(v))]).Unit().Float32()
		}
	}
}

// normalOwners returns, for each extra vertex, the first vertex with its position and smoothing group.
func (p *parser) normalOwners(positions int) []uint32 {
	owners := make([]uint32, p.vertices.extras.Len())
	others := map[combination]uint32{}
	for i := range owners {
		c := p.vertices.at(positions+i, positions)
		c.uv = 0
		if c.normal >= 0 || p.vertices.at(int(c.position), positions).normal == c.normal {
			owners[i] = c.position
			continue
		}
		if _, ok := others[c]; !ok {
			others[c] = uint32(positions + i)
		}
		owners[i] = others[c]
	}
	return owners
}
