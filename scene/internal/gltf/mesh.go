package gltf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// The primitive modes. Those below are points and lines.
const (
	modeTriangles = 4
	modeStrip     = 5
	modeFan       = 6
)

// drawn is a primitive that has triangles.
type drawn struct {
	*primitive
	place    source.Place
	mode     int64
	material int

	vertexKey string // equal for primitives with the same vertices, in one pose
}

// shape returns mesh i in a pose, or nil if it has no triangles.
func (g *File) shape(i int, p *pose) (*Shape, error) {
	primitives, err := g.drawable(i, p)
	if err != nil || len(primitives) == 0 {
		return nil, err
	}
	var key strings.Builder
	if fmt.Fprint(&key, p.weights, p.skin); p.skin >= 0 {
		fmt.Fprint(&key, p.rigid)
	}
	for _, d := range primitives {
		fmt.Fprint(&key, "|", d.vertexKey, d.mode, ",")
		if d.Indices != nil {
			fmt.Fprint(&key, *d.Indices)
		}
	}
	if err := g.produce(g.at("meshes", i), int64(key.Len())); err != nil {
		return nil, err
	}
	shared := g.shapes[key.String()]
	if shared == nil {
		if shared, err = g.join(g.at("meshes", i), primitives, p); err != nil {
			return nil, err
		}
		shared.Mesh.Name = g.doc.Meshes[i].Name
		g.shapes[key.String()] = shared
	}
	s := &Shape{Mesh: shared.Mesh}
	for k, part := range shared.Parts {
		if part.Triangles > 0 {
			s.Parts = append(s.Parts, Part{part.Triangles, primitives[k].material})
		}
	}
	if len(s.Parts) == 0 {
		return nil, nil
	}
	return s, nil
}

func (g *File) drawable(i int, pose *pose) (primitives []drawn, err error) {
	for k := range g.doc.Meshes[i].Primitives {
		d := drawn{primitive: &g.doc.Meshes[i].Primitives[k], place: g.at("meshes", i).Field("primitives").Index(k), mode: modeTriangles, material: -1}
		if err := g.produce(d.place, primitiveCost); err != nil {
			return nil, err
		}
		if d.Mode != nil {
			var ok bool
			if d.mode, ok = d.Mode.whole(modeFan + 1); !ok {
				return nil, d.place.Field("mode").Malformed("%g is not a mode from 0 to %d", *d.Mode, modeFan)
			}
		}
		if d.Material != nil {
			if d.material, err = index(d.place.Field("material"), *d.Material, len(g.doc.Materials), "materials"); err != nil {
				return nil, err
			}
		}
		position, ok := d.Attributes["POSITION"]
		switch a, valid := position.whole(int64(len(g.doc.Accessors))); {
		case d.mode < modeTriangles:
			g.job.Warn(d.place, "points and lines are skipped")
		case !ok:
			g.job.Warn(d.place, "primitives with no POSITION are skipped")
		case d.Extensions.Draco != nil && valid && g.doc.Accessors[a].BufferView == nil:
			return nil, d.place.Errorf(source.ErrUnsupported, "its only data is in %s, which is not supported: %s", draco, advice(draco))
		default:
			d.vertexKey = vertexKey(d.primitive, pose)
			primitives = append(primitives, d)
		}
	}
	return primitives, nil
}

// primitiveCost stands for the bookkeeping of a primitive, in bytes, each time that a node poses it.
const primitiveCost = 2048

func vertexKey(p *primitive, pose *pose) string {
	if len(pose.weights) > 0 || pose.skin >= 0 {
		return fmt.Sprint(p.Attributes, p.Targets)
	}
	var key strings.Builder
	for _, name := range vertexAttributes {
		if ref, ok := p.Attributes[name]; ok {
			fmt.Fprint(&key, ref)
		}
		key.WriteByte(',')
	}
	return key.String()
}

// piece is the triangles of a primitive, whose vertices start at base in the joined mesh.
type piece struct {
	indices []uint32 // nil if they count up from 0
	corners int
	base    int
}

