package render

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// twinSheets returns a tilted sheet that is red on top and, as a second mesh cut along the other diagonal, green below.
func twinSheets() *scene.Scene {
	top := sheet(vec{}, 3, 3, &scene.Material{BaseColor: [4]float32{1, 0, 0, 1}, Unlit: true})
	for i, p := range top.Mesh.Positions {
		top.Mesh.Positions[i][1] = 0.25*p[0] + 0.125*p[2]
	}
	below := &scene.Mesh{Positions: top.Mesh.Positions, Indices: []uint32{3, 2, 1, 3, 1, 0}}
	return sceneOf(scene.Instance{Mesh: below, Material: &scene.Material{BaseColor: [4]float32{0, 1, 0, 1}, Unlit: true}}, top)
}

func twinFaces(t *testing.T, l *lab) {
	s := twinSheets()
	for height, want := range map[float32][4]float32{5: {1, 0, 0, 1}, -5: {0, 1, 0, 1}} {
		m := l.render(t, s, Options{Width: 8, Height: 8, Samples: 2, Camera: &scene.Camera{Eye: [3]float32{0.3, height, 0.2}}})
		must.Equal(t, m.Color, slices.Repeat([][4]float32{want}, 64))
	}
	s.Instances = append(s.Instances, sheet(vec{0, -9, 0}, 1, 1, &scene.Material{BaseColor: [4]float32{1, 1, 1, 1}, Metallic: 1}))
	near(t, "the underside in a mirror", l.probe(t, s, vec{0.1, -5, 0}, vec{0, -9, 0}, Options{}), vec{0, 1, 0})
	s.Instances = s.Instances[1:2]
	near(t, "a back face with no twin", l.probe(t, s, vec{0, -5, 0}, vec{}, Options{}), vec{1, 0, 0})
}

func TestTwinsAreFound(t *testing.T) {
	top := sheet(vec{}, 1, 2, nil)
	turned, mirrored, raised := top, top, top
	turned.Transform = [16]float32{0: -1, 5: -1, 10: 1, 15: 1}
	mirrored.Transform = [16]float32{0: -1, 5: 1, 10: 1, 15: 1}
	raised.Transform = [16]float32{0: -1, 5: -1, 10: 1, 13: 0.001, 15: 1}
	for name, c := range map[string]struct {
		scene *scene.Scene
		want  bool
	}{
		"two meshes":                 {twinSheets(), true},
		"an instance turned over":    {sceneOf(top, turned), true},
		"a mirror image in place":    {sceneOf(top, mirrored), false},
		"the sides of a thin plate":  {sceneOf(top, raised), false},
		"the same face, drawn twice": {sceneOf(top, top), false},
		"nothing":                    {&scene.Scene{}, false},
	} {
		if got := hasTwins(c.scene, c.scene.Bounds()); got != c.want {
			t.Errorf("%s: hasTwins is %v", name, got)
		}
	}
}

// The square of a triangle's area leaves the range of a float32 at these sizes.
func hugeAndTinyModels(t *testing.T, l *lab) {
	for _, size := range []float64{1e-11, 1e11} {
		inPlace := sceneOf(sheet(vec{}, 10*size, 10*size, matte(0.5)), sheet(vec{0, size, 0}, 0.8*size, 0.3*size, lamp(all(2))))
		scaled := sceneOf(floor(matte(0.5)), sheet(vec{0, 1, 0}, 0.8, 0.3, lamp(all(2))))
		for i := range scaled.Instances {
			scaled.Instances[i].Transform = [16]float32{0: float32(size), 5: float32(size), 10: float32(size), 15: 1}
		}
		for name, s := range map[string]*scene.Scene{"in place": inPlace, "by a transform": scaled} {
			got := l.probe(t, s, aside.scale(size), vec{}, Options{Samples: 128})
			near(t, fmt.Sprintf("a floor of size %g %s", size, name), got, all(formFactor(0.8, 0.3)))
		}
	}
}

