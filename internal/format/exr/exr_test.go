package exr

import (
	"bytes"
	"context"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
)

// fixture returns a file that testdata/make.cpp wrote.
func fixture(tb testing.TB, name string) []byte {
	tb.Helper()
	return must.Get(os.ReadFile("testdata/" + name + ".exr"))(tb)
}

func readImage(ctx context.Context, data []byte) (*Image, error) {
	f, err := Open(data)
	if err != nil {
		return nil, err
	}
	return f.Image(ctx)
}

func readPanorama(ctx context.Context, data []byte) ([][3]float32, error) {
	f, err := Open(data)
	if err != nil {
		return nil, err
	}
	return f.Panorama(ctx)
}

// checkImage compares each value with want, within a fraction of the larger of it and 1.
func checkImage(t *testing.T, name string, width, height int, tolerance float64, want func(x, y int) [4]float32) {
	t.Helper()
	img := must.Get(readImage(t.Context(), fixture(t, name)))(t)
	must.Equal(t, [2]int{img.Width, img.Height}, [2]int{width, height})
	for i, got := range img.Pix {
		x, y, c := i/img.Channels%width, i/img.Channels/width, i%img.Channels
		if want := float64(want(x, y)[c]); !(math.Abs(float64(got)-want) <= tolerance*max(math.Abs(want), 1)) {
			t.Fatalf("%s: component %d at (%d, %d) is %g, want %g", name, c, x, y, got, want)
		}
	}
}

func ramp(x, y int) [4]float32 { return [4]float32{float32(x) / 8, float32(y) / 4, -0.25} }

func sky(x, y int) [4]float32 {
	switch {
	case x == 20 && y == 9:
		return [4]float32{40, 40, 40, 1}
	case y >= 28:
		return [4]float32{0.5, 0.5, 0.5, 1}
	}
	return [4]float32{float32(x) / 16, float32(y+1) / 8, float32((x+y)%16)/32 + 0.5, 1}
}

func TestLosslessCompressions(t *testing.T) {
	for _, name := range []string{"none", "rle", "zips", "zip", "piz"} {
		checkImage(t, name, 24, 19, 0, ramp)
	}
	for _, name := range []string{"alpha", "tiled"} {
		checkImage(t, name, 24, 19, 0, func(x, y int) [4]float32 { return [4]float32{float32(x) / 4, float32(y) / 2, -0.5, 0.5} })
	}
	for _, name := range []string{"sky-piz", "sky-pxr24", "sky-layers", "sky-parts"} {
		checkImage(t, name, 45, 37, 0, sky)
	}
	checkImage(t, "grey", 600, 32, 0, func(x, y int) [4]float32 {
		i := uint32(y*600 + x)
		return [4]float32{math.Float32frombits(0x3f800000 + 3*i + i*i%1009/1000*(i%251))}
	})
}

func TestLossyCompressionsMatchTheLibrary(t *testing.T) {
	// The library's own cosine transforms round differently from one processor to another.
	for name, tolerance := range map[string]float64{"b44": 0, "b44a": 0, "dwaa": 0.005, "dwab": 0.005, "dwaa-separate": 0.005} {
		want := must.Get(readImage(t.Context(), fixture(t, "lossy-"+name+"-decoded")))(t)
		checkImage(t, "lossy-"+name, 45, 37, tolerance, func(x, y int) (p [4]float32) {
			copy(p[:], want.Pix[(y*want.Width+x)*want.Channels:])
			return p
		})
	}
}

func TestChannelCounts(t *testing.T) {
	for name, want := range map[string]int{"grey": 1, "lossy-dwaa-separate": 2, "sky-parts": 3, "sky-piz": 4} {
		must.Equal(t, must.Get(readImage(t.Context(), fixture(t, name)))(t).Channels, want)
	}
}

func TestPanoramaIsTheDisplayWindow(t *testing.T) {
	f := must.Get(Open(fixture(t, "cropped")))(t)
	width, height := f.DisplaySize()
	must.Equal(t, [2]int{width, height}, [2]int{15, 20})
	for i, got := range must.Get(f.Panorama(t.Context()))(t) {
		var want [3]float32
		if x, y := i%width-2, i/width+2; x >= 0 && y < 19 {
			want = [3]float32{ramp(x, y)[0], ramp(x, y)[1], 0}
		}
		must.Equal(t, got, want)
	}
}

func encode(t *testing.T, img *Image) []byte {
	t.Helper()
	var file bytes.Buffer
	must.Succeed(t, Encode(&file, img))
	return file.Bytes()
}

