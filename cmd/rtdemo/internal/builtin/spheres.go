package builtin

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vkrt/vkrt/scene"
)

// Spheres returns three large spheres among hundreds of small ones, on a floor under an afternoon sky.
// It is the same every time.
func Spheres() *scene.Scene {
	const reach = 400
	floor := &scene.Mesh{Name: "floor"}
	addQuad(floor, matte(0.42, 0.41, 0.4), [4][3]float32{{-reach, 0, reach}, {reach, 0, reach}, {reach, 0, -reach}, {-reach, 0, -reach}})
	large := []scene.Sphere{
		{Center: [3]float32{-2.3, 1, -1.2}, Radius: 1, Material: plastic([4]float32{0.6, 0.07, 0.04, 1})},
		{Center: [3]float32{0, 1, 0}, Radius: 1, Material: glass()},
		{Center: [3]float32{2.3, 1, -0.4}, Radius: 1, Material: &scene.Material{BaseColor: [4]float32{0.95, 0.76, 0.45, 1}, Metallic: 1, Roughness: 0.1}},
	}
	return &scene.Scene{
		Instances:   []scene.Instance{{Name: floor.Name, Mesh: floor}},
		Spheres:     append(large, scatterAround(large)...),
		Cameras:     []scene.Camera{{Eye: [3]float32{2.5, 3.2, 10}, Target: [3]float32{0, 0.65, 0}, FOV: 26, Aspect: 1.5}},
		Environment: afternoon(),
	}
}

func plastic(color [4]float32) *scene.Material {
	return &scene.Material{BaseColor: color, Specular: 1, Roughness: 0.2}
}

func glass() *scene.Material { return &scene.Material{Specular: 1, Transmission: 1, Thickness: 1} }

// scatterAround puts a small sphere in each cell of a grid, where that leaves the large ones clear.
func scatterAround(large []scene.Sphere) []scene.Sphere {
	const side, cell = 26, 0.8
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // The layout must repeat.
	var small []scene.Sphere
	for i := range side * side {
		radius := 0.12 + 0.1*random.Float32()
		within := func(index int) float32 { return float32(index)*cell + radius + (cell-2*radius)*random.Float32() }
		s := scene.Sphere{Center: [3]float32{within(i%side - 15), radius, within(i/side - 19)}, Radius: radius, Material: randomMaterial(random)}
		if !slices.ContainsFunc(large, func(l scene.Sphere) bool {
			return math.Hypot(float64(l.Center[0]-s.Center[0]), float64(l.Center[2]-s.Center[2])) < float64(l.Radius+radius)
		}) {
			small = append(small, s)
		}
	}
	return small
}

func randomMaterial(random *rand.Rand) *scene.Material {
	palette := [...][4]float32{
		{0.75, 0.12, 0.07, 1}, {0.85, 0.42, 0.05, 1}, {0.85, 0.68, 0.2, 1}, {0.03, 0.38, 0.32, 1},
		{0.04, 0.17, 0.5, 1}, {0.25, 0.5, 0.75, 1}, {0.8, 0.8, 0.76, 1}, {0.03, 0.035, 0.05, 1},
	}
	color := palette[random.IntN(len(palette))]
	switch kind := random.Float32(); {
	case kind < 0.35:
		return &scene.Material{BaseColor: color}
	case kind < 0.75:
		return plastic(color)
	case kind < 0.92:
		return &scene.Material{BaseColor: [4]float32{0.85, 0.85, 0.88, 1}, Metallic: 1, Roughness: 0.4 * random.Float32()}
	default:
		return glass()
	}
}

// afternoon is a sky that deepens to blue overhead, with a wide sun for soft shadows and quiet caustics.
func afternoon() *scene.Environment {
	const width, height = 256, 128
	horizon, zenith, sunlight := [3]float64{0.8, 0.8, 0.82}, [3]float64{0.22, 0.38, 0.72}, [3]float64{19, 16, 12}
	sun := [3]float64{-0.64, 0.6, 0.48}
	env := &scene.Environment{Width: width, Height: height, Pixels: make([][3]float32, width*height)}
	for i := range env.Pixels {
		across, y := math.Sincos(math.Pi * (float64(i/width) + 0.5) / height)
		sin, cos := math.Sincos(2 * math.Pi * ((float64(i%width)+0.5)/width - 0.5))
		glow := math.Exp(45 * (sun[0]*across*sin + sun[1]*y - sun[2]*across*cos - 1))
		up := math.Sqrt(max(y, 0))
		for c := range env.Pixels[i] {
			env.Pixels[i][c] = float32(horizon[c]*(1-up) + zenith[c]*up + sunlight[c]*glow)
		}
	}
	return env
}
