package gltf

import (
	"slices"
	"unsafe"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

type interpolation uint8

const (
	linear interpolation = iota
	spherical
	step
	cubic
)

var interpolations = map[string]interpolation{"": linear, "LINEAR": linear, "STEP": step, "CUBICSPLINE": cubic}

// curve is an animation sampler. Its slices are shared.
type curve struct {
	times []float32 // at least one, increasing
	// values has width numbers for each key. A cubic key has three times as many: its in-tangent, its
	// value and its out-tangent.
	values        []float32
	width         int
	interpolation interpolation
}

// sample writes the value at a time to the first c.width numbers of dst, as appendix C of the specification says.
func (c *curve) sample(dst []float64, seconds float64) {
	// Keys are float32, so a time of 0.1 must count as being at the key that was written as 0.1.
	next, atKey := slices.BinarySearch(c.times, float32(seconds))
	if atKey || next == 0 {
		c.key(dst, next)
		return
	}
	if next == len(c.times) || c.interpolation == step {
		c.key(dst, next-1)
		return
	}
	start := float64(c.times[next-1])
	span := float64(c.times[next]) - start
	u, w := (seconds-start)/span, c.width
	switch c.interpolation {
	case spherical:
		var a, b [4]float64
		c.key(a[:], next-1)
		c.key(b[:], next)
		q := geom.Slerp(a, b, u)
		copy(dst, q[:])
	case cubic:
		v := c.values[(3*next-2)*w:] // a value, its out-tangent, and the next key's in-tangent and value
		rise := u * u * (3 - 2*u)
		out, in := span*u*(u-1)*(u-1), span*u*u*(u-1)
		for i := range w {
			dst[i] = (1-rise)*float64(v[i]) + out*float64(v[w+i]) + in*float64(v[2*w+i]) + rise*float64(v[3*w+i])
		}
	default:
		v := c.values[(next-1)*w:]
		for i := range w {
			dst[i] = float64(v[i]) + u*(float64(v[w+i])-float64(v[i]))
		}
	}
}

func (c *curve) key(dst []float64, k int) {
	if c.interpolation == cubic {
		k = 3*k + 1
	}
	for i, v := range c.values[k*c.width:][:c.width] {
		dst[i] = float64(v)
	}
}

// keyData is an accessor of key times or values. Many samplers may share it, so it is checked once.
type keyData struct {
	numbers   []float32
	unordered int // the first number that is not above the one before it, or 0
	err       error
}

// curve reads a sampler whose keys each have width numbers, in an accessor of the given type.
func (r *animationReader) curve(at source.Place, s *animationSampler, kind string, width int) (c curve, err error) {
	mode, ok := interpolations[s.Interpolation]
	switch {
	case !ok:
		return c, at.Field("interpolation").Malformed("%s is not LINEAR, STEP or CUBICSPLINE", source.Quote(s.Interpolation))
	case s.Input == nil || s.Output == nil:
		return c, at.Malformed("it needs an input and an output")
	case mode == linear && kind == "VEC4": // Rotations are the only such values that are played.
		mode = spherical
	}
	times := r.keyData(at.Field("input"), *s.Input, "SCALAR")
	switch k := times.unordered; {
	case times.err != nil:
		return c, times.err
	case len(times.numbers) == 0:
		return c, at.Field("input").Malformed("it has no key times")
	case k > 0:
		return c, at.Field("input").Malformed("key times must increase, and key %d is at %g s after one at %g s", k, times.numbers[k], times.numbers[k-1])
	}
	values := r.keyData(at.Field("output"), *s.Output, kind)
	if values.err != nil {
		return c, values.err
	}
	perKey := int64(width / widths[kind])
	if mode == cubic {
		perKey *= 3
	}
	if count := len(values.numbers) / widths[kind]; int64(count) != perKey*int64(len(times.numbers)) {
		return c, at.Field("output").Malformed("it has %d values, and must have %d for each of the %d key times", count, perKey, len(times.numbers))
	}
	return curve{times.numbers, values.numbers, width, mode}, nil
}

func (r *animationReader) keyData(from source.Place, ref Int, kind string) keyData {
	a, err := r.accessor(from, ref, kind)
	if err != nil {
		return keyData{err: err}
	}
	data, ok := r.keys[a.index]
	if ok {
		return data
	}
	switch kind {
	case "VEC3":
		data.numbers, data.err = readNumbers(r.File, a, r.cache.vec3)
	case "VEC4":
		data.numbers, data.err = readNumbers(r.File, a, r.cache.vec4)
	default:
		data.numbers, data.err = readNumbers(r.File, a, r.cache.scalar)
	}
	for k := 1; k < len(data.numbers) && data.unordered == 0; k++ {
		if data.numbers[k] <= data.numbers[k-1] {
			data.unordered = k
		}
	}
	r.keys[a.index] = data
	return data
}

// readNumbers returns the components of all elements, which must be finite, as one list.
func readNumbers[T trimesh.Vector](g *File, a *checkedAccessor, cache map[int][]T) ([]float32, error) {
	values, err := read(g, a, cache, denseVectors[T])
	if err != nil || len(values) == 0 {
		return nil, err
	}
	return unsafe.Slice(&values[0][0], len(values)*len(values[0])), checkFinite(g, a, values)
}
