package render

import (
	"image"
	"image/color"
	"math"
	"os"
	"os/exec"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Debian 12's own lavapipe has no ray tracing and no descriptor indexing, and cuts long loops short.
// The loader picks its drivers once, so the test runs again in a process of its own.
func TestOnLavapipe22(t *testing.T) {
	if os.Getenv("VKRT_TEST_CHILD") == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestOnLavapipe22$", "-test.v")
		child.Env = append(append(os.Environ(), devicetest.StockEnv(t)...), "VKRT_TEST_CHILD=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	dev := devicetest.Open(t, vk.Options{})
	s, opts := plain()
	opts.Backend = raycast.Pipeline
	must.Fail(t, must.Err(Render(t.Context(), dev, s, opts)), vk.ErrUnsupported, "compute")

	s.Instances[0].Material = &scene.Material{Unlit: true, BaseColorTexture: stripes(color.NRGBA{R: 255, A: 255})}
	opts.Backend, opts.Mode = raycast.Auto, ModeShadows
	must.Equal(t, must.Get(Render(t.Context(), dev, s, opts))(t).Color[0], [4]float32{1, 0, 0, 1})

	// In a white room that emits 1, every path is as long as it may be, and gains 1 at each bounce.
	// Rays also cross heaps of cut-outs, each at its own bounces, so eight paths take more than the driver allows.
	wall := &scene.Material{BaseColor: [4]float32{1, 1, 1, 1}, Emission: [3]float32{1, 1, 1}}
	room := &scene.Scene{Spheres: []scene.Sphere{{Radius: 2, Material: wall}}}
	unseen := &scene.Material{BaseColor: [4]float32{1, 1, 1, 0}, Alpha: scene.AlphaMask}
	for range 60 {
		room.Spheres = append(room.Spheres, scene.Sphere{Center: [3]float32{0, 1, 0}, Radius: 0.5, Material: unseen})
	}
	r := must.Get(New(t.Context(), dev, room, Options{Width: 4, Height: 2, Bounces: MaxBounces, Camera: &scene.Camera{Eye: [3]float32{0, 0, 1}}}))(t)
	defer r.Close()
	m := sample(t, r, 1)
	near(t, "the room", meanOf(m, image.Rect(0, 0, 4, 2)), all(MaxBounces+1))
	for i, c := range m.Color {
		if math.Abs(float64(c[0])/(MaxBounces+1)-1) > 0.05 {
			t.Errorf("pixel %d is %v", i, c)
		}
	}
	if r.longestRun >= laneCount {
		t.Errorf("the runs are still %d long, so the driver cut no loop", r.longestRun)
	}
}
