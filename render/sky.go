package render

import (
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// UniformSky returns an environment with the same radiance in all directions. A black one is no light at all.
func UniformSky(radiance [3]float32) *scene.Environment {
	return &scene.Environment{Width: 1, Height: 1, Pixels: [][3]float32{radiance}}
}

// sky is an environment, laid out for the device: a colour, or a map with the tables to sample it.
type sky struct {
	color [3]float32

	image *scene.Environment // nil if the sky is uniform
	skySampling
	studio bool
}

// chooseSky applies the order that [Options.Environment] states.
func chooseSky(s *scene.Scene, opts *Options) *sky {
	switch {
	case opts.Environment != nil:
		return newSky(opts.Environment)
	case s.Environment != nil && !opts.Studio:
		return newSky(s.Environment)
	case opts.Studio || !hasLights(s):
		return studio()
	default:
		return &sky{}
	}
}

func newSky(env *scene.Environment) *sky {
	if !slices.ContainsFunc(env.Pixels, func(p [3]float32) bool { return p != env.Pixels[0] }) {
		return &sky{color: env.Pixels[0]}
	}
	return &sky{image: env, skySampling: newSkySampling(env)}
}

// texels returns the map as the shaders read it.
func (k *sky) texels() [][2]uint32 {
	texels := make([][2]uint32, len(k.image.Pixels))
	for i, p := range k.image.Pixels {
		texels[i] = packRadiance(p)
	}
	return texels
}

// packRadiance fits a colour into eight bytes. Each channel loses its sign and the last 10 bits of its mantissa, and so
// keeps the range of a float32 and more precision than a half float. Blue is split between the two words.
func packRadiance(color [3]float32) [2]uint32 {
	var channels [3]uint32
	for i, c := range color {
		const largest = 0x7f7fffff
		channels[i] = min(math.Float32bits(c)&^(1<<31)+1<<9, largest) >> 10
	}
	return [2]uint32{channels[0] | channels[2]<<21, channels[1] | channels[2]>>11<<21}
}

// skyToWorld returns the columns of the rotation that [Options.Up] and [Options.EnvironmentRotation] give the sky.
func skyToWorld(opts *Options) (columns [3][4]float32) {
	axes, turn := upright(opts.Up), float64(opts.EnvironmentRotation)
	for i, column := range [3]geom.Vec{bearing(turn+90, 0), {Y: 1}, bearing(turn, 0)} {
		*(*[3]float32)(columns[i][:]) = axes.Direction(column).Float32()
	}
	return columns
}
