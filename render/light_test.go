package render

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"testing"

	"github.com/vkrt/vkrt/scene"
)

// aside is a place from which to see the origin with nothing overhead in the way.
var aside = vec{0.6, 0.3, 0.4}

func lambertianUnderUniformSky(t *testing.T, l *lab) {
	s := sceneOf(floor(&scene.Material{BaseColor: [4]float32{0.2, 0.5, 0.9, 1}}))
	opts := Options{Environment: UniformSky([3]float32{3, 2, 1}), Samples: 128}
	near(t, "an open floor", l.probe(t, s, aside, vec{}, opts), vec{0.6, 1, 0.9})

	// A sphere overhead hides (radius/distance)² of the sky, weighted by the cosine.
	s.Spheres = []scene.Sphere{{Center: [3]float32{0, 2, 0}, Radius: 1, Material: matte(0)}}
	near(t, "a floor under a sphere", l.probe(t, s, aside, vec{}, opts), vec{0.6, 1, 0.9}.scale(0.75))
}

func lambertianUnderEnvironmentMap(t *testing.T, l *lab) {
	// A sky of 1 + dot(axis, direction) gives the irradiance π (1 + 2/3 dot(axis, normal)).
	env := skyOf(func(d vec) vec { return all(1).add(d) })
	s := &scene.Scene{Spheres: []scene.Sphere{{Radius: 1, Material: matte(0.5)}}}
	for _, n := range []vec{{1, 0, 0}, {0, 1, 0}, {0, -0.6, 0.8}, {-0.8, 0, -0.6}} {
		opts := Options{Environment: env, Samples: 256}
		near(t, fmt.Sprint("the side that faces ", n), l.probe(t, s, n.scale(2), n, opts), all(1).add(n.scale(2.0/3)).scale(0.5))
	}
	d := vec{0.48, 0.6, -0.64}
	near(t, "the background", l.probe(t, s, d.scale(2), d.scale(3), Options{Environment: env}), all(1).add(d))
}

// formFactor is that from a point to a parallel rectangle, centred above it at height 1.
func formFactor(halfX, halfZ float64) float64 {
	x, z := math.Hypot(1, halfX), math.Hypot(1, halfZ)
	return 2 / math.Pi * (halfX/x*math.Atan(halfZ/x) + halfZ/z*math.Atan(halfX/z))
}

func rectangularLight(t *testing.T, l *lab) {
	radiance, opts := vec{5, 3, 1}, Options{Samples: 128}
	want := radiance.scale(0.5 * formFactor(0.8, 0.3))
	s := sceneOf(floor(matte(0.5)), sheet(vec{0, 1, 0}, 0.8, 0.3, lamp(radiance)))
	near(t, "the floor", l.probe(t, s, aside, vec{}, opts), want)

	s.Instances[1] = sheet(vec{}, 1, 1, lamp(radiance))
	s.Instances[1].Material.SingleSided = true
	s.Instances[1].Transform = [16]float32{0: 0.8, 5: -7, 10: 0.3, 13: 1, 15: 1}
	near(t, "the floor under a scaled and mirrored lamp", l.probe(t, s, aside, vec{}, opts), want)

	s.Instances[1].Transform[5] = 7
	near(t, "the floor behind a single-sided lamp", l.probe(t, s, aside, vec{}, opts), vec{})

	s.Instances[1] = sheet(vec{0, 1, 0}, 0.8, 0.3, lamp(radiance))
	s.Instances[1].Material.EmissionTexture = stripes(color.NRGBA{255, 255, 255, 255}, color.NRGBA{A: 255})
	near(t, "the floor under a half-dark lamp", l.probe(t, s, aside, vec{}, Options{Samples: 512}), want.scale(0.5))
}

func unequalLights(t *testing.T, l *lab) {
	// By symmetry, each half of a centred rectangle has half its form factor.
	s := sceneOf(floor(matte(1)), sheet(vec{-0.4, 1, 0}, 0.4, 0.3, lamp(all(9))), sheet(vec{0.4, 1, 0}, 0.4, 0.3, lamp(all(1))))
	s.Lights = []scene.Light{{Position: [3]float32{0, 0.5, 0}, Intensity: all(math.Pi / 4).float32()}}
	hidden := formFactor(0.8, 0.3)
	env := grey(0.5)
	env.Width, env.Pixels = 2, append(env.Pixels, [3]float32{0.5001, 0.5, 0.5}) // a map, so that it is sampled
	got := l.probe(t, s, aside, vec{}, Options{Samples: 1024, Environment: env})
	near(t, "the floor", got, all(5*hidden+1+0.5*(1-hidden)))
}

func sphericalLight(t *testing.T, l *lab) {
	s := sceneOf(floor(matte(0.5)))
	s.Spheres = []scene.Sphere{{Center: [3]float32{0, 2, 0}, Radius: 0.5, Material: lamp(all(16))}}
	near(t, "the floor", l.probe(t, s, aside, vec{}, Options{Samples: 1024}), all(0.5))
}

