package geom_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vkrt/vkrt/internal/geom"
)

func near(a, b geom.Vec, tolerance float64) bool { return a.Sub(b).Len() <= tolerance }

func drawVec(t *rapid.T, name string, low, high float64) geom.Vec {
	component := rapid.Float64Range(low, high)
	return geom.Vec{X: component.Draw(t, name), Y: component.Draw(t, name), Z: component.Draw(t, name)}
}

func drawAffine(t *rapid.T) geom.Affine {
	axis, scale := drawVec(t, "axis", -1, 1), drawVec(t, "scale", 0.1, 10)
	if rapid.Bool().Draw(t, "mirrored") {
		scale.Y = -scale.Y
	}
	return geom.TRS(drawVec(t, "translation", -100, 100), [4]float64{axis.X, axis.Y, axis.Z, 0.5}, scale)
}

func TestTRSScalesThenRotatesThenMoves(t *testing.T) {
	quarterTurnAboutZ := [4]float64{0, 0, 3, 3}
	a := geom.TRS(geom.Vec{X: 10}, quarterTurnAboutZ, geom.Vec{X: 2, Y: 3, Z: 4})
	if got, want := a.Point(geom.Vec{X: 1, Y: 1, Z: 1}), (geom.Vec{X: 7, Y: 2, Z: 4}); !near(got, want, 1e-14) {
		t.Errorf("the point goes to %v, want %v", got, want)
	}
	if got, want := a.Rows(), [3][4]float32{{0, -3, 0, 10}, {2, 0, 0, 0}, {0, 0, 4, 0}}; got != want {
		t.Errorf("the rows are %v, want %v", got, want)
	}
}

func TestInverseUndoesATransform(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, p := drawAffine(t), drawVec(t, "point", -10, 10)
		inverse := a.Inverse()
		if got := inverse.Point(a.Point(p)); !near(got, p, 1e-9) {
			t.Fatalf("%v comes back as %v", p, got)
		}
	})
}

func TestTransformedBoxIsTheBoundsOfItsCorners(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, low := drawAffine(t), drawVec(t, "low", -10, 10)
		box := geom.Box{Min: low.Float32(), Max: low.Add(drawVec(t, "size", 0, 10)).Float32()}
		want := geom.EmptyBox()
		for i := range 8 {
			corner := box.Min
			for axis := range corner {
				if i>>axis&1 != 0 {
					corner[axis] = box.Max[axis]
				}
			}
			moved := a.Point(geom.VecOf(corner)).Float32()
			want.Include(&moved)
		}
		got := box.Transformed(&a)
		if !near(got.Center(), want.Center(), 1e-4) || !near(got.Size(), want.Size(), 1e-4) {
			t.Fatalf("the bounds are %v, want %v", got, want)
		}
	})
}

func TestCheckTransform(t *testing.T) {
	check := func(element int, value float64) error {
		m := [16]float32{0: 1, 5: 1, 10: 1, 15: 1}
		m[element] = float32(value)
		return geom.CheckTransform(&m)
	}
	if err := errors.Join(geom.CheckTransform(&[16]float32{}), check(15, 1.00005), check(3, -9e-5), check(0, -1e-30), check(12, 3e38)); err != nil {
		t.Errorf("a valid transform is refused: %v", err)
	}
	if err := check(5, 0); !errors.Is(err, geom.ErrSingular) {
		t.Errorf("a scale of zero gives %v", err)
	}
	for _, element := range []int{3, 7, 11, 15} {
		if err := check(element, 0.001); err == nil || !strings.Contains(err.Error(), "last row") {
			t.Errorf("0.001 in element %d gives %v", element, err)
		}
	}
	for element := range 16 {
		for _, value := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			if err := check(element, value); err == nil || !strings.Contains(err.Error(), "finite") {
				t.Errorf("%v in element %d gives %v", value, element, err)
			}
		}
	}
}

func TestLookAlong(t *testing.T) {
	x, y, z := geom.Vec{X: 1}, geom.Vec{Y: 1}, geom.Vec{Z: 1}
	for name, c := range map[string]struct{ forward, up, wantRight, wantUp geom.Vec }{
		"ahead":         {forward: z.Scale(-5), wantRight: x, wantUp: y},
		"straight down": {forward: y.Scale(-2), wantRight: x, wantUp: z.Scale(-1)},
		"straight up":   {forward: y, wantRight: x.Scale(-1), wantUp: z.Scale(-1)},
		"leaning up":    {forward: y, up: z.Add(y), wantRight: x, wantUp: z},
	} {
		if b, ok := geom.LookAlong(c.forward, c.up); !ok || b.Right != c.wantRight || b.Up != c.wantUp {
			t.Errorf("%s: the basis is %v, %v", name, b, ok)
		}
	}
	slanted := geom.Vec{X: 0.1, Y: 0.7, Z: 0.3}
	for _, bad := range [][2]geom.Vec{{}, {slanted, slanted.Scale(-2)}, {{X: math.NaN()}, y}, {x, {Y: math.Inf(1)}}} {
		if b, ok := geom.LookAlong(bad[0], bad[1]); ok {
			t.Errorf("looking along %v with %v up gives %v", bad[0], bad[1], b)
		}
	}
}

func TestPixelOffsetStartsAtTheTopLeft(t *testing.T) {
	b, _ := geom.LookAt([3]float32{}, [3]float32{0, 0, -1}, [3]float32{})
	if got, want := b.PixelOffset(0, 0, 200, 100, geom.HalfHeight(90)), (geom.Vec{X: -2, Y: 1}); !near(got, want, 1e-14) {
		t.Errorf("the corner is at %v, want %v", got, want)
	}
}
