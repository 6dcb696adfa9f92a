package blocklayout

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"github.com/vkrt/vkrt/internal/shader/spirv"
)

// field is a part of a Go value. Its offset counts from the start of the whole.
type field struct {
	t          reflect.Type
	name, path string
	offset     int
	padding    bool // it, or a field around it, is blank or named as padding
}

func (f field) String() string { return fmt.Sprintf("%s (%s)", f.path, typeName(f.t)) }
func (f field) size() int      { return int(f.t.Size()) }
func (f field) end() int       { return f.offset + f.size() }

// fields returns the fields of a struct that take up space, and nil for other types.
func (f field) fields() []field {
	if f.t.Kind() != reflect.Struct {
		return nil
	}
	var all []field
	for sf := range f.t.Fields() {
		if sf.Type.Size() > 0 {
			all = append(all, field{sf.Type, sf.Name, f.path + "." + sf.Name, f.offset + int(sf.Offset), f.padding || isPadding(sf.Name)})
		}
	}
	return all
}

func (f field) element(i int) field {
	elem := f.t.Elem()
	return field{t: elem, path: fmt.Sprintf("%s[%d]", f.path, i), offset: f.offset + i*int(elem.Size()), padding: f.padding}
}

// childAt returns the field or element of f that holds the byte at offset.
func (f field) childAt(offset int) (field, bool) {
	if offset < f.offset || offset >= f.end() {
		return field{}, false
	}
	if f.t.Kind() == reflect.Array {
		return f.element((offset - f.offset) / int(f.t.Elem().Size())), true
	}
	for _, child := range f.fields() {
		if offset >= child.offset && offset < child.end() {
			return child, true
		}
	}
	return field{}, false
}

// runAt returns the number, or innermost array of numbers, that holds the byte at offset.
func (f field) runAt(offset int) (run field, ok bool) {
	for ok = offset < f.end(); ok && !f.isRun(); {
		f, ok = f.childAt(offset)
	}
	return f, ok
}

// isRun tells whether f is a number, or an array of numbers.
func (f field) isRun() bool {
	kind := f.number().Kind()
	return kind != reflect.Struct && kind != reflect.Array
}

// number returns the type of each number in a run.
func (f field) number() reflect.Type {
	if f.t.Kind() == reflect.Array {
		return f.t.Elem()
	}
	return f.t
}

// scalars counts the numbers in f that are not padding.
func (f field) scalars() int {
	switch {
	case f.padding:
		return 0
	case f.t.Kind() == reflect.Array:
		return f.t.Len() * f.element(0).scalars()
	case f.t.Kind() != reflect.Struct:
		return 1
	}
	count := 0
	for _, child := range f.fields() {
		count += child.scalars()
	}
	return count
}

// member is a part of a shader's block. Its offset counts from the start of the block.
type member struct {
	t          *spirv.Type
	name, path string
	offset     int
	last       bool // nothing follows it in the block
}

func (m member) String() string {
	if m.t.Kind == spirv.Struct {
		return m.path
	}
	return fmt.Sprintf("%s (%s)", m.path, m.t)
}

// members returns the members of a struct, leaving out those named as padding.
func (m member) members() []member {
	var all []member
	for i, sm := range m.t.Members {
		label := sm.Name
		if label == "" {
			label = fmt.Sprintf("#%d", i)
		}
		if !isPadding(sm.Name) {
			all = append(all, member{sm.Type, sm.Name, m.path + "." + label, m.offset + sm.Offset, m.last && i == len(m.t.Members)-1})
		}
	}
	return all
}

// unwrap looks through structs of one member, in which DXC and Slang wrap arrays and blocks.
func (m member) unwrap() member {
	for len(m.t.Members) == 1 && len(m.members()) == 1 {
		m = m.members()[0]
	}
	return m
}

// stride is the distance between the elements of an array or the vectors of a matrix.
func (m member) stride() int {
	if m.t.Stride > 0 {
		return m.t.Stride
	}
	_, part := m.t.Parts()
	return part.Size()
}

func (m member) element(i int) member {
	_, part := m.t.Parts()
	return member{t: part, path: fmt.Sprintf("%s[%d]", m.path, i), offset: m.offset + i*m.stride()}
}

var paddingName = regexp.MustCompile(`(?i)^(_+|_*(pad|padding|unused|reserved|dummy)[_0-9]*)$`)

func isPadding(name string) bool { return paddingName.MatchString(name) }

// sameName takes "LightPos", "lightPos" and "light_pos" for the same.
func sameName(a, b string) bool {
	return a != "" && strings.EqualFold(strings.ReplaceAll(a, "_", ""), strings.ReplaceAll(b, "_", ""))
}
