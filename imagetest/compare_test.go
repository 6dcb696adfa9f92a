package imagetest

import (
	"errors"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

// still is a drawn stand-in for a render: a lit floor, a dark wall, a lamp and a shadow.
type still struct {
	shadow      image.Rectangle
	shift       int     // of everything, in pixels
	gain, tint  float32 // added to a factor of 1, for all channels and for red
	noise       float64 // relative
	seed        uint64
	transparent bool // the wall
}

var shadow = image.Rect(70, 80, 76, 86)

func (s still) draw() *imagefile.Float {
	const width, height = 160, 120
	random := rand.New(rand.NewPCG(s.seed, 0))
	img := &imagefile.Float{Width: width, Height: height, Channels: 4}
	for i := range width * height {
		at := image.Pt(i%width+s.shift, i/width+s.shift)
		light, alpha := float32(1), float32(1)
		switch {
		case at.In(s.shadow):
			light = 0.3
		case at.In(image.Rect(20, 10, 40, 20)):
			light = 3
		case at.Y < 40 && s.transparent:
			light, alpha = 0, 0
		case at.Y < 40:
			light = 0
		}
		light *= (1 + s.gain) * float32(max(1+s.noise*random.NormFloat64(), 0))
		img.Pix = append(img.Pix, 0.5*light*(1+s.tint), 0.5*light, 0.3*light, alpha)
	}
	return img
}

func mustCompare(t *testing.T, got, want *imagefile.Float, opts Options) Result {
	t.Helper()
	result, err := compare(got, want, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestVerdicts(t *testing.T) {
	for name, c := range map[string]struct {
		a, b   still
		passes bool
	}{
		"another seed":           {still{noise: 0.3}, still{noise: 0.3, seed: 1}, true},
		"a converged reference":  {still{noise: 0.1}, still{}, true},
		"edges a pixel aside":    {still{shadow: shadow}, still{shadow: shadow, shift: 1}, true},
		"rounding":               {still{}, still{gain: 0.02}, true},
		"a small shadow missing": {still{shadow: shadow}, still{}, false},
		"the same under noise":   {still{shadow: shadow, noise: 0.15}, still{noise: 0.15, seed: 1}, false},
		"a thin shadow missing":  {still{shadow: image.Rect(50, 60, 90, 62)}, still{}, false},
		"edges 3 pixels aside":   {still{}, still{shift: 3}, false},
		"a tenth brighter":       {still{noise: 0.3}, still{noise: 0.3, seed: 1, gain: 0.1}, false},
		"a tenth redder":         {still{}, still{tint: 0.1}, false},
		"far more noise":         {still{noise: 0.6}, still{}, false},
		"black for transparent":  {still{}, still{transparent: true}, false},
	} {
		t.Run(name, func(t *testing.T) {
			result := mustCompare(t, c.a.draw(), c.b.draw(), Options{})
			t.Log(result)
			if result.Passed != c.passes {
				t.Fail()
			}
			if reverse := mustCompare(t, c.b.draw(), c.a.draw(), Options{}); reverse.Score != result.Score {
				t.Errorf("the other way round, the score is %g", reverse.Score)
			}
		})
	}
}

// The values are the published CIELAB coordinates of the sRGB primaries under D65.
func TestLab(t *testing.T) {
	for pixel, want := range map[[4]float32]lab{
		{0, 0, 0, 1}:          {0, 0, 0, 1},
		{1, 1, 1, 1}:          {1, 0, 0, 1},
		{0.18, 0.18, 0.18, 1}: {0.4950, 0, 0, 1},
		{1, 0, 0, 1}:          {0.5324, 0.8009, 0.6720, 1},
		{0, 1, 0, 1}:          {0.8773, -0.8618, 0.8318, 1},
		{0, 0, 1, 1}:          {0.3230, 0.7919, -1.0786, 1},
		{1, 0, 1, 0}:          {},
	} {
		if diff := cmp.Diff(want, labOf(pixel), cmpopts.EquateApprox(0, 2e-4)); diff != "" {
			t.Errorf("%v: %s", pixel, diff)
		}
	}
}

func TestAveragedAgainstBruteForce(t *testing.T) {
	p := newPlane(11, 5)
	for i := range p.values {
		p.values[i] = float32(i * i % 17)
	}
	for i, got := range p.averaged(8).values {
		left := min(max(i%11-4, 0), 3)
		var sum float32
		for j := range 8 * 5 {
			sum += p.values[j/8*11+left+j%8]
		}
		if want := sum / 40; got != want {
			t.Errorf("pixel %d: got %g, want %g", i, got, want)
		}
	}
}

func TestResultPointsAtTheDifference(t *testing.T) {
	result := mustCompare(t, still{}.draw(), still{shadow: shadow}.draw(), Options{})
	if !shadow.In(result.Worst) || result.Worst.Dx() != detailSide || result.Changed != 36 {
		t.Errorf("%d pixels changed, worst in %v; want the 36 of %v", result.Changed, result.Worst, shadow)
	}
	if inside := result.Difference.NRGBAAt(73, 83); inside.R < 200 || inside.G > 60 {
		t.Errorf("the shadow is marked %v, not red", inside)
	}
	if beside := result.Difference.NRGBAAt(69, 83); beside.R != beside.G || beside.G != beside.B {
		t.Errorf("an equal pixel is marked %v, not grey", beside)
	}
}

func TestOptions(t *testing.T) {
	plain, shaded, speck := still{}.draw(), still{shadow: shadow}.draw(), still{}.draw()
	speck.Pix[0] += 1e-6
	score := mustCompare(t, plain, shaded, Options{}).Score
	for i, c := range []struct {
		other  *imagefile.Float
		opts   Options
		passes bool
	}{
		{shaded, Options{Threshold: score}, true},
		{shaded, Options{Threshold: score * 0.99}, false},
		{speck, Options{}, true},
		{speck, Options{Exact: true}, false},
		{plain, Options{Exact: true}, true},
	} {
		if result := mustCompare(t, plain, c.other, c.opts); result.Passed != c.passes {
			t.Errorf("case %d: %v", i, result)
		}
	}
}

func TestLinearFilesAreNotClamped(t *testing.T) {
	file := func(value float64) string {
		path := filepath.Join(t.TempDir(), "value.pfm")
		if err := imagefile.SaveFloat(path, &imagefile.Float{Width: 1, Height: 1, Channels: 1, Pix: []float32{float32(value)}}); err != nil {
			t.Fatal(err)
		}
		return path
	}
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		a, b   float64
		passes bool
	}{
		{100, 101, true}, {100, 120, false}, {-0.5, -0.501, true}, {-0.5, -0.8, false},
		{nan, 0, false}, {nan, nan, true}, {inf, inf, true}, {inf, 1, false},
	} {
		result, err := CompareFiles(file(c.a), file(c.b), Options{})
		if err != nil || result.Passed != c.passes || !(result.Score >= 0 && result.Score <= 1) {
			t.Errorf("%g against %g: %v, %v", c.a, c.b, result, err)
		}
	}
}

func TestCompareTakesAnyTypeAndOrigin(t *testing.T) {
	a, b := image.NewGray(image.Rect(5, 5, 7, 6)), image.NewRGBA(image.Rect(0, 0, 2, 1))
	a.SetGray(6, 5, color.Gray{Y: 77})
	b.Pix = []uint8{0, 0, 0, 255, 77, 77, 77, 255}
	if result, err := Compare(a, b, Options{Exact: true}); err != nil || !result.Passed {
		t.Error(result, err)
	}
}

func TestCompareRefuses(t *testing.T) {
	wide, tall := image.NewGray(image.Rect(0, 0, 2, 1)), image.NewGray(image.Rect(0, 0, 1, 2))
	for i, c := range []struct {
		a, b      image.Image
		threshold float64
		want      error
	}{
		{wide, tall, 0, ErrSize},
		{nil, wide, 0, ErrInvalid},
		{wide, (*image.RGBA)(nil), 0, ErrInvalid},
		{&image.Gray{}, &image.Gray{}, 0, ErrInvalid},
		{wide, wide, -1, ErrInvalid},
		{wide, wide, 2, ErrInvalid},
		{wide, wide, math.NaN(), ErrInvalid},
	} {
		if result, err := Compare(c.a, c.b, Options{Threshold: c.threshold}); !errors.Is(err, c.want) || result.Passed {
			t.Errorf("case %d: got %v, want %v", i, err, c.want)
		}
	}
}
