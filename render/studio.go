package render

import (
	"math"
	"sync"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// The camera sees a pool of light on a plain backdrop, and not the lamps of the studio.
var (
	backdropCenter = [3]float32{0.27, 0.285, 0.32}
	backdropEdge   = [3]float32{0.115, 0.122, 0.14}
)

// softbox is a rectangular lamp far away.
type softbox struct {
	axis                  geom.Vec
	halfWidth, halfHeight float64 // at distance 1
	radiance              geom.Vec
}

// studio is the default lighting: a key, a fill and a rim lamp and a strip overhead, in a grey room.
var studio = sync.OnceValue(func() *sky {
	const width, height = 256, 128
	ceiling, floor := geom.Vec{X: 0.26, Y: 0.275, Z: 0.31}, geom.Vec{X: 0.12, Y: 0.12, Z: 0.125}
	lamps := []softbox{
		{bearing(-32, 44), 0.30, 0.24, geom.Vec{X: 10.2, Y: 9.5, Z: 8.6}},
		{bearing(74, 14), 0.22, 0.42, geom.Vec{X: 1.5, Y: 1.65, Z: 1.95}},
		{bearing(170, 40), 0.50, 0.14, geom.Vec{X: 5.6, Y: 5.7, Z: 6}},
		{bearing(60, 80), 0.45, 0.10, geom.Vec{X: 2.2, Y: 2.2, Z: 2.2}},
	}
	env := &scene.Environment{Width: width, Height: height, Pixels: make([][3]float32, width*height)}
	for i := range env.Pixels {
		direction := bearing(-360*(float64(i%width)+0.5)/width, 90-180*(float64(i/width)+0.5)/height)
		up := smoothstep(-0.7, 0.4, direction.Y)
		radiance := floor.Scale(1 - up).Add(ceiling.Scale(up))
		for _, lamp := range lamps {
			radiance = radiance.Add(lamp.radiance.Scale(lamp.coverage(direction)))
		}
		env.Pixels[i] = radiance.Float32()
	}
	k := newSky(env)
	k.studio = true
	return k
})

// coverage is 1 inside the lamp and fades to 0 across its edge.
func (b *softbox) coverage(direction geom.Vec) float64 {
	const edge = 0.035
	along := direction.Dot(b.axis)
	if along < 0.7 {
		return 0
	}
	right := geom.Vec{Y: 1}.Cross(b.axis).Unit()
	x, y := math.Abs(direction.Dot(right))/along, math.Abs(direction.Dot(b.axis.Cross(right)))/along
	return smoothstep(-edge, edge, b.halfWidth-x) * smoothstep(-edge, edge, b.halfHeight-y)
}

func smoothstep(from, to, x float64) float64 {
	t := min(max((x-from)/(to-from), 0), 1)
	return t * t * (3 - 2*t)
}
