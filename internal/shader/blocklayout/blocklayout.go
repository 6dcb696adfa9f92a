// Package blocklayout checks Go types against the layout of shader blocks.
//
// It compares where each scalar lies in memory, not how the types are declared. A Go type may group its scalars in
// another way than the block does, differ in signedness, and have padding or extra fields at its end.
package blocklayout

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/vkrt/vkrt/internal/shader/spirv"
)

var (
	// ErrPointer reports a Go type whose bytes mean nothing to a GPU.
	ErrPointer = errors.New("not plain data")
	// ErrMismatch reports a Go type whose layout differs from a shader's block.
	ErrMismatch = errors.New("layout differs from the shader's")
)

// Plain returns ErrPointer unless t holds only numbers of fixed size.
func Plain(t reflect.Type) error {
	if t == nil {
		return fmt.Errorf("%w: the value is nil; use a struct, array or number", ErrPointer)
	}
	return plain(t, typeName(t))
}

func plain(t reflect.Type, path string) error {
	var why string
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			if err := plain(field.Type, path+"."+field.Name); err != nil {
				return err
			}
		}
		return nil
	case reflect.Array:
		return plain(t.Elem(), path+"[0]")
	case reflect.Bool:
		why = "which has 1 byte where a shader's has 4; use uint32"
	case reflect.Int:
		why = "whose size depends on the machine; use int32 or int64"
	case reflect.Uint, reflect.Uintptr:
		why = "whose size depends on the machine; use uint32 or uint64"
	case reflect.Slice, reflect.String:
		why = "which holds a Go pointer; use an array, or a buffer's address"
	case reflect.Pointer, reflect.UnsafePointer, reflect.Map, reflect.Chan, reflect.Func, reflect.Interface:
		why = "which holds a Go pointer; use the value itself, or a buffer's address"
	default:
		return nil
	}
	return fmt.Errorf("%w: %s is of type %s, %s", ErrPointer, path, t, why)
}

func typeName(t reflect.Type) string {
	if t.Kind() == reflect.Struct && t.Name() == "" {
		return "struct"
	}
	return t.String()
}

// Check returns ErrMismatch unless a value of type t, copied as it lies in
// memory, fills block properly. It returns ErrPointer as Plain does. Any plain
// type fits a nil block.
//
// Members named as padding need not be filled, so t may be shorter than the block.
func Check(t reflect.Type, block *spirv.Type) error {
	if err := Plain(t); err != nil || block == nil {
		return err
	}
	return check(field{t: t, path: typeName(t)}, member{t: block, path: blockName(block)})
}

func blockName(block *spirv.Type) string {
	if block.Name == "" {
		return "block"
	}
	return block.Name
}

func check(f field, m member) error {
	m.last = true
	if err := (pairing{}).compare(f, m); err != nil {
		return err
	}
	failed, err := checkScalars(f, m)
	if err == nil {
		return nil
	}
	// The first byte that differs is often far from the mistake. Pairing fields with members in order usually finds
	// the field that is out of place, which makes a better message.
	if cause := (pairing{inOrder: true, upTo: failed}).compare(f, m); cause != nil {
		return cause
	}
	return err
}

// CheckElements checks a buffer of t that is bound to a storage block. Shaders
// often read a buffer as another type on purpose, so it returns ErrMismatch only
// if the block is one runtime array and t surely disagrees with its element.
func CheckElements(t reflect.Type, block *spirv.Type) error {
	if err := Plain(t); err != nil || block == nil {
		return err
	}
	array := member{t: block, path: blockName(block)}.unwrap()
	if array.t.Kind != spirv.Array || array.t.Len != 0 || array.offset != 0 {
		return nil
	}
	f, elem := field{t: t, path: typeName(t)}, array.element(0)
	size, stride := f.size(), array.stride()
	if inner := elem.unwrap().t; inner.Kind == spirv.Vector && inner.Len == 3 {
		if (f.scalars() == 3 && size == inner.Size() || namesOnlyMember(f, elem)) && size != stride {
			return strideError(f, size, array, stride)
		}
		return nil
	}
	if t.Kind() != reflect.Struct || elem.unwrap().t.Kind != spirv.Struct || size == 0 || stride == 0 {
		return nil
	}
	// One Go element may be a run of the shader's, or a part of one.
	if size != stride && (size%stride == 0 || stride%size == 0) && !shareNames(f, elem) {
		return nil
	}
	if err := check(f, elem); err != nil || size == stride {
		return err
	}
	return strideError(f, size, array, stride)
}

// namesOnlyMember tells whether m is a struct of one member, and f has a field named after that.
func namesOnlyMember(f field, m member) bool {
	if f.t.Kind() != reflect.Struct || len(m.t.Members) != 1 {
		return false
	}
	_, named := findField(f.fields(), m.members()[0].name)
	return named
}

func mismatch(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMismatch, fmt.Sprintf(format, args...))
}

func strideError(f field, size int, array member, stride int) error {
	return mismatch("the Go elements %s are %d bytes apart, but those of the shader's %s are %d apart; "+
		"pad the Go element to match, or declare the block with layout(scalar)", f.path, size, array.path, stride)
}

func offsetError(f field, m member) error {
	remedy := "reorder the Go fields or remove padding"
	if f.offset < m.offset {
		remedy = fmt.Sprintf("reorder the Go fields, add %d bytes of padding before it, or declare the block with layout(scalar)", m.offset-f.offset)
	}
	return mismatch("Go field %s is at offset %d, but shader member %s is at offset %d; %s", f, f.offset, m, m.offset, remedy)
}
