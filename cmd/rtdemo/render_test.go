package main

import (
	"context"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

const tetrahedronOBJ = "v 0 0 1\nv 1 0 -1\nv -1 0 -1\nv 0 1.5 0\nf 1 2 4\nf 2 3 4\nf 3 1 4\nf 1 3 2\n"

func rendered(t *testing.T, name string, args ...string) *imagefile.Float {
	t.Helper()
	devicetest.Need(t)
	path := filepath.Join(t.TempDir(), name)
	rtdemo(t, append([]string{"render", "--validate", "--size", "32x18", "-o", path}, args...)...).succeeds()
	return must.Get(imagefile.Load(path))(t)
}

func TestRenderFormats(t *testing.T) {
	for name, tolerance := range map[string]float32{"a.pfm": 1e-6, "a.exr": 1e-3, "a.png": 0.005, "a.JPG": 0.03} {
		picture := rendered(t, name)
		lit := picture.Pixel(32*18 - 1)
		for i, want := range []float32{0.7, 0.7, 0.3} {
			if picture.Width != 32 || picture.Height != 18 || max(lit[i]-want, want-lit[i]) > tolerance {
				t.Errorf("%s is %dx%d, and its lit plane is %v", name, picture.Width, picture.Height, lit)
			}
		}
	}
}

func TestRenderBuiltInScenesInBothModes(t *testing.T) {
	for _, input := range []string{"triangle", "shadows", "cornell", "spheres"} {
		for _, mode := range []string{modeShadows, modePath} {
			picture := rendered(t, "a.pfm", input, "--mode", mode, "--spp", "2")
			if middle, corner := picture.Pixel(9*32+16), picture.Pixel(0); middle == corner {
				t.Errorf("%s in %s mode: the middle and the corner are both %v", input, mode, middle)
			}
		}
	}
}

// A convex Lambertian body under a uniform sky shows its albedo times the sky, and no floor is added.
func TestRenderModelUnderUniformSky(t *testing.T) {
	model := scratchFile(t, "a.obj", tetrahedronOBJ)
	depth := filepath.Join(t.TempDir(), "depth.pfm")
	picture := rendered(t, "a.pfm", model, "--env", "1,2,0.5", "--eye", "0,0.5,-5", "--target", "0,0.5,0", "--depth", depth, "--exposure", "1")
	must.Equal(t, picture.Pixel(32*18-1), [4]float32{2, 4, 1, 1})
	if got := picture.Pixel(9*32 + 16)[1]; got < 3.17 || got > 3.23 {
		t.Errorf("the model has a green of %v, want 3.2", got)
	}
	if got := must.Get(imagefile.Load(depth))(t).Pixel(9*32 + 16)[0]; got < 4.25 || got > 4.35 {
		t.Errorf("the depth is %v, want 4.29", got)
	}
}

func TestRenderInterruptedKeepsItsSamples(t *testing.T) {
	rendered(t, "warm.png", "cornell", "--spp", "1")
	for _, input := range []string{"cornell", "shadows"} {
		path := filepath.Join(t.TempDir(), "a.png")
		var o outcome
		for patience := time.Second / 2; !strings.Contains(o.stderr, "wrote") && patience < time.Minute; patience *= 2 {
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(patience, cancel)
			o = rtdemoContext(ctx, t, "render", input, "--size", "16x16", "--spp", "16000000", "-o", path).fails(exitFailure, "interrupted")
		}
		if !regexp.MustCompile(`\d+ samples? per pixel`).MatchString(o.stderr) {
			t.Errorf("the samples are not counted: %s", o.stderr)
		}
		must.Equal(t, must.Get(imagefile.Load(path))(t).Width, 16)
	}
}

// None of these may need a device.
func TestRenderRefusesBeforeItStarts(t *testing.T) {
	folder := t.TempDir()
	out := filepath.Join(folder, "a.png")
	for args, word := range map[string]string{
		"--size 0x10": "--size", "--size 99999x10": "16384", "--spp 0": "--spp", "--bounces -1": "--bounces", "--fov 180": "--fov",
		"--eye 1,2": "three numbers", "--eye 1,2,NaN": "finite", "--eye 1,1,1 --target 1,1,1": "--eye", "--up 0,0,0": "--up",
		"--eye 0,0,1 --target 0,0,0 --up 0,0,1": "--up", "--mode fast": "shadows or path", "--tonemap filmic": "filmic",
		"--exposure NaN": "--exposure", "--at Inf": "--at", "--env -1,0,0": "negative", "--camera 7": "the choices",
		"--transparent": "--mode path", "cornell --albedo " + out: "both name", "cornell --depth d.tiff": "--depth",
	} {
		rtdemo(t, append([]string{"render", "--device", "none", "-o", out}, strings.Fields(args)...)...).fails(exitUsage, word)
	}
	rtdemo(t, "render", "--device", "none", "-o", filepath.Join(folder, "no", "a.png")).fails(exitFailure, "cannot write")
	rtdemo(t, "render", "--device", "none", "-o", out, "cornel").fails(exitFailure, "built-in scenes")
	rtdemo(t, "render", "--device", "none", "-o", out, "cornell", "--env", "no.hdr").fails(exitFailure, "no.hdr")
	must.Equal(t, len(must.Get(os.ReadDir(folder))(t)), 0)
}

// A flag that is added to pictureFlags fails this until a screenshot's command carries it.
func TestArgumentsGiveTheSameFlags(t *testing.T) {
	parsed := func(args []string) pictureFlags {
		cmd, _, err := parse(append([]string{"view"}, args...), newStreams(t.Output(), t.Output()))
		must.Succeed(t, err)
		return cmd.(*viewCommand).pictureFlags
	}
	flags := parsed(strings.Fields(`a.obj --size 3x2 --mode path --spp 9 --eye -1,0.1,3e-9 --target 4,5,6 --up 0,0,1 --fov 33.3 --camera 2
		--at 1.25 --exposure -2 --tonemap aces --bounces 0 --seed 7 --env 1,2,3 --aperture 0.1 --focus 4 --clamp 8 --ground
		--backend query --variant red --env-rotate 30 --noise 0 --no-denoise`))
	for _, value := range []reflect.Value{reflect.ValueOf(flags), reflect.ValueOf(flags.cameraFlags)} {
		for field, v := range value.Fields() {
			if v.IsZero() {
				t.Errorf("the test does not set %s", field.Name)
			}
		}
	}
	for _, flags := range []pictureFlags{flags, parsed([]string{"--denoise", "--exposure", "auto"})} {
		if again := parsed(flags.arguments()); !reflect.DeepEqual(again, flags) {
			t.Errorf("%q gives %+v, want %+v", flags.arguments(), again, flags)
		}
	}
}
