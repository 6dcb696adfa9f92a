package gltf

import (
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
)

// parents returns the parent of each node, or -1, and checks the references to children.
func (g *File) parents() ([]int, error) {
	parents := slices.Repeat([]int{-1}, len(g.doc.Nodes))
	for i := range g.doc.Nodes {
		for k, ref := range g.doc.Nodes[i].Children {
			if child, ok := ref.whole(int64(len(parents))); ok && parents[child] < 0 {
				parents[child] = i
				continue
			}
			at := g.at("nodes", i).Field("children").Index(k)
			child, err := index(at, ref, len(parents), "nodes")
			if err != nil {
				return nil, err
			}
			return nil, at.Malformed("nodes[%d] is already a child of nodes[%d]: nodes must form trees, with one parent each and no cycle", child, parents[child])
		}
	}
	return parents, nil
}

// descend returns the nodes below roots, and roots themselves, once each and depth first.
func (g *File) descend(roots []int) []int {
	var order []int
	seen, stack := make([]bool, len(g.doc.Nodes)), slices.Clone(roots)
	slices.Reverse(stack)
	for len(stack) > 0 {
		i := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[i] {
			continue
		}
		seen[i], order = true, append(order, i)
		for _, child := range slices.Backward(g.doc.Nodes[i].Children) {
			stack = append(stack, int(child))
		}
	}
	return order
}

// placeNodes works out the world transform of every node, since a joint may be outside the scene.
// It returns the nodes that have no parent.
func (g *File) placeNodes() (roots []int, err error) {
	parents, err := g.parents()
	if err != nil {
		return nil, err
	}
	for i, parent := range parents {
		if parent < 0 {
			roots = append(roots, i)
		}
	}
	g.world = make([]geom.Affine, len(parents))
	depths := make([]int, len(parents))
	for _, i := range g.descend(roots) {
		if g.world[i], _, err = g.localTransform(i); err != nil {
			return nil, err
		}
		depths[i] = 1
		if parents[i] >= 0 {
			g.world[i], depths[i] = g.world[parents[i]].Mul(g.world[i]), depths[parents[i]]+1
		} else {
			g.world[i].T = g.world[i].T.Sub(g.job.Origin)
		}
		if depths[i] > g.job.Limits.Depth {
			return nil, g.at("nodes", i).Limit("Depth", int64(depths[i]), int64(g.job.Limits.Depth),
				"it is nested %d deep, and the limit is %d: flatten the hierarchy", depths[i], g.job.Limits.Depth)
		}
	}
	// A node that no root reaches is in a cycle or below one. Following its parents for long enough ends in the cycle.
	if i := slices.Index(depths, 0); i >= 0 {
		for range parents {
			i = parents[i]
		}
		return nil, g.at("nodes", i).Malformed("it is its own ancestor: nodes must not form a cycle")
	}
	return roots, nil
}

// trs is the transform of a node, in the parts that can be animated.
type trs struct {
	translation, scale [3]float64
	rotation           [4]float64
}

func (p *trs) affine() geom.Affine {
	return geom.TRS(geom.VecOf(p.translation), p.rotation, geom.VecOf(p.scale))
}

func (g *File) localTransform(i int) (geom.Affine, trs, error) {
	n := &g.doc.Nodes[i]
	var matrix [16]float64
	t, r, s := [3]float64{}, [4]float64{0, 0, 0, 1}, [3]float64{1, 1, 1}
	for _, member := range []struct {
		name string
		from []Number
		to   []float64
	}{{"matrix", n.Matrix, matrix[:]}, {"translation", n.Translation, t[:]}, {"rotation", n.Rotation, r[:]}, {"scale", n.Scale, s[:]}} {
		if len(member.from) == 0 {
			continue
		}
		if err := CopyNumbers(g.at("nodes", i).Field(member.name), member.to, member.from); err != nil {
			return geom.Affine{}, trs{}, err
		}
	}
	// A file may not have both, but some write an identity matrix beside the other three.
	if local := geom.AffineOf(matrix); len(n.Matrix) > 0 && local != geom.Identity() {
		t, r, s := local.Decompose() // A node with a matrix may not be animated, but some are.
		return local, trs{t.Array(), s.Array(), r}, nil
	}
	parts := trs{t, s, r}
	return parts.affine(), parts, nil
}

// sceneNodes returns the nodes of the default scene. Failing that it takes the first scene, and then
// all nodes.
func (g *File) sceneNodes() ([]int, error) {
	roots, err := g.placeNodes()
	if err != nil || len(g.doc.Scenes) == 0 {
		return g.descend(roots), err
	}
	chosen := 0
	if g.doc.Scene != nil {
		if chosen, err = index(g.file.Place().Field("scene"), *g.doc.Scene, len(g.doc.Scenes), "scenes"); err != nil {
			return nil, err
		}
	}
	roots = roots[:0]
	at := g.at("scenes", chosen).Field("nodes")
	for k, ref := range g.doc.Scenes[chosen].Nodes {
		i, err := index(at.Index(k), ref, len(g.doc.Nodes), "nodes")
		if err != nil {
			return nil, err
		}
		roots = append(roots, i)
	}
	return g.descend(roots), nil
}
