package scene

// Mesh is a list of triangles. Only Positions is required; each other vertex attribute is either
// empty or as long as Positions. Loaded meshes may share slices with one another.
// [Vec3s] fits a slice of a named vector type into a mesh.
type Mesh struct {
	Name string

	Positions [][3]float32

	// Indices has three vertex numbers for each triangle. If it is empty, the positions are a
	// triangle list: the first three make a triangle, and so on.
	Indices []uint32

	// Normals are for shading, and need not have unit length. Where there are none, or they are
	// zero, the triangle is shaded flat. See [Mesh.Smoothed].
	Normals [][3]float32

	// Tangents orient normal maps: xyz points along increasing u, and the bitangent, which points
	// up the image, is cross(normal, xyz) * w. Where there are none, or they are zero, a renderer
	// derives them from the texture coordinates.
	Tangents [][4]float32

	// UVs are the two sets of texture coordinates. An empty set reads as (0, 0).
	UVs [2][][2]float32

	// Colors are linear RGBA, and multiply the material's base colour.
	Colors [][4]float32

	// Parts gives materials to runs of triangles. If it is not empty, it covers every triangle
	// once, in order. Several parts may have the same material. See [Instance.Parts].
	Parts []Part
}

// Part is a run of a mesh's triangles that have one material.
type Part struct {
	First, Count int       // in triangles
	Material     *Material // nil means the instance's
}

// TriangleCount returns the number of triangles. A nil mesh has none.
func (m *Mesh) TriangleCount() int {
	switch {
	case m == nil:
		return 0
	case len(m.Indices) > 0:
		return len(m.Indices) / 3
	default:
		return len(m.Positions) / 3
	}
}

// Triangle returns the vertex numbers of triangle i, or zeros if there is no such triangle.
func (m *Mesh) Triangle(i int) [3]uint32 {
	if i < 0 || i >= m.TriangleCount() {
		return [3]uint32{}
	}
	if len(m.Indices) > 0 {
		return [3]uint32(m.Indices[3*i:])
	}
	first := uint32(3 * i)
	return [3]uint32{first, first + 1, first + 2}
}
