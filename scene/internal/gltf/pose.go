package gltf

import (
	"cmp"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// pose is what a node does to the vertices of its mesh.
type pose struct {
	weights []float32 // of morph targets; nil if all are zero
	skin    int       // or -1
	bind    bool      // whether this is the bind pose of a rig, which does nothing to them

	// joints map a skinned vertex to the world. One with no weights gets the node's own transform.
	joints []geom.Affine
	rigid  geom.Affine
}

// vertexSet is the vertices of one or more primitives.
type vertexSet struct {
	trimesh.Mesh
	from trianglePrimitive // the first that has them
	base int               // of its first vertex in the joined mesh
	bad  trimesh.BadPositions
}

func (g *File) posedVertices(d trianglePrimitive, p *pose) (*vertexSet, error) {
	s := g.primitiveAttributes(d)
	set := &vertexSet{Mesh: s.vertices(), from: d}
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
		s := g.targetAttributes(d, i, len(m.Positions))
		delta := s.vertices()
		if err := cmp.Or(s.err, g.reserve(s.place, vertexBytes(&delta))); err != nil {
			return err
		}
		m.Morph(&delta, w)
	}
	return nil
}

func (g *File) targetAttributes(d trianglePrimitive, target, vertices int) *attributes {
	return &attributes{file: g, place: d.place.Field("targets").Index(target), refs: d.Targets[target], count: vertices}
}

func (g *File) applySkin(s *attributes, m *trimesh.Mesh, p *pose) error {
	skin, err := g.skinAttributes(s, len(p.joints))
	if err != nil {
		return err
	}
	for v := range m.Positions {
		influences, err := skin.influences(v)
		if err != nil {
			return err
		}
		var blend trimesh.Blend
		for _, in := range influences {
			blend.Add(&p.joints[in.Joint], in.Weight)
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
