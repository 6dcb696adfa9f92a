package render

import (
	"math"
	"sync"

	"github.com/vkrt/vkrt/internal/geom"
)

// These are the constants of glsl/bsdf.glsl.
const (
	albedoTableSize        = 32
	smallestAlpha          = 2e-4
	smallestSheenRoughness = 0.1
)

// albedoTable holds the share of light that each microfacet lobe reflects, as RGBA texels. A column
// is the root of the viewing cosine and a row is a roughness. The layers of the BSDF divide energy by it.
var albedoTable = sync.OnceValue(func() []float32 {
	points := squarePoints()
	texels := make([]float32, 0, 4*albedoTableSize*albedoTableSize)
	for row := range albedoTableSize {
		roughness := float64(row) / (albedoTableSize - 1)
		fibres := sheenNormals(points, square(max(roughness, smallestSheenRoughness)))
		for column := range albedoTableSize {
			cosine := max(square(float64(column)/(albedoTableSize-1)), 1e-4)
			wo := geom.Vec{X: math.Sqrt(1 - cosine*cosine), Z: cosine}
			byF0, byF90 := ggxAlbedo(points, wo, max(square(roughness), smallestAlpha))
			texels = append(texels, float32(byF0), float32(byF90), float32(sheenAlbedo(fibres, wo)), 0)
		}
	}
	return texels
})

func square(x float64) float64 { return x * x }

// squarePoint is a point of a quadrature over a height and half a turn; the lobes are symmetric.
type squarePoint struct{ height, cos, sin, weight float64 }

// squarePoints is a Fibonacci lattice, crowded towards height 1, where the tail of GGX is.
func squarePoints() []squarePoint {
	const count, step = 377, 233
	points := make([]squarePoint, count)
	for i := range points {
		t := (float64(i) + 0.5) / count
		sin, cos := math.Sincos(math.Pi * (float64(i*step%count) + 0.5) / count)
		points[i] = squarePoint{1 - t*t, cos, sin, 2 * t / count}
	}
	return points
}

// ggxAlbedo integrates the lobe over its visible normals, and splits it by Schlick's two terms.
func ggxAlbedo(points []squarePoint, wo geom.Vec, alpha float64) (byF0, byF90 float64) {
	smith := func(cosine float64) float64 { return math.Sqrt(alpha*alpha + (1-alpha*alpha)*cosine*cosine) }
	stretched := geom.Vec{X: wo.X * alpha, Z: wo.Z}.Unit()
	termOut := smith(wo.Z)
	for _, p := range points {
		z := (1-p.height)*(1+stretched.Z) - stretched.Z
		radius := math.Sqrt(1 - z*z)
		x, y, z := (p.cos*radius+stretched.X)*alpha, p.sin*radius*alpha, z+stretched.Z
		inverseLength := 1 / math.Sqrt(x*x+y*y+z*z)
		cosHalf := (wo.X*x + wo.Z*z) * inverseLength
		if cosIn := 2*cosHalf*z*inverseLength - wo.Z; cosIn > 0 {
			weight := p.weight * cosIn * (wo.Z + termOut) / (cosIn*termOut + wo.Z*smith(cosIn))
			fresnel := square(square(1-cosHalf)) * (1 - cosHalf)
			byF0 += weight * (1 - fresnel)
			byF90 += weight * fresnel
		}
	}
	return byF0, byF90
}

// sheenNormal is a normal of the Charlie distribution; y is not needed.
type sheenNormal struct{ x, z, weight float64 }

func sheenNormals(points []squarePoint, alpha float64) []sheenNormal {
	normals := make([]sheenNormal, len(points))
	for i, p := range points {
		sine := math.Pow(p.height, alpha/(2*alpha+1))
		normals[i] = sheenNormal{sine * p.cos, math.Sqrt(1 - sine*sine), p.weight}
	}
	return normals
}

func sheenAlbedo(normals []sheenNormal, wo geom.Vec) (albedo float64) {
	for _, h := range normals {
		cosHalf := wo.X*h.x + wo.Z*h.z
		if cosIn := 2*cosHalf*h.z - wo.Z; cosIn > 0 {
			albedo += h.weight * cosIn * cosHalf / (h.z * (cosIn + wo.Z - cosIn*wo.Z))
		}
	}
	return albedo
}
