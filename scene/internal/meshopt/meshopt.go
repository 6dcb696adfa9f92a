// Package meshopt decodes the buffer views of the glTF extensions EXT_meshopt_compression and
// KHR_meshopt_compression. The bitstream is specified in the appendices of the latter.
package meshopt

import (
	"errors"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// View describes a compressed buffer view with the values of the extension's JSON object.
type View struct {
	// Mode is ATTRIBUTES, TRIANGLES or INDICES.
	Mode string
	// Filter is empty, NONE, OCTAHEDRAL, QUATERNION, EXPONENTIAL or COLOR.
	Filter string
	// Count is the number of elements, and Stride the size of one in bytes.
	Count, Stride int
}

// smallView is the size in bytes up to which a view is not held to the limit on vertices. Views
// also hold keyframes and instances, which may outnumber the vertices of a small model.
const smallView = 16 << 20

var (
	errCutShort = errors.New("it is cut short")
	errLeftOver = errors.New("it has bytes left over after its last element")
)

// Decode returns the v.Count*v.Stride bytes that data holds. It allocates nothing until it knows
// that data is long enough for them. Several goroutines may call it with the same job.
func Decode(job *source.Job, at source.Place, v View, data []byte) ([]byte, error) {
	if err := v.validate(at); err != nil {
		return nil, err
	}
	if err := v.checkLimits(job, at); err != nil {
		return nil, err
	}
	decode := decodeAttributes
	switch v.Mode {
	case "TRIANGLES":
		decode = decodeTriangles
	case "INDICES":
		decode = decodeIndices
	}
	out, err := decode(v, data)
	if err != nil {
		return nil, at.Malformed("the meshopt stream is damaged: %v", err)
	}
	return out, nil
}

func (v View) validate(at source.Place) error {
	if v.Count < 0 {
		return at.Field("count").Malformed("it is %d, and must not be negative", v.Count)
	}
	switch v.Mode {
	case "ATTRIBUTES":
		if v.Stride < 4 || v.Stride > maxStride || v.Stride%4 != 0 {
			return at.Field("byteStride").Malformed("it is %d, and attributes need a multiple of 4 up to %d", v.Stride, maxStride)
		}
	case "TRIANGLES", "INDICES":
		if v.Stride != 2 && v.Stride != 4 {
			return at.Field("byteStride").Malformed("it is %d, and indices need 2 or 4", v.Stride)
		}
		if v.Mode == "TRIANGLES" && v.Count%3 != 0 {
			return at.Field("count").Malformed("it is %d, and triangles need a multiple of 3", v.Count)
		}
	default:
		return at.Field("mode").Malformed("it is %s, and must be ATTRIBUTES, TRIANGLES or INDICES", source.Quote(v.Mode))
	}
	if v.Filter == "" || v.Filter == "NONE" {
		return nil
	}
	if v.Mode != "ATTRIBUTES" || filterFor(v) == nil {
		return at.Field("filter").Malformed("there is no filter %s for mode %s with a byteStride of %d", source.Quote(v.Filter), v.Mode, v.Stride)
	}
	return nil
}

func (v View) checkLimits(job *source.Job, at source.Place) error {
	if err := job.Err(); err != nil {
		return at.Wrap(err)
	}
	switch {
	case v.Count <= smallView/v.Stride:
		return nil
	case v.Count > math.MaxInt/v.Stride:
		return at.Field("count").Malformed("%d elements of %d bytes do not fit in memory", v.Count, v.Stride)
	case v.Mode == "TRIANGLES":
		return job.CheckTriangles(at, int64(v.Count/3))
	}
	return job.CheckVertices(at, int64(v.Count))
}

// readVersion returns the version in the low half of the first byte. The high half names the mode.
func readVersion(data []byte, mode byte) (int, error) {
	if len(data) == 0 {
		return 0, errCutShort
	}
	if data[0] != mode && data[0] != mode+1 {
		return 0, fmt.Errorf("it starts with %#02x, and a stream of this mode starts with %#02x or %#02x", data[0], mode, mode+1)
	}
	return int(data[0] - mode), nil
}

func errTooShort(data []byte, count int) error {
	return fmt.Errorf("%d bytes cannot hold %d elements", len(data), count)
}
