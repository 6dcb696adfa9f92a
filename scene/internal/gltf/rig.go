package gltf

import (
	"cmp"
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Rig has the fields of scene.Rig, under the same rules. Actors may share one.
type Rig struct {
	Mesh       *trimesh.Mesh
	Influences []Influence
	Targets    []trimesh.Mesh

	center geom.Vec // has been subtracted from Mesh
	// unweighted is whether some vertices follow a joint after those of the skin, which is the node itself.
	unweighted bool
}

// rigKey is all that a rig depends on.
type rigKey struct {
	mesh, targets int
	joints        int // how many the skin has, or noSkin
}

const noSkin = -1

type rigResult struct {
	rig *Rig
	err error
}

func (r *animationReader) rig(key rigKey) (*Rig, error) {
	result, ok := r.rigs[key]
	if !ok {
		result.rig, result.err = r.newRig(key)
		r.rigs[key] = result
	}
	return result.rig, result.err
}

func (g *File) newRig(key rigKey) (*Rig, error) {
	at, bind := g.at("meshes", key.mesh), &pose{skin: -1, bind: true}
	primitives, err := g.trianglePrimitives(key.mesh, bind)
	if err != nil {
		return nil, err
	}
	shape, sets, err := g.join(at, primitives, bind)
	if err != nil {
		return nil, err
	}
	shape.Mesh.Name = g.doc.Meshes[key.mesh].Name
	shift := geom.Identity()
	if shape, err = g.recentered(at, shape, &shift); err != nil {
		return nil, err
	}
	rig := &Rig{Mesh: shape.Mesh, center: shift.T}
	if key.joints != noSkin {
		if err := g.readInfluences(at, rig, sets, key.joints); err != nil {
			return nil, err
		}
	}
	const targetCost = 256
	if err := g.reserve(at, targetCost*int64(key.targets)*int64(len(sets))); err != nil {
		return nil, err
	}
	rig.Targets = make([]trimesh.Mesh, key.targets)
	for i := range rig.Targets {
		if rig.Targets[i], err = g.joinedTarget(sets, i, len(rig.Mesh.Positions)); err != nil {
			return nil, err
		}
	}
	return rig, nil
}

// readInfluences gives every vertex as many as the one with the most, since a shader reads them all.
func (g *File) readInfluences(at source.Place, rig *Rig, sets []*vertexSet, joints int) (err error) {
	skins, most := make([]*skinAttributes, len(sets)), 1
	for i, set := range sets {
		s := g.primitiveAttributes(set.from)
		s.count = len(set.Positions)
		if skins[i], err = g.skinAttributes(s, joints); err != nil {
			return err
		}
		for v := range set.Positions {
			influences, err := skins[i].influences(v)
			if err != nil {
				return err
			}
			most = max(most, len(influences))
		}
	}
	if err := g.reserve(at, 8*int64(most)*int64(len(rig.Mesh.Positions))); err != nil {
		return err
	}
	rig.Influences = make([]Influence, most*len(rig.Mesh.Positions))
	for i, set := range sets {
		for v := range set.Positions {
			influences, _ := skins[i].influences(v) // The first pass has checked them.
			if !rig.setInfluences(rig.Influences[(set.base+v)*most:], influences, joints) {
				return skins[i].place.Malformed("the weights of vertex %d cancel out, and none may be negative", v)
			}
		}
	}
	return nil
}

// setInfluences scales the weights of a vertex to add up to 1. It reports false if float32 cannot hold that.
func (r *Rig) setInfluences(dst, from []Influence, joints int) bool {
	var total, magnitude float64
	for _, in := range from {
		total, magnitude = total+float64(in.Weight), magnitude+math.Abs(float64(in.Weight))
	}
	if total <= 0 {
		dst[0], r.unweighted = Influence{uint32(joints), 1}, true //nolint:gosec // The JSON cannot list 2³² joints.
		return true
	}
	for k, in := range from {
		dst[k] = Influence{in.Joint, float32(float64(in.Weight) / total)}
	}
	return magnitude < 1000*total
}

// joinedTarget returns morph target i of a joined mesh. Its offsets are zero where a primitive has none.
func (g *File) joinedTarget(sets []*vertexSet, i, vertices int) (joined trimesh.Mesh, _ error) {
	for _, set := range sets {
		if i >= len(set.from.Targets) {
			continue
		}
		s := g.targetAttributes(set.from, i, len(set.Positions))
		offsets := s.vertices()
		if err := cmp.Or(s.err, g.reserve(s.place, vertexBytes(&offsets))); err != nil {
			return joined, err
		}
		if s.nonFinite {
			offsets.Detach()
			offsets.ZeroNonFinite(g.job, s.place)
		}
		err := cmp.Or(
			joinOffsets(g, s.place, &joined.Positions, offsets.Positions, set.Positions, set.base, vertices),
			joinOffsets(g, s.place, &joined.Normals, offsets.Normals, set.Normals, set.base, vertices),
			joinOffsets(g, s.place, &joined.Tangents, offsets.Tangents, set.Tangents, set.base, vertices),
			joinOffsets(g, s.place, &joined.UVs[0], offsets.UVs[0], set.UVs[0], set.base, vertices),
			joinOffsets(g, s.place, &joined.UVs[1], offsets.UVs[1], set.UVs[1], set.base, vertices),
			joinOffsets(g, s.place, &joined.Colors, offsets.Colors, set.Colors, set.base, vertices),
		)
		if err != nil {
			return joined, err
		}
	}
	return joined, nil
}

// joinOffsets puts a primitive's offsets into *all at base, if it has the attribute that they are added to.
func joinOffsets[T trimesh.Vector](g *File, at source.Place, all *[]T, offsets, attribute []T, base, total int) error {
	var zero T
	switch {
	case len(attribute) == 0 || len(offsets) == 0:
		return nil
	case len(offsets) == total:
		*all = slices.Clip(offsets)
		return nil
	case *all == nil:
		if err := g.reserve(at, 4*int64(len(zero))*int64(total)); err != nil {
			return err
		}
	}
	copyAttribute(all, offsets, base, total, zero)
	return nil
}
