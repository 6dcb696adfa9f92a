package render

import (
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/scene"
)

var above = vec{0, 5, 0}

// The sRGB codes 188 and 64, decoded.
const linear188, linear64 = 0.50289, 0.05127

func texturesAndVertexColors(t *testing.T, l *lab) {
	texture := stripes(color.NRGBA{188, 64, 255, 255}, color.NRGBA{64, 255, 188, 255})
	left, right := vec{linear188, linear64, 1}, vec{linear64, 1, linear188}
	s := sunlit(sceneOf(floor(&scene.Material{BaseColorTexture: texture})))
	at := func(x float64) vec { return l.probe(t, s, above, vec{x, 0, 0}, Options{}) }
	near(t, "the left texel", at(-5), left)
	near(t, "the right texel", at(5), right)

	texture.Offset[0] = 0.5
	near(t, "a repeating texture", at(5), left)
	texture.Sampler.WrapU = scene.WrapClamp
	near(t, "a clamped texture", at(5), right)

	mesh := s.Instances[0].Mesh
	texture.Offset[0], texture.UVSet, mesh.UVs[1] = 0, 1, slices.Repeat([][2]float32{{0.1, 0.1}}, 4)
	near(t, "the second set of coordinates", at(5), left)

	mesh.Colors = [][4]float32{{0, 1, 1, 1}, {0, 1, 1, 1}, {1, 1, 0, 1}, {1, 1, 0, 1}}
	near(t, "a texture times vertex colours", at(5), vec{0.75 * left[0], left[1], 0.25 * left[2]})

	s.Lights, s.Instances[0].Material.Unlit = nil, true
	near(t, "an unlit surface in the dark", at(5), vec{0.75 * left[0], left[1], 0.25 * left[2]})
}

// A texture that is not sRGB must act as the factor of the same value does.
func dataTexturesAreLinear(t *testing.T, l *lab) {
	const r, g, b, a = 0.4, 0.6, 0.2, 0.8
	data := stripes(color.NRGBA{r * 255, g * 255, b * 255, a * 255})
	tint := stripes(color.NRGBA{188, 255, 64, 255})
	white, tinted := [3]float32{1, 1, 1}, [3]float32{linear188, 1, linear64}
	radiance := func(m scene.Material) vec {
		m.BaseColor = [4]float32{0.1, 0.1, 0.1, 1}
		return l.probe(t, sunlit(sceneOf(floor(&m))), vec{1, 1, 0}, vec{}, Options{Environment: grey(1), Samples: 16})
	}
	near(t, "a textured material", radiance(scene.Material{
		Metallic: 1, Roughness: 1, MetallicRoughnessTexture: data, Transmission: 1, TransmissionTexture: data,
		Specular: 1, SpecularTexture: data, SpecularColorTexture: tint,
		Clearcoat: 1, ClearcoatTexture: data, ClearcoatRoughness: 1, ClearcoatRoughnessTexture: data,
		SheenColor: white, SheenColorTexture: tint, SheenRoughness: 1, SheenRoughnessTexture: data,
	}), radiance(scene.Material{
		Metallic: b, Roughness: g, Transmission: r, Specular: a, SpecularColor: tinted,
		Clearcoat: r, ClearcoatRoughness: g, SheenColor: tinted, SheenRoughness: a,
	}))
}

func normalMaps(t *testing.T, l *lab) {
	material := matte(1)
	material.NormalTexture = stripes(color.NRGBA{179, 204, 230, 255})
	bump := vec{179, 204, 230}.scale(2.0 / 255).sub(all(1)).unit()
	s := sceneOf(floor(material))
	check := func(what string, want vec) {
		t.Helper()
		m := l.render(t, s, Options{Width: 1, Height: 1, Samples: 1, Camera: &scene.Camera{Eye: above.float32(), Up: [3]float32{2: -1}}})
		near(t, what, toVec(m.Normal[0]), want)
	}
	check("the normal from texture coordinates", vec{bump[0], bump[2], -bump[1]})
	near(t, "its shading", l.probe(t, sunlit(s), above, vec{}, Options{Samples: 16}), all(bump[2]))
	s.Instances[0].Transform = [16]float32{0: -1, 5: 1, 10: 1, 15: 1}
	check("the mirrored normal", vec{-bump[0], bump[2], -bump[1]})
	s.Instances[0].Mesh.Tangents = slices.Repeat([][4]float32{{0, 0, 1, 1}}, 4)
	check("the mirrored normal from tangents", vec{-bump[1], bump[2], bump[0]})
}

func alphaAndItsShadows(t *testing.T, l *lab) {
	cover := &scene.Material{BaseColor: [4]float32{0, 0, 0, 1}, BaseColorTexture: stripes(color.NRGBA{A: 51}, color.NRGBA{A: 153})}
	s := sunlit(sceneOf(floor(matte(1)), sheet(vec{0, 1, 0}, 2, 2, cover)))
	for mode, passing := range map[scene.AlphaMode][2]float64{
		scene.AlphaOpaque: {0, 0}, scene.AlphaMask: {1, 0}, scene.AlphaBlend: {0.8, 0.4},
	} {
		cover.Alpha = mode
		for side, x := range []float64{-1, 1} {
			at, opts := vec{x, 0, 0}, Options{Samples: 4, Bounces: 1}
			if mode == scene.AlphaBlend {
				opts.Samples = 4096
			}
			near(t, "the shadow", l.probe(t, s, at.add(aside), at, opts), all(passing[side]))
			if side == 0 {
				near(t, "the shadow through the cover", l.probe(t, s, at.add(above), at, opts), all(square(passing[side])))
			}
		}
	}
}

