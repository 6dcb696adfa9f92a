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

// sky is an environment, laid out for the device: a colour, or a map with a distribution over a grid of cells.
type sky struct {
	color [3]float32

	image        *scene.Environment // nil if the sky is uniform
	columns      int
	rows         int
	cdfs         []cdfEntry // over the columns of each row, and then over the rows
	densities    []float32
	meanRadiance float64
	studio       bool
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
	k := &sky{image: env, columns: min(env.Width, 1024), rows: min(env.Height, 512)}
	k.distribute(k.cellRadiances())
	return k
}

// distribute aims light samples at what is brighter than the mean. Sampling the BSDF finds the rest well
// enough (Karlík et al. 2019).
func (k *sky) distribute(radiances []float64) {
	for row := range k.rows {
		share := k.solidAngle(row) / (4 * math.Pi)
		for _, radiance := range radiances[row*k.columns:][:k.columns] {
			k.meanRadiance += radiance * share
		}
	}
	k.cdfs, k.densities = make([]cdfEntry, 0, len(radiances)+k.rows), make([]float32, len(radiances))
	weights := make([]float64, 0, len(radiances))
	var rows, columns distribution
	for row := range k.rows {
		columns = distribution{items: columns.items[:0], weights: columns.weights[:0]}
		solidAngle := k.solidAngle(row)
		for column, radiance := range radiances[row*k.columns:][:k.columns] {
			columns.add(uint32(column), max(radiance-k.meanRadiance, radiance/100)*solidAngle)
		}
		weights = append(weights, columns.weights...)
		k.cdfs = columns.appendCDF(k.cdfs)
		rows.add(uint32(row), columns.total)
	}
	k.cdfs = rows.appendCDF(k.cdfs)
	for i, weight := range weights {
		k.densities[i] = float32(weight / rows.total * float64(len(weights)))
	}
}

// solidAngle is that of one cell in a row.
func (k *sky) solidAngle(row int) float64 {
	step := math.Pi / float64(k.rows)
	return 2 * math.Pi / float64(k.columns) * (math.Cos(step*float64(row)) - math.Cos(step*float64(row+1)))
}

// cellRadiances returns the mean radiance of each cell. It is blurred as much as bilinear filtering
// spreads a texel, or the rim of a sun would be bright and hardly ever sampled.
func (k *sky) cellRadiances() []float64 {
	env := k.image
	sums := make([]float64, k.columns*k.rows)
	perTexel := float64(len(sums)) / float64(len(env.Pixels))
	for y := range env.Height {
		row := sums[y*k.rows/env.Height*k.columns:]
		for x, p := range env.Pixels[y*env.Width:][:env.Width] {
			row[x*k.columns/env.Width] += brightnessOf(p) * perTexel
		}
	}
	blurred := make([]float64, len(sums))
	tent := [3]float64{0.125, 0.75, 0.125}
	for y := range k.rows {
		for dy, wy := range tent {
			source, target := sums[min(max(y+dy-1, 0), k.rows-1)*k.columns:][:k.columns], blurred[y*k.columns:]
			left, here := source[k.columns-1], source[0]
			for x := range source {
				right := source[0]
				if x+1 < len(source) {
					right = source[x+1]
				}
				target[x] += wy * (tent[0]*left + tent[1]*here + tent[2]*right)
				left, here = here, right
			}
		}
	}
	return blurred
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