// join has a part for each primitive. Primitives with the same vertices go on sharing them.
func (g *File) join(at source.Place, primitives []drawn, p *pose) (*Shape, error) {
	var sets []trimesh.Mesh
	var pieces []piece
	type span struct{ base, count int }
	spans, vertices, s := map[string]span{}, 0, &Shape{}
	for _, d := range primitives {
		if _, ok := spans[d.vertexKey]; !ok {
			set, err := g.posedVertices(d, p)
			if err != nil {
				return nil, err
			}
			sets, spans[d.vertexKey] = append(sets, set), span{vertices, len(set.Positions)}
			vertices += len(set.Positions)
			if err := g.job.CheckVertices(at, int64(vertices)); err != nil {
				return nil, err
			}
		}
		pc, err := g.triangles(d, spans[d.vertexKey].count)
		if err != nil {
			return nil, err
		}
		g.stored += int64(pc.corners / 3)
		if err := g.job.CheckTriangles(d.place, g.stored); err != nil {
			return nil, err
		}
		pc.base = spans[d.vertexKey].base
		pieces, s.Parts = append(pieces, pc), append(s.Parts, Part{Triangles: pc.corners / 3})
	}
	var err error
	if s.Mesh, err = g.joinVertices(at, sets, vertices); err != nil {
		return nil, err
	}
	s.Mesh.Indices, err = g.joinIndices(at, pieces, vertices)
	return s, err
}

func (g *File) triangles(d drawn, vertices int) (pc piece, err error) {
	pc.corners = vertices
	if d.Indices != nil {
		if pc.indices, err = g.indices(d.place.Field("indices"), *d.Indices, vertices); err != nil {
			return pc, err
		}
		pc.corners = len(pc.indices)
	}
	if d.mode == modeTriangles {
		if pc.corners%3 != 0 {
			g.job.Warn(d.place, "its %d corners are not a multiple of 3, and the last are skipped", pc.corners)
		}
		pc.corners -= pc.corners % 3
		return pc, nil
	}
	count := max(pc.corners-2, 0)
	if err := g.produce(d.place, 12*int64(count)); err != nil {
		return pc, err
	}
	list := make([]uint32, 0, 3*count)
	for i := range count {
		if d.mode == modeStrip {
			list = append(list, pc.vertex(i), pc.vertex(i+1+i%2), pc.vertex(i+2-i%2))
		} else {
			list = append(list, pc.vertex(i+1), pc.vertex(i+2), pc.vertex(0))
		}
	}
	return piece{indices: list, corners: len(list)}, nil
}

func (pc *piece) vertex(corner int) uint32 {
	if pc.indices == nil {
		return uint32(corner)
	}
	return pc.indices[corner]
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

func (g *File) joinIndices(at source.Place, pieces []piece, vertices int) ([]uint32, error) {
	if only := pieces[0]; len(pieces) == 1 && only.indices != nil {
		return only.indices[:only.corners:only.corners], nil
	} else if len(pieces) == 1 && only.corners == vertices {
		return nil, nil
	}
	corners := 0
	for _, pc := range pieces {
		corners += pc.corners
	}
	if err := g.produce(at, 4*int64(corners)); err != nil {
		return nil, err
	}
	indices := make([]uint32, 0, corners)
	for _, pc := range pieces {
		for c := range pc.corners {
			indices = append(indices, uint32(pc.base)+pc.vertex(c))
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
	if err := g.produce(at, widest*int64(vertices)); err != nil {
		return nil, err
	}
	m, base := &trimesh.Mesh{}, 0
	for i := range sets {
		s := &sets[i]
		place(&m.Positions, s.Positions, base, vertices, [3]float32{})
		place(&m.Normals, s.Normals, base, vertices, [3]float32{})
		place(&m.Tangents, s.Tangents, base, vertices, [4]float32{})
		place(&m.UVs[0], s.UVs[0], base, vertices, [2]float32{})
		place(&m.UVs[1], s.UVs[1], base, vertices, [2]float32{})
		place(&m.Colors, s.Colors, base, vertices, trimesh.White)
		base += len(s.Positions)
	}
	return m, nil
}

// place copies values into *all at base. The first values make *all, full of absent.
func place[T any](all *[]T, values []T, base, total int, absent T) {
	if len(values) == 0 {
		return
	}
	if *all == nil {
		*all = slices.Repeat([]T{absent}, total)
	}
	copy((*all)[base:], values)
}
