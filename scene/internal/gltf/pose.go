package gltf

import (
	"cmp"
	"strconv"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// pose is what a node does to the vertices of its mesh.
type pose struct {
	weights []float32 // of morph targets; nil if all are zero
	skin    int       // or -1

	// joints map a skinned vertex to the world. One with no weights gets the node's own transform.
	joints []geom.Affine
	rigid  geom.Affine
}

// vertexSet is the vertices of one or more primitives.
type vertexSet struct {
	trimesh.Mesh
	base int // of its first vertex in the joined mesh
	bad  trimesh.BadPositions
}

func (g *File) posedVertices(d trianglePrimitive, p *pose) (*vertexSet, error) {
	s := g.primitiveAttributes(d)
	set := &vertexSet{Mesh: s.vertices()}
	m := &set.Mesh
	m.Tangents, m.Colors = s.withFourth("TANGENT", m.Tangents), s.withFourth("COLOR_0", m.Colors)
	if s.err != nil || len(p.weights) == 0 && p.skin < 0 && !s.nonFinite {
		return set, s.err
	}
	if err := g.detach(d.place, m); err != nil {
		return nil, err
	}
	if err := g.morph(d, m, p.weights); err != nil {
		return nil, err
	}
	m.ReplaceNonFinite(g.job, s.place)
	if p.skin >= 0 {
		if err := g.applySkin(s, m, p); err != nil {
			return nil, err
		}
	}
	set.bad.AddAll(m.Positions)
	set.bad.Replace(g.job, s.place.Field("POSITION"), m.Positions)
	return set, nil
}

// detach replaces the attributes of m by copies, since those in the accessor cache must not be written to.
func (g *File) detach(at source.Place, m *trimesh.Mesh) error {
	if err := g.reserve(at, vertexBytes(m)); err != nil {
		return err
	}
	m.Detach()
	return nil
}

func (g *File) morph(d trianglePrimitive, m *trimesh.Mesh, weights []float32) error {
	for i, w := range weights[:min(len(weights), len(d.Targets))] {
		if w == 0 {
			continue
		}
		s := &attributes{file: g, place: d.place.Field("targets").Index(i), refs: d.Targets[i], count: len(m.Positions)}
		delta := s.vertices()
		if err := cmp.Or(s.err, g.reserve(s.place, vertexBytes(&delta))); err != nil {
			return err
		}
		m.Morph(&delta, w)
	}
	return nil
}

// jointMatrices returns the transforms of skin i with every node at rest.
func (g *File) jointMatrices(i int) ([]geom.Affine, error) {
	s, at := &g.doc.Skins[i], g.at("skins", i)
	if err := g.reserve(at, 96*int64(len(s.Joints))); err != nil {
		return nil, err
	}
	var inverses [][16]float32
	if s.InverseBindMatrices != nil {
		a, err := g.accessor(at.Field("inverseBindMatrices"), *s.InverseBindMatrices, "MAT4")
		if err != nil {
			return nil, err
		}
		if a.count < len(s.Joints) {
			return nil, at.Malformed("it has %d joints and only %d inverseBindMatrices", len(s.Joints), a.count)
		}
		if inverses, err = read(g, a, g.cache.mat4, denseVectors[[16]float32]); err != nil {
			return nil, err
		}
		if err := checkFinite(g, a, inverses); err != nil {
			return nil, err
		}
	}
	joints := make([]geom.Affine, len(s.Joints))
	for k, ref := range s.Joints {
		n, err := index(at.Field("joints").Index(k), ref, len(g.doc.Nodes), "nodes")
		if err != nil {
			return nil, err
		}
		joints[k] = g.world[n]
		if inverses != nil {
			joints[k] = g.world[n].Mul(geom.AffineOf(inverses[k]))
		}
	}
	return joints, nil
}

func (g *File) applySkin(s *attributes, m *trimesh.Mesh, p *pose) error {
	var joints, weights [][][4]float32
	for set := 0; ; set++ {
		j := attribute(s, "JOINTS_"+strconv.Itoa(set), g.cache.vec4, "VEC4")
		w := attribute(s, "WEIGHTS_"+strconv.Itoa(set), g.cache.vec4, "VEC4")
		if err := cmp.Or(s.err, g.reserve(s.place, 16*int64(len(w)))); err != nil {
			return err
		}
		if j == nil || w == nil {
			break
		}
		joints, weights = append(joints, j), append(weights, w)
	}
	for v := range m.Positions {
		var blend trimesh.Blend
		for set := range joints {
			for k, w := range weights[set][v] {
				if w == 0 {
					continue
				}
				joint, ok := Int(joints[set][v][k]).whole(int64(len(p.joints)))
				if !ok {
					return s.place.Field("JOINTS_"+strconv.Itoa(set)).Malformed("joint %g of vertex %d is out of range: the skin has %d", joints[set][v][k], v, len(p.joints))
				}
				blend.Add(&p.joints[joint], w)
			}
		}
		t, ok := blend.Mean()
		if !ok {
			t = p.rigid
		}
		m.TransformVertex(v, &t)
	}
	return nil
}

// baked returns a copy of s with t applied to its vertices.
func (g *File) baked(at source.Place, s *Shape, t *geom.Affine) (*Shape, error) {
	m := *s.Mesh
	if err := cmp.Or(g.reserve(at, primitiveCost*int64(len(s.Parts))), g.detach(at, &m)); err != nil {
		return nil, err
	}
	for v := range m.Positions {
		m.TransformVertex(v, t)
	}
	if trimesh.FirstNonFinite(m.Positions) >= 0 {
		return nil, at.Malformed("once transformed, a position is not finite as a 32-bit number")
	}
	return &Shape{Mesh: &m, Parts: s.Parts}, nil
}
