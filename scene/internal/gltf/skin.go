package gltf

import (
	"cmp"
	"strconv"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// Influence has the fields of scene.Influence.
type Influence struct {
	Joint  uint32
	Weight float32
}

// skinJoints returns the nodes of skin i and their inverse bind matrices, which may be nil.
func (g *File) skinJoints(i int) (nodes []int, inverses [][16]float32, err error) {
	s, at := &g.doc.Skins[i], g.at("skins", i)
	if err := g.reserve(at, 96*int64(len(s.Joints))); err != nil {
		return nil, nil, err
	}
	if s.InverseBindMatrices != nil {
		a, err := g.accessor(at.Field("inverseBindMatrices"), *s.InverseBindMatrices, "MAT4")
		if err != nil {
			return nil, nil, err
		}
		if a.count < len(s.Joints) {
			return nil, nil, at.Malformed("it has %d joints and only %d inverseBindMatrices", len(s.Joints), a.count)
		}
		if inverses, err = read(g, a, g.cache.mat4, denseVectors[[16]float32]); err != nil {
			return nil, nil, err
		}
		if err := checkFinite(g, a, inverses); err != nil {
			return nil, nil, err
		}
	}
	nodes = make([]int, len(s.Joints))
	for k, ref := range s.Joints {
		if nodes[k], err = index(at.Field("joints").Index(k), ref, len(g.doc.Nodes), "nodes"); err != nil {
			return nil, nil, err
		}
	}
	return nodes, inverses, nil
}

// jointMatrices returns the transforms of skin i with every node at rest.
func (g *File) jointMatrices(i int) ([]geom.Affine, error) {
	nodes, inverses, err := g.skinJoints(i)
	joints := make([]geom.Affine, len(nodes))
	for k, n := range nodes {
		joints[k] = g.world[n]
		if inverses != nil {
			joints[k] = g.world[n].Mul(geom.AffineOf(inverses[k]))
		}
	}
	return joints, err
}

// skinAttributes are the JOINTS_n and WEIGHTS_n of a primitive.
type skinAttributes struct {
	place           source.Place
	joints, weights [][][4]float32 // by set and vertex
	jointCount      int
	scratch         []Influence
}

func (g *File) skinAttributes(s *attributes, jointCount int) (*skinAttributes, error) {
	skin := &skinAttributes{place: s.place, jointCount: jointCount}
	for set := 0; ; set++ {
		j := attribute(s, "JOINTS_"+strconv.Itoa(set), g.cache.vec4, "VEC4")
		w := attribute(s, "WEIGHTS_"+strconv.Itoa(set), g.cache.vec4, "VEC4")
		if err := cmp.Or(s.err, g.reserve(s.place, 16*int64(len(w)))); err != nil {
			return nil, err
		}
		if j == nil || w == nil {
			return skin, nil
		}
		skin.joints, skin.weights = append(skin.joints, j), append(skin.weights, w)
	}
}

// influences returns those of vertex v whose weight is not zero. They are valid until the next call.
func (s *skinAttributes) influences(v int) ([]Influence, error) {
	s.scratch = s.scratch[:0]
	for set, joints := range s.joints {
		for k, w := range s.weights[set][v] {
			if w == 0 {
				continue
			}
			joint, ok := Int(joints[v][k]).whole(int64(s.jointCount))
			if !ok {
				return nil, s.place.Field("JOINTS_"+strconv.Itoa(set)).Malformed("joint %g of vertex %d is out of range: the skin has %d", joints[v][k], v, s.jointCount)
			}
			s.scratch = append(s.scratch, Influence{uint32(joint), w}) //nolint:gosec // The JSON cannot list 2³² joints.
		}
	}
	return s.scratch, nil
}
