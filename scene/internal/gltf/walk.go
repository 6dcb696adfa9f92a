package gltf

import (
	"cmp"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Walk passes the instances, cameras and lights of the default scene to v.
func (g *File) Walk(v Visitor) error {
	if len(g.doc.Nodes) == 0 && len(g.doc.Scenes) == 0 && len(g.doc.Meshes) > 0 {
		g.job.Warn(g.file.Place(), "it has no nodes, so each mesh is placed at the origin")
		for i := range g.doc.Meshes {
			g.doc.Nodes = append(g.doc.Nodes, node{Mesh: new(Int(i))})
		}
	}
	nodes, err := g.sceneNodes()
	if err != nil {
		return err
	}
	if err := g.prefetch(nodes); err != nil {
		return err
	}
	instances, err := g.countInstances(nodes)
	if err != nil {
		return err
	}
	v.Expect(instances)
	for _, i := range nodes {
		shown := shownNode{index: i, first: g.placed}
		if err := g.visitMesh(v, &shown); err != nil {
			return err
		}
		if len(g.doc.Animations) > 0 {
			g.shown = append(g.shown, shown)
		}
		if err := cmp.Or(g.visitCamera(v, i), g.visitLight(v, i)); err != nil {
			return err
		}
	}
	return nil
}

// shownNode is a node of the default scene, and what the rest pose has made of its mesh.
type shownNode struct {
	index   int
	shape   *Shape // nil if it has no triangles
	first   int    // the number of its first instance
	skipped []int  // its copies that have no instance, in order
}

func instancingPlace(node source.Place) source.Place {
	return node.Field("extensions.EXT_mesh_gpu_instancing.attributes")
}

var instanceAttributes = []string{"TRANSLATION", "ROTATION", "SCALE"}

// countInstances checks the number of instances against the limits, before any is made.
func (g *File) countInstances(nodes []int) (int, error) {
	total := 0
	for _, i := range nodes {
		n := &g.doc.Nodes[i]
		if n.Mesh == nil {
			continue
		}
		count := 1
		for _, name := range instanceAttributes {
			if ref, ok := n.Extensions.Instancing.Attributes[name]; ok {
				a, err := g.accessor(instancingPlace(g.at("nodes", i)).Field(name), ref, "VEC3", "VEC4")
				if err != nil {
					return 0, err
				}
				count = a.count
			}
		}
		total += count
		if err := g.job.CheckInstances(g.at("nodes", i), int64(total)); err != nil {
			return 0, err
		}
	}
	const instanceBytes = 96
	return total, g.reserve(g.file.Place().Field("nodes"), instanceBytes*int64(total))
}

func (g *File) visitCamera(v Visitor, i int) error {
	n := &g.doc.Nodes[i]
	if n.Camera == nil {
		return nil
	}
	k, err := index(g.at("nodes", i).Field("camera"), *n.Camera, len(g.doc.Cameras), "cameras")
	if err != nil {
		return err
	}
	return v.Camera(g.at("cameras", k), &g.doc.Cameras[k], Node{i, n.Name, g.world[i]})
}

func (g *File) visitLight(v Visitor, i int) error {
	n, lights := &g.doc.Nodes[i], g.doc.Extensions.Punctual.Lights
	if n.Extensions.Punctual.Light == nil {
		return nil
	}
	k, err := index(g.at("nodes", i).Field("extensions.KHR_lights_punctual.light"), *n.Extensions.Punctual.Light, len(lights), "lights")
	if err != nil {
		return err
	}
	return v.Light(g.at("extensions.KHR_lights_punctual.lights", k), &lights[k], Node{i, n.Name, g.world[i]})
}

func (g *File) visitMesh(v Visitor, shown *shownNode) (err error) {
	n := &g.doc.Nodes[shown.index]
	if n.Mesh == nil {
		return nil
	}
	at := g.at("nodes", shown.index)
	if shown.shape, err = g.nodeShape(at, shown.index); err != nil || shown.shape == nil {
		return err
	}
	world := g.world[shown.index]
	if n.Skin != nil {
		world = geom.Identity() // The joints have put the vertices in the world.
	}
	return g.eachCopy(at, n, world, func(k int, world geom.Affine) error {
		before := g.placed
		err := g.instance(v, at, n.Name, shown.shape, world)
		if g.placed == before && len(g.doc.Animations) > 0 {
			shown.skipped = append(shown.skipped, k)
		}
		return err
	})
}

// eachCopy passes the transform of each copy of a node's mesh to use. Without GPU instancing there is one.
func (g *File) eachCopy(at source.Place, n *node, world geom.Affine, use func(k int, world geom.Affine) error) error {
	s := &attributes{file: g, place: instancingPlace(at), refs: n.Extensions.Instancing.Attributes, count: -1}
	translations := attribute(s, "TRANSLATION", g.cache.vec3, "VEC3")
	rotations := attribute(s, "ROTATION", g.cache.vec4, "VEC4")
	scales := attribute(s, "SCALE", g.cache.vec3, "VEC3")
	if s.err == nil && s.count < 0 {
		return use(0, world)
	}
	for k := 0; k < s.count && s.err == nil; k++ {
		t, r, scale := elementOr(translations, k, [3]float32{}), elementOr(rotations, k, [4]float32{}), elementOr(scales, k, [3]float32{1, 1, 1})
		local := geom.TRS(geom.VecOf(t), [4]float64{float64(r[0]), float64(r[1]), float64(r[2]), float64(r[3])}, geom.VecOf(scale))
		s.err = use(k, world.Mul(local))
	}
	return s.err
}

func elementOr[T trimesh.Vector](values []T, i int, absent T) T {
	if len(values) == 0 {
		return absent
	}
	return values[i]
}

func (g *File) nodeShape(at source.Place, i int) (*Shape, error) {
	n := &g.doc.Nodes[i]
	m, err := index(at.Field("mesh"), *n.Mesh, len(g.doc.Meshes), "meshes")
	if err != nil {
		return nil, err
	}
	plain := n.Skin == nil && len(n.Weights) == 0
	if shape, ok := g.meshes[m]; ok && plain {
		return shape, nil
	}
	p := &pose{weights: g.restWeights(n), skin: -1, rigid: g.world[i]}
	if n.Skin != nil {
		if p.skin, err = index(at.Field("skin"), *n.Skin, len(g.doc.Skins), "skins"); err != nil {
			return nil, err
		}
		if p.joints, err = g.jointMatrices(p.skin); err != nil {
			return nil, err
		}
	}
	shape, err := g.shape(m, p)
	if plain {
		g.meshes[m] = shape
	}
	return shape, err
}

// restWeights returns the morph weights of a node whose mesh has been checked, or nil if all are zero.
func (g *File) restWeights(n *node) []float32 {
	weights := n.Weights
	if len(weights) == 0 {
		weights = g.doc.Meshes[int(*n.Mesh)].Weights
	}
	if !slices.ContainsFunc(weights, func(w float32) bool { return w != 0 }) {
		return nil
	}
	return weights
}

// instance passes a placed shape to v. Ray tracing needs a transform that has an inverse, so one that
// flattens the mesh is applied to its vertices instead. A mesh that is scaled to a point or a line is
// skipped, since that is how files hide things.
func (g *File) instance(v Visitor, at source.Place, name string, shape *Shape, world geom.Affine) (err error) {
	if shape, err = g.recentered(at, shape, &world); err != nil {
		return err
	}
	matrix := world.Matrix()
	if !geom.Finite(matrix[:]...) {
		return at.Malformed("its transform is not finite as 32-bit numbers")
	}
	t := geom.AffineOf(matrix)
	if !isFlat(&t) {
		g.placed++
		v.Instance(name, shape, matrix)
		return nil
	}
	if t.X.Cross(t.Y).Len()+t.Y.Cross(t.Z).Len()+t.Z.Cross(t.X).Len() == 0 {
		g.job.Warn(at, "meshes that are scaled to a point or a line are skipped")
		return nil
	}
	if shape, err = g.baked(at, shape, &t); err == nil {
		identity := geom.Identity()
		g.placed++
		v.Instance(name, shape, identity.Matrix())
	}
	return err
}
