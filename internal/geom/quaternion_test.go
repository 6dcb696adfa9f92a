package geom_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/vkrt/vkrt/internal/geom"
)

func sameAffine(a, b geom.Affine) bool {
	return near(a.X, b.X, 1e-6) && near(a.Y, b.Y, 1e-6) && near(a.Z, b.Z, 1e-6) && a.T == b.T
}

func TestDecomposeUndoesTRS(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, axis := drawAffine(t), drawVec(t, "half turn", -1, 1)
		halfTurn := geom.TRS(geom.Vec{}, [4]float64{axis.X, axis.Y, axis.Z, 0}, geom.Vec{X: 1, Y: 2, Z: 3})
		for _, want := range []geom.Affine{a, halfTurn} {
			if got := geom.TRS(want.Decompose()); !sameAffine(got, want) {
				t.Fatalf("%v becomes %v", want, got)
			}
		}
	})
}

func TestSlerpTurnsSteadilyTheShortWay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		axis := drawVec(t, "axis", 0.1, 1).Unit()
		about := func(angle, length float64) [4]float64 {
			v := axis.Scale(length * math.Sin(angle/2))
			return [4]float64{v.X, v.Y, v.Z, length * math.Cos(angle/2)}
		}
		from, by, u := rapid.Float64Range(-7, 7).Draw(t, "from"), rapid.Float64Range(-3, 3).Draw(t, "by"), rapid.Float64Range(0, 1).Draw(t, "u")
		got := geom.Slerp(about(from, 2), about(from+by, rapid.SampledFrom([]float64{-3, 0.5}).Draw(t, "length")), u)
		one := geom.Vec{X: 1, Y: 1, Z: 1}
		if want := about(from+u*by, 1); !sameAffine(geom.TRS(geom.Vec{}, got, one), geom.TRS(geom.Vec{}, want, one)) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
