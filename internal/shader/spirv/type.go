package spirv

import (
	"fmt"
	"strings"
)

// TypeKind classifies a Type.
type TypeKind uint8

// The kinds of type.
const (
	Bool TypeKind = iota
	Int
	Uint
	Float
	Vector
	Matrix
	Array
	Struct
	Pointer // a buffer reference
	Opaque
)

// Type is a data type with its layout. Types are shared, never change and hold no cycles.
type Type struct {
	Kind TypeKind
	Bits int    // of a scalar or pointer; 32 for Bool
	Name string // of a struct, or of the struct that a pointer points to

	// Elem is a vector's scalar, a matrix's column or an array's element, and
	// Len is how many there are: 0 for a runtime array.
	Elem *Type
	Len  int
	// Stride is the bytes between array elements or matrix columns, or between
	// rows if RowMajor. It is 0 without an explicit layout.
	Stride   int
	RowMajor bool

	Members []Member
}

// Member is a member of a struct.
type Member struct {
	Name   string
	Type   *Type
	Offset int // tightly packed if there is no explicit layout
}

// maxSize is where sizes saturate, so that no sum of them overflows.
const maxSize = 1 << 40

func span(count, stride, last int) int {
	if count == 0 {
		return 0
	}
	if stride > 0 && count-1 > maxSize/stride {
		return maxSize
	}
	return min((count-1)*stride+last, maxSize)
}

// Size returns the bytes up to the end of t's last scalar, with no padding
// after it. A runtime array counts as empty. Without an explicit layout,
// scalars are tightly packed.
func (t *Type) Size() int {
	if t == nil {
		return 0
	}
	switch t.Kind {
	case Vector, Matrix, Array:
		count, part := t.Parts()
		size := part.Size()
		if t.Stride == 0 {
			return span(count, size, size)
		}
		return span(count, t.Stride, size)
	case Struct:
		size := 0
		for _, m := range t.Members {
			size = max(size, m.Offset+m.Type.Size())
		}
		return min(size, maxSize)
	default:
		return t.Bits / 8
	}
}

// Parts returns what a vector, matrix or array is made of in memory. That is
// Len and Elem, except that a row-major matrix is made of rows.
func (t *Type) Parts() (count int, part *Type) {
	if t.Kind == Matrix && t.RowMajor {
		return t.Elem.Len, &Type{Kind: Vector, Elem: t.Elem.Elem, Len: t.Len}
	}
	return t.Len, t.Elem
}

// Scalars counts the scalars and pointers in t.
func (t *Type) Scalars() int {
	switch t.Kind {
	case Vector, Matrix, Array:
		each := t.Elem.Scalars()
		return span(t.Len, each, each)
	case Struct:
		count := 0
		for _, m := range t.Members {
			count = min(count+m.Type.Scalars(), maxSize)
		}
		return count
	default:
		return 1
	}
}

// AlignedSize returns the size of t if each scalar were aligned as its widest one is. Vulkan measures payloads and
// hit attributes so, as they have no explicit layout.
func (t *Type) AlignedSize() int {
	if t == nil {
		return 0
	}
	return min(t.Scalars()*t.widestScalar(), maxSize)
}

// widestScalar returns the bytes of the largest scalar in t.
func (t *Type) widestScalar() int {
	widest := t.Bits / 8
	if t.Elem != nil {
		widest = t.Elem.widestScalar()
	}
	for _, m := range t.Members {
		widest = max(widest, m.Type.widestScalar())
	}
	return widest
}

// maxText is the length past which String leaves out members.
const maxText = 4096

// String writes t much as GLSL would: "struct Payload { vec3 colour; float t; }".
func (t *Type) String() string {
	if t == nil {
		return "none"
	}
	var text strings.Builder
	t.declare(&text, "")
	return text.String()
}

func (t *Type) declare(text *strings.Builder, name string) {
	var lengths strings.Builder
	for ; t.Kind == Array; t = t.Elem {
		if t.Len == 0 {
			lengths.WriteString("[]")
		} else {
			fmt.Fprintf(&lengths, "[%d]", t.Len)
		}
	}
	if t.Kind == Struct {
		t.declareStruct(text)
	} else {
		text.WriteString(t.keyword())
	}
	if name != "" {
		text.WriteString(" " + name)
	}
	text.WriteString(lengths.String())
}

func (t *Type) declareStruct(text *strings.Builder) {
	text.WriteString(strings.TrimSpace("struct "+t.Name) + " { ")
	for _, m := range t.Members {
		if text.Len() > maxText {
			text.WriteString("... ")
			break
		}
		m.Type.declare(text, m.Name)
		text.WriteString("; ")
	}
	text.WriteString("}")
}

func (t *Type) keyword() string {
	switch t.Kind {
	case Vector:
		_, prefix := t.Elem.scalarNames()
		return fmt.Sprintf("%svec%d", prefix, t.Len)
	case Matrix:
		_, prefix := t.Elem.Elem.scalarNames()
		if t.Len == t.Elem.Len {
			return fmt.Sprintf("%smat%d", prefix, t.Len)
		}
		return fmt.Sprintf("%smat%dx%d", prefix, t.Len, t.Elem.Len)
	case Pointer:
		return strings.TrimSpace("buffer_reference " + t.Name)
	case Opaque:
		return "opaque"
	default:
		name, _ := t.scalarNames()
		return name
	}
}

// scalarNames returns a scalar's keyword and the prefix of its vectors.
func (t *Type) scalarNames() (name, prefix string) {
	name = map[TypeKind]string{Bool: "bool", Int: "int", Uint: "uint", Float: "float"}[t.Kind]
	switch {
	case name == "":
		return "opaque", ""
	case t.Kind == Float && t.Bits == 32:
		return name, ""
	case t.Kind == Float && t.Bits == 64:
		return "double", "d"
	case t.Bits == 32:
		return name, name[:1]
	}
	return fmt.Sprintf("%s%d_t", name, t.Bits), fmt.Sprintf("%s%d", name[:1], t.Bits)
}

// maxCompared is how many scalars SameLayout compares one by one; no payload is near it.
const maxCompared = 1 << 16

// SameLayout tells whether a and b hold the same scalars in the same order, as
// two sides of a payload, callable data or hit attributes must. Names,
// signedness and grouping into vectors, arrays and structs do not count.
func SameLayout(a, b *Type) bool {
	if a == nil || b == nil || a == b {
		return a == b
	}
	return a.Scalars() == b.Scalars() && string(a.flatten(nil)) == string(b.flatten(nil))
}

// flatten appends a byte for each scalar of t that tells its class and width.
func (t *Type) flatten(scalars []byte) []byte {
	kind := t.Kind
	switch kind {
	case Vector, Matrix, Array:
		if t.Len == 0 {
			return scalars
		}
		start := len(scalars)
		scalars = t.Elem.flatten(scalars)
		one := scalars[start:]
		for i := 1; i < t.Len && len(one) > 0 && len(scalars) < maxCompared; i++ {
			scalars = append(scalars, one...)
		}
		return scalars[:min(len(scalars), maxCompared)]
	case Struct:
		for _, m := range t.Members {
			scalars = m.Type.flatten(scalars)
		}
		return scalars
	case Int, Pointer:
		kind = Uint
	default:
	}
	if len(scalars) >= maxCompared {
		return scalars
	}
	return append(scalars, byte(kind)<<4|byte(t.Bits/8))
}
