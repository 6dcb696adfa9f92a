package main

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// slidingSquare writes a model of a red unit square, which a morph target takes from x = -1 to 1 in two seconds.
// Meanwhile its camera, which sees 4 by 4 units, rises by 1. The second animation's times do not increase.
func slidingSquare(t *testing.T) string {
	t.Helper()
	data := must.Get(binary.Append(nil, binary.LittleEndian, []float32{
		-1.5, -0.5, 0, -0.5, -0.5, 0, -1.5, 0.5, 0, -0.5, 0.5, 0, // the corners
		2, 0, 0, 2, 0, 0, 2, 0, 0, 2, 0, 0, // their offsets
		0, 2, 0, 1, // the times and the weights
		0, 0, 5, 0, 1, 5, // the camera's places
	}))(t)
	var accessors []string
	for _, a := range []struct {
		offset, count int
		kind          string
	}{{0, 4, "VEC3"}, {12, 4, "VEC3"}, {24, 2, "SCALAR"}, {26, 2, "SCALAR"}, {28, 2, "VEC3"}, {25, 2, "SCALAR"}} {
		accessors = append(accessors, fmt.Sprintf(`{"bufferView":0,"componentType":5126,"byteOffset":%d,"count":%d,"type":%q}`, 4*a.offset, a.count, a.kind))
	}
	return scratchFile(t, "square.gltf", fmt.Sprintf(`{"asset":{"version":"2.0"},
		"buffers":[{"byteLength":%[1]d,"uri":"data:application/octet-stream;base64,%s"}],"bufferViews":[{"buffer":0,"byteLength":%[1]d}],
		"accessors":[%[3]s],"materials":[{"pbrMetallicRoughness":{"baseColorFactor":[1,0,0,1]},"extensions":{"KHR_materials_unlit":{}}}],
		"meshes":[{"primitives":[{"mode":5,"material":0,"attributes":{"POSITION":0},"targets":[{"POSITION":1}]}]}],
		"cameras":[{"type":"orthographic","orthographic":{"xmag":2,"ymag":2,"znear":0.1,"zfar":99}}],
		"nodes":[{"mesh":0},{"camera":0,"translation":[0,0,5]}],
		"animations":[
			{"name":"slide","samplers":[{"input":2,"output":3},{"input":2,"output":4}],
				"channels":[{"sampler":0,"target":{"node":0,"path":"weights"}},{"sampler":1,"target":{"node":1,"path":"translation"}}]},
			{"name":"broken","samplers":[{"input":5,"output":3}],"channels":[{"sampler":0,"target":{"node":0,"path":"weights"}}]}]}`,
		len(data), base64.StdEncoding.EncodeToString(data), strings.Join(accessors, ",")))
}

// renderSquare runs rtdemo render at 32 by 32 pixels.
func renderSquare(t *testing.T, model string, args ...string) outcome {
	t.Helper()
	devicetest.Need(t)
	return rtdemo(t, append([]string{"render", model, "--validate", "--size", "32x32", "--mode", "shadows", "--spp", "1"}, args...)...)
}

// redPatch returns the middle of a picture's red pixels, in the units of slidingSquare's camera, and their number.
func redPatch(t *testing.T, path string) (middle [2]float64, pixels int) {
	t.Helper()
	picture := must.Get(imagefile.Load(path))(t)
	for i := range 32 * 32 {
		if p := picture.Pixel(i); p[0] > 0.9 && p[1] < 0.1 {
			middle[0], middle[1], pixels = middle[0]+(float64(i%32)-15.5)/8, middle[1]-(float64(i/32)-15.5)/8, pixels+1
		}
	}
	return [2]float64{middle[0] / float64(pixels), middle[1] / float64(pixels)}, pixels
}

func checkSquare(t *testing.T, path string, x, y float64) {
	t.Helper()
	if middle, pixels := redPatch(t, path); pixels != 64 || math.Hypot(middle[0]-x, middle[1]-y) > 1e-9 {
		t.Errorf("%s has %d red pixels about %v, want 64 about %v, %v", filepath.Base(path), pixels, middle, x, y)
	}
}

// picturesIn lists the files of a folder that are not hidden.
func picturesIn(t *testing.T, folder string) []string {
	t.Helper()
	return must.Get(filepath.Glob(filepath.Join(folder, "[^.]*")))(t)
}

func TestSequenceFollowsTheMeshAndTheCamera(t *testing.T) {
	model := slidingSquare(t)
	for args, moments := range map[string][]float64{
		"--fps 2": {0, 0.5, 1, 1.5}, "--frames 2": {0, 1}, "--at 1.5 --fps 2 --frames 3": {1.5, 2, 0.5},
	} {
		folder := t.TempDir()
		renderSquare(t, model, append(strings.Fields(args), "-o", filepath.Join(folder, "f%02d.png"))...).succeeds()
		must.Equal(t, len(picturesIn(t, folder)), len(moments))
		for frame, seconds := range moments {
			checkSquare(t, filepath.Join(folder, fmt.Sprintf("f%02d.png", frame)), seconds-1, -seconds/2)
		}
	}

	// With no flag for a sequence or a shard, a name that looks like a pattern is only a name.
	literal := filepath.Join(t.TempDir(), "{shard}%02d.png")
	renderSquare(t, model, "--at", "1", "-o", literal).succeeds()
	checkSquare(t, literal, 0, -0.5)
}

