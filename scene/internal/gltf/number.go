package gltf

import (
	"errors"
	"math"
	"strconv"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

// Int is a whole number in the JSON, which may be written as 1.0 or 1e2. Its users check that it is whole.
type Int float64

// Number is an element of an array of numbers. It is NaN if the JSON has anything else there, such as
// the null that JavaScript writes for NaN, which a float64 would take for zero.
type Number float64

// UnmarshalJSON leaves the complaint to the number's user, who knows its path.
func (n *Number) UnmarshalJSON(data []byte) error {
	f, err := strconv.ParseFloat(string(data), 64)
	if err != nil {
		f = math.NaN()
	}
	*n = Number(f)
	return nil
}

// CopyNumbers copies an array of the file over its default, if the file has the array.
// An element that is not a finite number is an error that matches text.ErrNotFinite.
func CopyNumbers[F float32 | float64](at source.Place, dst []F, from []Number) error {
	if len(from) != 0 && len(from) != len(dst) {
		return at.Malformed("it has %d numbers, and must have %d", len(from), len(dst))
	}
	for i, n := range from {
		if !geom.Finite(F(n)) {
			return at.Index(i).Errorf(errors.Join(source.ErrMalformed, text.ErrNotFinite), "it is null, or is otherwise not a finite number")
		}
	}
	for i, n := range from {
		dst[i] = F(n)
	}
	return nil
}

// whole returns v if it is a whole number from 0 to below limit.
func (v Int) whole(limit int64) (int64, bool) {
	if f := float64(v); f >= 0 && f < float64(limit) && f == math.Trunc(f) {
		return int64(f), true
	}
	return 0, false
}

// index checks the reference v to one of count things.
func index(at source.Place, v Int, count int, things string) (int, error) {
	i, ok := v.whole(int64(count))
	if !ok {
		return 0, at.Malformed("index %.12g is out of range: the file has %d %s", v, count, things)
	}
	return int(i), nil
}

// size checks a count, an offset or a length. It is small enough for products with strides.
func size(at source.Place, v Int) (int64, error) {
	n, ok := v.whole(1 << 48)
	if !ok {
		return 0, at.Malformed("%.12g is not a possible size or count", v)
	}
	return n, nil
}
