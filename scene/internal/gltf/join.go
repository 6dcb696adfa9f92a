package gltf

import (
	"cmp"
	"slices"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// triangleList is the triangles of a primitive, whose vertices start at base in the joined mesh.
type triangleList struct {
	indices []uint32 // nil if they count up from 0
	corners int
	base    int
}

// join merges primitives into one mesh, with a part for each. Primitives with the same vertices still share them.
func (g *File) join(at source.Place, primitives []trianglePrimitive, p *pose) (_ *Shape, sets []*vertexSet, err error) {
	var meshes []trimesh.Mesh
	var lists []triangleList
	byKey, vertices, s := map[string]*vertexSet{}, 0, &Shape{}
	for _, d := range primitives {
		set := byKey[d.vertexKey]
		if set == nil {
			if set, err = g.posedVertices(d, p); err != nil {
				return nil, nil, err
			}
			sets, meshes, byKey[d.vertexKey], set.base = append(sets, set), append(meshes, set.Mesh), set, vertices
			vertices += len(set.Positions)
			if err := g.job.CheckVertices(at, int64(vertices)); err != nil {
				return nil, nil, err
			}
		}
		tris, err := g.triangles(d, len(set.Positions))
		if err != nil {
			return nil, nil, err
		}
		if !p.bind { // The rest pose has counted those.
			g.triangleCount += int64(tris.corners / 3)
		}
		if err := cmp.Or(g.job.CheckTriangles(d.place, g.triangleCount), tris.checkPositions(d.place, set)); err != nil {
			return nil, nil, err
		}
		tris.base = set.base
		lists, s.Parts = append(lists, tris), append(s.Parts, Part{Triangles: tris.corners / 3})
	}
	if s.Mesh, err = g.joinVertices(at, meshes, vertices); err != nil {
		return nil, nil, err
	}
	s.Mesh.Indices, err = g.joinIndices(at, lists, vertices)
	return s, sets, err
}

func (g *File) triangles(d trianglePrimitive, vertices int) (tris triangleList, err error) {
	if d.draco != nil { // Reading the vertices has decoded it.
		if used := d.draco.mesh.Vertices; used > vertices {
			return tris, d.draco.place.Malformed("the stream has %d vertices, and the primitive's attributes have only %d", used, vertices)
		}
		return triangleList{indices: d.draco.mesh.Indices, corners: len(d.draco.mesh.Indices)}, nil
	}
	tris.corners = vertices
	if d.Indices != nil {
		if tris.indices, err = g.indices(d.place.Field("indices"), *d.Indices, vertices); err != nil {
			return tris, err
		}
		tris.corners = len(tris.indices)
	}
	if d.mode == modeTriangles {
		if tris.corners%3 != 0 {
			g.job.Warn(d.place, "its %d corners are not a multiple of 3, and the last are skipped", tris.corners)
		}
		tris.corners -= tris.corners % 3
		return tris, nil
	}
	count := max(tris.corners-2, 0)
	if err := g.reserve(d.place, 12*int64(count)); err != nil {
		return tris, err
	}
	list := make([]uint32, 0, 3*count)
	for i := range count {
		if d.mode == modeStrip {
			list = append(list, tris.vertex(i), tris.vertex(i+1+i%2), tris.vertex(i+2-i%2))
		} else {
			list = append(list, tris.vertex(i+1), tris.vertex(i+2), tris.vertex(0))
		}
	}
	return triangleList{indices: list, corners: len(list)}, nil
}

func (tris *triangleList) vertex(corner int) uint32 {
	if tris.indices == nil {
		return uint32(corner)
	}
	return tris.indices[corner]
}

// checkPositions returns an error if a triangle has a position that is not finite.
func (tris *triangleList) checkPositions(primitive source.Place, set *vertexSet) error {
	if set.bad.Len() == 0 {
		return nil
	}
	used := make([]uint32, tris.corners)
	for c := range used {
		used[c] = tris.vertex(c)
	}
	return set.bad.Check(primitive.Field("attributes.POSITION"), used)
}

func (g *File) indices(at source.Place, ref Int, vertices int) ([]uint32, error) {
	a, err := g.accessor(at, ref, "SCALAR")
	if err != nil {
		return nil, err
	}
	if !a.unsigned() {
		return nil, at.Malformed("accessors[%d] has the component type %g, and indices must be unsigned integers", a.index, a.component)
	}
	if err := g.job.CheckTriangles(at, int64(a.count/3)); err != nil {
		return nil, err
	}
	indices, err := read(g, a, g.cache.indices, denseIndices)
	if err != nil || len(indices) == 0 {
		return indices, err
	}
	highest, ok := g.cache.highest[a.index]
	if !ok {
		highest = slices.Max(indices)
		g.cache.highest[a.index] = highest
	}
	if int64(highest) >= int64(vertices) {
		return nil, at.Malformed("index %d, element %d of accessors[%d], is out of range: the primitive has %d vertices", highest, slices.Index(indices, highest), a.index, vertices)
	}
	return indices, nil
}

func (g *File) joinIndices(at source.Place, lists []triangleList, vertices int) ([]uint32, error) {
	if only := lists[0]; len(lists) == 1 && only.indices != nil {
		return only.indices[:only.corners:only.corners], nil
	} else if len(lists) == 1 && only.corners == vertices {
		return nil, nil
	}
	corners := 0
	for _, tris := range lists {
		corners += tris.corners
	}
	if err := g.reserve(at, 4*int64(corners)); err != nil {
		return nil, err
	}
	indices := make([]uint32, 0, corners)
	for _, tris := range lists {
		for c := range tris.corners {
			indices = append(indices, uint32(tris.base)+tris.vertex(c))
		}
	}
	return indices, nil
}

// vertexBytes returns the size of m's vertices.
func vertexBytes(m *trimesh.Mesh) int64 {
	return 12*int64(len(m.Positions)+len(m.Normals)) + 16*int64(len(m.Tangents)+len(m.Colors)) + 8*int64(len(m.UVs[0])+len(m.UVs[1]))
}

func (g *File) joinVertices(at source.Place, sets []trimesh.Mesh, vertices int) (*trimesh.Mesh, error) {
	if len(sets) == 1 {
		return &sets[0], nil
	}
	var widest int64
	for i := range sets {
		widest = max(widest, vertexBytes(&sets[i])/int64(max(len(sets[i].Positions), 1)))
	}
	if err := g.reserve(at, widest*int64(vertices)); err != nil {
		return nil, err
	}
	m, base := &trimesh.Mesh{}, 0
	for i := range sets {
		s := &sets[i]
		copyAttribute(&m.Positions, s.Positions, base, vertices, [3]float32{})
		copyAttribute(&m.Normals, s.Normals, base, vertices, [3]float32{})
		copyAttribute(&m.Tangents, s.Tangents, base, vertices, [4]float32{})
		copyAttribute(&m.UVs[0], s.UVs[0], base, vertices, [2]float32{})
		copyAttribute(&m.UVs[1], s.UVs[1], base, vertices, [2]float32{})
		copyAttribute(&m.Colors, s.Colors, base, vertices, trimesh.White)
		base += len(s.Positions)
	}
	return m, nil
}

// copyAttribute copies values into *all at base. If *all is nil, it is first made with total copies of absent.
func copyAttribute[T any](all *[]T, values []T, base, total int, absent T) {
	if len(values) == 0 {
		return
	}
	if *all == nil {
		*all = slices.Repeat([]T{absent}, total)
	}
	copy((*all)[base:], values)
}