func textureFiltering(t *testing.T, l *lab) {
	// The texture is a corner of a wider image. Its red rises to the right, and its green downwards.
	wide := image.NewNRGBA(image.Rect(0, 0, 3, 3))
	for i := range 4 {
		wide.SetNRGBA(1+i%2, 1+i/2, color.NRGBA{R: uint8(255 * (i % 2)), G: uint8(255 * (i / 2)), A: 255})
	}
	texture := &scene.Texture{Image: wide.SubImage(image.Rect(1, 1, 3, 3)).(*image.NRGBA)}
	s := sceneOf(floor(&scene.Material{BaseColorTexture: texture, Unlit: true}))
	for _, c := range []struct {
		wrap           scene.Wrap
		at, wantWeight float32
	}{
		{scene.WrapRepeat, 0.4, 0.3}, {scene.WrapRepeat, 0.1, 0.3}, {scene.WrapRepeat, -0.1, 0.7}, {scene.WrapRepeat, 3.6, 0.7},
		{scene.WrapClamp, 0.1, 0}, {scene.WrapClamp, 1.4, 1}, {scene.WrapMirror, 1.4, 0.7}, {scene.WrapMirror, -0.4, 0.3}, {scene.WrapMirror, 0.95, 1},
	} {
		s.Instances[0].Mesh.UVs[0] = slices.Repeat([][2]float32{{c.at, 0.5}}, 4)
		texture.Sampler = scene.Sampler{WrapU: c.wrap}
		near(t, fmt.Sprint("u of ", c), l.probe(t, s, above, vec{}, Options{}), vec{float64(c.wantWeight), 0.5, 0})
		s.Instances[0].Mesh.UVs[0] = slices.Repeat([][2]float32{{0.5, c.at}}, 4)
		texture.Sampler = scene.Sampler{WrapV: c.wrap}
		near(t, fmt.Sprint("v of ", c), l.probe(t, s, above, vec{}, Options{}), vec{0.5, float64(c.wantWeight), 0})
	}
}

// The ground touches the bottom of the scene, reflects half of the light, and has no gap out to the horizon.
func ground(t *testing.T, l *lab) {
	center := vec{3, 4, 5}
	s := &scene.Scene{Spheres: []scene.Sphere{{Center: center.float32(), Radius: 1, Material: matte(0)}}}
	for _, axes := range [][2]vec{{{0, 1, 0}, {1, 0, 0}}, {{0, 0, 1}, {0, 1, 0}}, {{-1, 0, 0}, {0, 0, 1}}} {
		up, sideways := axes[0], axes[1]
		for _, away := range []float64{2, -20, 200, -1500} {
			at := center.sub(up).add(sideways.scale(away))
			m := l.render(t, s, Options{
				Width: 8, Height: 8, Samples: 128, Ground: true, Up: up.float32(), Environment: grey(1),
				Camera: &scene.Camera{Eye: at.add(up.scale(0.5)).float32(), Target: at.float32(), Up: sideways.float32(), FOV: 0.1},
			})
			what := fmt.Sprintf("with %v up, %v from the sphere, the ground's ", up, away)
			near(t, what+"depth", all(float64(m.Depth[0])), all(0.5))
			near(t, what+"normal", toVec(m.Normal[0]), up)
			must.Equal(t, m.Instance[0], -1)
			// A sphere that rests on a plane hides (radius/distance)³ of the sky, weighted by the cosine.
			near(t, what+"radiance", meanOf(m, image.Rect(0, 0, 8, 8)), all(0.5*(1-math.Pow(1+away*away, -1.5))))
		}
	}
}

func turnedEnvironment(t *testing.T, l *lab) {
	env := skyOf(func(d vec) vec { return all(1).add(d) })
	ball := &scene.Scene{Spheres: []scene.Sphere{{Radius: 1, Material: matte(0.5)}}}
	d := vec{0.48, 0.6, -0.64}
	for _, c := range []struct {
		opts  Options
		inMap vec // where d points in the map
	}{
		{Options{EnvironmentRotation: 90}, vec{0.64, 0.6, 0.48}},
		{Options{Up: [3]float32{0, 0, 1}}, vec{0.48, -0.64, -0.6}},
		{Options{Up: [3]float32{0, 0, 1}, EnvironmentRotation: 180}, vec{-0.48, -0.64, 0.6}},
	} {
		c.opts.Environment, c.opts.Samples = env, 256
		near(t, fmt.Sprint("the sky at ", c.inMap), l.probe(t, ball, d.scale(2), d.scale(3), c.opts), all(1).add(c.inMap))
		near(t, fmt.Sprint("the light from ", c.inMap), l.probe(t, ball, d.scale(2), d, c.opts), all(1).add(c.inMap.scale(2.0/3)).scale(0.5))
	}
}
