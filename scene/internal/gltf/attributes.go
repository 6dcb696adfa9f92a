package gltf

import (
	"slices"

	"github.com/vkrt/vkrt/scene/internal/draco"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// attributes reads named accessors that must all have one count. It keeps the first error.
type attributes struct {
	file  *File
	place source.Place
	refs  map[string]Int
	count int // -1 until the first is read
	err   error

	// draco is the decoded stream of a compressed primitive, and dracoIDs are the attributes in it.
	draco      *draco.Mesh
	dracoIDs   map[string]Int
	dracoPlace source.Place

	// nonFinite is whether one of the vertexAttributes may have a value that is not finite.
	// In any other attribute, that is an error.
	nonFinite bool
}

// primitiveAttributes starts to read the attributes of d.
func (g *File) primitiveAttributes(d trianglePrimitive) *attributes {
	s := &attributes{file: g, place: d.place.Field("attributes"), refs: d.Attributes, count: -1}
	if d.draco == nil {
		return s
	}
	s.dracoIDs, s.dracoPlace = d.Extensions.Draco.Attributes, d.place.Field("extensions").Field(dracoName)
	s.draco, s.err = g.dracoMesh(d.draco)
	// Sparse attributes stay outside the stream, so it may hold nothing but indices.
	if s.err == nil && len(s.draco.Attributes) > 0 {
		s.count = s.draco.Vertices
	}
	return s
}

// isOptional reports whether a mesh can be shown without an attribute.
func isOptional(name string) bool {
	return name != "POSITION" && slices.Contains(vertexAttributes, name)
}

// attribute returns nil if there is none of that name.
func attribute[T trimesh.Vector](s *attributes, name string, cache map[int][]T, types ...string) (values []T) {
	ref, ok := s.refs[name]
	if !ok || s.err != nil {
		return nil
	}
	if id, ok := s.dracoIDs[name]; ok {
		values, s.err = dracoAttribute[T](s, name, id, types)
		return values
	}
	at, accessors := s.place.Field(name), s.file.doc.Accessors
	switch i, exists := ref.whole(int64(len(accessors))); {
	case !exists && isOptional(name):
		s.file.job.Warn(at, "index %.12g is out of range: the file has %d accessors; the primitive goes without its %s", ref, len(accessors), name)
		return nil
	case exists && s.draco != nil && accessors[i].BufferView == nil && accessors[i].Sparse == nil:
		if isOptional(name) {
			s.file.job.Warn(at, "it is in neither the Draco stream nor a bufferView; the primitive goes without its %s", name)
		} else {
			s.err = at.Malformed("it is in neither the Draco stream nor a bufferView")
		}
		return nil
	}
	a, err := s.file.accessor(at, ref, types...)
	switch {
	case err != nil:
		s.err = err
	case s.count >= 0 && a.count != s.count:
		s.err = at.Malformed("accessors[%d] has %d elements, and the other attributes have %d", a.index, a.count, s.count)
	default:
		s.count = a.count
		values, s.err = read(s.file, a, cache, denseVectors[T])
		if slices.Contains(vertexAttributes, name) {
			s.nonFinite = s.nonFinite || s.file.cache.nonFinite[a.index]
		} else if s.err == nil {
			s.err = checkFinite(s.file, a, values)
		}
	}
	if s.err != nil {
		return nil
	}
	return values
}

// vertexAttributes are the ones that a mesh keeps.
var vertexAttributes = []string{"POSITION", "NORMAL", "TANGENT", "TEXCOORD_0", "TEXCOORD_1", "COLOR_0"}

// vertices reads the attributes of a primitive or of a morph target. A colour or a tangent of three
// components gets a fourth of zero.
func (s *attributes) vertices() trimesh.Mesh {
	cache := &s.file.cache
	return trimesh.Mesh{
		Positions: attribute(s, "POSITION", cache.vec3, "VEC3"),
		Normals:   attribute(s, "NORMAL", cache.vec3, "VEC3"),
		Tangents:  attribute(s, "TANGENT", cache.vec4, "VEC4", "VEC3"),
		UVs:       [2][][2]float32{attribute(s, "TEXCOORD_0", cache.vec2, "VEC2"), attribute(s, "TEXCOORD_1", cache.vec2, "VEC2")},
		Colors:    attribute(s, "COLOR_0", cache.vec4, "VEC4", "VEC3"),
	}
}

// withFourth returns the values of an attribute with a fourth component of 1, if its accessor has three.
func (s *attributes) withFourth(name string, values [][4]float32) [][4]float32 {
	if _, compressed := s.dracoIDs[name]; len(values) == 0 || s.err != nil || compressed {
		return values
	}
	g, i := s.file, int(s.refs[name])
	if g.doc.Accessors[i].Type != "VEC3" {
		return values
	}
	key := -1 - i
	if g.cache.vec4[key] == nil {
		values = slices.Clone(values)
		setFourth(values)
		g.cache.vec4[key] = values
	}
	return g.cache.vec4[key]
}

func setFourth(values [][4]float32) {
	for v := range values {
		values[v][3] = 1
	}
}
