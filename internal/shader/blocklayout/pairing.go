package blocklayout

import (
	"reflect"
	"slices"

	"github.com/vkrt/vkrt/internal/shader/spirv"
)

// pairing compares Go fields with the members that they are meant for. That
// finds what bytes cannot show, such as two floats in the wrong order.
//
// A field is paired with the member of the same name. With inOrder it is paired with the member at the same position
// instead. That is only a guess, so it is used only to explain a failure that was found at offset upTo.
type pairing struct {
	inOrder bool
	upTo    int
}

// compare takes a field and a member that start at the same offset.
func (p pairing) compare(f field, m member) error {
	switch {
	case f.t.Kind() == reflect.Struct && m.t.Kind == spirv.Struct:
		return p.compareStructs(f, m)
	case len(m.t.Members) == 1 && m.unwrap().t != m.t:
		if inner := m.unwrap(); inner.offset == m.offset {
			return p.compare(f, inner)
		}
	case f.t.Kind() == reflect.Array && (m.t.Kind == spirv.Array || m.t.Kind == spirv.Matrix):
		return p.compareArrays(f, m)
	}
	return nil
}

func (p pairing) compareStructs(f field, m member) error {
	if p.inOrder {
		return p.compareInOrder(f, m)
	}
	fields, members := f.fields(), m.members()
	if len(members) == 1 && members[0].t.Kind == spirv.Struct && members[0].offset == m.offset {
		// A Go field named after the wrapper's member may stand for it or for a member inside.
		if _, named := findField(fields, members[0].name); !named || shareNames(f, members[0]) {
			return p.compare(f, members[0])
		}
	}
	for _, child := range members {
		counterpart, named := findField(fields, child.name)
		if named && counterpart.offset != child.offset {
			return offsetError(counterpart, child)
		}
		if !named {
			var found bool
			counterpart, found = f.childAt(child.offset)
			if !found || counterpart.offset != child.offset {
				continue
			}
			if len(fields) == 1 && counterpart.t.Kind() == reflect.Struct && child.t.Kind != spirv.Struct {
				return p.compare(counterpart, m)
			}
		}
		if err := p.compare(counterpart, child); err != nil {
			return err
		}
	}
	return nil
}

// findField returns the field of a name, ignoring case and underscores. It finds nothing if several match.
func findField(fields []field, name string) (field, bool) {
	matching := slices.DeleteFunc(slices.Clone(fields), func(f field) bool { return f.padding || !sameName(name, f.name) })
	if len(matching) != 1 {
		return field{}, false
	}
	return matching[0], true
}

// shareNames tells whether any member of m has a field of f named after it.
func shareNames(f field, m member) bool {
	return slices.ContainsFunc(m.unwrap().members(), func(child member) bool {
		_, named := findField(f.fields(), child.name)
		return named
	})
}

func (p pairing) compareInOrder(f field, m member) error {
	fields := slices.DeleteFunc(f.fields(), func(f field) bool { return f.padding })
	if inner := m.unwrap(); len(fields) > 1 && inner.t.Kind == spirv.Struct {
		m = inner
	}
	members := m.members()
	for i := range min(len(fields), len(members)) {
		f, m := fields[i], members[i]
		if m.offset > p.upTo || m.t.Size() > 0 && f.scalars() != m.t.Scalars() {
			return nil
		}
		if f.offset != m.offset {
			return offsetError(f, m)
		}
		if err := p.compare(f, m); err != nil {
			return err
		}
	}
	return nil
}

func (p pairing) compareArrays(f field, m member) error {
	if f.size() == 0 {
		return nil
	}
	count, part := m.t.Parts()
	first, elem := f.element(0), m.element(0)
	alike := first.scalars() == part.Scalars() || shareNames(first, elem)
	switch {
	case alike && f.t.Len() == count && count > 1 && first.size() != m.stride(),
		alike && count == 0 && f.t.Len() > 1 && !first.isRun() && first.size() != m.stride():
		return strideError(f, first.size(), m, m.stride())
	case f.scalars() == m.t.Scalars() && f.size() < m.t.Size() && f.isRun() && m.stride() > part.Size():
		return mismatch("Go field %s at offset %d is tightly packed, but the parts of shader member %s at offset %d are %d bytes apart; "+
			"pad each to that, or declare the block with layout(scalar)", f, f.offset, m, m.offset, m.stride())
	case first.size() == m.stride():
		return p.compare(first, elem)
	}
	return nil
}
