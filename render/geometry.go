package render

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/scene"
)

// piece is what one bottom-level structure holds: those triangles of a mesh, or those spheres, that are
// traced alike. Its materials are looked up by primitive, so that all of it is one geometry and is
// ordered as a whole.
type piece struct {
	pieceKind
	first, count int // in the triangles or the spheres
	mesh         *scene.Mesh
	vertices     vertexOffsets

	emitters *emitterTable // nil until a placement needs it
	blas     *as.BLAS
}

type pieceKind struct {
	class    class
	inherits bool // its material, and so its class, come from the instance
}

// pool joins the vertex attributes of all meshes. Meshes that share a slice share its place.
type pool[T any] struct {
	runs   [][]T
	length int
	seen   map[run[T]]uint32
}

type run[T any] struct {
	start  *T
	length int
}

func (p *pool[T]) add(values []T) uint32 {
	if len(values) == 0 {
		return none
	}
	key := run[T]{&values[0], len(values)}
	offset, ok := p.seen[key]
	if !ok {
		if p.seen == nil {
			p.seen = map[run[T]]uint32{}
		}
		offset = uint32(p.length)
		p.seen[key] = offset
		p.runs = append(p.runs, values)
		p.length += len(values)
	}
	return offset
}

// geometry is a scene's shapes, laid out for the device.
type geometry struct {
	materials *materialSet
	ordered   bool // whether the device builds better trees from ordered primitives

	pieces    []*piece
	ofMesh    map[*scene.Mesh][]*piece
	triangles []triangle
	spheres   []sphere
	choices   []choice

	positions, normals pool[[3]float32]
	tangents, colors   pool[[4]float32]
	uvs                pool[[2]float32]
}

func (g *geometry) features() features {
	return flag(len(g.triangles) > 0, hasTriangles) | flag(len(g.spheres) > 0, hasSpheres) |
		flag(g.normals.length > 0, hasVertexNormals) | flag(g.colors.length > 0, hasVertexColors)
}

// addMesh returns the pieces of a mesh, and makes them the first time.
func (g *geometry) addMesh(mesh *scene.Mesh) ([]*piece, error) {
	if pieces, ok := g.ofMesh[mesh]; ok || mesh.TriangleCount() == 0 {
		return pieces, nil
	}
	var byKind grouping[pieceKind, scene.Part]
	for _, part := range (scene.Instance{Mesh: mesh}).Parts() {
		switch {
		case part.Count == 0:
		case part.Material == nil:
			byKind.add(pieceKind{inherits: true}, part)
		default:
			byKind.add(pieceKind{class: g.materials.classOf(g.materials.add(part.Material))}, part)
		}
	}
	vertices := vertexOffsets{
		Position: g.positions.add(mesh.Positions), Normal: g.normals.add(mesh.Normals),
		Tangent: g.tangents.add(mesh.Tangents), Color: g.colors.add(mesh.Colors),
		UV: [2]uint32{g.uvs.add(mesh.UVs[0]), g.uvs.add(mesh.UVs[1])},
	}
	for i, kind := range byKind.keys {
		p := &piece{pieceKind: kind, first: len(g.triangles), mesh: mesh, vertices: vertices}
		for _, part := range byKind.groups[i] {
			g.addTriangles(mesh, part)
		}
		p.count = len(g.triangles) - p.first
		if err := g.order(p); err != nil {
			return nil, fmt.Errorf("mesh %q: %w", mesh.Name, err)
		}
		g.pieces = append(g.pieces, p)
		g.ofMesh[mesh] = append(g.ofMesh[mesh], p)
	}
	return g.ofMesh[mesh], nil
}

func (g *geometry) addTriangles(mesh *scene.Mesh, part scene.Part) {
	material := none
	if part.Material != nil {
		material = g.materials.add(part.Material)
	}
	for i := range part.Count {
		g.triangles = append(g.triangles, triangle{mesh.Triangle(part.First + i), material})
	}
}

// addSpheres returns the pieces of the spheres, which are numbered as instances from firstInstance.
func (g *geometry) addSpheres(spheres []scene.Sphere, firstInstance int) ([]*piece, error) {
	var byClass grouping[class, sphere]
	for i, s := range spheres {
		material := g.materials.add(s.Material)
		c := class{anyHit: g.materials.classOf(material).anyHit}
		byClass.add(c, sphere{s.Center, s.Radius, material, uint32(firstInstance + i)})
	}
	firstPiece := len(g.pieces)
	for i, c := range byClass.keys {
		p := &piece{pieceKind: pieceKind{class: c}, first: len(g.spheres), count: len(byClass.groups[i])}
		g.spheres = append(g.spheres, byClass.groups[i]...)
		if err := g.order(p); err != nil {
			return nil, fmt.Errorf("spheres: %w", err)
		}
		g.pieces = append(g.pieces, p)
	}
	return g.pieces[firstPiece:], nil
}

func (g *geometry) order(p *piece) error {
	if !g.ordered {
		return nil
	}
	if p.mesh == nil {
		order, err := as.OrderBoxes(g.boxesOf(p))
		return cmp.Or(err, permute(g.spheres[p.first:][:p.count], order))
	}
	order, err := as.OrderTriangles(p.mesh.Positions, g.indicesOf(p))
	return cmp.Or(err, permute(g.triangles[p.first:][:p.count], order))
}

func permute[T any](values []T, order []uint32) error {
	ordered, err := as.Reorder(values, order)
	copy(values, ordered)
	return err
}

func (g *geometry) indicesOf(p *piece) []uint32 {
	indices := make([]uint32, 0, 3*p.count)
	for _, t := range g.triangles[p.first:][:p.count] {
		indices = append(indices, t.Corners[:]...)
	}
	return indices
}

func (g *geometry) boxesOf(p *piece) []as.Box {
	boxes := make([]as.Box, p.count)
	for i, s := range g.spheres[p.first:][:p.count] {
		for axis, c := range s.Center {
			boxes[i].Min[axis] = math.Nextafter32(c-s.Radius, -math.MaxFloat32)
			boxes[i].Max[axis] = math.Nextafter32(c+s.Radius, math.MaxFloat32)
		}
	}
	return boxes
}

func (g *geometry) shapeOf(p *piece) as.Shape {
	if p.mesh == nil {
		return as.Shape{Geometry: []as.Geometry{as.Boxes(g.boxesOf(p))}, Options: as.Options{Name: "spheres"}}
	}
	return as.Shape{
		Geometry: []as.Geometry{as.Triangles(p.mesh.Positions, g.indicesOf(p))},
		Options:  as.Options{Name: p.mesh.Name},
	}
}

// grouping sorts values by a key that takes few values, and keeps both in order of appearance.
type grouping[K comparable, V any] struct {
	keys   []K
	groups [][]V
}

func (g *grouping[K, V]) add(key K, value V) {
	for i, k := range g.keys {
		if k == key {
			g.groups[i] = append(g.groups[i], value)
			return
		}
	}
	g.keys, g.groups = append(g.keys, key), append(g.groups, []V{value})
}
