package main

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
)

func TestFieldIsThatOfTheSmoothShapes(t *testing.T) {
	const cells, facetDepth = 17, 0.012
	f := must.Get(bake(t.Context(), devicetest.Open(t, vk.Options{}), ringedBall(), cells))(t)
	for i, got := range f.distances {
		p := f.position(i%cells, i/cells%cells, i/cells/cells)
		fromAxis := math.Hypot(float64(p[0]), float64(p[2]))
		fromCentre := math.Hypot(fromAxis, float64(p[1]))
		want := min(max(fromCentre-ballRadius, cavityRadius-fromCentre), math.Hypot(fromAxis-ringRadius, float64(p[1]))-tubeRadius)
		if math.Abs(float64(got)-want) > facetDepth {
			t.Fatalf("at %v the distance is %v, want %.3f", p, got, want)
		}
	}
	picture := f.slice(cells/2, 64)
	for x, inside := range map[int]bool{1: false, 22: true, 32: false} {
		if red, _, blue, _ := picture.At(x, 32).RGBA(); blue > red != inside {
			t.Errorf("pixel %d has red %d and blue %d", x, red, blue)
		}
	}
}
