package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
)

func TestEveryPointLiesOnItsBox(t *testing.T) {
	devicetest.Need(t)
	t.Setenv("VKRT_VALIDATE", "1")
	output := filepath.Join(t.TempDir(), "scan.ply")
	must.Succeed(t, run(t.Context(), "", [3]float32{0, 2, 0}, output))
	header, body, _ := strings.Cut(string(must.Get(os.ReadFile(output))(t)), "end_header\n")

	boxes, seen, count := street().Instances, map[int]bool{}, 0
	for line := range strings.Lines(body) {
		var p [3]float64
		var distance, outside float64
		var box int
		must.Get(fmt.Sscan(line, &p[0], &p[1], &p[2], &distance, &box))(t)
		outside = math.Inf(-1)
		for axis, x := range p {
			m := boxes[box].Transform
			outside = max(outside, math.Abs(x-float64(m[12+axis]))-float64(m[5*axis]))
		}
		if math.Abs(outside) > 1e-3 || math.Abs(math.Hypot(math.Hypot(p[0], p[2]), p[1]-2)-distance) > 1e-3 {
			t.Fatalf("%q is %g outside its box, or not at its range", line, outside)
		}
		seen[box], count = true, count+1
	}
	// The 38 lasers that point more than a degree down reach the ground, if nothing else.
	if count < 38*steps || count == lasers*steps || len(seen) < 15 || !strings.Contains(header, fmt.Sprintf("vertex %d\n", count)) {
		t.Errorf("%d points on %d boxes, under the header\n%s", count, len(seen), header)
	}
}
