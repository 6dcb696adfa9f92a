package shadows

import (
	"math"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// These are the structs of glsl/mesh.glsl.
type (
	vertex struct{ Position, Normal [3]float32 }
	paint  struct {
		Colour [4]float32
		UVs    [2][2]float32
	}
	triangle struct {
		Vertices [3]uint32
		Material uint32
	}
	meshRecord struct {
		Vertices, Paints, Triangles vk.Address
		HasPaints, Material         uint32
	}
)

// instancesMaterial stands for the material of whichever instance shows the triangle.
const instancesMaterial = math.MaxUint32

type mesh struct {
	shape  int
	record meshRecord
}

// addMesh makes one geometry of all the parts, which is what gains most from ordering.
func (m *model) addMesh(source *scene.Mesh) (*mesh, error) {
	source, err := source.Smoothed(0)
	if err != nil {
		return nil, err
	}
	triangles := m.trianglesOf(source)
	if m.isOrdered {
		order, err := as.OrderTriangles(source.Positions, indicesOf(triangles))
		if err != nil {
			return nil, err
		}
		if triangles, err = as.Reorder(triangles, order); err != nil {
			return nil, err
		}
	}
	vertices := make([]vertex, len(source.Positions))
	for i := range vertices {
		vertices[i] = vertex{source.Positions[i], source.Normals[i]}
	}

	made := &mesh{shape: m.addShape(as.Triangles(source.Positions, indicesOf(triangles)))}
	if made.record.Vertices, err = upload(m.world, vertices); err != nil {
		return nil, err
	}
	if paints := paintsOf(source); paints != nil {
		made.record.HasPaints = 1
		if made.record.Paints, err = upload(m.world, paints); err != nil {
			return nil, err
		}
	}
	made.record.Triangles, err = upload(m.world, triangles)
	return made, err
}

func upload[T any](w *world, data []T) (vk.Address, error) {
	buffer, err := keep(vk.NewBufferFrom(w.dev, data))(w)
	if err != nil {
		return 0, err
	}
	return buffer.Address(), nil
}

func (m *model) trianglesOf(source *scene.Mesh) []triangle {
	triangles := make([]triangle, 0, source.TriangleCount())
	for _, part := range (scene.Instance{Mesh: source}).Parts() {
		material := uint32(instancesMaterial)
		if part.Material != nil {
			material = m.palette.indexOf(part.Material)
		}
		for i := range part.Count {
			triangles = append(triangles, triangle{source.Triangle(part.First + i), material})
		}
	}
	return triangles
}

func indicesOf(triangles []triangle) []uint32 {
	indices := make([]uint32, 0, 3*len(triangles))
	for i := range triangles {
		indices = append(indices, triangles[i].Vertices[:]...)
	}
	return indices
}

// paintsOf returns nil for a mesh with neither colours nor texture coordinates.
func paintsOf(source *scene.Mesh) []paint {
	if len(source.Colors)+len(source.UVs[0])+len(source.UVs[1]) == 0 {
		return nil
	}
	paints := make([]paint, len(source.Positions))
	for i := range paints {
		paints[i].Colour = [4]float32{1, 1, 1, 1}
	}
	for i, colour := range source.Colors {
		paints[i].Colour = colour
	}
	for set, uvs := range source.UVs {
		for i, uv := range uvs {
			paints[i].UVs[set] = uv
		}
	}
	return paints
}

// sphereInstances stands for exact spheres by instances of one mesh.
func sphereInstances(spheres []scene.Sphere) (instances []scene.Instance) {
	if len(spheres) == 0 {
		return nil
	}
	const rings, sectors = 48, 96
	ball := new(scene.Mesh)
	for ring := range uint32(rings + 1) {
		for sector := range uint32(sectors) {
			radius, y := math.Sincos(math.Pi * float64(ring) / rings)
			z, x := math.Sincos(2 * math.Pi * float64(sector) / sectors)
			ball.Positions = append(ball.Positions, [3]float32{float32(x * radius), float32(y), float32(z * radius)})
			if here, next := ring*sectors+sector, ring*sectors+(sector+1)%sectors; ring < rings {
				ball.Indices = append(ball.Indices, here, next, here+sectors, next, next+sectors, here+sectors)
			}
		}
	}
	ball.Normals = ball.Positions
	for _, s := range spheres {
		transform := [16]float32{0: s.Radius, 5: s.Radius, 10: s.Radius, 12: s.Center[0], s.Center[1], s.Center[2], 1}
		instances = append(instances, scene.Instance{Mesh: ball, Transform: transform, Material: s.Material})
	}
	return instances
}
