package ply

import (
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// A vertex is read into a row of numbers, where each attribute starts at its offset.
const (
	positionOffset = 0
	normalOffset   = 3
	uvOffset       = 6
	colorOffset    = 8
	rowLength      = 12
)

type row [rowLength]float32

var propertyNames = [rowLength][]string{
	{"x"}, {"y"}, {"z"},
	{"nx", "normal_x"}, {"ny", "normal_y"}, {"nz", "normal_z"},
	{"s", "u", "texture_u", "texture_s"}, {"t", "v", "texture_v", "texture_t"},
	{"red", "diffuse_red", "r"}, {"green", "diffuse_green", "g"}, {"blue", "diffuse_blue", "b"}, {"alpha", "diffuse_alpha", "a"},
}

// layout has the property of each number in a row, or -1.
type layout [rowLength]int

// layoutOf leaves out an attribute of which a part is missing.
func layoutOf(e *element) *layout {
	var l layout
	for index, names := range propertyNames {
		l[index] = e.find(false, names...)
	}
	for _, attribute := range [][]int{l[:normalOffset], l[normalOffset:uvOffset], l[uvOffset:colorOffset], l[colorOffset : rowLength-1]} {
		if slices.Contains(attribute, -1) {
			for i := range attribute {
				attribute[i] = -1
			}
		}
	}
	return &l
}

// white returns the value of full strength in each colour channel, or 0 where the type does not say.
func (l *layout) white(e *element) (full [4]float32) {
	for i, k := range l[colorOffset:] {
		if k < 0 {
			continue
		}
		if t := e.properties[k].value; t == uint16Type {
			full[i] = math.MaxUint16
		} else if t < float32Type {
			full[i] = math.MaxUint8
		}
	}
	return full
}

// column is a property that is in use.
type column struct {
	index, property int
	offset          int // in a binary element that has no lists
	value           scalar
	origin          float64 // what is subtracted from a coordinate
}

// columns also returns the size of a binary element, or 0 if it has lists.
func (l *layout) columns(e *element, origin geom.Vec) (columns []column, size int) {
	lists := false
	for k, p := range e.properties {
		if index := slices.Index(l[:], k); index >= 0 {
			c := column{index: index, property: k, offset: size, value: p.value}
			if index < normalOffset {
				c.origin = origin.Array()[index]
			}
			columns = append(columns, c)
		}
		size, lists = size+p.value.size(), lists || p.length != none
	}
	if lists {
		size = 0
	}
	return columns, size
}

func (r *reader) readVertices(e *element) error {
	l := layoutOf(e)
	if l[positionOffset] < 0 {
		return e.place.Malformed("a vertex needs the properties x, y and z")
	}
	if err := r.job.CheckVertices(e.place, e.count); err != nil {
		return err
	}
	r.allocate(l, int(e.count))
	columns, size := l.columns(e, r.job.Origin)
	rec, values := newRecord(e, l[:]...), row{rowLength - 1: trimesh.NoAlpha}
	fixed, _ := r.body.(*binaryBody)
	for i := range int(e.count) {
		var err error
		if fixed != nil && size > 0 {
			err = fixed.readRow(e, i, size, columns, &values)
		} else if err = r.body.read(e, i, rec); err == nil {
			for _, c := range columns {
				values[c.index] = float32(rec.scalars[c.property] - c.origin)
			}
		}
		if err != nil {
			return err
		}
		for _, c := range columns {
			if v := values[c.index]; v-v != 0 {
				r.replaceNonFinite(r.body.place(e, i), i, &values)
				break
			}
		}
		r.store(i, &values)
	}
	trimesh.LinearizeColors(r.mesh.Colors, l.white(e))
	return nil
}

// replaceNonFinite mends the attributes of vertex i. Its position has to wait for the faces.
func (r *reader) replaceNonFinite(at source.Place, i int, values *row) {
	if !geom.Finite(values[:normalOffset]...) {
		r.badPositions.Add(i, at.Line)
	}
	if normal := values[normalOffset:uvOffset]; !geom.Finite(normal...) {
		r.job.Warn(at, trimesh.NormalReplaced)
		clear(normal)
	}
	if uv := values[uvOffset:colorOffset]; !geom.Finite(uv...) {
		r.job.Warn(at, trimesh.UVReplaced)
		clear(uv)
	}
	if color := values[colorOffset:]; !geom.Finite(color...) {
		r.job.Warn(at, trimesh.ColorReplaced)
		copy(color, trimesh.NoColor[:])
	}
}

func (b *binaryBody) readRow(e *element, i, size int, columns []column, values *row) error {
	if err := b.need(size, e, i); err != nil {
		return err
	}
	data := b.unread[:size]
	for _, c := range columns {
		if c.value == float32Type && c.origin == 0 {
			values[c.index] = math.Float32frombits(load32(data[c.offset:], b.big))
		} else {
			values[c.index] = float32(decode(data[c.offset:], c.value, b.big) - c.origin)
		}
	}
	b.unread = b.unread[size:]
	return nil
}

func (r *reader) allocate(l *layout, n int) {
	m := &r.mesh
	m.Positions = pages.Make[[3]float32](n)
	if l[normalOffset] >= 0 {
		m.Normals = pages.Make[[3]float32](n)
	}
	if l[uvOffset] >= 0 {
		m.UVs[0] = pages.Make[[2]float32](n)
	}
	if l[colorOffset] >= 0 {
		m.Colors = pages.Make[[4]float32](n)
	}
}

func (r *reader) store(i int, v *row) {
	m := &r.mesh
	m.Positions[i] = [3]float32{v[positionOffset], v[positionOffset+1], v[positionOffset+2]}
	if m.Normals != nil {
		m.Normals[i] = [3]float32{v[normalOffset], v[normalOffset+1], v[normalOffset+2]}
	}
	if m.UVs[0] != nil {
		m.UVs[0][i] = [2]float32{v[uvOffset], 1 - v[uvOffset+1]}
	}
	if m.Colors != nil {
		m.Colors[i] = [4]float32{v[colorOffset], v[colorOffset+1], v[colorOffset+2], v[colorOffset+3]}
	}
}
