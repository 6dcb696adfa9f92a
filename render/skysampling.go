package render

import (
	"math"
	"math/bits"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// These are the constants of glsl/sky.glsl.
const (
	skyRegions    = 32 * 16
	normalBinSide = 16
	// skyBins counts the bins of normals, and one more for surfaces that take light from both sides.
	skyBins = normalBinSide*normalBinSide + 1
)

// skySampling holds the tables with which the shaders draw a direction towards the sky. They pick one of its regions,
// by a table that depends on the surface's normal, and then a cell of that region. So a surface that faces away
// from the brightest lamp spends its samples on the others.
//
// The cells are a grid twice as wide as it is high, numbered along a Z-order curve. That makes each region a run of
// cells, and keeps a lamp together in the tables, so that evenly spread numbers give each lamp its share.
type skySampling struct {
	rows         int
	regionCDFs   []uint32 // for each bin
	cellCDFs     []uint32 // for each region
	meanRadiance float64
}

// skyRegion is the light of a region that is worth aiming at.
type skyRegion struct {
	power     float64
	direction geom.Vec // its mean
}

func newSkySampling(env *scene.Environment) skySampling {
	k := skySampling{rows: min(max(1<<(bits.Len(uint(env.Height))-1), 16), 512)}
	columns := 2 * k.rows
	radiances := blurred(cellRadiances(env, columns, k.rows), columns)
	solidAngles := make([]float64, k.rows)
	for row := range solidAngles {
		step := math.Pi / float64(k.rows)
		solidAngles[row] = step * (math.Cos(step*float64(row)) - math.Cos(step*float64(row+1)))
		for _, radiance := range radiances[row*columns:][:columns] {
			k.meanRadiance += radiance * solidAngles[row] / (4 * math.Pi)
		}
	}

	var regions [skyRegions]skyRegion
	weights := make([]float64, len(radiances)/skyRegions)
	k.cellCDFs = make([]uint32, 0, len(radiances)+skyRegions)
	for i := range regions {
		var power, x, y float64
		for cell := range weights {
			column, row := fromZOrder(i*len(weights) + cell)
			// Light samples go to what is brighter than half the mean. The BSDF's samples find the rest (Karlík et al. 2019).
			radiance := radiances[row*columns+column]
			weight := max(radiance-k.meanRadiance/2, radiance/100) * solidAngles[row]
			weights[cell], power, x, y = weight, power+weight, x+weight*(float64(column)+0.5), y+weight*(float64(row)+0.5)
		}
		k.cellCDFs = appendBoundaries(k.cellCDFs, weights)
		if power > 0 {
			regions[i] = skyRegion{power, bearing(-360*x/power/float64(columns), 90-180*y/power/float64(k.rows))}
		}
	}
	k.regionCDFs = regionCDFs(&regions)
	return k
}

// regionCDFs weighs the regions by the light that they give to a surface of each bin.
func regionCDFs(regions *[skyRegions]skyRegion) (cdfs []uint32) {
	// Light can reach a surface from this far below the horizon of its bin, since bins and regions have some width.
	const spread = 0.15
	var weights [skyRegions]float64
	for bin := range skyBins {
		var normal geom.Vec // for the last bin, which favours no direction
		if bin < skyBins-1 {
			normal = binNormal(bin)
		}
		for i := range regions {
			weights[i] = regions[i].power * max(normal.Dot(regions[i].direction)+spread, 0)
		}
		cdfs = appendBoundaries(cdfs, weights[:])
	}
	return cdfs
}

// binNormal returns the middle of a bin. The bins are a grid over an unfolded octahedron, as decodeDirection has it.
func binNormal(bin int) geom.Vec {
	center := func(i int) float64 { return (2*float64(i)+1)/normalBinSide - 1 }
	x, y := center(bin%normalBinSide), center(bin/normalBinSide)
	z := 1 - math.Abs(x) - math.Abs(y)
	fold := max(-z, 0)
	return geom.Vec{X: x - math.Copysign(fold, x), Y: y - math.Copysign(fold, y), Z: z}.Unit()
}

// fromZOrder returns the even bits of an index, and the odd ones.
func fromZOrder(index int) (column, row int) {
	evenBits := func(x int) int {
		x &= 0x55555555
		x = (x | x>>1) & 0x33333333
		x = (x | x>>2) & 0x0f0f0f0f
		x = (x | x>>4) & 0x00ff00ff
		return (x | x>>8) & 0xffff
	}
	return evenBits(index), evenBits(index >> 1)
}

// appendBoundaries divides the range from 0 to 2³¹ by the weights, and appends the ends of the intervals,
// which are one more than the weights. If all are zero, the last interval has the whole range.
func appendBoundaries(table []uint32, weights []float64) []uint32 {
	var total, sum float64
	for _, weight := range weights {
		total += weight
	}
	for _, weight := range weights {
		table = append(table, uint32(sum/max(total, math.SmallestNonzeroFloat64)*(1<<31)))
		sum += weight
	}
	return append(table, 1<<31)
}

// cellRadiances returns the mean radiance of each cell of a grid over a map, row by row.
func cellRadiances(env *scene.Environment, columns, rows int) []float64 {
	texelsOf := func(cell, cells, size int) (from, to int) {
		from = cell * size / cells
		return from, max((cell+1)*size/cells, from+1)
	}
	radiances := make([]float64, columns*rows)
	for column := range columns {
		left, right := texelsOf(column, columns, env.Width)
		for row := range rows {
			top, bottom := texelsOf(row, rows, env.Height)
			var sum float64
			for y := top; y < bottom; y++ {
				for _, p := range env.Pixels[y*env.Width:][left:right] {
					sum += brightnessOf(p)
				}
			}
			radiances[row*columns+column] = sum / float64((right-left)*(bottom-top))
		}
	}
	return radiances
}

// blurred spreads each cell as much as bilinear filtering spreads a texel. Otherwise the rim of a sun would be
// bright and hardly ever sampled.
func blurred(cells []float64, columns int) []float64 {
	result, rows := make([]float64, len(cells)), len(cells)/columns
	tent := [3]float64{0.125, 0.75, 0.125}
	for y := range rows {
		for dy, wy := range tent {
			source, target := cells[min(max(y+dy-1, 0), rows-1)*columns:][:columns], result[y*columns:]
			left, here := source[columns-1], source[0]
			for x := range source {
				right := source[(x+1)&(columns-1)]
				target[x] += wy * (tent[0]*left + tent[1]*here + tent[2]*right)
				left, here = here, right
			}
		}
	}
	return result
}
