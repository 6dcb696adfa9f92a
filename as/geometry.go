package as

import (
	"fmt"
	"reflect"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

// Index is the type of a vertex index.
type Index interface{ ~uint16 | ~uint32 }

// Geometry is a set of triangles or of boxes, and is opaque unless marked otherwise. A shader sees its place
// in the BLAS as gl_GeometryIndexEXT. It refers to the caller's slices, which are copied when a build is recorded.
type Geometry struct {
	outline
	points, indices input
	transform       [16]float32
	err             error
}

// outline is the part of a geometry that a refit must not change.
type outline struct {
	made, boxes, transformed bool
	flags                    raw.GeometryFlagsKHR
	// points counts vertices or boxes. indexSize is zero if there are no indices.
	pointCount, indexCount, indexSize int
}

// input is an array on the host, or on the device if span has a buffer.
type input struct {
	bytes  []byte
	span   gpu.Span
	stride int
}

func hostInput[T any](items []T) input {
	return input{bytes: gpu.Bytes(items), stride: int(reflect.TypeFor[T]().Size())}
}

func deviceInput[T any](buffer *vk.Buffer[T]) (input, error) {
	span := gpu.BindingOf(buffer).Span
	if span.Buffer == nil {
		return input{}, fmt.Errorf("%w: a nil buffer", ErrGeometry)
	}
	return input{span: span, stride: int(reflect.TypeFor[T]().Size())}, nil
}

func newGeometry(points input, count int, err error) Geometry {
	return Geometry{outline: outline{made: true, flags: raw.GeometryOpaqueBitKHR, pointCount: count}, points: points, err: err}
}

// Triangles is a mesh with three indices for each triangle. With no indices it has no triangles.
//
// A triangle faces a ray if its corners run counter-clockwise, seen from the ray's origin, in right-handed
// object space: that is, if dot(cross(v1−v0, v2−v0), direction) < 0.
func Triangles[V ~[3]float32, I Index](positions []V, indices []I) Geometry {
	g := TriangleList(positions)
	g.indices = hostInput(indices)
	g.indexCount, g.indexSize = len(indices), g.indices.stride
	return g
}

// TriangleList is a mesh with three positions for each triangle.
func TriangleList[V ~[3]float32](positions []V) Geometry {
	return newGeometry(hostInput(positions), len(positions), nil)
}

// Boxes bounds procedural primitives, which an intersection shader tests.
func Boxes(boxes []Box) Geometry {
	g := newGeometry(hostInput(boxes), len(boxes), nil)
	g.boxes = true
	return g
}

// DeviceTriangles is [Triangles] for data on the device, which a shader may write.
// V is any type that begins with a position of three float32.
func DeviceTriangles[V any, I Index](vertices *vk.Buffer[V], indices *vk.Buffer[I]) Geometry {
	g := DeviceTriangleList(vertices)
	if g.err == nil {
		g.indices, g.err = deviceInput(indices)
		g.indexCount, g.indexSize = indices.Len(), g.indices.stride
	}
	return g
}

// DeviceTriangleList is [TriangleList] for data on the device. V is as for [DeviceTriangles].
func DeviceTriangleList[V any](vertices *vk.Buffer[V]) Geometry {
	points, err := deviceInput(vertices)
	if floats, _ := leadingFloats(reflect.TypeFor[V]()); floats < 3 {
		err = fmt.Errorf("%w: the vertex type %v does not begin with three float32", ErrGeometry, reflect.TypeFor[V]())
	}
	return newGeometry(points, vertices.Len(), err)
}

// DeviceBoxes is [Boxes] for data on the device.
func DeviceBoxes(boxes *vk.Buffer[Box]) Geometry {
	points, err := deviceInput(boxes)
	g := newGeometry(points, boxes.Len(), err)
	g.boxes = true
	return g
}

// leadingFloats counts the float32 that t begins with, and reports whether they are all of it.
func leadingFloats(t reflect.Type) (count int, all bool) {
	switch t.Kind() {
	case reflect.Float32:
		return 1, true
	case reflect.Array:
		if count, all = leadingFloats(t.Elem()); all || t.Len() == 0 {
			return count * t.Len(), true
		}
		return count, false
	case reflect.Struct:
		for field := range t.Fields() {
			floats, all := leadingFloats(field.Type)
			if count += floats; !all {
				return count, false
			}
		}
		return count, true
	}
	return 0, false
}

// NonOpaque returns the geometry with any-hit shaders enabled. One may run more than once for the same ray
// and primitive, which suits a cut-out.
func (g Geometry) NonOpaque() Geometry {
	g.flags &^= raw.GeometryOpaqueBitKHR
	return g
}

// AnyHitOnce is [Geometry.NonOpaque] with at most one any-hit call for each ray and primitive, which suits
// counting or attenuating.
func (g Geometry) AnyHitOnce() Geometry {
	g.flags = raw.GeometryNoDuplicateAnyHitInvocationBitKHR
	return g
}

// Transformed returns the triangles placed in their BLAS by a column-major matrix.
// Unlike an instance's transform, one that mirrors changes which side is the front.
func (g Geometry) Transformed(matrix [16]float32) Geometry {
	g.transform, g.transformed = matrix, true
	return g
}

// corners returns the number of triangle corners.
func (o outline) corners() int {
	if o.indexSize > 0 {
		return o.indexCount
	}
	return o.pointCount
}

func (o outline) primitives() int {
	if o.boxes {
		return o.pointCount
	}
	return o.corners() / 3
}

func (o outline) describe() string {
	text := fmt.Sprintf("%d triangles of %d vertices", o.primitives(), o.pointCount)
	switch {
	case o.boxes:
		text = fmt.Sprintf("%d boxes", o.pointCount)
	case o.indexSize > 0:
		text += fmt.Sprintf(" with %d-bit indices", 8*o.indexSize)
	}
	text += map[raw.GeometryFlagsKHR]string{0: ", NonOpaque", raw.GeometryNoDuplicateAnyHitInvocationBitKHR: ", AnyHitOnce"}[o.flags]
	if o.transformed {
		text += ", Transformed"
	}
	return text
}
