//go:build models

package scene_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/scene"
)

func modelsFolder(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("VKRT_MODELS")
	if dir == "" {
		t.Fatal("set VKRT_MODELS to the folder that holds expected.tsv")
	}
	return dir
}

func TestRealModels(t *testing.T) {
	dir := modelsFolder(t)
	table, err := os.ReadFile(filepath.Join(dir, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(strings.NewReader(string(table)))
	reader.Comma, reader.LazyQuotes = '\t', true
	rows, err := reader.ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("expected.tsv has %d rows: %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		t.Run(row[0], func(t *testing.T) {
			s, err := scene.Load(t.Context(), filepath.Join(dir, row[0]), scene.Options{Confine: dir})
			if err != nil {
				t.Fatal(err)
			}
			checkRow(t, s, row)
		})
	}
}

func checkRow(t *testing.T, s *scene.Scene, row []string) {
	t.Helper()
	if err := s.Validate(); err != nil {
		t.Error(err)
	}
	for _, w := range s.Warnings {
		if t.Log(w); strings.Contains(w.Message, "texture") && strings.Contains(w.Message, "left out") {
			t.Error("every texture of these models exists")
		}
	}
	if got := strconv.FormatInt(s.TriangleCount(), 10); got != row[1] {
		t.Errorf("%s triangles, want %s", got, row[1])
	}
	box := s.Bounds()
	for i, got := range append(box.Min[:], box.Max[:]...) {
		want, err := strconv.ParseFloat(row[2+i], 64)
		if err != nil || math.Abs(float64(got)-want) > 1e-5*float64(box.Diagonal()) {
			t.Errorf("bounds are %v, want %v", box, row[2:8])
			break
		}
	}
}

func TestRealEnvironments(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(modelsFolder(t), "hdr", "*_1k.hdr"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no environment maps: %v", err)
	}
	for _, path := range paths {
		e, err := scene.LoadEnvironment(t.Context(), path)
		if err != nil {
			t.Fatal(err)
		}
		var brightest float32
		for _, p := range e.Pixels {
			brightest = max(brightest, p[0], p[1], p[2])
		}
		if err := e.Validate(); err != nil || e.Width != 1024 || e.Height != 512 || brightest < 10 {
			t.Errorf("%s is %dx%d with a peak of %g: %v", path, e.Width, e.Height, brightest, err)
		}
	}
}
