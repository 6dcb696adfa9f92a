package render

import (
	"math"
	"sync"

	"github.com/vkrt/vkrt/scene"
)

// The camera sees a plain gradient, and not the lamps of the studio.
var (
	backdropTop    = [3]float32{0.42, 0.44, 0.48}
	backdropBottom = [3]float32{0.17, 0.18, 0.20}
)

// softbox is a rectangular lamp far away.
type softbox struct {
	axis                  vec
	halfWidth, halfHeight float64 // at distance 1
	radiance              vec
}

// studio is the default lighting: a key, a fill and a rim lamp and a strip overhead, in a grey room.
var studio = sync.OnceValue(func() *sky {
	const width, height = 256, 128
	lamps := []softbox{
		{bearing(-38, 42), 0.30, 0.24, vec{8.4, 8.0, 7.4}},
		{bearing(78, 18), 0.22, 0.42, vec{1.9, 2.05, 2.3}},
		{bearing(165, 48), 0.50, 0.14, vec{4.5, 4.5, 4.7}},
		{bearing(60, 80), 0.45, 0.10, vec{2.5, 2.5, 2.5}},
	}
	env := &scene.Environment{Width: width, Height: height, Pixels: make([][3]float32, width*height)}
	for i := range env.Pixels {
		direction := bearing(-360*(float64(i%width)+0.5)/width, 90-180*(float64(i/width)+0.5)/height)
		up := smoothstep(-0.7, 0.4, direction[1])
		radiance := toVec(backdropBottom).scale(1 - up).add(toVec(backdropTop).scale(up))
		for _, lamp := range lamps {
			radiance = radiance.add(lamp.radiance.scale(lamp.covers(direction)))
		}
		env.Pixels[i] = radiance.float32()
	}
	k := newSky(env)
	k.studio = true
	return k
})

// covers is 1 inside the lamp and fades to 0 across its edge.
func (b *softbox) covers(direction vec) float64 {
	const edge = 0.035
	along := direction.dot(b.axis)
	if along < 0.7 {
		return 0
	}
	right := vec{0, 1, 0}.cross(b.axis).unit()
	x, y := math.Abs(direction.dot(right))/along, math.Abs(direction.dot(b.axis.cross(right)))/along
	return smoothstep(-edge, edge, b.halfWidth-x) * smoothstep(-edge, edge, b.halfHeight-y)
}

func smoothstep(from, to, x float64) float64 {
	t := min(max((x-from)/(to-from), 0), 1)
	return t * t * (3 - 2*t)
}
