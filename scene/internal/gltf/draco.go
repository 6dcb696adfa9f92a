package gltf

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/draco"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// dracoStream is a buffer view that holds a Draco mesh.
type dracoStream struct {
	place      source.Place // of the first primitive's extension that names it
	compressed []byte

	mesh     *draco.Mesh // nil until it is decoded, and again once it has been converted
	credited bool        // whether the file's allowance includes it
	err      error
}

// usesDraco reports whether p is to be read from its Draco stream. A file that does not require the
// extension may hold the same data uncompressed, and that has lost nothing to quantization.
func (g *File) usesDraco(p *primitive) bool {
	if p.Extensions.Draco == nil {
		return false
	}
	a, ok := p.Attributes["POSITION"].whole(int64(len(g.doc.Accessors)))
	return !ok || g.doc.Accessors[a].BufferView == nil || g.requiresDraco
}

// dracoStream returns the stream of the primitive at the given place, and whether no call has returned
// it before. It is not decoded yet, but its triangles have been counted against the limit.
func (g *File) dracoStream(at source.Place, p *primitive) (s *dracoStream, isNew bool) {
	at = at.Field("extensions").Field(dracoName)
	ref := p.Extensions.Draco.BufferView
	if ref == nil {
		return &dracoStream{err: at.Malformed("it has no bufferView")}, false
	}
	if s = g.dracoStreams[*ref]; s != nil {
		return s, false
	}
	s = &dracoStream{place: at}
	s.err = g.openDraco(s, *ref)
	g.dracoStreams[*ref] = s
	return s, true
}

func (g *File) openDraco(s *dracoStream, ref Int) error {
	view, _, err := g.view(s.place.Field("bufferView"), ref)
	if err != nil {
		return err
	}
	if err := g.reserve(s.place, view.Size); err != nil {
		return err
	}
	if s.compressed, err = view.Bytes(); err != nil {
		return err
	}
	triangles, err := draco.CountTriangles(g.job, s.place, s.compressed)
	if err != nil {
		return err
	}
	g.dracoTriangles += int64(triangles)
	return g.job.CheckTriangles(s.place, g.dracoTriangles)
}

// decode touches nothing but s, so different streams can be decoded at once.
func (s *dracoStream) decode(job *source.Job) {
	if s.mesh == nil && s.err == nil {
		s.mesh, s.err = draco.Decode(job, s.place, s.compressed)
	}
}

// dracoMesh returns the decoded mesh of s.
func (g *File) dracoMesh(s *dracoStream) (*draco.Mesh, error) {
	s.decode(g.job)
	if s.err == nil && !s.credited {
		s.credited = true
		g.allowance += decodedGrowth * 4 * int64(len(s.mesh.Indices))
		for i := range s.mesh.Attributes {
			g.allowance += decodedGrowth * int64(len(s.mesh.Attributes[i].Data))
		}
	}
	return s.mesh, s.err
}

var dracoComponents = map[draco.Type]Int{
	draco.Int8: typeInt8, draco.Uint8: typeUint8, draco.Int16: typeInt16, draco.Uint16: typeUint16,
	draco.Uint32: typeUint32, draco.Float32: typeFloat32,
}

// dracoAttribute reads the attribute with the given id in the stream. The stream's counts and types win
// over the accessor's, which encoders often leave as they were before compression.
func dracoAttribute[T trimesh.Vector](s *attributes, name string, id Int, types []string) ([]T, error) {
	g, at := s.file, s.dracoPlace.Field("attributes").Field(name)
	var from *draco.Attribute
	if i, ok := id.whole(math.MaxInt32); ok {
		from = s.draco.ByID(int(i))
	}
	switch {
	case from == nil && isOptional(name):
		g.job.Warn(at, "the stream has no attribute %.12g; the primitive goes without its %s", id, name)
		return nil, nil
	case from == nil:
		return nil, at.Malformed("the stream has no attribute %.12g", id)
	case !slices.Contains(types, "VEC"+strconv.Itoa(from.Components)):
		return nil, at.Malformed("the stream's attribute has %d components, and must be %s", from.Components, strings.Join(types, " or "))
	}
	i, err := index(s.place.Field(name), s.refs[name], len(g.doc.Accessors), "accessors")
	if err != nil {
		return nil, err
	}
	declared := &g.doc.Accessors[i]
	if declared.Sparse != nil {
		return nil, g.at("accessors", i).Errorf(source.ErrUnsupported, "it is both sparse and compressed with Draco: export the file without one of the two")
	}
	a := dracoArray(at, from, s.draco.Vertices)
	a.normalized = declared.Normalized || from.Normalized && declared.ComponentType == typeFloat32
	values, err := denseVectors[T](g, at, &a)
	if err != nil {
		return nil, err
	}
	if a.nonFinite && !slices.Contains(vertexAttributes, name) {
		return nil, at.Malformed("element %d is not a finite number", trimesh.FirstNonFinite(values))
	}
	s.nonFinite = s.nonFinite || a.nonFinite
	if four, ok := any(values).([][4]float32); ok && a.width == 3 {
		setFourth(four)
	}
	return values, nil
}

// dracoArray returns an attribute as an accessor's array. A type that glTF lacks becomes float32.
func dracoArray(at source.Place, from *draco.Attribute, vertices int) array {
	data, component := from.Data, dracoComponents[from.Type]
	if component == 0 {
		data, component = make([]byte, 0, 4*vertices*from.Components), typeFloat32
		for i := range vertices * from.Components {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(from.Float(i/from.Components, i%from.Components))))
		}
	}
	a := array{data: source.Memory(at.File, data), count: vertices, width: from.Components, component: component}
	a.stride = int64(a.elementSize())
	return a
}
