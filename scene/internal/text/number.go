package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// Float returns the next word as the nearest float32, which is finite. The error says what is wrong
// with the word, and has no place.
func (w *Words) Float() (float32, error) {
	if !w.More() {
		return 0, errMissing
	}
	if f, n := quickFloat(*w); n > 0 {
		*w = (*w)[n:]
		return f, nil
	}
	f, err := parseFloat(w.Next(), 32)
	return float32(f), err
}

// Relative is Float for a coordinate from which origin is subtracted before it is rounded.
func (w *Words) Relative(origin float64) (float32, error) {
	if origin == 0 {
		return w.Float()
	}
	f, err := w.Float64()
	return float32(f - origin), err
}

// Float64 is Float with the precision of float64. The number must still be in the range of float32.
func (w *Words) Float64() (float64, error) {
	if !w.More() {
		return 0, errMissing
	}
	return parseFloat(w.Next(), 64)
}

// Int returns the next word as a whole number. It takes "3.0" for 3.
func (w *Words) Int() (int64, error) {
	if !w.More() {
		return 0, errMissing
	}
	if v, n := LeadingInt(*w); n > 0 && (n == len(*w) || (*w)[n] <= ' ') {
		*w = (*w)[n:]
		return v, nil
	}
	word := w.Next()
	f, err := strconv.ParseFloat(string(word), 64)
	if err != nil || f != math.Trunc(f) || math.Abs(f) > 1<<53 {
		return 0, fmt.Errorf("%s is not a whole number of a usable size%s", source.Quote(word), hint(word))
	}
	return int64(f), nil
}

// ErrNotFinite is the kind of error for a word that is a number, but is infinite or NaN as a float32.
// The value that comes with it is NaN, for readers that go on.
var ErrNotFinite = errors.New("not finite")

// AllowNaN returns nil for an ErrNotFinite, and otherwise err.
func AllowNaN(err error) error {
	if err != nil && errors.Is(err, ErrNotFinite) {
		return nil
	}
	return err
}

var errMissing = errors.New("a number is missing at the end of the line")

// LeadingInt returns the integer that b starts with and its length, which is 0 if there is none or
// it has too many digits.
func LeadingInt(b []byte) (value int64, n int) {
	start := 0
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		start = 1
	}
	magnitude, n := digits(b, start, 0)
	if n == start || n-start > 18 {
		return 0, 0
	}
	value = int64(magnitude) //nolint:gosec // 18 digits fit.
	if b[0] == '-' {
		value = -value
	}
	return value, n
}

// digits appends the digits from b[i] to value, and returns where they end.
func digits(b []byte, i int, value uint64) (uint64, int) {
	for ; i < len(b) && b[i]-'0' <= 9; i++ {
		value = value*10 + uint64(b[i]-'0')
	}
	return value, i
}

var powersOfTen = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// quickFloat gives what strconv would for the word that starts b, and the word's length, or else a
// length of 0. b is not empty.
func quickFloat(b []byte) (float32, int) {
	var sign uint32
	start := 0
	if b[0] == '-' {
		sign, start = 1<<31, 1
	}
	mantissa, i := digits(b, start, 0)
	count, exponent := i-start, int64(0)
	if i < len(b) && b[i] == '.' {
		point := i + 1
		mantissa, i = digits(b, point, mantissa)
		count, exponent = count+i-point, int64(point-i)
	}
	if i < len(b) && b[i]|0x20 == 'e' {
		e, n := LeadingInt(b[i+1:])
		if n == 0 {
			return 0, 0
		}
		exponent, i = exponent+e, i+1+n
	}
	if count == 0 || count > 19 || exponent < -22 || exponent > 19 || i < len(b) && b[i] > ' ' {
		return 0, 0
	}
	f := float64(mantissa)
	if exponent < 0 {
		f /= powersOfTen[-exponent]
	} else {
		f *= powersOfTen[exponent]
	}
	// f is within two units in the last place, which matters only beside a tie between two float32s.
	const dropped, tie = 1<<29 - 1, 1 << 28
	if math.Float64bits(f)&dropped-(tie-4) <= 8 {
		return 0, 0
	}
	return math.Float32frombits(math.Float32bits(float32(f)) | sign), i
}

func parseFloat(word []byte, bits int) (float64, error) {
	f, err := strconv.ParseFloat(string(word), bits)
	switch {
	case err == nil && f-f != 0, err != nil && nonFinite.Match(word):
		return math.NaN(), errs.Subkind(ErrNotFinite, source.Quote(word)+" is not a finite number")
	case errors.Is(err, strconv.ErrRange), math.Abs(f) > math.MaxFloat32:
		return math.NaN(), errs.Subkind(ErrNotFinite, source.Quote(word)+" is not finite as a 32-bit number")
	case err != nil || bytes.ContainsAny(word, "xX_"):
		return 0, fmt.Errorf("%s is not a number%s", source.Quote(word), hint(word))
	}
	return f, nil
}

var (
	// C libraries have many ways to print these.
	nonFinite    = regexp.MustCompile(`(?i)^[-+]?(nan|1[.,]#(inf|ind|qnan|snan))`)
	decimalComma = regexp.MustCompile(`^[-+]?[0-9.]*,[0-9]+([eE][-+]?[0-9]+)?$`)
)

func hint(word []byte) string {
	switch {
	case decimalComma.Match(word):
		return ": it seems to have a decimal comma; export the file with decimal points and no thousands separators"
	case bytes.ContainsAny(word, ",;"):
		return ": numbers must be separated by spaces, not by commas or semicolons"
	case bytes.ContainsAny(word, "\u2212\u2013"):
		return ": it has a typographic minus sign; use a hyphen"
	}
	return ""
}
