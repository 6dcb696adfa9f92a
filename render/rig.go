package render

import (
	"slices"

	"github.com/vkrt/vkrt/scene"
)

// rig is a mesh that deforms. Its bind pose, its targets and its posed vertices all lie in the geometry's pools.
type rig struct {
	// source is what is put on the device. It has a Mesh pointer that nothing else has.
	source scene.Rig
	// smoothsNormals says that the normals are made on the host for each pose, as [scene.Mesh.Smoothed] makes them.
	smoothsNormals bool

	bind, posed    vertexOffsets
	targets        []vertexOffsets
	firstInfluence uint32
	submeshes      []*submesh // none if no instance shows the mesh

	positions [][3]float32 // of the present pose, as read back
}

func newRig(source *scene.Rig, mode Mode) *rig {
	r := &rig{source: *source, smoothsNormals: mode == ModeShadows && len(source.Mesh.Normals) == 0}
	r.source.Mesh = new(*source.Mesh)
	if r.smoothsNormals {
		// Creases come and go with the pose, so every corner needs a normal of its own.
		r.source = unindexed(&r.source)
		r.source.Mesh.Normals = make([][3]float32, len(r.source.Mesh.Positions))
	}
	r.positions = make([][3]float32, len(r.source.Mesh.Positions))
	return r
}

func (r *rig) influencesPerVertex() int { return len(r.source.Influences) / max(len(r.positions), 1) }

// unindexed returns a rig with a vertex for each corner of each triangle.
func unindexed(r *scene.Rig) scene.Rig {
	indices := r.Mesh.Indices
	if len(indices) == 0 {
		return *r
	}
	expand := func(m *scene.Mesh) scene.Mesh {
		return scene.Mesh{
			Name: m.Name, Parts: m.Parts,
			Positions: gather(m.Positions, indices, 1), Tangents: gather(m.Tangents, indices, 1), Colors: gather(m.Colors, indices, 1),
			UVs: [2][][2]float32{gather(m.UVs[0], indices, 1), gather(m.UVs[1], indices, 1)},
		}
	}
	result := scene.Rig{Mesh: new(expand(r.Mesh)), Influences: gather(r.Influences, indices, len(r.Influences)/len(r.Mesh.Positions))}
	for i := range r.Targets {
		result.Targets = append(result.Targets, expand(&r.Targets[i]))
	}
	return result
}

// gather returns the values of the listed vertices, each of which has perVertex of them. No values give none.
func gather[T any](values []T, vertices []uint32, perVertex int) []T {
	if len(values) == 0 {
		return nil
	}
	gathered := make([]T, 0, len(vertices)*perVertex)
	for _, v := range vertices {
		gathered = append(gathered, values[int(v)*perVertex:][:perVertex]...)
	}
	return gathered
}

// addRig lays out a rig's vertices, and returns the offsets of the posed ones.
func (g *geometry) addRig(r *rig) vertexOffsets {
	mesh, targets := r.source.Mesh, r.source.Targets
	r.bind, r.firstInfluence = g.addVertices(mesh), g.influences.add(r.source.Influences)
	for i := range targets {
		r.targets = append(r.targets, g.addVertices(&targets[i]))
	}
	isSkinned := len(r.source.Influences) > 0
	isMorphed := func(attribute func(vertexOffsets) uint32) bool {
		return slices.ContainsFunc(r.targets, func(t vertexOffsets) bool { return attribute(t) != none })
	}

	r.posed = r.bind
	r.posed.Position = g.positions.addUnshared(mesh.Positions)
	if !r.smoothsNormals && (isSkinned || isMorphed(func(t vertexOffsets) uint32 { return t.Normal })) {
		r.posed.Normal = g.normals.addUnshared(mesh.Normals)
	}
	if isSkinned || isMorphed(func(t vertexOffsets) uint32 { return t.Tangent }) {
		r.posed.Tangent = g.tangents.addUnshared(mesh.Tangents)
	}
	if isMorphed(func(t vertexOffsets) uint32 { return t.Color }) {
		r.posed.Color = g.colors.addUnshared(mesh.Colors)
	}
	for set := range mesh.UVs {
		if isMorphed(func(t vertexOffsets) uint32 { return t.UV[set] }) {
			r.posed.UV[set] = g.uvs.addUnshared(mesh.UVs[set])
		}
	}
	return r.posed
}

// smoothNormals returns a normal for each corner of the present pose.
func (r *rig) smoothNormals() ([][3]float32, error) {
	smooth, err := (&scene.Mesh{Positions: r.positions}).Smoothed(0)
	if err != nil {
		return nil, err
	}
	return gather(smooth.Normals, smooth.Indices, 1), nil
}
