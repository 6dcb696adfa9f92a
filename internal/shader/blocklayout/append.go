package blocklayout

import (
	"reflect"
	"slices"
	"unsafe"
)

// Append appends the memory of value, whose type Plain accepts, to dst. An invalid value appends nothing.
// dst is empty or ends at a multiple of 8 bytes.
func Append(dst []byte, value reflect.Value) []byte {
	if !value.IsValid() || value.Type().Size() == 0 {
		return dst
	}
	start, size := len(dst), int(value.Type().Size())
	// Go aligns an allocation of whole words to a word.
	dst = slices.Grow(dst, (size+7)&^7)[:start+size]
	// Sound because the type holds no pointer, and the bytes are large and aligned enough for it.
	reflect.NewAt(value.Type(), unsafe.Pointer(&dst[start])).Elem().Set(value)
	return dst
}
