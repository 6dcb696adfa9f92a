//go:build models

package scene_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// TestPosesMatchBlender compares with a table that testdata/blender_poses.py has made.
//
// Between keys, Blender departs from the specification in two ways. It blends the components of two
// quaternions, which gives the spherical result only half way, and is 8 degrees off in BoxAnimated's half
// turn. And it replaces the tangents of a cubic curve by its own. The analytic tests cover both.
func TestPosesMatchBlender(t *testing.T) {
	models, checked := map[string]*scene.Scene{}, 0
	for line := range strings.Lines(string(must.Get(os.ReadFile("testdata/blender_poses.tsv"))(t))) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		row := strings.Split(strings.TrimSpace(line), "\t")
		name, moment := row[0], row[2]
		if models[name] == nil {
			models[name] = must.Get(scene.Load(t.Context(), filepath.Join(modelsFolder(t), name), scene.Options{}))(t)
		}
		s := models[name]
		a := s.Animations[must.Get(strconv.Atoi(row[1]))(t)]
		isCubic, isHalfTurn := strings.HasPrefix(a.Name, "CubicSpline"), strings.Contains(name, "BoxAnimated")
		if moment == "half" && isCubic || moment == "between" && (isCubic || isHalfTurn) {
			continue
		}
		// SimpleSkin's quaternions have only three digits, and Blender blends them before it normalizes them.
		tolerance := map[string]float64{"key": 1e-5, "after": 1e-5, "half": 1e-4, "between": 1e-3}[moment]
		want := make([]vec3, len(row)-4)
		for i := range want {
			must.Get(fmt.Sscan(row[4+i], &want[i][0], &want[i][1], &want[i][2]))(t)
		}
		off := distanceFromRow(posedAt(t, s, a, must.Get(strconv.ParseFloat(row[3], 64))(t)), want) / float64(s.Bounds().Diagonal())
		checked++
		if !(off <= tolerance) {
			t.Errorf("%v: off by %.2g of the model's size, and the tolerance is %g", row[:4], off, tolerance)
		}
	}
	if len(models) < 6 || checked < 80 {
		t.Errorf("the table has only %d moments of %d models", checked, len(models))
	}
}

// distanceFromRow returns how far a scene is from the least, greatest and mean corner, and from further corners.
func distanceFromRow(s *scene.Scene, want []vec3) float64 {
	all := triangles(s)
	var mean [3]float64
	for _, corners := range all {
		for _, p := range corners {
			for axis := range mean {
				mean[axis] += float64(p[axis]) / float64(3*len(all))
			}
		}
	}
	box := s.Bounds()
	worst := max(distance(box.Min, want[0]), distance(box.Max, want[1]), distance(vec3{float32(mean[0]), float32(mean[1]), float32(mean[2])}, want[2]))
	for _, p := range want[3:] {
		nearest := math.Inf(1)
		for _, corners := range all {
			nearest = min(nearest, distance(corners[0], p), distance(corners[1], p), distance(corners[2], p))
		}
		worst = max(worst, nearest)
	}
	return worst
}