func punctualLightsShine(t *testing.T, l *lab) {
	// From (0, 4, 3) the distance is 5 and the cosine 0.8.
	at, down := [3]float32{0, 4, 3}, [3]float32{0, -1, 0}
	intensity := vec{50, 25, 10}
	lit := intensity.scale(0.5 / math.Pi * 0.8 / 25)
	for name, c := range map[string]struct {
		light scene.Light
		count int
		want  vec
	}{
		"point":            {scene.Light{Position: at}, 1, lit},
		"twenty points":    {scene.Light{Position: at}, 20, lit.scale(20)},
		"range":            {scene.Light{Position: at, Range: 10}, 1, lit.scale(1 - 1.0/16)},
		"directional":      {scene.Light{Kind: scene.DirectionalLight, Direction: [3]float32{0, -4, -3}}, 1, lit.scale(25)},
		"inside a spot":    {scene.Light{Kind: scene.SpotLight, Position: at, Direction: down, InnerAngle: 0.7, OuterAngle: 0.8}, 1, lit},
		"outside a spot":   {scene.Light{Kind: scene.SpotLight, Position: at, Direction: down, OuterAngle: 0.6}, 1, vec{}},
		"in a spot's fade": {scene.Light{Kind: scene.SpotLight, Position: at, Direction: down, OuterAngle: math.Pi / 3}, 1, lit.scale(0.36)},
	} {
		s := sceneOf(floor(matte(0.5)))
		c.light.Intensity = intensity.float32()
		for range c.count {
			s.Lights = append(s.Lights, c.light)
		}
		near(t, name, l.probe(t, s, aside, vec{}, Options{Samples: 16}), c.want)
	}
}

// In a closed room that emits 1 and reflects ρ, radiance is the series 1 + ρ + ρ² + …
func bouncesAndRoulette(t *testing.T, l *lab) {
	wall := matte(0.7)
	wall.Emission = [3]float32{1, 1, 1}
	s := &scene.Scene{Spheres: []scene.Sphere{{Radius: 2, Material: wall}}}
	for _, bounces := range []int{1, 2, 6, 60} {
		got := l.probe(t, s, aside, vec{}, Options{Bounces: bounces, Samples: 256})
		near(t, fmt.Sprint(bounces, " bounces"), got, all((1-math.Pow(0.7, float64(bounces+1)))/0.3))
	}
	near(t, "with indirect light clamped away", l.probe(t, s, aside, vec{}, Options{ClampIndirect: 1e-9, Samples: 64}), all(1.7))
}

// A surface that shadowed itself would be dark, and one whose rays started too far off would miss the shade.
func anyScale(t *testing.T, l *lab) {
	sin, cos := math.Sincos(0.5)
	for _, c := range []struct{ size, away float64 }{{1e-3, 0}, {1e-3, 0.1}, {1, 0}, {1, 1e3}, {1e3, 0}, {1e3, 1e5}} {
		x, y, z := vec{cos, sin, 0}.scale(c.size), vec{-sin * 0.8, cos * 0.8, 0.6}.scale(c.size), vec{sin * 0.6, -cos * 0.6, 0.8}.scale(c.size)
		place := func(p vec) vec { return x.scale(p[0]).add(y.scale(p[1])).add(z.scale(p[2])).add(all(c.away)) }
		s := sceneOf(floor(matte(0.5)), sheet(vec{0, 0.3, 0}, 0.3, 0.3, matte(0)))
		for i, p := range s.Instances[1].Mesh.Positions {
			s.Instances[1].Mesh.Positions[i] = place(toVec(p)).float32()
		}
		s.Instances[0].Transform = translation(all(c.away))
		for column, axis := range []vec{x, y, z} {
			*(*[3]float32)(s.Instances[0].Transform[4*column:]) = axis.float32()
		}
		got := l.probe(t, s, place(vec{1, 0.3, 0}), place(vec{}), Options{Environment: grey(1), Samples: 256})
		near(t, fmt.Sprintf("a floor of size %g at %g", c.size, c.away), got, all(0.5*(1-formFactor(1, 1))))
	}
}

// A white object under a uniform sky can at best vanish.
func whiteFurnace(t *testing.T, l *lab) {
	white := [4]float32{1, 1, 1, 1}
	kinds := []struct {
		name     string
		material scene.Material
		least    float64
	}{
		{"dielectric", scene.Material{}, 0.99},
		{"half metal", scene.Material{Metallic: 0.5}, 0.99},
		{"metal", scene.Material{Metallic: 1}, 0.99},
		{"clearcoat", scene.Material{Clearcoat: 1, Metallic: 0.3}, 0.99},
		{"sheen", scene.Material{SheenColor: [3]float32{1, 1, 1}}, 0.99},
		{"thin glass", scene.Material{Transmission: 1}, 0.985},
		{"solid glass", scene.Material{Transmission: 1, Thickness: 1}, 0.985},
		{"diamond", scene.Material{Transmission: 1, Thickness: 1, IOR: 2.4}, 0.97},
	}
	for _, kind := range kinds {
		for _, roughness := range []float32{0, 0.15, 0.4, 0.7, 1} {
			m := kind.material
			m.BaseColor, m.Specular = white, 1
			m.Roughness, m.ClearcoatRoughness, m.SheenRoughness = roughness, roughness, roughness
			picture := l.render(t, &scene.Scene{Spheres: []scene.Sphere{{Radius: 1, Material: &m}}}, Options{
				Width: 16, Height: 16, Samples: 64, Bounces: 64, Environment: grey(1), Transparent: true,
				Camera: &scene.Camera{Eye: [3]float32{0, 0, 3}, OrthoHeight: 2},
			})
			got, least := meanOf(picture, image.Rect(0, 0, 16, 16)).mean()/(math.Pi/4), kind.least
			if roughness == 0 {
				least = 0.99
			}
			if got > 1.01 || got < least {
				t.Errorf("%s of roughness %v returns %.4f of the light, want %v to 1", kind.name, roughness, got, least)
			}
		}
	}
}
