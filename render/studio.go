package render

import (
	"math"
	"sync"

	"github.com/vkrt/vkrt/scene"
)

// The camera sees a pool of light on a plain backdrop, and not the lamps of the studio.
var (
	backdropCentre = [3]float32{0.27, 0.285, 0.32}
	backdropEdge   = [3]float32{0.115, 0.122, 0.14}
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
	ceiling, floor := vec{0.26, 0.275, 0.31}, vec{0.12, 0.12, 0.125}
	lamps := []softbox{
		{bearing(-32, 44), 0.30, 0.24, vec{10.2, 9.5, 8.6}},
		{bearing(74, 14), 0.22, 0.42, vec{1.5, 1.65, 1.95}},
		{bearing(170, 40), 0.50, 0.14, vec{5.6, 5.7, 6}},
		{bearing(60, 80), 0.45, 0.10, vec{2.2, 2.2, 2.2}},
	}
	env := &scene.Environment{Width: width, Height: height, Pixels: make([][3]float32, width*height)}
	for i := range env.Pixels {
		direction := bearing(-360*(float64(i%width)+0.5)/width, 90-180*(float64(i/width)+0.5)/height)
		up := smoothstep(-0.7, 0.4, direction[1])
		radiance := floor.scale(1 - up).add(ceiling.scale(up))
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
