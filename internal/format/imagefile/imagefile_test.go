package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vkrt/vkrt/internal/errs"
)

func read(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func encoded(tb testing.TB, extension string, img *Float) []byte {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "image"+extension)
	if err := SaveFloat(path, img); err != nil {
		tb.Fatal(err)
	}
	return read(tb, path)
}

func decoded(t *testing.T, data []byte) *Float {
	t.Helper()
	img, err := Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	return img
}

func TestSRGBFollowsTheStandard(t *testing.T) {
	for i := range 100_001 {
		linear := float64(float32(i) / 100_000)
		exact := 12.92 * linear
		if linear > 0.0031308 {
			exact = 1.055*math.Pow(linear, 1/2.4) - 0.055
		}
		if got := EncodeSRGB(float32(linear)); math.Abs(float64(got)-255*exact) > 0.5001 {
			t.Fatalf("%g encodes as %d, want %g", linear, got, 255*exact)
		}
		if got := DecodeSRGB(float32(exact)); math.Abs(float64(got)-linear) > 1e-6 {
			t.Fatalf("%g decodes as %g, want %g", exact, got, linear)
		}
	}
	for value, want := range map[float64]uint8{-1: 0, 7: 255, math.Inf(1): 255, math.Inf(-1): 0, math.NaN(): 0} {
		if got := EncodeSRGB(float32(value)); got != want {
			t.Errorf("%g encodes as %d, want %d", value, got, want)
		}
	}
}

func TestPNGHoldsSRGBWithStraightAlpha(t *testing.T) {
	data := encoded(t, ".PNG", &Float{Width: 1, Height: 2, Channels: 4, Pix: []float32{0.5, 0.18, 9, 1, 1, 0, -1, 0.2}})
	img, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	for y, want := range []color.NRGBA{{188, 118, 255, 255}, {255, 0, 0, 51}} {
		if got := img.At(0, y); got != want {
			t.Errorf("row %d is %v, want %v", y, got, want)
		}
	}
}

func TestJPEGKeepsAFlatColour(t *testing.T) {
	flat := &Float{Width: 9, Height: 9, Channels: 3, Pix: slices.Repeat([]float32{0.7, 0.3, 0.1}, 81)}
	got := decoded(t, encoded(t, ".jpg", flat)).Pixel(40)
	if diff := cmp.Diff([4]float32{0.7, 0.3, 0.1, 1}, got, cmpopts.EquateApprox(0, 0.02)); diff != "" {
		t.Error(diff)
	}
}

func TestFromImageUndoesPremultiplicationAndOrigin(t *testing.T) {
	img := image.NewRGBA(image.Rect(-2, 3, 0, 4))
	img.SetRGBA(-1, 3, color.RGBA{R: 51, A: 51})
	if diff := cmp.Diff([]float32{0, 0, 0, 0, 1, 0, 0, 0.2}, FromImage(img).Pix); diff != "" {
		t.Error(diff)
	}
}

func TestPFMIsBottomUp(t *testing.T) {
	const littleEndian = "Pf\n1 2\n-1.0\n\x00\x00\x00\xc0\x00\x00\x80\x3f"
	column := &Float{Width: 1, Height: 2, Channels: 1, Pix: []float32{1, -2}}
	if got := string(encoded(t, ".pfm", column)); got != littleEndian {
		t.Errorf("wrote %q, want %q", got, littleEndian)
	}
	for _, file := range []string{
		littleEndian,
		"Pf 1 2 1\n\xc0\x00\x00\x00\x3f\x80\x00\x00",
		"Pf\r\n1 2\r\n-1\r\n\x00\x00\x00\xc0\x00\x00\x80\x3f",
	} {
		if diff := cmp.Diff(column, decoded(t, []byte(file))); diff != "" {
			t.Errorf("%q: %s", file, diff)
		}
	}
}

func TestReadsWhatOpenEXRWrote(t *testing.T) {
	for name, alpha := range map[string]float32{"rle": 1, "piz": 1, "tiled": 0.5, "alpha": 0.5} {
		img, err := Load("../exr/testdata/" + name + ".exr")
		if err != nil || img.Width != 24 || img.Height != 19 {
			t.Fatalf("%s: %v, %v", name, img, err)
		}
		for i := range 24 * 19 {
			want := [4]float32{float32(i%24) / 8 / alpha, float32(i/24) / 4 / alpha, -0.25 / alpha, alpha}
			if got := img.Pixel(i); got != want {
				t.Fatalf("%s: pixel %d is %v, want %v", name, i, got, want)
			}
		}
	}
}

func TestLinearFormatsKeepEveryBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := map[string]func(int) float32{
		"smooth":         func(i int) float32 { return float32(i + 1) },
		"incompressible": func(int) float32 { return math.Float32frombits(random.Uint32()) },
	}
	for extension, layouts := range map[string][]int{".pfm": {1, 3}, ".exr": {1, 2, 3, 4}} {
		for _, channels := range layouts {
			for kind, value := range values {
				img := newFloat(7, 35, channels)
				for i := range img.Pix {
					img.Pix[i] = value(i)
					if channels == 4 && i%4 == 3 {
						img.Pix[i] = float32(i / 4 % 2)
					}
				}
				if diff := cmp.Diff(img, decoded(t, encoded(t, extension, img)), cmpopts.EquateNaNs()); diff != "" {
					t.Errorf("%s, %d channels, %s: %s", extension, channels, kind, diff)
				}
			}
		}
	}
}

func TestEXRIsPremultiplied(t *testing.T) {
	data := encoded(t, ".exr", &Float{Width: 1, Height: 1, Channels: 4, Pix: []float32{1, 2, 4, 0.25}})
	// One pixel does not compress, so the file ends in its A, B, G and R.
	want, _ := binary.Append(nil, binary.LittleEndian, []float32{0.25, 1, 0.5, 0.25})
	if !bytes.HasSuffix(data, want) {
		t.Errorf("the file ends in %x, want %x", data[len(data)-len(want):], want)
	}
}

func TestBadFilesAreNamedForWhatTheyAre(t *testing.T) {
	for _, c := range []struct {
		data string
		kind error
		says string
	}{
		{"", ErrInvalid, "empty"},
		{"GIF89a", ErrUnsupported, "not PNG"},
		{"version https://git-lfs.github.com/spec/v1\n", ErrInvalid, "git lfs pull"},
		{"PF\n0 4\n-1\n", ErrInvalid, "no pixels"},
		{"PF\n-1 4\n-1\n", ErrInvalid, "header"},
		{"PF\n1 1\n0\n123456789012", ErrInvalid, "scale"},
		{"PF\n9999999999 9999999999\n-1\n", ErrInvalid, "limit"},
		{"PF\n16000 16000\n-1\n", ErrInvalid, "too short"},
		{string(read(t, "../exr/testdata/chroma.exr")), ErrUnsupported, "subsampled"},
	} {
		if _, err := Decode([]byte(c.data)); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%.20q: got %v, want %v that says %q", c.data, err, c.kind, c.says)
		}
	}
}

func TestErrorsMatchTheSharedKinds(t *testing.T) {
	_, err := Decode([]byte("PF\n20000 20000\n-1\n"))
	limit, ok := errors.AsType[*errs.LimitError](err)
	if !errors.Is(err, errs.ErrInvalid) || !ok || limit.Value != 20000*20000 || limit.Limit != maxPixels {
		t.Errorf("got %#v, want an invalid argument with the numbers of the limit", err)
	}
}

func samples(tb testing.TB) [][]byte {
	tb.Helper()
	files := [][]byte{read(tb, "../exr/testdata/rle.exr"), read(tb, "../exr/testdata/alpha.exr")}
	for _, extension := range []string{".png", ".jpg", ".pfm", ".exr"} {
		files = append(files, encoded(tb, extension, newFloat(5, 3, 3)))
	}
	return files
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, file := range samples(t) {
		for length := range file {
			if _, err := Decode(file[:length]); err == nil {
				t.Fatalf("%.4q was read with %d of its %d bytes", file, length, len(file))
			}
		}
	}
}

func checkDecode(t *testing.T, data []byte) {
	t.Helper()
	img, err := Decode(data)
	if err == nil {
		if err := img.validate(); err != nil {
			t.Fatal(err)
		}
	} else if !errors.Is(err, ErrInvalid) && !errors.Is(err, ErrUnsupported) {
		t.Fatalf("the error is of no known kind: %v", err)
	}
}

func TestDamagedBytesGiveAnImageOrAnError(t *testing.T) {
	for _, file := range samples(t) {
		for i := range min(len(file), 600) {
			damaged := slices.Clone(file)
			damaged[i] ^= 0x81
			checkDecode(t, damaged)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, file := range samples(f) {
		f.Add(file)
	}
	f.Fuzz(checkDecode)
}

func TestSaveRefusesAndWritesNothing(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a.png")
	for i, c := range []struct{ got, want error }{
		{Save(filepath.Join(folder, "a.bmp"), image.NewGray(image.Rect(0, 0, 1, 1))), ErrUnsupported},
		{Check(filepath.Join(folder, "png")), ErrUnsupported},
		{Check(filepath.Join(folder, "missing", "a.png")), os.ErrNotExist},
		{Save(path, nil), ErrInvalid},
		{Save(path, (*image.NRGBA)(nil)), ErrInvalid},
		{Save(path, &image.NRGBA{}), ErrInvalid},
		{Save(path, image.White), ErrInvalid},
		{SaveFloat(path, nil), ErrInvalid},
		{SaveFloat(path, newFloat(1, 1, 5)), ErrInvalid},
		{SaveFloat(path, &Float{Width: 2, Height: 2, Channels: 1}), ErrInvalid},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("case %d: got %v, want %v", i, c.got, c.want)
		}
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
