package scene_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

const hdrHeader = "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n"

// encodedHDR is a row of 8 pixels with each channel run-length encoded, and green as literals.
const encodedHDR = hdrHeader + "\n-Y 1 +X 8\n\x02\x02\x00\x08" + "\x88\x80" + "\x08\x40\x40\x40\x40\x40\x40\x40\x40" + "\x88\x00" + "\x88\x81"

func environment(t *testing.T, file string) (*scene.Environment, error) {
	t.Helper()
	return scene.LoadEnvironmentFS(t.Context(), files{"sky.hdr": file}.fs(), "sky.hdr")
}

func TestRadiance(t *testing.T) {
	const bright, dim = "\x80\x40\x00\x81", "\x80\x80\x80\x7f"
	a, b := vec3{1, 0.5, 0}, vec3{0.25, 0.25, 0.25}
	for file, want := range map[string][]vec3{
		hdrHeader + "\n-Y 2 +X 1\n" + bright + dim:             {a, b},
		hdrHeader + "\n+Y 2 +X 1\n" + bright + dim:             {b, a},
		hdrHeader + "\n-Y 1 -X 2\n" + bright + dim:             {b, a},
		hdrHeader + "EXPOSURE=0.25\n\n-Y 1 +X 1\n" + dim:       {{1, 1, 1}},
		hdrHeader + "\n-Y 1 +X 3\n" + dim + "\x01\x01\x01\x02": {b, b, b},
		encodedHDR: slices.Repeat([]vec3{a}, 8),
	} {
		e := must.Get(environment(t, file))(t)
		must.Equal(t, len(e.Pixels), len(want))
		for i, p := range e.Pixels {
			// Readers differ on whether a mantissa stands for the middle of its interval.
			if w := want[i]; max(p[0]-w[0], w[0]-p[0], p[1]-w[1], w[1]-p[1], p[2]-w[2]) > 0.004 {
				t.Errorf("%q: pixel %d is %v, want %v", file, i, p, w)
			}
		}
	}
}

func TestRadianceBadInput(t *testing.T) {
	for n := len("#?RADIANCE"); n < len(encodedHDR); n++ {
		must.Fail(t, must.Err(environment(t, encodedHDR[:n])), scene.ErrMalformed, "sky.hdr")
	}
	must.Fail(t, must.Err(environment(t, strings.Replace(encodedHDR, "\x88\x80", "\x89\x80", 1))), scene.ErrMalformed)
	must.Fail(t, must.Err(environment(t, hdrHeader+"\n-Y 16000 +X 32000\n")), scene.ErrMalformed)
	must.Fail(t, must.Err(environment(t, hdrHeader+"\n-Y 99999 +X 99999\n")), scene.ErrLimit)
	must.Fail(t, must.Err(environment(t, pngOf(plain(orange, 1, 1)))), scene.ErrUnsupported, "convert")
}

func TestOpenEXREnvironment(t *testing.T) {
	file := string(must.Get(os.ReadFile("../internal/format/exr/testdata/piz.exr"))(t))
	e := must.Get(environment(t, file))(t)
	must.Equal(t, []any{e.Width, e.Height, e.Pixels[18*24+23]}, []any{24, 19, vec3{23.0 / 8, 18.0 / 4, 0}})
	must.Fail(t, must.Err(environment(t, file[:len(file)/2])), scene.ErrMalformed, "sky.hdr")
	files{"model.exr": file}.refused(t, scene.ErrUnsupported, "environment map")
}
