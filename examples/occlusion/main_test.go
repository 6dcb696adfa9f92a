package main

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/vk"
)

// Under a ceiling at height h, the rays of length r that stay free are the share (h/r)² of a cosine distribution.
func TestOcclusionUnderACeiling(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	floorAndCeiling := [][3]float32{{-50, 0, -50}, {50, 0, -50}, {0, 0, 50}, {-50, 1, -50}, {50, 1, -50}, {0, 1, 50}}
	camera := raycast.Camera{Eye: [3]float32{0, 0.5, 0.1}, Width: 9, Height: 5}
	for _, backend := range raycast.Backends(dev) {
		picture := must.Get(render(t.Context(), dev, backend, floorAndCeiling, camera, params{Samples: 512, Radius: 2}))(t)
		for i, value := range must.Get(picture.ReadFloats(t.Context()))(t) {
			if linear := math.Pow((float64(value)+0.055)/1.055, 2.4); i%4 < 3 && math.Abs(linear-0.25) > 0.02 {
				t.Fatalf("%v: pixel %d is %.3f open, want 0.25", backend, i/4, linear)
			}
		}
	}
}
