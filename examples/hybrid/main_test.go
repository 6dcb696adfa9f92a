package main

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk"
)

type vector [3]float64

func (a vector) plus(b vector, scale float64) vector {
	return vector{a[0] + scale*b[0], a[1] + scale*b[1], a[2] + scale*b[2]}
}

func (a vector) unit() vector { return vector{}.plus(a, 1/math.Sqrt(a[0]*a[0]+a[1]*a[1]+a[2]*a[2])) }

// cast finds the nearest box along a ray, and the axis of the face through which the ray enters it.
func cast(origin, direction vector) (hit *box, distance float64, axis int) {
	distance = math.Inf(1)
	for i, b := range boxes {
		enter, leave, enterAxis := 0.0, distance, 0
		for k := range 3 {
			t0, t1 := (float64(b.min[k])-origin[k])/direction[k], (float64(b.max[k])-origin[k])/direction[k]
			if min(t0, t1) > enter {
				enter, enterAxis = min(t0, t1), k
			}
			leave = min(leave, max(t0, t1))
		}
		if enter < leave {
			hit, distance, axis = &boxes[i], enter, enterAxis
		}
	}
	return hit, distance, axis
}

// expected returns the linear colour at a point of the screen, and whether a box casts its shadow there.
func expected(x, y float64) (colour vector, inShadow bool) {
	eye, toSun := vector{4, 3.5, 7}, vector{-0.6, 0.64, 0.48}
	forward := vector{0, 0.7, 0}.plus(eye, -1).unit()
	right := vector{-forward[2], 0, forward[0]}.unit()
	down := vector{0, -1, 0}.plus(forward, forward[1]).unit()
	direction := forward.plus(right, x*0.3*16/9).plus(down, y*0.3)
	hit, distance, axis := cast(eye, direction)
	if hit == nil {
		return vector{0.45, 0.62, 0.85}, false
	}
	sunlight := max(-math.Copysign(1, direction[axis])*toSun[axis], 0)
	if blocker, _, _ := cast(eye.plus(direction, distance-1e-6), toSun); blocker != nil && sunlight > 0 {
		sunlight, inShadow = 0, true
	}
	return colour.plus(vector{float64(hit.albedo[0]), float64(hit.albedo[1]), float64(hit.albedo[2])}, 0.2+sunlight), inShadow
}

func TestPictureAgreesWithRaysCastOnTheCPU(t *testing.T) {
	const width, height = 160, 90
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		path := filepath.Join(t.TempDir(), "hybrid.png")
		must.Succeed(t, run(t.Context(), dev, width, height, path))
		picture := must.Get(imagefile.Load(path))(t)
		wrong, shadowed := 0, 0
		for i := range width * height {
			want, inShadow := expected((2*float64(i%width)+1)/width-1, (2*float64(i/width)+1)/height-1)
			if inShadow {
				shadowed++
			}
			got := picture.Pixel(i)
			if max(math.Abs(float64(got[0])-want[0]), math.Abs(float64(got[1])-want[1]), math.Abs(float64(got[2])-want[2])) > 0.015 {
				wrong++
			}
		}
		// A pixel whose centre is on an edge may fall on either side.
		if wrong > shadowed/20 {
			t.Errorf("%d pixels are wrong, and %d are in a cast shadow", wrong, shadowed)
		}
	})
}
