//go:build drivers

package drivers

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/vkrt/vkrt/imagetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// platform is a build of rtdemo, as the command that starts it.
type platform []string

func buildFor(t *testing.T, env []string, launcher ...string) platform {
	program := filepath.Join(t.TempDir(), "rtdemo.exe")
	must.Succeed(t, inCheckout(append(env, "CGO_ENABLED=0"), "go", "build", "-buildvcs=false", "-o", program, "./cmd/rtdemo"))
	return append(launcher, program)
}

// run runs rtdemo in a folder that holds the inputs, and returns the path of the file that it wrote.
func (p platform) run(t *testing.T, j job) string {
	cmd := command(t, nil, slices.Concat(p, j.args, []string{"-o", j.output})...)
	for name, data := range map[string][]byte{"steps.obj": must.Get(os.ReadFile(testdata("steps.obj")))(t), "rays.csv": randomRays()} {
		must.Succeed(t, os.WriteFile(filepath.Join(cmd.Dir, name), data, 0o600))
	}
	output(t, cmd)
	return filepath.Join(cmd.Dir, j.output)
}

// randomRays start around the model and point near it, so that some hit and some miss.
func randomRays() (rays []byte) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		x, y, z := 3*random.NormFloat64(), 3*random.NormFloat64(), 3*random.NormFloat64()
		rays = fmt.Appendf(rays, "%g,%g,%g,%g,%g,%g\n", x, y, z, random.NormFloat64()-x, random.NormFloat64()-y, random.NormFloat64()-z)
	}
	return rays
}

type job struct {
	output  string
	args    []string
	compare func(t *testing.T, got, want string)
}

// Every build runs on lavapipe 25.0 with the same seed, so only rounding may differ.
func TestPlatforms(t *testing.T) {
	jobs := []job{
		{"shadows.png", []string{"render", "shadows", "--size", "96x64"}, comparePictures},
		{"cornell.png", []string{"render", "cornell", "--size", "48x48", "--spp", "4"}, comparePictures},
	}
	for _, backend := range []string{"pipeline", "query", "compute"} {
		jobs = append(jobs, job{backend + ".csv", []string{"cast", "steps.obj", "--rays", "rays.csv", "--backend", backend}, compareHits})
	}
	native, wanted := buildFor(t, nil, script("lavapipe.sh"), "--force"), map[string]string{}
	for _, j := range jobs {
		wanted[j.output] = native.run(t, j)
	}
	for name, env := range map[string][]string{"windows": {"GOOS=windows", "GOARCH=amd64"}, "arm64": {"GOOS=linux", "GOARCH=arm64"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			emulated := buildFor(t, env, script("emulate.sh"), name)
			for _, j := range jobs {
				t.Run(j.output, func(t *testing.T) { j.compare(t, emulated.run(t, j), wanted[j.output]) })
			}
			t.Run("parts", func(t *testing.T) {
				part := func(shard string) job {
					return job{output: "part.exr", args: append(slices.Clip(jobs[1].args), "--shard", shard)}
				}
				merge := job{output: "merged.png", args: []string{"merge", native.run(t, part("0/2")), emulated.run(t, part("1/2"))}}
				comparePictures(t, native.run(t, merge), wanted["cornell.png"])
			})
		})
	}
}

func comparePictures(t *testing.T, got, want string) {
	result := must.Get(imagetest.CompareFiles(got, want, imagetest.Options{Threshold: imagetest.DefaultThreshold / 3}))(t)
	t.Logf("%d pixels differ, for a score of %.4f", result.Changed, result.Score)
	if !result.Passed {
		t.Error(result)
	}
}

func compareHits(t *testing.T, got, want string) {
	read := func(path string) [][]string {
		return must.Get(csv.NewReader(bytes.NewReader(must.Get(os.ReadFile(path))(t))).ReadAll())(t)
	}
	gotRows, wantRows := read(got), read(want)
	if len(gotRows) != len(wantRows) {
		t.Fatalf("got %d rows, want %d", len(gotRows), len(wantRows))
	}
	distinct, inexact := map[string]bool{}, 0
	for i, row := range gotRows {
		distinct[fmt.Sprint(row)] = true
		if !slices.EqualFunc(row, wantRows[i], nearlyEqual) {
			t.Fatalf("row %d is %v, want %v", i, row, wantRows[i])
		} else if !slices.Equal(row, wantRows[i]) {
			inexact++
		}
	}
	t.Logf("%d of %d rows differ by rounding", inexact, len(gotRows))
	// All misses have the same row, and each hit has its own.
	if len(distinct) < len(gotRows)/10 || len(distinct) == len(gotRows) {
		t.Errorf("%d of %d rows are distinct, so the rays are no mix of hits and misses", len(distinct), len(gotRows))
	}
}

func nearlyEqual(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && math.Abs(x-y) < 1e-4
}
