package gltf

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// The component types.
const (
	typeInt8    = 5120
	typeUint8   = 5121
	typeInt16   = 5122
	typeUint16  = 5123
	typeUint32  = 5125
	typeFloat32 = 5126
)

const (
	maxStride  = 4096 // The specification says 252, which some exporters pass.
	batchBytes = 128 << 10
)

var (
	componentSizes = map[Int]int{typeInt8: 1, typeUint8: 1, typeInt16: 2, typeUint16: 2, typeUint32: 4, typeFloat32: 4}
	widths         = map[string]int{"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
)

// array is elements whose place in a buffer has been checked.
type array struct {
	data           *source.File // nil if they are all zero
	offset, stride int64
	count          int
	width          int // components in an element
	component      Int
	normalized     bool
	nonFinite      bool // whether reading has met an infinity or a NaN
}

func (a *array) elementSize() int { return a.width * componentSizes[a.component] }

func (a *array) unsigned() bool {
	return a.component == typeUint8 || a.component == typeUint16 || a.component == typeUint32
}

// checkedAccessor is an accessor that is safe to read.
type checkedAccessor struct {
	array
	index                       int
	place                       source.Place
	sparseIndices, sparseValues array
}

// accessor checks the reference at from to an accessor of one of the given types.
func (g *File) accessor(from source.Place, ref Int, types ...string) (*checkedAccessor, error) {
	i, err := index(from, ref, len(g.doc.Accessors), "accessors")
	if err != nil {
		return nil, err
	}
	a, at := &g.doc.Accessors[i], g.at("accessors", i)
	if !slices.Contains(types, a.Type) {
		return nil, from.Malformed("accessors[%d] has the type %s, and must have %s", i, source.Quote(a.Type), strings.Join(types, " or "))
	}
	c := &checkedAccessor{index: i, place: at}
	if c.array, err = g.array(at, a.storage, a.Count, widths[a.Type]); err != nil {
		return nil, err
	}
	c.normalized = a.Normalized
	if a.Sparse == nil {
		return c, nil
	}
	at, values := at.Field("sparse"), a.Sparse.Values
	values.ComponentType = a.ComponentType
	if values.BufferView == nil || a.Sparse.Indices.BufferView == nil {
		return nil, at.Malformed("its indices and its values each need a bufferView")
	}
	var indicesErr error
	c.sparseIndices, indicesErr = g.array(at.Field("indices"), a.Sparse.Indices, a.Sparse.Count, 1)
	c.sparseValues, err = g.array(at.Field("values"), values, a.Sparse.Count, c.width)
	c.sparseValues.normalized = a.Normalized
	if indicesErr == nil && !c.sparseIndices.unsigned() {
		return nil, at.Field("indices.componentType").Malformed("it must be an unsigned integer type")
	}
	return c, cmp.Or(indicesErr, err)
}

func (g *File) array(at source.Place, s storage, count Int, width int) (a array, err error) {
	a = array{width: width, component: s.ComponentType}
	if a.elementSize() == 0 {
		return a, at.Field("componentType").Malformed("%g is not a component type", s.ComponentType)
	}
	n, countErr := size(at.Field("count"), count)
	a.offset, err = size(at.Field("byteOffset"), s.ByteOffset)
	if err := cmp.Or(countErr, err); err != nil {
		return a, err
	}
	if s.BufferView != nil {
		if a.data, a.stride, err = g.view(at.Field("bufferView"), *s.BufferView); err != nil {
			return a, err
		}
		element := int64(a.elementSize())
		a.stride = cmp.Or(a.stride, element)
		if a.stride < element {
			return a, at.Malformed("its elements have %d bytes, and the stride of its bufferView is only %d", element, a.stride)
		}
		if end := a.offset + (n-1)*a.stride + element; n > 0 && end > a.data.Size {
			return a, at.Malformed("its count of %d ends at byte %d of a bufferView that has only %d", n, end, a.data.Size)
		}
	}
	a.count = int(n)
	return a, g.job.CheckVertices(at, n)
}

// batches passes the elements to use, a batch at a time and with no gaps between them.
func (g *File) batches(a *array, use func(first int, packed []byte) error) error {
	if a.data == nil {
		return nil
	}
	if g.raw == nil {
		g.raw, g.decoded = make([]byte, batchBytes), make([]float32, batchBytes)
	}
	stride, element := int(a.stride), a.elementSize()
	for first, batch := 0, batchBytes/stride; first < a.count; first += batch {
		n := min(batch, a.count-first)
		raw := g.raw[:(n-1)*stride+element]
		if err := a.data.Fill(raw, a.offset+int64(first)*a.stride); err != nil {
			return err
		}
		for i := 1; i < n && stride > element; i++ {
			copy(raw[i*element:], raw[i*stride:][:element])
		}
		if err := use(first, raw[:n*element]); err != nil {
			return err
		}
	}
	return nil
}

// decodeFloats fills dst from raw, and notes whether a value is not finite.
//
//nolint:gosec // The conversions reinterpret bits.
func (a *array) decodeFloats(dst []float32, raw []byte) {
	switch a.component {
	case typeFloat32:
		// Adding one to the exponent carries into the sign bit only for an infinity or a NaN.
		const exponent, one, sign = 0x7f800000, 0x00800000, 0x80000000
		var carries uint32
		for i := range dst {
			bits := binary.LittleEndian.Uint32(raw[4*i : 4*i+4])
			carries |= bits&exponent + one
			dst[i] = math.Float32frombits(bits)
		}
		a.nonFinite = a.nonFinite || carries&sign != 0
	case typeInt8:
		for i := range dst {
			dst[i] = a.scaled(float32(int8(raw[i])), math.MaxInt8)
		}
	case typeUint8:
		for i := range dst {
			dst[i] = a.scaled(float32(raw[i]), math.MaxUint8)
		}
	case typeInt16:
		for i := range dst {
			dst[i] = a.scaled(float32(int16(binary.LittleEndian.Uint16(raw[2*i:]))), math.MaxInt16)
		}
	case typeUint16:
		for i := range dst {
			dst[i] = a.scaled(float32(binary.LittleEndian.Uint16(raw[2*i:])), math.MaxUint16)
		}
	case typeUint32:
		for i := range dst {
			dst[i] = a.scaled(float32(binary.LittleEndian.Uint32(raw[4*i:])), math.MaxUint32)
		}
	}
}

func (a *array) scaled(v, full float32) float32 {
	if !a.normalized {
		return v
	}
	if v < -full {
		return -1
	}
	return v / full
}

// denseVectors leaves the components that the array lacks at zero.
func denseVectors[T trimesh.Vector](g *File, at source.Place, a *array) ([]T, error) {
	var zero T
	if err := g.reserve(at, int64(a.count)*int64(4*len(zero))); err != nil {
		return nil, err
	}
	out, width := pages.Make[T](a.count), min(a.width, len(zero))
	return out, g.batches(a, func(first int, packed []byte) error {
		n := len(packed) / a.elementSize()
		values := g.decoded[:n*a.width]
		a.decodeFloats(values, packed)
		for i := range n {
			dst := &out[first+i]
			for c, v := range values[i*a.width:][:width] {
				(*dst)[c] = v
			}
		}
		return nil
	})
}

func denseIndices(g *File, at source.Place, a *array) ([]uint32, error) {
	if err := g.reserve(at, 4*int64(a.count)); err != nil {
		return nil, err
	}
	out := pages.Make[uint32](a.count)
	return out, g.batches(a, func(first int, packed []byte) error {
		dst := out[first:][:len(packed)/a.elementSize()]
		switch a.component {
		case typeUint8:
			for i := range dst {
				dst[i] = uint32(packed[i])
			}
		case typeUint16:
			for i := range dst {
				dst[i] = uint32(binary.LittleEndian.Uint16(packed[2*i : 2*i+2]))
			}
		default:
			for i := range dst {
				dst[i] = binary.LittleEndian.Uint32(packed[4*i : 4*i+4])
			}
		}
		return nil
	})
}

// read returns an accessor's values with its sparse ones in place. They are shared through cache.
func read[T any](g *File, a *checkedAccessor, cache map[int][]T, dense func(*File, source.Place, *array) ([]T, error)) ([]T, error) {
	if values, ok := cache[a.index]; ok {
		return values, nil
	}
	values, err := dense(g, a.place, &a.array)
	if err != nil {
		return nil, err
	}
	if a.sparseIndices.count > 0 {
		at := a.place.Field("sparse")
		indices, indicesErr := denseIndices(g, at.Field("indices"), &a.sparseIndices)
		replacements, err := dense(g, at.Field("values"), &a.sparseValues)
		if err := cmp.Or(indicesErr, err); err != nil {
			return nil, err
		}
		for i, target := range indices {
			if int64(target) >= int64(len(values)) {
				return nil, at.Field("indices").Malformed("index %d is out of range: the accessor has %d elements", target, len(values))
			}
			values[target] = replacements[i]
		}
	}
	cache[a.index] = values
	if a.nonFinite || a.sparseValues.nonFinite {
		g.cache.nonFinite[a.index] = true
	}
	return values, nil
}

// checkFinite returns an error if the values that have been read from a are not all finite.
func checkFinite[T trimesh.Vector](g *File, a *checkedAccessor, values []T) error {
	if g.cache.nonFinite[a.index] {
		if bad := trimesh.FirstNonFinite(values); bad >= 0 {
			return a.place.Malformed("element %d is not a finite number", bad)
		}
	}
	return nil
}

// accessorCache has the accessors that have been read, which nothing may write to.
type accessorCache struct {
	indices map[int][]uint32
	highest map[int]uint32 // of the indices
	scalar  map[int][][1]float32
	vec2    map[int][][2]float32
	vec3    map[int][][3]float32
	vec4    map[int][][4]float32 // at -1-i, VEC3 accessor i with a fourth component of 1
	mat4    map[int][][16]float32

	nonFinite map[int]bool // the accessors in which reading has met an infinity or a NaN
}

func newAccessorCache() accessorCache {
	return accessorCache{
		map[int][]uint32{}, map[int]uint32{},
		map[int][][1]float32{}, map[int][][2]float32{}, map[int][][3]float32{}, map[int][][4]float32{}, map[int][][16]float32{},
		map[int]bool{},
	}
}
