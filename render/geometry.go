package render

import (
	"fmt"
	"math"
	"slices"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
)

// submesh is those triangles of a mesh, or those spheres, that are traced with the same flags.
// It can have many materials, which the shaders look up by primitive.
type submesh struct {
	submeshKind
	first, count int         // in the triangles or the spheres
	mesh         *scene.Mesh // nil for spheres, and once the geometry is on the device
	vertices     vertexOffsets
	shape        *raycast.Mesh
	emitters     *emitterTable // nil until an instance needs it
	deforms      bool
	handle       raycast.Handle // of any one of its instances
}

type submeshKind struct {
	flags traceFlags
	// inheritsMaterial says that the material, and so the flags, come from the instance.
	inheritsMaterial bool
}

// pool joins one vertex attribute of all meshes. Meshes that share a slice share its place.
type pool[T any] struct {
	slices  [][]T
	length  int
	offsets map[sliceKey[T]]uint32
}

type sliceKey[T any] struct {
	start  *T
	length int
}

// add returns the offset of the values, or none if there are none.
func (p *pool[T]) add(values []T) uint32 {
	if len(values) == 0 {
		return none
	}
	key := sliceKey[T]{&values[0], len(values)}
	offset, ok := p.offsets[key]
	if !ok {
		if p.offsets == nil {
			p.offsets = map[sliceKey[T]]uint32{}
		}
		offset = p.addUnshared(values)
		p.offsets[key] = offset
	}
	return offset
}

// addUnshared is add for values that will be written to.
func (p *pool[T]) addUnshared(values []T) uint32 {
	if len(values) == 0 {
		return none
	}
	offset := uint32(p.length)
	p.slices, p.length = append(p.slices, values), p.length+len(values)
	return offset
}

// geometry is a scene's shapes, laid out for the device.
type geometry struct {
	materials *materialSet

	submeshes     []*submesh
	ofMesh        map[*scene.Mesh][]*submesh
	rigs          map[*scene.Mesh]*rig // by the mesh of their source
	triangles     []triangle
	spheres       []sphere
	primitiveCDFs []cdfEntry

	positions, normals pool[[3]float32]
	tangents, colors   pool[[4]float32]
	uvs                pool[[2]float32]
	influences         pool[scene.Influence]
}

func newGeometry(materials *materialSet) *geometry {
	return &geometry{materials: materials, ofMesh: map[*scene.Mesh][]*submesh{}, rigs: map[*scene.Mesh]*rig{}}
}

func (g *geometry) features() features {
	return bitIf(len(g.triangles) > 0, hasTriangles) | bitIf(len(g.spheres) > 0, hasSpheres) |
		bitIf(g.normals.length > 0, hasVertexNormals) | bitIf(g.colors.length > 0, hasVertexColors)
}

// addMesh returns the submeshes of a mesh, and makes them the first time.
func (g *geometry) addMesh(source *scene.Mesh) (_ []*submesh, err error) {
	if submeshes, ok := g.ofMesh[source]; ok || source.TriangleCount() == 0 {
		return submeshes, nil
	}
	mesh := source
	if g.materials.mode == ModeShadows {
		if mesh, err = source.Smoothed(0); err != nil {
			return nil, err
		}
	}
	var vertices vertexOffsets
	rig := g.rigs[source]
	if rig != nil {
		vertices = g.addRig(rig)
	} else {
		vertices = g.addVertices(mesh)
	}
	byKind := g.groupParts(mesh)
	for i, kind := range byKind.keys {
		m := &submesh{submeshKind: kind, first: len(g.triangles), mesh: mesh, vertices: vertices, deforms: rig != nil}
		indices := g.addTriangles(mesh, byKind.groups[i])
		m.count = len(indices) / 3
		if m.shape, err = raycast.NewMesh(mesh.Positions, indices); err != nil {
			return nil, fmt.Errorf("mesh %q: %w", mesh.Name, err)
		}
		g.submeshes = append(g.submeshes, m)
		g.ofMesh[source] = append(g.ofMesh[source], m)
	}
	if rig != nil {
		rig.submeshes = g.ofMesh[source]
	}
	return g.ofMesh[source], nil
}

func (g *geometry) addVertices(mesh *scene.Mesh) vertexOffsets {
	return vertexOffsets{
		Position: g.positions.add(mesh.Positions), Normal: g.normals.add(mesh.Normals),
		Tangent: g.tangents.add(mesh.Tangents), Color: g.colors.add(mesh.Colors),
		UV: [2]uint32{g.uvs.add(mesh.UVs[0]), g.uvs.add(mesh.UVs[1])},
	}
}

func (g *geometry) groupParts(mesh *scene.Mesh) (byKind grouping[submeshKind, scene.Part]) {
	for _, part := range (scene.Instance{Mesh: mesh}).Parts() {
		switch {
		case part.Count == 0:
		case part.Material == nil:
			byKind.add(submeshKind{inheritsMaterial: true}, part)
		default:
			byKind.add(submeshKind{flags: g.materials.traceFlagsOf(g.materials.add(part.Material))}, part)
		}
	}
	return byKind
}

// addTriangles adds the triangles of some parts of a mesh, and returns their indices.
func (g *geometry) addTriangles(mesh *scene.Mesh, parts []scene.Part) (indices []uint32) {
	for _, part := range parts {
		material := none
		if part.Material != nil {
			material = g.materials.add(part.Material)
		}
		g.triangles, indices = slices.Grow(g.triangles, part.Count), slices.Grow(indices, 3*part.Count)
		for i := range part.Count {
			corners := mesh.Triangle(part.First + i)
			g.triangles, indices = append(g.triangles, triangle{corners, material}), append(indices, corners[:]...)
		}
	}
	return indices
}

// addSpheres returns the submeshes of the spheres, which [Image.Instance] numbers from firstIndex.
func (g *geometry) addSpheres(spheres []scene.Sphere, firstIndex int) (_ []*submesh, err error) {
	var byFlags grouping[traceFlags, sphere]
	for i, s := range spheres {
		material := g.materials.add(s.Material)
		flags := traceFlags{nonOpaque: g.materials.traceFlagsOf(material).nonOpaque}
		byFlags.add(flags, sphere{s.Center, s.Radius, material, uint32(firstIndex + i)})
	}
	firstSubmesh := len(g.submeshes)
	for i, flags := range byFlags.keys {
		group := byFlags.groups[i]
		m := &submesh{submeshKind: submeshKind{flags: flags}, first: len(g.spheres), count: len(group)}
		boxes := make([]as.Box, len(group))
		for k := range group {
			boxes[k] = as.Box(group[k].bounds())
		}
		if m.shape, err = raycast.NewBoxMesh(boxes); err != nil {
			return nil, err
		}
		g.spheres, g.submeshes = append(g.spheres, group...), append(g.submeshes, m)
	}
	return g.submeshes[firstSubmesh:], nil
}

// bounds rounds outwards.
func (s *sphere) bounds() (box geom.Box) {
	for axis, c := range s.Center {
		box.Min[axis] = math.Nextafter32(c-s.Radius, -math.MaxFloat32)
		box.Max[axis] = math.Nextafter32(c+s.Radius, math.MaxFloat32)
	}
	return box
}

// grouping sorts values by a key that takes few values, and keeps both in order of appearance.
type grouping[K comparable, V any] struct {
	keys   []K
	groups [][]V
}

func (g *grouping[K, V]) add(key K, value V) {
	if i := slices.Index(g.keys, key); i >= 0 {
		g.groups[i] = append(g.groups[i], value)
		return
	}
	g.keys, g.groups = append(g.keys, key), append(g.groups, []V{value})
}
