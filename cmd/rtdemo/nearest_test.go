package main

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

// boxOBJ returns a cube of side 2 whose least corner is at a point.
func boxOBJ(x, y, z float64) string {
	var text strings.Builder
	for i := range 8 {
		fmt.Fprintf(&text, "v %.3f %.3f %.3f\n", x+float64(i&1*2), y+float64(i&2), z+float64(i&4/2))
	}
	return text.String() + "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n"
}

// checkCells compares a row with a pattern, to a tolerance. A * matches any cell.
func checkCells(t *testing.T, got []float64, pattern string, tolerance float64) {
	t.Helper()
	cells := strings.Split(pattern, ",")
	must.Equal(t, len(got), len(cells))
	for i, cell := range cells {
		if cell == "*" {
			continue
		}
		want := must.Get(strconv.ParseFloat(cell, 64))(t)
		if math.IsNaN(got[i]) != math.IsNaN(want) || math.Abs(got[i]-want) > tolerance {
			t.Errorf("got the row %v, want %s", got, pattern)
		}
	}
}

// checkCSV reads an empty cell as NaN.
func checkCSV(t *testing.T, text, header string, tolerance float64, rows ...string) {
	t.Helper()
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	if lines[0] != header || len(lines) != 1+len(rows) {
		t.Fatalf("got\n%s", text)
	}
	for i, line := range lines[1:] {
		var got []float64
		for cell := range strings.SplitSeq(line, ",") {
			got = append(got, must.Get(strconv.ParseFloat(cmp.Or(cell, "nan"), 64))(t))
		}
		checkCells(t, got, rows[i], tolerance)
	}
}

// The cube is in survey coordinates, where float32 steps by half a metre.
func TestQueriesKeepTheFilesCoordinates(t *testing.T) {
	devicetest.Need(t)
	model := scratchFile(t, "box.obj", boxOBJ(512345.125, 5403210.333, 310))
	points := scratchFile(t, "points.csv", "name;x;y;z\na;512346;5403210,111;311,5\nb;512346;5403212,233;311\nc;512346;5403300;311\nTotal;3;3;3\n")
	want := []string{"0.222,512346,5403210.333,311.5,0,*,0", "0.1,512346,5403212.333,311,0,*,1", "inf,nan,nan,nan,-1,-1,0"}
	got := rtdemo(t, "nearest", model, "--points", points, "-o", "-", "--max-distance", "5", "--validate").succeeds()
	checkCSV(t, got.stdout, "distance,x,y,z,instance,primitive,inside", 1e-4, want...)
	if !strings.Contains(got.stderr, "totals from line 5") {
		t.Errorf("the messages are %q", got.stderr)
	}

	array := filepath.Join(t.TempDir(), "nearest.npy")
	rtdemo(t, "nearest", model, "--points", points, "-o", array, "--max-distance", "5").succeeds()
	file, rows := must.Get(os.ReadFile(array))(t), make([][7]float64, len(want))
	header := fmt.Sprintf("\x93NUMPY\x01\x00v\x00%-117s\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (3, 7), }")
	must.Equal(t, string(file[:128]), header)
	must.Equal(t, 128+must.Get(binary.Decode(file[128:], binary.LittleEndian, rows))(t), len(file))
	for i := range rows {
		checkCells(t, rows[i][:], want[i], 1e-4)
	}

	rays := scratchFile(t, "rays.csv", "512346,5403200,400,0,1,0\n512346,5403200.111,311.5,0,1,0\n")
	cast := func(flag string) string {
		return rtdemo(t, "cast", model, "--rays", rays, "-o", "-", flag).succeeds().stdout
	}
	checkCSV(t, cast("--all"), "ray,t,instance,primitive,u,v,front", 1e-4, "1,10.222,0,*,*,*,1", "1,12.222,0,*,*,*,0")
	checkCSV(t, cast("--count"), "count", 0, "0", "2")
	checkCSV(t, cast("--surface"), surfaceColumns, 1e-4,
		"0,inf,-1,-1,0,0,0"+strings.Repeat(",nan", 9), "1,10.222,0,*,*,*,1,512346,5403210.333,311.5,0,-1,0,0,-1,0")
}

func TestNearestRefusesBadInput(t *testing.T) {
	devicetest.Need(t)
	model, output := scratchFile(t, "square.obj", squareOBJ), scratchFile(t, "nearest.csv", "old")
	points := scratchFile(t, "points.csv", "x,y,z\n0,0,1\n0,nan,1\n")
	rtdemo(t, "nearest", model, "--points", points, "-o", output).fails(exitFailure, "points.csv", "line 3", "point 1", "finite")
	rtdemo(t, "nearest", model, "--points", points, "-o", points).fails(exitUsage, "would replace")
	rtdemo(t, "nearest", model, "--points", points, "-o", output, "--max-distance", "0").fails(exitUsage, "--max-distance")
	rtdemo(t, "cast", model, "--rays", points, "-o", output, "--all", "--any").fails(exitUsage, "--all")
	must.Equal(t, string(must.Get(os.ReadFile(output))(t)), "old")
}
