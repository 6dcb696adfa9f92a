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

// Box is an axis-aligned box.
type Box struct{ Min, Max [3]float32 }

// Geometry is a set of triangles or of boxes, and is opaque unless marked otherwise. A shader sees its index
// in the BLAS as gl_GeometryIndexEXT. It refers to the caller's slices, which are copied when a build is recorded.
type Geometry struct {
	topology
	// points holds the vertices or the boxes.
	points, indices input
	transform       [16]float32
	err             error
}

// topology is the part of a geometry that a refit must not change.
type topology struct {
	boxes, transformed bool
	flags              raw.GeometryFlagsKHR
	format             VertexFormat
	// pointCount counts vertices or boxes. indexSize is zero if there are no indices.
	pointCount, indexCount, indexSize int
}

// input is an array that a build reads. On the host it has bytes. On the device it has an address, and a buffer
// if the library knows it.
type input struct {
	bytes         []byte
	address       uint64
	buffer        *gpu.Buffer
	stride, count int
}

func (in *input) onDevice() bool { return in.address != 0 || in.buffer != nil }

func hostInput[T any](items []T) input {
	return input{bytes: gpu.Bytes(items), stride: int(reflect.TypeFor[T]().Size()), count: len(items)}
}

func newGeometry(points input, err error) Geometry {
	return Geometry{topology: topology{flags: raw.GeometryOpaqueBitKHR, pointCount: points.count}, points: points, err: err}
}

func (g *Geometry) setIndices(indices input, err error) {
	g.indices, g.indexCount, g.indexSize, g.err = indices, indices.count, indices.stride, err
}

// Mesh is [Triangles] if there are indices, and [TriangleList] if there are none, as in a scene.Mesh.
// It is the one to use for a loaded model, since formats such as STL have no indices.
func Mesh[V ~[3]float32, I Index](positions []V, indices []I) Geometry {
	if len(indices) == 0 {
		return TriangleList(positions)
	}
	return Triangles(positions, indices)
}

// Triangles is a mesh with three indices for each triangle. With positions and no indices it has no triangles,
// and its build logs a warning; use [Mesh] where indices are optional.
//
// A triangle faces a ray if its corners run counter-clockwise, seen from the ray's origin, in right-handed
// object space: that is, if dot(cross(v1−v0, v2−v0), direction) < 0.
func Triangles[V ~[3]float32, I Index](positions []V, indices []I) Geometry {
	g := TriangleList(positions)
	g.setIndices(hostInput(indices), nil)
	return g
}

// TriangleList is a mesh with three positions for each triangle.
func TriangleList[V ~[3]float32](positions []V) Geometry {
	return newGeometry(hostInput(positions), nil)
}

// Boxes bounds procedural primitives, which an intersection shader tests.
func Boxes(boxes []Box) Geometry {
	g := newGeometry(hostInput(boxes), nil)
	g.boxes = true
	return g
}

// DeviceTriangles is [Triangles] for data on the device, which a shader may write. V is any type that begins with
// a position of three float32; [StridedTriangles] takes other layouts.
//
// A triangle is inactive, and never hit, if the x of any of its vertices is NaN. A refit must not change which
// triangles are inactive.
func DeviceTriangles[V any, I Index](vertices *vk.Buffer[V], indices *vk.Buffer[I]) Geometry {
	g := DeviceTriangleList(vertices)
	if g.err == nil {
		g.setIndices(DeviceArray{Buffer: indices}.resolveIndices())
	}
	return g
}

// DeviceTriangleList is [TriangleList] for data on the device. V is as for [DeviceTriangles].
func DeviceTriangleList[V any](vertices *vk.Buffer[V]) Geometry {
	if floats, _ := leadingFloats(reflect.TypeFor[V]()); floats < 3 {
		return Geometry{err: fmt.Errorf("%w: the vertex type %v does not begin with three float32; describe it with StridedTriangles",
			ErrGeometry, reflect.TypeFor[V]())}
	}
	return StridedTriangles(DeviceArray{Buffer: vertices}, Float32x3, DeviceArray{})
}

// DeviceBoxes is [Boxes] for data on the device. A box is inactive, and never hit, if the x of its Min is NaN.
// A refit must not change which boxes are inactive.
func DeviceBoxes(boxes *vk.Buffer[Box]) Geometry { return StridedBoxes(DeviceArray{Buffer: boxes}) }

// leadingFloats counts the float32 values that t begins with, and reports whether t holds nothing else.
func leadingFloats(t reflect.Type) (count int, all bool) {
	switch t.Kind() {
	case reflect.Float32:
		return 1, true
	case reflect.Array:
		count, all = leadingFloats(t.Elem())
		if all || t.Len() == 0 {
			return count * t.Len(), true
		}
		return count, false
	case reflect.Struct:
		for field := range t.Fields() {
			floats, all := leadingFloats(field.Type)
			count += floats
			if !all {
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
func (t topology) corners() int {
	if t.indexSize > 0 {
		return t.indexCount
	}
	return t.pointCount
}

func (t topology) primitives() int {
	if t.boxes {
		return t.pointCount
	}
	return t.corners() / 3
}

func (t topology) describe() string {
	text := fmt.Sprintf("%d triangles of %d vertices", t.primitives(), t.pointCount)
	switch {
	case t.boxes:
		text = fmt.Sprintf("%d boxes", t.pointCount)
	case t.indexSize > 0:
		text += fmt.Sprintf(" with %d-bit indices", 8*t.indexSize)
	}
	if t.format != Float32x3 {
		text += " in " + t.format.String()
	}
	text += map[raw.GeometryFlagsKHR]string{0: ", NonOpaque", raw.GeometryNoDuplicateAnyHitInvocationBitKHR: ", AnyHitOnce"}[t.flags]
	if t.transformed {
		text += ", Transformed"
	}
	return text
}