func TestTurntableAndFramingHoldEveryFrame(t *testing.T) {
	model, folder := slidingSquare(t), t.TempDir()
	renderSquare(t, model, "--turntable", "--frames", "2", "--target", "0,0,0", "-o", filepath.Join(folder, "turn#.png")).succeeds()
	checkSquare(t, filepath.Join(folder, "turn0.png"), -1, 0)
	checkSquare(t, filepath.Join(folder, "turn1.png"), 1, 0)

	renderSquare(t, model, "--camera", "auto", "--frames", "2", "--fps", "0.5", "-o", filepath.Join(folder, "auto#.png")).succeeds()
	first, firstPixels := redPatch(t, filepath.Join(folder, "auto0.png"))
	last, lastPixels := redPatch(t, filepath.Join(folder, "auto1.png"))
	if first[0] > -1 || last[0] < 1 || min(firstPixels, lastPixels) < 70 {
		t.Errorf("the square goes from %v with %d pixels to %v with %d", first, firstPixels, last, lastPixels)
	}
}

func TestSequenceSkipsOnlyFinishedFrames(t *testing.T) {
	model, folder := slidingSquare(t), t.TempDir()
	frame := func(i int) string { return filepath.Join(folder, fmt.Sprint(i, ".png")) }
	written := func(args ...string) (frames []int) {
		o := renderSquare(t, model, append(args, "--fps", "2", "-o", filepath.Join(folder, "#.png"))...).succeeds()
		for i := range 4 {
			if strings.Contains(o.stderr, "wrote "+frame(i)) {
				frames = append(frames, i)
			}
		}
		return frames
	}
	must.Equal(t, written("--shard", "1/3"), []int{2})
	must.Equal(t, written("--shard", "0/3"), []int{0, 1})
	must.Equal(t, written("--shard", "4/5"), nil)
	must.Equal(t, written(), []int{3})
	must.Equal(t, written("--device", "none"), nil)
	must.Succeed(t, os.Remove(frame(0)))
	must.Succeed(t, os.Truncate(frame(2), 50))
	must.Equal(t, written("--backend", "compute"), []int{0, 2})
	for i := range 4 {
		checkSquare(t, frame(i), float64(i)/2-1, -float64(i)/4)
	}

	must.Equal(t, written("--exposure", "1"), []int{0, 1, 2, 3})
	text := must.Get(os.ReadFile(model))(t)
	must.Succeed(t, os.WriteFile(model, bytes.Replace(text, []byte("[1,0,0,1]"), []byte("[0,1,0,1]"), 1), 0o600))
	must.Equal(t, written("--exposure", "1"), []int{0, 1, 2, 3})
}

func TestAnimatedPNG(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.apng")
	renderSquare(t, slidingSquare(t), "--fps", "2", "-o", path).succeeds()
	checkSquare(t, path, -1, 0)
	must.Equal(t, bytes.Count(must.Get(os.ReadFile(path))(t), []byte("fcTL")), 4)
}

func TestSequenceOfTheShadowsScene(t *testing.T) {
	folder := t.TempDir()
	renderSquare(t, "shadows", "--frames", "2", "-o", filepath.Join(folder, "#.png")).succeeds()
	renderSquare(t, "shadows", "--at", "2", "-o", filepath.Join(folder, "single.png")).succeeds()
	content := func(name string) []byte { return must.Get(os.ReadFile(filepath.Join(folder, name)))(t) }
	must.Equal(t, [2]bool{bytes.Equal(content("0.png"), content("single.png")), bytes.Equal(content("1.png"), content("single.png"))}, [2]bool{false, true})
}

// None of these may need a device.
func TestSequenceRefusesBeforeItStarts(t *testing.T) {
	model := slidingSquare(t)
	t.Chdir(t.TempDir())
	refusal := func(input, args string) outcome {
		return rtdemo(t, append([]string{"render", input, "--device", "none"}, strings.Fields(args)...)...)
	}
	for args, word := range map[string]string{
		"--fps 2 -o a.png": "a%04d.png", "--fps 2 -o #.png --depth d.exr": "--depth", "--fps 2 -o #.png --depth %d.png": "both name",
		"--fps 0 -o #.png": "--fps", "--fps NaN -o #.png": "--fps", "--frames 0 -o #.png": "--frames", "--frames 2000000 -o #.png": "limit",
		"--fps 2 -o #.gif": "--output", "--animation walk -o #.png": "the choices", "--fps 2 -o #.png --checkpoint 0.png": "both name",
		"--shard 0/2 -o a.apng": "numbered", "--depth #.exr -o a.apng": "--depth",
	} {
		refusal(model, args).fails(exitUsage, word)
	}
	refusal("cornell", "--frames 2 -o #.png").fails(exitUsage, "no animation", "--turntable")
	refusal(model, "--animation broken -o #.png").fails(exitFailure, "cannot be played")
	refusal(model, "--fps 2 -o no/#.png").fails(exitFailure, "cannot write")
	refusal(model, "-o no/a.apng").fails(exitFailure, "cannot write")
	must.Equal(t, len(must.Get(os.ReadDir("."))(t)), 0)
}
