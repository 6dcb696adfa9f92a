package blocklayout

import (
	"reflect"

	"github.com/vkrt/vkrt/internal/shader/spirv"
)

// sampledElements is how many elements of a long array are checked, besides
// the last. Layouts that differ drift apart well within it.
const sampledElements = 64

// checkScalars checks that the Go value, whole, has a number of the right kind at the offset of each scalar of m.
// If not, it also returns the offset of the member that fails.
func checkScalars(whole field, m member) (failed int, err error) {
	switch m.t.Kind {
	case spirv.Struct:
		for _, child := range m.members() {
			if failed, err := checkScalars(whole, child); err != nil {
				return failed, err
			}
		}
		return 0, nil
	case spirv.Array, spirv.Matrix:
		return checkElementScalars(whole, m)
	default:
		return m.offset, checkVector(whole, m)
	}
}

func checkElementScalars(whole field, m member) (failed int, err error) {
	count, part := m.t.Parts()
	if part.Size() == 0 {
		return 0, nil
	}
	end := whole.end()
	if own, ok := whole.childAt(m.offset); ok && whole.t.Kind() == reflect.Struct && own.t.Kind() == reflect.Array && own.size() > m.stride() {
		end = own.end()
	}
	if room := end - m.offset - part.Size(); count == 0 && room >= 0 {
		count = 1 + room/m.stride() // a runtime array has as many as fit, in the Go array if there is one
		if first, ok := whole.runAt(m.offset); !ok || first.padding {
			count = 0
		}
	}
	// Elements that overlap could nest to any number; no valid module has them.
	if m.stride() < part.Size() {
		count = min(count, 1)
	}
	for i := 0; i < count; i++ {
		if i == sampledElements && m.t.Len > 0 {
			i = count - 1
		} else if i == sampledElements {
			break
		}
		if failed, err := checkScalars(whole, m.element(i)); err != nil {
			return failed, err
		}
	}
	return 0, nil
}

// checkVector checks a vector or a scalar.
func checkVector(whole field, m member) error {
	scalar := m.t
	if scalar.Kind == spirv.Vector {
		scalar = scalar.Elem
	}
	end := m.offset + m.t.Size()
	if end > whole.end() {
		return tooShort(whole, m)
	}
	for at := m.offset; at < end; {
		run, ok := whole.runAt(at)
		switch {
		case !ok:
			return mismatch("shader member %s at offset %d lies on the gap that Go leaves at offset %d of %s; add a field for it",
				m, m.offset, at, whole.path)
		case run.padding:
			if next, ok := fieldAfterPadding(whole, run, m); ok && at == m.offset {
				return offsetError(next, m)
			}
		case run.offset < m.offset && run.end() < end:
			return offsetError(run, m)
		case !holds(run, scalar, at, m):
			return mismatch("Go field %s at offset %d holds another kind of number than shader member %s at offset %d; change one of the types",
				run, run.offset, m, m.offset)
		}
		at = run.end()
	}
	return nil
}

func tooShort(whole field, m member) error {
	if last, ok := whole.runAt(m.offset); ok {
		return mismatch("Go field %s at offset %d is too short for shader member %s at offset %d: %s has %d bytes, and needs %d",
			last, last.offset, m, m.offset, whole.path, whole.size(), m.offset+m.t.Size())
	}
	return mismatch("Go type %s ends at offset %d, before shader member %s at offset %d; add a field for it",
		whole.path, whole.end(), m, m.offset)
}

// fieldAfterPadding looks for a field that was meant for m, but that too much padding has pushed past it. That is
// the field after the padding, if it has the size of m and no later member reads it. If there is none, the padding
// may be there on purpose, to leave m zero.
func fieldAfterPadding(whole, padding field, m member) (field, bool) {
	next, ok := whole.runAt(padding.end())
	return next, ok && m.last && !next.padding && next.size() == m.t.Size()
}

// holds tells whether the Go numbers in run, from offset at on, are of a kind that m's scalars can be read from.
func holds(run field, scalar *spirv.Type, at int, m member) bool {
	number := run.number()
	bits := number.Bits()
	switch number.Kind() {
	case reflect.Complex64, reflect.Complex128:
		bits /= 2
	case reflect.Float32, reflect.Float64:
	default:
		// Go has no 16-bit float, and an array of bytes can encode anything.
		rawBytes := bits == 8 && run.offset <= m.offset && run.end() >= m.offset+m.t.Size()
		return scalar.Kind != spirv.Float || scalar.Bits < 32 || rawBytes
	}
	return scalar.Kind == spirv.Float && scalar.Bits == bits && (at-run.offset)%(bits/8) == 0
}