func glass(t *testing.T, l *lab) {
	material := &scene.Material{Specular: 1, Transmission: 1, Thickness: 1, AttenuationColor: [3]float32{0.9, 0.7, 0.5}, AttenuationDistance: 1}
	s := &scene.Scene{Spheres: []scene.Sphere{{Radius: 1, Material: material}}}
	// Along a diameter, each face reflects 4%, and each crossing leaves the colour squared.
	var want vec
	for c, color := range material.AttenuationColor {
		crossing := square(float64(color))
		want[c] = 0.04 + 0.96*0.96*crossing/(1-0.04*crossing)
	}
	near(t, "an absorbing ball", l.probe(t, s, above, vec{}, Options{Environment: grey(1), Samples: 256}), want)

	// By Snell's law, a ray that meets the ball at 30 degrees turns by 2 (30° - asin(1/3)) towards the axis.
	material.AttenuationDistance, material.Specular = 0, 0
	sin, cos := math.Sincos(2 * (math.Pi/6 - math.Asin(1.0/3)))
	sky := Options{Environment: skyOf(func(d vec) vec { return all(2).add(d) }), Samples: 256}
	near(t, "the sky through a ball", l.probe(t, s, vec{0.5, 0, 3}, vec{0.5, 0, 0}, sky), vec{2 - sin, 2, 2 - cos})

	pane := &scene.Material{BaseColor: [4]float32{1, 0.5, 0, 1}, Transmission: 1}
	s = sunlit(sceneOf(floor(matte(1)), sheet(vec{0, 1, 0}, 2, 2, pane)))
	near(t, "the shadow of a tinted pane", l.probe(t, s, aside, vec{}, Options{Bounces: 1, Samples: 2048}), vec{1, 0.5, 0})
}

// Lit and seen along the normal, GGX is F0 / (4π α²), and Fresnel is at its least.
func highlights(t *testing.T, l *lab) {
	black := [4]float32{0, 0, 0, 1}
	peak := 1 / (4 * square(0.09))
	for name, c := range map[string]struct {
		material scene.Material
		want     vec
	}{
		"dielectric": {scene.Material{BaseColor: black, Specular: 1, Roughness: 0.3}, all(0.04 * peak)},
		"index 2":    {scene.Material{BaseColor: black, Specular: 0.5, IOR: 2, Roughness: 0.3}, all(0.5 / 9 * peak)},
		"metal":      {scene.Material{BaseColor: [4]float32{0.5, 0.3, 0.1, 1}, Metallic: 1, Roughness: 0.3}, vec{0.5, 0.3, 0.1}.scale(peak)},
		"clearcoat":  {scene.Material{BaseColor: black, Clearcoat: 1, ClearcoatRoughness: 0.3}, all(0.04 * peak)},
	} {
		near(t, name, l.probe(t, sunlit(sceneOf(floor(&c.material))), above, vec{}, Options{}), c.want)
	}
}

func singleSidedSurfaces(t *testing.T, l *lab) {
	wall := matte(0)
	s, opts := sceneOf(floor(wall)), Options{Environment: grey(1)}
	near(t, "the back of a double-sided surface", l.probe(t, s, above.scale(-1), vec{}, opts), all(0))
	wall.SingleSided = true
	near(t, "the back of a single-sided surface", l.probe(t, s, above.scale(-1), vec{}, opts), all(1))
	near(t, "its front", l.probe(t, s, above, vec{}, opts), all(0))
}

// The function sample fails on a pixel that is not finite.
func degenerateInput(t *testing.T, l *lab) {
	blinding := lamp(all(3e38))
	flat := floor(&scene.Material{Metallic: 1, NormalTexture: stripes(color.NRGBA{128, 128, 0, 255}), Clearcoat: 1})
	flat.Mesh.Normals, flat.Mesh.UVs[0] = [][3]float32{{}, {0, -1, 0}, {1e30, 0, 0}, {0, 1e-30, 0}}, make([][2]float32, 4)
	s := sceneOf(flat, sheet(vec{0, 1, 0}, 0, 1, blinding), sheet(vec{1, 1, 0}, 1e-20, 1e-20, blinding), sheet(vec{-1, 1, 0}, 0.2, 0.2, blinding))
	s.Spheres = []scene.Sphere{{Radius: 0.5, Material: &scene.Material{Transmission: 1, Thickness: 1, IOR: 1e20, AttenuationDistance: 1e-30}}}
	s.Lights = []scene.Light{{Intensity: all(3e38).float32()}}
	m := l.render(t, s, Options{Width: 24, Height: 24, Samples: 8, Environment: grey(1), Camera: &scene.Camera{Eye: [3]float32{0, 2, 5}}})
	if !slices.ContainsFunc(m.Color, func(p [4]float32) bool { return p[0] > 0 }) {
		t.Error("the image is black")
	}
	near(t, "an empty scene", l.probe(t, &scene.Scene{}, above, vec{}, Options{Environment: grey(2)}), all(2))
}
