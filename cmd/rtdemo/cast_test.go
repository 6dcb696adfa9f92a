package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

const (
	// squareOBJ is from -1 to 1 in x and y, and faces +z.
	squareOBJ  = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3\nf 1 3 4\n"
	squareRays = "ox,oy,oz,dx,dy,dz,tmin,tmax\n0.5,-0.5,2,0,0,-1,0,inf\n-0.5,0.5,-1,0,0,4,0,9\n3,0,2,0,0,-1,0,9\n0.5,-0.5,2,0,0,-1,0,2\n"
	hitHeader  = "hit,t,instance,primitive,u,v,front\n"
	squareHits = "hit,t,instance,primitive,u,v,front\n1,2,0,0,0.5,0.25,1\n1,0.25,0,1,0.25,0.5,0\n0,inf,-1,-1,0,0,0\n0,inf,-1,-1,0,0,0\n"
)

func TestCastWritesTheSameHitsOnEveryBackend(t *testing.T) {
	devicetest.Need(t)
	model, rays, output := scratchFile(t, "square.obj", squareOBJ), scratchFile(t, "rays.csv", squareRays), filepath.Join(t.TempDir(), "hits.csv")
	for _, backend := range []string{"auto", "pipeline", "query", "compute"} {
		rtdemo(t, "cast", model, "--rays", rays, "-o", output, "--backend", backend, "--validate").succeeds()
		if got := string(must.Get(os.ReadFile(output))(t)); got != squareHits {
			t.Errorf("%s wrote\n%s", backend, got)
		}
	}
	none := rtdemo(t, "cast", model, "--rays", scratchFile(t, "none.csv", ""), "-o", "-").succeeds()
	if none.stdout != hitHeader || !strings.Contains(none.stderr, "none.csv has no rays") {
		t.Errorf("no rays gave %q and %q", none.stdout, none.stderr)
	}
	got := rtdemo(t, "cast", model, "--rays", rays, "-o", "-", "--any").succeeds().stdout
	if got != hitHeader+"1,,,,,,\n1,,,,,,\n0,,,,,,\n0,,,,,,\n" {
		t.Errorf("--any wrote\n%s", got)
	}
}

func TestCastStreamsNumPyFromAPipeWithNoRayTracing(t *testing.T) {
	const count = queryBatch + 3
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, 6), }\n", count)
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	var want strings.Builder
	want.WriteString(hitHeader)
	for i := range count {
		file = must.Get(binary.Append(file, binary.LittleEndian, []float64{0.5, -0.5, float64(i + 1), 0, 0, -1}))(t)
		fmt.Fprintf(&want, "1,%d,0,0,0.5,0.25,1\n", i+1)
	}
	model := scratchFile(t, "square.obj", squareOBJ)
	cmd := rtdemoCommand(t, devicetest.StockEnv(t), "cast", model, "--rays", "-", "-o", "-")
	cmd.Stdin = strings.NewReader(string(file))
	if got := finish(t, cmd).succeeds().stdout; got != want.String() {
		t.Errorf("got %d lines that start\n%.200s", strings.Count(got, "\n"), got)
	}
	rays := scratchFile(t, "rays.csv", squareRays)
	finish(t, rtdemoCommand(t, devicetest.StockEnv(t), "cast", model, "--rays", rays, "-o", "-", "--backend", "query")).
		fails(exitFailure, "ray queries")
}

func TestCastKeepsTheOldOutputWhenARayIsBad(t *testing.T) {
	devicetest.Need(t)
	model, output := scratchFile(t, "square.obj", squareOBJ), scratchFile(t, "hits.csv", "old")
	rays := scratchFile(t, "rays.csv", squareRays+"\n0,0,1,0,0,0,0,1\n")
	rtdemo(t, "cast", model, "--rays", rays, "-o", output).fails(exitFailure, "rays.csv", "line 7", "ray 4", "direction")
	rtdemo(t, "cast", model, "--rays", rays+".gone", "-o", output).fails(exitFailure, "rays.csv.gone")
	rtdemo(t, "cast", model, "--rays", rays, "-o", rays).fails(exitUsage, "would replace")
	rtdemo(t, "cast", model, "--rays", rays, "-o", output, "--backend", "cuda").fails(exitUsage, "cuda", "compute")
	if got := string(must.Get(os.ReadFile(output))(t)); got != "old" {
		t.Errorf("the output became %q", got)
	}
}

func TestBench(t *testing.T) {
	devicetest.Need(t)
	model := scratchFile(t, "square.obj", squareOBJ)
	var results []struct {
		Backend string
		Rays    int
		Hits    int
		MRays   float64 `json:"mrays_per_s"`
		Device  float64 `json:"device_mrays_per_s"`
		BuildMS float64 `json:"build_ms"`
	}
	rtdemo(t, "bench", model, "--rays", scratchFile(t, "rays.csv", squareRays), "--json").succeeds().json(&results)
	backends := map[string]bool{}
	for _, r := range results {
		backends[r.Backend] = true
		if r.Rays != 4 || r.Hits != 2 || r.MRays <= 0 || r.Device <= 0 || r.BuildMS <= 0 {
			t.Errorf("got %+v", r)
		}
	}
	if !backends["compute"] || !backends["pipeline"] {
		t.Errorf("measured %v", backends)
	}
	rtdemo(t, "bench", model, "--backend", "compute", "--count", "500").succeeds().
		prints("2 triangles", "| compute  | camera |       500 |", "| random |       500 |", "| shadow |       500 |")
	rtdemo(t, "bench", model, "--count", "0").fails(exitUsage, "--count")
	rtdemo(t, "bench", model, "--rays", scratchFile(t, "none.csv", "")).fails(exitFailure, "no rays")
}