func TestPanoramaOfOurOwnFiles(t *testing.T) {
	infinity, nan := float32(math.Inf(1)), float32(math.NaN())
	for _, c := range []struct {
		pixel []float32
		want  [3]float32
	}{
		{[]float32{3}, [3]float32{3, 3, 3}},
		{[]float32{1, 2e6, -3}, [3]float32{1, 2e6, 0}},
		{[]float32{infinity, -infinity, nan}, [3]float32{65504, 0, 0}},
		{[]float32{1, 2, 4, 0.5}, [3]float32{0.5, 1, 2}},
	} {
		file := encode(t, &Image{1, 1, len(c.pixel), c.pixel})
		must.Equal(t, must.Get(readPanorama(t.Context(), file))(t), [][3]float32{c.want})
	}
}

func TestPanoramaConvertsPrimaries(t *testing.T) {
	// This is the usual matrix from ACEScg to linear sRGB, with Bradford's adaptation.
	matrix := [3][3]float32{{1.70505, -0.62179, -0.08326}, {-0.13026, 1.14080, -0.01055}, {-0.02400, -0.12897, 1.15297}}
	for i, got := range must.Get(readPanorama(t.Context(), fixture(t, "acescg")))(t) {
		p := ramp(i%24, i/24)
		for c, row := range matrix {
			if want := max(row[0]*p[0]+row[1]*p[1]+row[2]*p[2], 0); math.Abs(float64(got[c]-want)) > 1e-4 {
				t.Fatalf("component %d of pixel %d is %g, want %g", c, i, got[c], want)
			}
		}
	}
}

// withAttribute returns a file in which an attribute starts with other bytes.
func withAttribute(t *testing.T, name, nameAndType string, value any) []byte {
	t.Helper()
	data := fixture(t, name)
	at := bytes.Index(data, []byte(nameAndType+"\x00")) + len(nameAndType) + 1 + 4
	must.Get(binary.Encode(data[at:], binary.LittleEndian, value))(t)
	return data
}

func TestFeaturesAreRefusedByName(t *testing.T) {
	deep := fixture(t, "zip")
	deep[5] |= flagDeep >> 8
	for says, data := range map[string][]byte{
		"cube map":   fixture(t, "cube"),
		"subsampled": fixture(t, "chroma"),
		"deep data":  deep,
		"HTJ2K":      withAttribute(t, "zip", "compression\x00compression", compressionHTJ2K256),
	} {
		must.Fail(t, must.Err(readPanorama(t.Context(), data)), ErrUnsupported, says)
	}
}

func TestSizesThatTheFileCannotHoldAreRefused(t *testing.T) {
	for says, data := range map[string][]byte{
		"too short to hold 30001x19": withAttribute(t, "piz", "dataWindow\x00box2i", []int32{0, 5, 30_000, 23}),
		"data window":                withAttribute(t, "piz", "dataWindow\x00box2i", []int32{math.MinInt32, 0, math.MaxInt32, 0}),
		"only 24x19":                 withAttribute(t, "piz", "displayWindow\x00box2i", []int32{0, 0, 30_000, 15_000}),
		"tile size":                  withAttribute(t, "tiled", "tiles\x00tiledesc", int32(0)),
	} {
		if _, err := readPanorama(t.Context(), data); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want an error that says %q", err, says)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	must.Fail(t, must.Err(readPanorama(ctx, fixture(t, "piz"))), context.Canceled)
}

func TestEveryTruncationIsRefusedBeforeDecoding(t *testing.T) {
	for _, name := range []string{"sky-piz", "tiled"} {
		data := fixture(t, name)
		for length := range data {
			if _, err := Open(data[:length]); err == nil {
				t.Fatalf("%s opens with %d of its %d bytes", name, length, len(data))
			}
		}
	}
}

func checkDecode(t *testing.T, data []byte) {
	t.Helper()
	f, err := Open(data)
	if err != nil {
		return
	}
	const limit = 1 << 16 // as a caller would have
	width, height := f.DisplaySize()
	if dataWidth, dataHeight := f.DataSize(); width > limit/height || dataWidth > limit/dataHeight {
		return
	}
	pixels, err := f.Panorama(t.Context())
	if err == nil && len(pixels) != width*height {
		t.Fatalf("got %d pixels for %dx%d", len(pixels), width, height)
	}
	for _, p := range pixels {
		if !(min(p[0], p[1], p[2]) >= 0 && max(p[0], p[1], p[2]) <= math.MaxFloat32) {
			t.Fatalf("got the pixel %v", p)
		}
	}
}

func TestDamagedBytesGiveAnImageOrAnError(t *testing.T) {
	for _, name := range []string{"piz", "sky-pxr24", "lossy-b44a", "lossy-dwab"} {
		data := fixture(t, name)
		for i := 0; i < len(data); i += 1 + i/256 {
			damaged := bytes.Clone(data)
			damaged[i] ^= 1 << (i % 8)
			checkDecode(t, damaged)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, path := range must.Get(filepath.Glob("testdata/*.exr"))(f) {
		f.Add(must.Get(os.ReadFile(path))(f))
	}
	f.Fuzz(checkDecode)
}
