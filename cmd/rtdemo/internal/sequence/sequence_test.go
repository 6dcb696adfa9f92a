package sequence

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

func TestTiming(t *testing.T) {
	for name, test := range map[string]struct {
		Request
		frames     int
		rate, last float64
	}{
		"the whole animation":         {Request{End: 2}, 48, 24, 47.0 / 24},
		"an end that was rounded up":  {Request{End: float64(float32(1.1)), Rate: 10}, 11, 10, 1},
		"an end between two frames":   {Request{End: 1.05, Rate: 10}, 11, 10, 1},
		"frames alone":                {Request{End: 2, Frames: 4}, 4, 2, 1.5},
		"from a later start":          {Request{Start: 1.5, End: 2, Rate: 10}, 5, 10, 1.9},
		"from past the end":           {Request{Start: 2.5, End: 2, Rate: 1}, 2, 1, 1.5},
		"up to the very end":          {Request{End: float64(float32(0.7)), Frames: 8, Rate: 10}, 8, 10, 0.7},
		"a loop":                      {Request{End: 2, Frames: 8, Rate: 1}, 8, 1, 1},
		"a single key":                {Request{}, 1, 24, 0},
		"frames of a single key":      {Request{Frames: 3}, 3, 24, 2.0 / 24},
		"an animation with no end":    {Request{Start: 7, End: math.Inf(1), Rate: 2}, 8, 2, 10.5},
		"a still turntable":           {Request{IsTurntable: true}, 96, 24, 95.0 / 24},
		"a turntable of three cycles": {Request{End: 1.5, Rate: 2, IsTurntable: true}, 9, 2, 1},
	} {
		timing := must.Get(test.Timing())(t)
		if last := timing.Seconds(timing.Frames - 1); timing.Frames != test.frames || timing.Rate != test.rate || math.Abs(last-test.last) > 1e-9 {
			t.Errorf("%s: %d frames at %v a second, of which the last is at %v s", name, timing.Frames, timing.Rate, last)
		}
	}
	if _, err := (Request{End: 1e38}).Timing(); err == nil {
		t.Error("an endless sequence was accepted")
	}
}

func TestPatterns(t *testing.T) {
	for pattern, want := range map[string]string{
		"f%04d.png": "f0012.png", "f%d.png": "f12.png", "f%3d.png": "f012.png", "f###.png": "f012.png", "#.png": "12.png",
		"50%d/take#2-%03d %s.png": "50%d/take#2-012 %s.png", "#1_###.png": "#1_012.png", "a//b/../%d": "a//b/../12",
		"frame.png": "", "%d/frame.png": "", "100%.png": "", "%999999d.png": "",
	} {
		if p, ok := ParsePattern(pattern); ok != (want != "") || ok && p.Path(12) != want {
			t.Errorf("%q gives %v and %q, want %q", pattern, ok, p.Path(12), want)
		}
	}
}

// The file of version 1 was made with sha256sum.
func TestLedger(t *testing.T) {
	folder := t.TempDir()
	files := []string{filepath.Join(folder, "a.png"), filepath.Join(folder, "b.png")}
	write := func(path, content string) { must.Succeed(t, os.WriteFile(path, []byte(content), 0o600)) }
	has := func(identity string) bool { return must.Get(OpenLedger(files[0]))(t).Has(identity, files) }
	write(files[0], "first")
	write(files[1], "second")
	must.Equal(t, has("identity"), false)
	write(filepath.Join(folder, LedgerName), "v9:later\n"+string(must.Get(os.ReadFile("testdata/v1.ledger"))(t)))
	must.Equal(t, [2]bool{has("identity"), has("other")}, [2]bool{true, false})
	must.Succeed(t, must.Get(OpenLedger(files[0]))(t).Add("other", files))
	must.Equal(t, [2]bool{has("identity"), has("other")}, [2]bool{true, true})
	write(files[1], "sec")
	must.Equal(t, has("identity"), false)
	must.Succeed(t, os.Remove(files[1]))
	must.Equal(t, has("identity"), false)
}

func checkNear(t *testing.T, what string, got, want [3]float32) {
	t.Helper()
	for i := range got {
		if math.Abs(float64(got[i]-want[i])) > 1e-5 {
			t.Fatalf("%s is %v, want %v", what, got, want)
		}
	}
}

func TestTurntable(t *testing.T) {
	table := Turntable{Center: [3]float32{1, 2, 0}, Up: [3]float32{0, 0, 3}}
	// The scene seems to turn anticlockwise, so the camera goes from the south to the west.
	camera := table.Turned(scene.Camera{Eye: [3]float32{1, -3, 1}, Target: [3]float32{1, 1, 1}, Up: [3]float32{1, 0, 0}}, 0.25)
	checkNear(t, "the eye", camera.Eye, [3]float32{-4, 2, 1})
	checkNear(t, "the target", camera.Target, [3]float32{0, 2, 1})
	checkNear(t, "the roll", camera.Up, [3]float32{0, -1, 0})

	swept := table.Sweep(&scene.Scene{Spheres: []scene.Sphere{{Center: [3]float32{3, 2, 0}, Radius: 1}}}).Bounds()
	checkNear(t, "the low corner", swept.Min, [3]float32{-2, -1, -1})
	checkNear(t, "the high corner", swept.Max, [3]float32{4, 5, 1})
}

func TestSweepHoldsEveryFrame(t *testing.T) {
	unit := scene.Box{Max: [3]float32{1, 1, 1}}
	rest := Boxed(&scene.Scene{}, unit)
	must.Equal(t, rest.Bounds(), unit)
	heights := []float32{0, -3, 0, 5, 0}
	swept := must.Get(Sweep(rest, len(heights), func(frame int) (*scene.Pose, error) {
		moved := scene.Instance{Mesh: rest.Instances[0].Mesh, Transform: [16]float32{0: 1, 5: 1, 10: 1, 13: heights[frame], 15: 1}}
		return &scene.Pose{Placements: []scene.Placement{{Instance: moved}}}, nil
	}))(t)
	must.Equal(t, swept.Bounds(), scene.Box{Min: [3]float32{0, -3, 0}, Max: [3]float32{1, 6, 1}})
	must.Equal(t, len(rest.Instances), 1)
}
