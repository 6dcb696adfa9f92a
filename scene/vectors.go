package scene

import "unsafe"

// Vec2s is [Vec3s] for texture coordinates.
func Vec2s[V ~[2]float32](vectors []V) [][2]float32 {
	return unsafe.Slice((*[2]float32)(unsafe.Pointer(unsafe.SliceData(vectors))), len(vectors))
}

// Vec3s returns a slice of a named vector type, such as []mgl32.Vec3, as the unnamed arrays that a
// [Mesh] holds. Nothing is copied: the result shares its memory with vectors.
func Vec3s[V ~[3]float32](vectors []V) [][3]float32 {
	return unsafe.Slice((*[3]float32)(unsafe.Pointer(unsafe.SliceData(vectors))), len(vectors))
}

// Vec4s is [Vec3s] for tangents and colours.
func Vec4s[V ~[4]float32](vectors []V) [][4]float32 {
	return unsafe.Slice((*[4]float32)(unsafe.Pointer(unsafe.SliceData(vectors))), len(vectors))
}
