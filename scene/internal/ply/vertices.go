package ply

import (
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// A vertex is read into a row of numbers, where each attribute starts at its slot.
const (
	positionSlot = 0
	normalSlot   = 3
	uvSlot       = 6
	colorSlot    = 8
	slots        = 12
)

type row [slots]float32

var slotNames = [slots][]string{
	{"x"}, {"y"}, {"z"},
	{"nx", "normal_x"}, {"ny", "normal_y"}, {"nz", "normal_z"},
	{"s", "u", "texture_u", "texture_s"}, {"t", "v", "texture_v", "texture_t"},
	{"red", "diffuse_red", "r"}, {"green", "diffuse_green", "g"}, {"blue", "diffuse_blue", "b"}, {"alpha", "diffuse_alpha", "a"},
}

// layout has the property of each slot, or -1.
type layout [slots]int

// layoutOf leaves out an attribute of which a part is missing.
func layoutOf(e *element) *layout {
	var l layout
	for slot, names := range slotNames {
		l[slot] = e.find(false, names...)
	}
	for _, attribute := range [][]int{l[:normalSlot], l[normalSlot:uvSlot], l[uvSlot:colorSlot], l[colorSlot : slots-1]} {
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
	for i, k := range l[colorSlot:] {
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
	slot, property int
	offset         int // in a binary element that has no lists
	value          scalar
	origin         float64 // what is subtracted from a coordinate
}

// columns also returns the size of a binary element, or 0 if it has lists.
func (l *layout) columns(e *element, origin geom.Vec) (columns []column, size int) {
	lists := false
	for k, p := range e.properties {
		if slot := slices.Index(l[:], k); slot >= 0 {
			c := column{slot: slot, property: k, offset: size, value: p.value}
			if slot < normalSlot {
				c.origin = origin.Array()[slot]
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
	if l[positionSlot] < 0 {
		return e.place.Malformed("a vertex needs the properties x, y and z")
	}
	if err := r.job.CheckVertices(e.place, e.count); err != nil {
		return err
	}
	r.allocate(l, int(e.count))
	columns, size := l.columns(e, r.job.Origin)
	rec, values := newRecord(e, l[:]...), row{slots - 1: trimesh.NoAlpha}
	fixed, _ := r.body.(*binaryBody)
	for i := range int(e.count) {
		var err error
		if fixed != nil && size > 0 {
			err = fixed.readRow(e, i, size, columns, &values)
		} else if err = r.body.read(e, i, rec); err == nil {
			for _, c := range columns {
				values[c.slot] = float32(rec.scalars[c.property] - c.origin)
			}
		}
		if err != nil {
			return err
		}
		for _, c := range columns {
			if v := values[c.slot]; v-v != 0 {
				return r.body.place(e, i).Field(e.properties[c.property].name).Malformed("%v is not a finite number", v)
			}
		}
		r.store(i, &values)
	}
	trimesh.LinearizeColors(r.mesh.Colors, l.white(e))
	return nil
}

func (b *binaryBody) readRow(e *element, i, size int, columns []column, values *row) error {
	if err := b.need(size, e, i); err != nil {
		return err
	}
	data := b.unread[:size]
	for _, c := range columns {
		if c.value == float32Type && c.origin == 0 {
			values[c.slot] = math.Float32frombits(load32(data[c.offset:], b.big))
		} else {
			values[c.slot] = float32(decode(data[c.offset:], c.value, b.big) - c.origin)
		}
	}
	b.unread = b.unread[size:]
	return nil
}

func (r *reader) allocate(l *layout, n int) {
	m := &r.mesh
	m.Positions = pages.Make[[3]float32](n)
	if l[normalSlot] >= 0 {
		m.Normals = pages.Make[[3]float32](n)
	}
	if l[uvSlot] >= 0 {
		m.UVs[0] = pages.Make[[2]float32](n)
	}
	if l[colorSlot] >= 0 {
		m.Colors = pages.Make[[4]float32](n)
	}
}

func (r *reader) store(i int, v *row) {
	m := &r.mesh
	m.Positions[i] = [3]float32{v[positionSlot], v[positionSlot+1], v[positionSlot+2]}
	if m.Normals != nil {
		m.Normals[i] = [3]float32{v[normalSlot], v[normalSlot+1], v[normalSlot+2]}
	}
	if m.UVs[0] != nil {
		m.UVs[0][i] = [2]float32{v[uvSlot], 1 - v[uvSlot+1]}
	}
	if m.Colors != nil {
		m.Colors[i] = [4]float32{v[colorSlot], v[colorSlot+1], v[colorSlot+2], v[colorSlot+3]}
	}
}
