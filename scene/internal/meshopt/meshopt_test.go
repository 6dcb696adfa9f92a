package meshopt

import (
	"context"
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// fixtures describes the files that testdata/make.cjs writes.
var fixtures = map[string]View{
	"attributes0":  {"ATTRIBUTES", "", 250, 36},
	"attributes1":  {"ATTRIBUTES", "NONE", 250, 36},
	"triangles":    {"TRIANGLES", "", 840, 4},
	"indices":      {"INDICES", "", 840, 4},
	"octahedral8":  {"ATTRIBUTES", "OCTAHEDRAL", 64, 4},
	"octahedral16": {"ATTRIBUTES", "OCTAHEDRAL", 64, 8},
	"quaternion":   {"ATTRIBUTES", "QUATERNION", 64, 8},
	"exponential":  {"ATTRIBUTES", "EXPONENTIAL", 64, 4},
	"color8":       {"ATTRIBUTES", "COLOR", 64, 4},
	"color16":      {"ATTRIBUTES", "COLOR", 64, 8},
}

func stream(tb testing.TB, name string) []byte {
	tb.Helper()
	return must.Get(os.ReadFile("testdata/" + name + ".bin"))(tb)
}

func decode(ctx context.Context, v View, data []byte) ([]byte, error) {
	job := source.NewJob(ctx, source.Limits{Triangles: 1000})
	return Decode(job, source.Place{File: "a.glb", Path: "view"}, v, data)
}

type component interface {
	int8 | uint8 | int16 | uint16 | uint32 | float32
}

func values[T component](t *testing.T, name string, v View) []T {
	t.Helper()
	data := must.Get(decode(t.Context(), v, stream(t, name)))(t)
	out := make([]T, len(data)/binary.Size(T(0)))
	must.Get(binary.Decode(data, binary.LittleEndian, out))(t)
	return out
}

func noise(i uint32) uint32 { return (i + 1) * 0x9e3779b1 }

func TestAttributesKeepEveryBit(t *testing.T) {
	var want []uint32
	for i := range uint32(250) {
		var spike uint32
		if i%19 == 0 {
			spike = noise(i)
		}
		want = append(want, 7, i, 300*i, noise(i), noise(i)>>28<<6, spike, i>>3, noise(i)>>29, i*i>>4)
	}
	for _, name := range []string{"attributes0", "attributes1"} {
		must.Equal(t, values[uint32](t, name, fixtures[name]), want)
	}
}

func triangle(i uint32) [3]uint32 {
	switch corner := i/2 + i/20; {
	case i < 200 && i%2 == 0:
		return [3]uint32{corner, corner + 11, corner + 1}
	case i < 200:
		return [3]uint32{corner + 1, corner + 11, corner + 12}
	case i < 220:
		return [3]uint32{noise(3*i) >> 16, noise(3*i+1) >> 16, noise(3*i+2) >> 16}
	case i < 240:
		return [3]uint32{900, 1000 - i, 999 - i}
	case i < 260:
		return [3]uint32{3 * (i - 240), 3*(i-240) + 1, 3*(i-240) + 2}
	}
	return [3]uint32{0, i - 201, i - 200}
}

func TestIndices(t *testing.T) {
	for _, name := range []string{"triangles", "indices"} {
		view := fixtures[name]
		wide := values[uint32](t, name, view)
		view.Stride = 2
		for i, index := range values[uint16](t, name, view) {
			must.Equal(t, uint32(index), wide[i])
		}
		for i := range uint32(280) {
			got, want := [3]uint32(wide[3*i:]), triangle(i)
			// The triangle encoder keeps the winding, but may start at any corner.
			for turns := 0; turns < 2 && got != want && name == "triangles"; turns++ {
				got = [3]uint32{got[1], got[2], got[0]}
			}
			must.Equal(t, got, want)
		}
	}
}

func direction(i float64) [4]float64 {
	z := 1 - (2*i+1)/64
	r := math.Sqrt(1 - z*z)
	return [4]float64{r * math.Cos(2.4*i), r * math.Sin(2.4*i), z, 1 - 2*math.Mod(i, 2)}
}

// rotation has the sign that makes its largest component positive, as the filter's result does.
func rotation(i float64) [4]float64 {
	axis := direction(i)
	q := [4]float64{axis[0] * math.Sin(i), axis[1] * math.Sin(i), axis[2] * math.Sin(i), math.Cos(i)}
	if slices.Max(q[:]) < -slices.Min(q[:]) {
		return [4]float64{-q[0], -q[1], -q[2], -q[3]}
	}
	return q
}

func color(i float64) [4]float64 {
	return [4]float64{i / 63, 1 - i/63, math.Mod(i, 8) / 7, math.Mod(i, 5) / 4}
}

func checkFilter[T component](t *testing.T, name string, one T, want func(float64) [4]float64, tolerance float64) {
	t.Helper()
	for i, value := range values[T](t, name, fixtures[name]) {
		if got, want := float64(value)/float64(one), want(float64(i / 4))[i%4]; math.Abs(got-want) > tolerance {
			t.Errorf("%s: component %d of element %d is %g, want %g", name, i%4, i/4, got, want)
		}
	}
}

func TestFilters(t *testing.T) {
	checkFilter[int8](t, "octahedral8", math.MaxInt8, direction, 0.02)
	checkFilter[int16](t, "octahedral16", math.MaxInt16, direction, 0.001)
	checkFilter[int16](t, "quaternion", math.MaxInt16, rotation, 0.001)
	checkFilter[uint8](t, "color8", math.MaxUint8, color, 0.02)
	checkFilter[uint16](t, "color16", math.MaxUint16, color, 0.001)
	for i, got := range values[float32](t, "exponential", fixtures["exponential"]) {
		if want := math.Ldexp(float64(i-30), i-32); float64(got) != want {
			t.Errorf("exponential: element %d is %g, want %g", i, got, want)
		}
	}
}

func TestBadViewsAreNamed(t *testing.T) {
	attributes, triangles := stream(t, "attributes1"), stream(t, "triangles")
	for _, c := range []struct {
		view View
		data []byte
		kind error
		says string
	}{
		{View{"POINTS", "", 1, 4}, attributes, source.ErrMalformed, "view.mode"},
		{View{"ATTRIBUTES", "", -1, 4}, attributes, source.ErrMalformed, "view.count"},
		{View{"ATTRIBUTES", "", 1, 0}, attributes, source.ErrMalformed, "view.byteStride"},
		{View{"ATTRIBUTES", "", 1, 6}, attributes, source.ErrMalformed, "view.byteStride"},
		{View{"ATTRIBUTES", "", 1, 260}, attributes, source.ErrMalformed, "view.byteStride"},
		{View{"ATTRIBUTES", "QUATERNION", 1, 4}, attributes, source.ErrMalformed, "view.filter"},
		{View{"INDICES", "COLOR", 1, 4}, attributes, source.ErrMalformed, "view.filter"},
		{View{"INDICES", "", 1, 1}, attributes, source.ErrMalformed, "view.byteStride"},
		{View{"TRIANGLES", "", 4, 4}, triangles, source.ErrMalformed, "multiple of 3"},
		{View{"TRIANGLES", "", 3, 4}, attributes, source.ErrMalformed, "starts with 0xa1"},
		{View{"TRIANGLES", "", 3, 4}, append([]byte{0xe1}, make([]byte, 17)...), source.ErrMalformed, "before the first"},
		{View{"TRIANGLES", "", 30_000, 4}, triangles, source.ErrMalformed, "cannot hold"},
		{View{"ATTRIBUTES", "", 400_000, 36}, attributes, source.ErrMalformed, "cannot hold"},
		{View{"ATTRIBUTES", "", 224, 36}, attributes, source.ErrMalformed, "left over"},
		{View{"ATTRIBUTES", "", math.MaxInt, 36}, attributes, source.ErrMalformed, "memory"},
		{View{"ATTRIBUTES", "", 1 << 20, 36}, attributes, source.ErrLimit, "vertices"},
		{View{"TRIANGLES", "", 3 << 22, 4}, triangles, source.ErrLimit, "triangles"},
	} {
		must.Fail(t, must.Err(decode(t.Context(), c.view, c.data)), c.kind, "a.glb: view", c.says)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	must.Fail(t, must.Err(decode(ctx, fixtures["indices"], stream(t, "indices"))), context.Canceled)
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for name, view := range fixtures {
		data := stream(t, name)
		for length := range data {
			must.Fail(t, must.Err(decode(t.Context(), view, data[:length])), source.ErrMalformed)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, name := range slices.Sorted(maps.Keys(fixtures)) {
		v := fixtures[name]
		f.Add(v.Mode, v.Filter, v.Count, v.Stride, stream(f, name))
	}
	f.Fuzz(func(t *testing.T, mode, filter string, count, stride int, data []byte) {
		out, err := decode(t.Context(), View{mode, filter, count, stride}, data)
		if err == nil && len(out) != count*stride {
			t.Fatalf("got %d bytes for %d elements of %d", len(out), count, stride)
		}
		if err != nil && !errors.Is(err, source.ErrMalformed) && !errors.Is(err, source.ErrLimit) {
			t.Fatalf("the error is of no known kind: %v", err)
		}
	})
}
