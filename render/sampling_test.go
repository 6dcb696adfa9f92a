package render

import (
	"fmt"
	"image"
	"image/color"
	"io/fs"
	"math"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// edited compiles the built-in shaders after replacing each old text in path.glsl with the new one after it.
func edited(t *testing.T, oldNew ...string) *shaders.Library {
	t.Helper()
	devicetest.NeedProgram(t, "glslangValidator")
	source := string(must.Get(fs.ReadFile(Sources(), "path.glsl"))(t))
	for i := 0; i < len(oldNew); i += 2 {
		if strings.Count(source, oldNew[i]) != 1 {
			t.Fatalf("path.glsl does not have %q once", oldNew[i])
		}
	}
	source = strings.NewReplacer(oldNew...).Replace(source)
	return must.Get(shaders.Compile(t.Context(), Sources(), shaders.CompileOptions{
		Files: []string{"path.compute.comp", "display.comp"}, Sources: map[string]string{"path.glsl": source},
	}))(t)
}

func TestLightAndBSDFSamplingConverge(t *testing.T) {
	const ofHit, ofConnection = "misWeight(path.pdf, emitterDensity(", "misWeight(light.pdf, scatter.pdf)"
	if testing.Short() {
		t.Skip("it compiles three pipelines")
	}
	dev := devicetest.Open(t, vk.Options{})
	r := must.Get(New(t.Context(), dev, stillLife(), Options{Width: 24, Height: 8, Bounces: 4, Backend: raycast.Compute}))(t)
	defer r.Close()
	both := sample(t, r, 16384)
	for name, library := range map[string]*shaders.Library{
		"light sampling": edited(t, ofHit, "0.0 * "+ofHit, ofConnection, "1.0"),
		"BSDF sampling":  edited(t, ofHit, "1.0 + 0.0 * "+ofHit, ofConnection, "0.0"),
	} {
		must.Succeed(t, r.SetShaders(library))
		alone := sample(t, r, 16384)
		if largestDifference(alone, both) < 1e-3 {
			t.Errorf("%s has the noise of the built-in shaders, so the edit did nothing", name)
		}
		for sphere := range 3 {
			area := image.Rect(8*sphere, 0, 8*sphere+8, 8)
			near(t, fmt.Sprintf("sphere %d by %s alone", sphere, name), meanOf(alone, area), meanOf(both, area))
		}
	}
}

func largestDifference(a, b *Image) (largest float64) {
	for i := range a.Color {
		for c := range 4 {
			largest = max(largest, math.Abs(float64(a.Color[i][c]-b.Color[i][c])))
		}
	}
	return largest
}

func TestSpecializedShadersGiveTheSameImage(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles a pipeline for each scene")
	}
	dev := devicetest.Open(t, vk.Options{})
	l := newLab(t, dev, Options{})
	veil := sheet(vec{}, 0.5, 0.5, &scene.Material{Alpha: scene.AlphaBlend, BaseColorTexture: stripes(color.NRGBA{R: 255, A: 128}, color.NRGBA{B: 255, A: 255}), SheenColor: [3]float32{0, 1, 0}})
	veil.Transform = translation(vec{0, 1, 0})
	tilted := sheet(vec{1, 0, 0}, 1, 1, lamp(all(2)))
	tilted.Transform = [16]float32{0: -0.6, 1: 0.8, 4: 0.8, 5: 0.6, 10: 2, 13: 0.2, 15: 1}
	for name, s := range map[string]*scene.Scene{
		"matte triangles under a lamp": sceneOf(floor(matte(0.5)), tilted),
		"shiny spheres":                stillLife(),
		"a placed veil under sunlight": sunlit(sceneOf(floor(matte(0.5)), veil)),
		"spheres alone, in the studio": {Spheres: []scene.Sphere{{Radius: 1}, {Center: [3]float32{1, 1, 0}, Radius: 0.5, Material: &scene.Material{Unlit: true}}}},
	} {
		t.Run(name, func(t *testing.T) {
			// With few bounces the last ray counts for much, and only specialized shaders may skip it.
			opts := Options{Width: 16, Height: 16, Samples: 256, Bounces: 1 + min(len(s.Spheres), 2), Camera: &scene.Camera{Eye: [3]float32{0, 2.5, 4}}}
			got, want := must.Get(Render(t.Context(), dev, s, opts))(t), l.render(t, s, opts)
			for _, area := range []image.Rectangle{image.Rect(0, 0, 16, 8), image.Rect(0, 8, 16, 16), image.Rect(4, 4, 12, 12)} {
				near(t, fmt.Sprint("the area ", area), meanOf(got, area), meanOf(want, area))
			}
		})
	}
}

func seedsAndSampleRanges(t *testing.T, l *lab) {
	opts := Options{Width: 20, Height: 10, Samples: 8, Bounces: 3, Seed: 5}
	whole := l.render(t, stillLife(), opts)

	stepped := l.open(t, stillLife(), opts)
	stepped.pacer = pace.New(pace.Steady, blockPixels, blockPixels) // cuts the first pass in the middle
	sample(t, stepped, 3)
	if difference := largestDifference(sample(t, stepped, 5), whole); difference != 0 {
		t.Errorf("the same seed in other steps differs by %g", difference)
	}

	opts.Samples = 4
	first := l.render(t, stillLife(), opts)
	opts.FirstSample = 4
	second := l.render(t, stillLife(), opts)
	if largestDifference(first, second) < 0.01 {
		t.Error("two ranges of samples have the same noise")
	}
	for i := range first.Color {
		for c := range 4 {
			first.Color[i][c] = (first.Color[i][c] + second.Color[i][c]) / 2
		}
	}
	if difference := largestDifference(first, whole); difference > 1e-5 {
		t.Errorf("the mean of two ranges differs from the whole by %g", difference)
	}

	opts.Seed++
	if largestDifference(l.render(t, stillLife(), opts), second) < 0.01 {
		t.Error("two seeds have the same noise")
	}
}
