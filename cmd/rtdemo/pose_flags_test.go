package main

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// animatedModel writes a triangle that faces +z from z = 0, with corners at (-1, -1), (1, -1) and (0, 1), and a
// camera at z = 9. Its animations last a second: 0 "approach" moves it from z = 1 to 3, 1 "broken" has key times
// that fall, 2 "vanish" scales it to nothing, and 3 "0" moves the camera from z = 9 to 5.
func animatedModel(t *testing.T) string {
	t.Helper()
	var data []byte
	var accessors []string
	for _, values := range [][]float32{
		{-1, -1, 0, 1, -1, 0, 0, 1, 0}, {0, 1}, {1, 0}, {0, 0, 1, 0, 0, 3}, {1, 1, 1, 0, 0, 0}, {0, 0, 9, 0, 0, 5},
	} {
		kind, count := "VEC3", len(values)/3
		if len(values) == 2 {
			kind, count = "SCALAR", 2
		}
		accessors = append(accessors, fmt.Sprintf(`{"bufferView": 0, "byteOffset": %d, "componentType": 5126, "type": %q, "count": %d}`, len(data), kind, count))
		data = must.Get(binary.Append(data, binary.LittleEndian, values))(t)
	}
	animation := func(name string, node int, path string, input, output int) string {
		return fmt.Sprintf(`{"name": %q, "channels": [{"sampler": 0, "target": {"node": %d, "path": %q}}], "samplers": [{"input": %d, "output": %d}]}`,
			name, node, path, input, output)
	}
	return scratchFile(t, "moving.gltf", fmt.Sprintf(`{"asset": {"version": "2.0"}, "nodes": [{"mesh": 0}, {"camera": 0, "translation": [0, 0, 9]}],
		"meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}], "cameras": [{"type": "perspective", "perspective": {"yfov": 0.6, "znear": 0.1}}],
		"accessors": [%s], "bufferViews": [{"buffer": 0, "byteLength": %d}], "buffers": [{"uri": "data:;base64,%s"}], "animations": [%s, %s, %s, %s]}`,
		strings.Join(accessors, ","), len(data), base64.StdEncoding.EncodeToString(data),
		animation("approach", 0, "translation", 1, 3), animation("broken", 0, "translation", 2, 3),
		animation("vanish", 0, "scale", 1, 4), animation("0", 1, "translation", 1, 5)))
}

func TestInfoOnAnAnimatedModel(t *testing.T) {
	model := animatedModel(t)
	for flags, bounds := range map[string]string{
		"":                               "-1,-1,0 to 1,1,0",
		"--at 0":                         "-1,-1,1 to 1,1,1",
		"--at 0.25":                      "-1,-1,1.5 to 1,1,1.5",
		"--at -4":                        "-1,-1,1 to 1,1,1",
		"--animation approach":           "-1,-1,1 to 1,1,1",
		"--animation 0 --at 7":           "-1,-1,3 to 1,1,3",
		"--animation 2 --at 0.5":         "-0.5,-0.5,0 to 0.5,0.5,0",
		"--animation vanish --at 1":      "0,0,0 to 0,0,0",
		"--animation 3 --at 0.999999999": "-1,-1,0 to 1,1,0",
	} {
		o := rtdemo(t, append([]string{"info", model}, strings.Fields(flags)...)...).succeeds()
		o.prints(bounds, `0 ("approach"), 0 to 1 s`, `1 ("broken"), cannot be played`)
		must.Equal(t, strings.Contains(o.stderr, "ends at 1 s"), strings.HasSuffix(flags, "7"))
	}
	var got struct {
		Animations []animationDescription
		Pose       *poseDescription
	}
	rtdemo(t, "info", model, "--json", "--animation", "vanish", "--at", "0.5").succeeds().json(&got)
	must.Equal(t, []any{got.Animations[2], got.Pose}, []any{animationDescription{Name: "vanish", End: 1}, &poseDescription{2, 0.5}})
	if !strings.Contains(got.Animations[1].Error, "key times must increase") {
		t.Errorf("the broken animation is %+v", got.Animations[1])
	}
}

func TestPoseFlagsRefuse(t *testing.T) {
	model, still, rays := animatedModel(t), scratchFile(t, "square.obj", squareOBJ), scratchFile(t, "rays.csv", squareRays)
	for _, command := range [][]string{
		{"info"}, {"view"}, {"render", "-o", t.TempDir() + "/a.png"},
		{"cast", "--rays", rays, "-o", "-"}, {"nearest", "--points", scratchFile(t, "points.csv", "0,0,0\n"), "-o", "-"},
	} {
		with := func(args ...string) outcome { return rtdemo(t, append(command, args...)...) }
		with(model, "--animation", "walk").fails(exitUsage, `"walk"`, `0 ("approach"), 1 ("broken"), 2 ("vanish")`)
		with(model, "--animation", "4").fails(exitUsage, `"4"`)
		with(model, "--animation", "-1").fails(exitUsage, `"-1"`)
		with(model, "--at", "NaN").fails(exitUsage, "--at")
		with(model, "--animation", "broken").fails(exitFailure, `1 ("broken")`, "key times must increase")
		with(still, "--animation", "0").fails(exitUsage, "has none")
	}
	rtdemo(t, "info", "a.spv", "--at", "1").fails(exitUsage, "SPIR-V")
	if o := rtdemo(t, "info", still, "--at", "1").succeeds(); !strings.Contains(o.stderr, "square.obj has no animation") {
		t.Errorf("--at on a still model says %q", o.stderr)
	}
}

func TestQueriesOnAPosedModel(t *testing.T) {
	devicetest.Need(t)
	model, rays, points := animatedModel(t), scratchFile(t, "rays.csv", "0,0,10,0,0,-1\n"), scratchFile(t, "points.csv", "0,0,10\n")
	for flags, want := range map[string][2]string{
		"--at 0.5":                  {"1,8,0,0,0.25,0.5,1", "8,0,0,2,0,0,*"},
		"--animation vanish --at 1": {"0,inf,-1,-1,0,0,0", "inf,*,*,*,-1,-1,0"},
	} {
		args := append([]string{model, "-o", "-", "--validate"}, strings.Fields(flags)...)
		checkCSV(t, rtdemo(t, append([]string{"cast", "--rays", rays}, args...)...).succeeds().stdout, hitColumns, 1e-5, want[0])
		checkCSV(t, rtdemo(t, append([]string{"nearest", "--points", points}, args...)...).succeeds().stdout, nearestColumns, 1e-5, want[1])
	}
}

// The triangle at z = 3 from z = 9 looks as it does at rest from z = 6.
func TestRenderAPosedModel(t *testing.T) {
	model := animatedModel(t)
	render := func(flags string) []float32 {
		return rendered(t, "a.pfm", append([]string{model, "--env", "1,1,1", "--bounces", "0", "--spp", "1"}, strings.Fields(flags)...)...).Pix
	}
	covered := func(pixels []float32) (share float32) {
		for _, v := range pixels {
			share += (1 - v) / float32(len(pixels))
		}
		return share
	}
	near := render("--at 1")
	must.Equal(t, render("--animation 3 --at 0.75"), near)
	if rest := covered(render("")); !(rest > 0 && covered(near) > 1.8*rest) {
		t.Errorf("the triangle covers %g of the picture at rest, and %g from two thirds of the distance", rest, covered(near))
	}
	must.Equal(t, covered(render("--animation vanish --at 1")), 0)
}
