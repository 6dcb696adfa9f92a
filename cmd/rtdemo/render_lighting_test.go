package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// cuboidOBJ returns the faces of a box between two corners.
func cuboidOBJ(low, high [3]float64) string {
	var text strings.Builder
	ends := [2][3]float64{low, high}
	for i := range 8 {
		fmt.Fprintf(&text, "v %.4f %.4f %.4f\n", ends[i&1][0], ends[i>>1&1][1], ends[i>>2][2])
	}
	return text.String() + "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n"
}

// renderTelling returns a picture of 32 by 18 pixels, and the messages before the one that says it was written.
func renderTelling(t *testing.T, args ...string) (picture *imagefile.Float, messages []string) {
	t.Helper()
	devicetest.Need(t)
	path := filepath.Join(t.TempDir(), "a.pfm")
	got := rtdemo(t, append([]string{"render", "--validate", "--size", "32x18", "--spp", "16", "-o", path}, args...)...).succeeds()
	messages = slices.Collect(strings.Lines(got.stderr))
	return must.Get(imagefile.Load(path))(t), messages[:len(messages)-1]
}

func middleOf(picture *imagefile.Float) (red float64) {
	for _, i := range []int{8*32 + 15, 8*32 + 16, 9*32 + 15, 9*32 + 16} {
		red += float64(picture.Pixel(i)[0]) / 4
	}
	return red
}

func TestRenderSaysWhyAPictureIsBlackOrWhite(t *testing.T) {
	t.Chdir(t.TempDir())
	box := cuboidOBJ([3]float64{-1, -1, -1}, [3]float64{1, 1, 1})
	writeTree(t, map[string]string{
		"box.obj": box,
		"led.obj": "mtllib led.mtl\n" + box + "usemtl led\n" + cuboidOBJ([3]float64{0.7, 0.7, 1}, [3]float64{0.8, 0.8, 1.02}),
		"led.mtl": "newmtl led\nKe 0 1 0\n",
	})
	for name, c := range map[string]struct {
		args        string
		message     string
		least, most float64 // of the middle of the picture
	}{
		"a lit box":             {"box.obj", "", 0.3, 0.9},
		"one LED":               {"led.obj", "so the studio lights it", 0.3, 0.9},
		"one LED and no studio": {"led.obj --env 0,0,0", "nearly all black", 0, 0.001},
		"a closed room":         {"box.obj --eye 0,0,0.5 --target 0,0,0", "--mode shadows", 0, 0},
		"a strong light":        {"box.obj --env 640,640,640 --fov 10 --eye 0,0,5 --target 0,0,0", "white, because its light is strong, as lights in candela or lux are; try --exposure -11.0", 500, 520},
		"a faint light":         {"box.obj --env 0.001,0.001,0.001", "faint; try --exposure 8.", 0.0007, 0.0009},
		"a metered light":       {"box.obj --env 640,640,640 --fov 10 --eye 0,0,5 --target 0,0,0 --exposure auto", "", 0.24, 0.26},
	} {
		picture, messages := renderTelling(t, strings.Fields(c.args)...)
		if len(messages) != min(len(c.message), 1) || !strings.Contains(strings.Join(messages, ""), c.message) {
			t.Errorf("%s: the messages are %q, want one with %q", name, messages, c.message)
		}
		if got := middleOf(picture); got < c.least || got > c.most {
			t.Errorf("%s: the middle is %v, want %v to %v", name, got, c.least, c.most)
		}
	}
}

// One block is given upright in Y, upright in Z, and far from the origin. The studio and the ground must follow it.
func TestRenderFollowsTheFilesAxesAndOrigin(t *testing.T) {
	t.Chdir(t.TempDir())
	writeTree(t, map[string]string{
		"y.obj":   cuboidOBJ([3]float64{-1, 0, -1}, [3]float64{1, 2, 1}),
		"z.obj":   cuboidOBJ([3]float64{-1, -1, 0}, [3]float64{1, 1, 2}),
		"far.obj": cuboidOBJ([3]float64{5403209.13, 0, -1}, [3]float64{5403211.13, 2, 1}),
	})
	difference := func(a, b *imagefile.Float) (mean float64) {
		for i := range a.Width * a.Height {
			mean += math.Abs(float64(a.Pixel(i)[0]-b.Pixel(i)[0])) / float64(a.Width*a.Height)
		}
		return mean
	}
	view := func(args string) *imagefile.Float {
		picture, _ := renderTelling(t, strings.Fields(args+" --ground --spp 128")...)
		return picture
	}
	const upright = "y.obj --eye 0.2,3,8 --target 0.2,1,0"
	want := view(upright)
	for _, args := range []string{"z.obj --up 0,0,1 --eye 0.2,-8,3 --target 0.2,0,1", "far.obj --eye 5403210.33,3,8 --target 5403210.33,1,0"} {
		if got := difference(view(args), want); got > 0.01 {
			t.Errorf("%s differs by %.4f", args, got)
		}
	}
	if got := difference(view(upright+" --env-rotate 180"), want); got < 0.03 {
		t.Errorf("turning the studio round changes the picture by only %.4f", got)
	}
}

func TestRenderIsBiasedOnlyForTheEyeOrWhenAsked(t *testing.T) {
	same := func(file, a, b string) bool {
		first, second := rendered(t, file, strings.Fields("cornell "+a)...), rendered(t, file, strings.Fields("cornell "+b)...)
		for i := range first.Width * first.Height {
			if first.Pixel(i) != second.Pixel(i) {
				return false
			}
		}
		return true
	}
	clean := fmt.Sprint("--denoise --noise ", filterableNoise, " --spp ", cleanSamples)
	for _, c := range []struct {
		file, a, b string
		want       bool
	}{
		{"a.png", "", clean, true},
		{"a.png", "--spp 8", "--spp 8 --no-denoise --noise 0", true},
		{"a.pfm", "", "--spp 64 --no-denoise --noise 0", true},
		{"a.pfm", "--spp 8", "--spp 8 --denoise", false},
		{"a.pfm", "--spp 16", "--spp 16 --noise 0.1", false},
	} {
		if got := same(c.file, c.a, c.b); got != c.want {
			t.Errorf("%s: that %q and %q give the same picture is %v", c.file, c.a, c.b, got)
		}
	}
	out := filepath.Join(t.TempDir(), "a.png")
	rtdemo(t, "render", "cornell", "-o", out, "--denoise", "--no-denoise").fails(exitUsage, "--denoise")
	rtdemo(t, "render", "cornell", "-o", out, "--noise", "2").fails(exitUsage, "--noise")
	rtdemo(t, "render", "cornell", "-o", out, "--exposure", "bright").fails(exitUsage, "auto")
	rtdemo(t, "render", "cornell", "-o", out, "--variant", "red").fails(exitUsage, "no variants")
	rtdemo(t, "render", "shadows", "-o", out, "--backend", "compute").fails(exitUsage, "--mode path")
}
