package draco

import (
	"encoding/binary"
	"math"
)

// Mesh is a decoded mesh.
type Mesh struct {
	// Vertices is the number of elements in each attribute. Draco calls them points.
	Vertices int
	// Indices has three for each triangle, all less than Vertices.
	Indices    []uint32
	Attributes []Attribute
}

// ByID returns the attribute that a glTF primitive refers to by id, or nil.
func (m *Mesh) ByID(id int) *Attribute {
	return m.find(func(a *Attribute) bool { return a.ID == id })
}

// ByKind returns the first attribute of a kind, or nil.
func (m *Mesh) ByKind(kind Kind) *Attribute {
	return m.find(func(a *Attribute) bool { return a.Kind == kind })
}

func (m *Mesh) find(matches func(*Attribute) bool) *Attribute {
	for i := range m.Attributes {
		if a := &m.Attributes[i]; matches(a) {
			return a
		}
	}
	return nil
}

// Kind is what an attribute means.
type Kind uint8

// The kinds of attribute. Tangents, joints and weights are Generic.
const (
	Position Kind = iota
	Normal
	Color
	TexCoord
	Generic
)

// Type is the type of an attribute's components.
type Type uint8

// The types, with the numbers that they have in the stream.
const (
	Int8 Type = iota + 1
	Uint8
	Int16
	Uint16
	Int32
	Uint32
	Int64
	Uint64
	Float32
	Float64
	Bool
)

// Size returns the size of a component in bytes, or 0 for an unknown type.
func (t Type) Size() int {
	switch t {
	case Int8, Uint8, Bool:
		return 1
	case Int16, Uint16:
		return 2
	case Int32, Uint32, Float32:
		return 4
	case Int64, Uint64, Float64:
		return 8
	}
	return 0
}

// Attribute is one value of several components for each vertex.
type Attribute struct {
	ID         int
	Kind       Kind
	Type       Type
	Components int
	// Normalized says that the type's greatest integer stands for 1.
	Normalized bool
	// Data is little-endian and has no padding.
	Data []byte
}

func (a *Attribute) elementSize() int { return a.Components * a.Type.Size() }

// Float returns one component of a vertex's value, scaled if the attribute is normalized.
func (a *Attribute) Float(vertex, component int) float64 {
	size := a.Type.Size()
	data := a.Data[(vertex*a.Components+component)*size:]
	unused := 64 - 8*size
	var value, one float64
	switch a.Type {
	case Float32:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(data)))
	case Float64:
		return math.Float64frombits(binary.LittleEndian.Uint64(data))
	case Bool:
		return float64(min(data[0], 1))
	case Int8, Int16, Int32, Int64:
		value, one = float64(int64(littleEndian(data[:size])<<unused)>>unused), float64(int64(math.MaxInt64)>>unused)
	default:
		value, one = float64(littleEndian(data[:size])), float64(uint64(math.MaxUint64)>>unused)
	}
	if a.Normalized {
		return max(value/one, -1)
	}
	return value
}
