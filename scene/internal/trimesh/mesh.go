// Package trimesh builds triangle meshes: it gathers vertices, cuts polygons and makes normals.
package trimesh

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
)

// Mesh has the geometric fields of scene.Mesh, under the same rules.
type Mesh struct {
	Name      string
	Positions [][3]float32
	Indices   []uint32
	Normals   [][3]float32
	Tangents  [][4]float32
	UVs       [2][][2]float32
	Colors    [][4]float32
}

// White is the vertex colour that changes nothing.
var White = [4]float32{1, 1, 1, 1}

// Corners returns three times the number of triangles.
func (m *Mesh) Corners() int {
	if len(m.Indices) > 0 {
		return len(m.Indices)
	}
	return len(m.Positions)
}

// Vertex returns the vertex at a corner.
func (m *Mesh) Vertex(corner int) uint32 {
	if len(m.Indices) > 0 {
		return m.Indices[corner]
	}
	return uint32(corner)
}

// Gather replaces the vertices by those that from lists. It leaves Indices alone.
func (m *Mesh) Gather(from []uint32) {
	m.Positions = gather(m.Positions, from)
	m.Normals = gather(m.Normals, from)
	m.Tangents = gather(m.Tangents, from)
	m.UVs = [2][][2]float32{gather(m.UVs[0], from), gather(m.UVs[1], from)}
	m.Colors = gather(m.Colors, from)
}

func gather[T any](values []T, from []uint32) []T {
	if len(values) == 0 {
		return nil
	}
	out := make([]T, len(from))
	for i, v := range from {
		out[i] = values[v]
	}
	return out
}

// FaceNormal returns the normal of a triangle, with twice its area as length.
func FaceNormal(a, b, c [3]float32) geom.Vec {
	origin := geom.VecOf(a)
	return geom.VecOf(b).Sub(origin).Cross(geom.VecOf(c).Sub(origin))
}

// CornerAngle returns the angle at a, in radians, to within about 0.005.
func CornerAngle(a, b, c [3]float32) float64 {
	u, v := geom.VecOf(b).Sub(geom.VecOf(a)), geom.VecOf(c).Sub(geom.VecOf(a))
	lengths := math.Sqrt(u.Dot(u) * v.Dot(v))
	if lengths == 0 {
		return 0
	}
	cos := u.Dot(v) / lengths
	x := min(math.Abs(cos), 1)
	angle := math.Sqrt(1-x) * (math.Pi/2 - 0.1565*x - 0.046*x*(1-x))
	if cos < 0 {
		return math.Pi - angle
	}
	return angle
}
