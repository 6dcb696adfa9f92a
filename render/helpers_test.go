package render

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// lab renders many scenes with one kernel that has every feature, because compiling takes far
// longer than these renders. TestSpecializedShadersGiveTheSameImage covers the other kernels.
type lab struct {
	dev        *vk.Device
	opts       Options // the mode and the back end
	integrator *integrator
}

func newLab(t *testing.T, dev *vk.Device, opts Options) *lab {
	t.Helper()
	opts.Backend = cmp.Or(opts.Backend, raycast.Backends(dev)[0])
	f := allFeatures &^ writesDenoiserGuides
	if opts.Mode == ModeShadows {
		f &^= refillsLanes
	}
	l := &lab{dev, opts, must.Get(newIntegrator(dev, nil, f, &opts))(t)}
	t.Cleanup(l.integrator.close)
	return l
}

// experiments names the tests that share a lab.
type experiments map[string]func(*testing.T, *lab)

// run runs them on the default back end.
func (e experiments) run(t *testing.T) {
	t.Helper()
	e.runIn(t, newLab(t, devicetest.Open(t, vk.Options{}), Options{}))
}

// runOnEveryBackend gives the pipeline a portable device, since most of the portable limits are those of pipelines.
func (e experiments) runOnEveryBackend(t *testing.T, mode Mode) {
	t.Helper()
	for backend, device := range map[raycast.Backend]vk.Options{
		raycast.Pipeline: {Require: vk.RayTracingPipeline, Portable: true}, raycast.Query: {Require: vk.RayQuery}, raycast.Compute: {},
	} {
		t.Run(backend.String(), func(t *testing.T) {
			e.runIn(t, newLab(t, devicetest.Open(t, device), Options{Mode: mode, Backend: backend}))
		})
	}
}

func (e experiments) runIn(t *testing.T, l *lab) {
	t.Helper()
	for name, experiment := range e {
		t.Run(name, func(t *testing.T) { experiment(t, l) })
	}
}

func (l *lab) open(t *testing.T, s *scene.Scene, opts Options) *Renderer {
	t.Helper()
	opts.Mode, opts.Backend = l.opts.Mode, l.opts.Backend
	opts.Guides = opts.Mode == ModePath // the kernel writes them
	r := must.Get(newRenderer(l.dev, s, opts))(t)
	t.Cleanup(func() {
		r.integrator = nil
		r.Close()
	})
	must.Succeed(t, r.load(t.Context(), s, tile{rows: opts.Height}))
	r.integrator = l.integrator
	r.Reset()
	return r
}

func (l *lab) render(t *testing.T, s *scene.Scene, opts Options) *Image {
	t.Helper()
	return sample(t, l.open(t, s, opts), opts.Samples)
}

func sample(t *testing.T, r *Renderer, samples int) *Image {
	t.Helper()
	must.Succeed(t, r.Accumulate(t.Context(), samples))
	m := must.Get(r.Image(t.Context()))(t)
	for i, p := range m.Color {
		if sum := float64(p[0] + p[1] + p[2] + p[3]); math.IsNaN(sum) || math.IsInf(sum, 0) || min(p[0], p[1], p[2]) < 0 {
			t.Fatalf("pixel %d is %v", i, p)
		}
	}
	return m
}

// probe returns the radiance that leaves the point at towards the point from.
func (l *lab) probe(t *testing.T, s *scene.Scene, from, at vec, opts Options) vec {
	t.Helper()
	opts.Width, opts.Height, opts.Samples = 8, 8, max(opts.Samples, 4)
	opts.Camera = &scene.Camera{Eye: from.float32(), Target: at.float32(), Up: [3]float32{0.1, 0.2, -1}, FOV: 0.1}
	if opts.Environment == nil {
		opts.Environment = grey(0)
	}
	return meanOf(l.render(t, s, opts), image.Rect(0, 0, 8, 8))
}

func meanOf(m *Image, area image.Rectangle) (mean vec) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for _, p := range m.Color[y*m.Width:][area.Min.X:area.Max.X] {
			mean = mean.add(toVec([3]float32(p[:3])))
		}
	}
	return mean.scale(1 / float64(area.Dx()*area.Dy()))
}

// near allows one percent in each channel.
func near(t *testing.T, what string, got, want vec) {
	t.Helper()
	for c := range got {
		if !(math.Abs(got[c]-want[c]) <= 0.01*math.Abs(want[c])+1e-5) {
			t.Errorf("%s is %.5f, want %.5f", what, got, want)
			return
		}
	}
}

func all(x float64) vec { return vec{x, x, x} }

func grey(radiance float32) *scene.Environment {
	return UniformSky([3]float32{radiance, radiance, radiance})
}

func matte(albedo float32) *scene.Material {
	return &scene.Material{BaseColor: [4]float32{albedo, albedo, albedo, 1}}
}

func lamp(radiance vec) *scene.Material {
	return &scene.Material{BaseColor: [4]float32{0, 0, 0, 1}, Emission: radiance.float32()}
}

// sheet is a level rectangle whose front faces up. Seen from there with -Z up, its texture is upright.
func sheet(centre vec, halfX, halfZ float64, material *scene.Material) scene.Instance {
	mesh := &scene.Mesh{Indices: []uint32{0, 1, 2, 0, 2, 3}, UVs: [2][][2]float32{{{0, 0}, {0, 1}, {1, 1}, {1, 0}}}}
	for _, uv := range mesh.UVs[0] {
		mesh.Positions = append(mesh.Positions, centre.add(vec{halfX * float64(2*uv[0]-1), 0, halfZ * float64(2*uv[1]-1)}).float32())
	}
	return scene.Instance{Mesh: mesh, Material: material}
}

func floor(material *scene.Material) scene.Instance { return sheet(vec{}, 10, 10, material) }

func sceneOf(instances ...scene.Instance) *scene.Scene { return &scene.Scene{Instances: instances} }

// sunlit adds a light from straight above, under which a white floor has radiance 1.
func sunlit(s *scene.Scene) *scene.Scene {
	s.Lights = append(s.Lights, scene.Light{Kind: scene.DirectionalLight, Direction: [3]float32{0, -1, 0}, Intensity: all(math.Pi).float32()})
	return s
}

// stripes is a texture of one row, with no interpolation.
func stripes(texels ...color.NRGBA) *scene.Texture {
	picture := image.NewNRGBA(image.Rect(0, 0, len(texels), 1))
	for x, c := range texels {
		picture.SetNRGBA(x, 0, c)
	}
	return &scene.Texture{Image: picture, Sampler: scene.Sampler{MagFilter: scene.FilterNearest}}
}

// skyOf samples a function of direction by the layout that scene.Environment documents.
func skyOf(radiance func(direction vec) vec) *scene.Environment {
	const width, height = 128, 64
	env := &scene.Environment{Width: width, Height: height}
	for i := range width * height {
		across, y := math.Sincos(math.Pi * (float64(i/width) + 0.5) / height)
		sin, cos := math.Sincos(2 * math.Pi * ((float64(i%width)+0.5)/width - 0.5))
		env.Pixels = append(env.Pixels, radiance(vec{across * sin, y, -across * cos}).float32())
	}
	return env
}

func translation(v vec) [16]float32 {
	return [16]float32{0: 1, 5: 1, 10: 1, 12: float32(v[0]), 13: float32(v[1]), 14: float32(v[2]), 15: 1}
}

// stillLife has a lamp, and a rough metal, a plastic and a frosted glass sphere on a floor.
func stillLife() *scene.Scene {
	s := sceneOf(floor(matte(0.6)), sheet(vec{0, 3, 0}, 2, 1.5, lamp(vec{3, 2, 1})))
	s.Spheres = []scene.Sphere{
		{Center: [3]float32{-1.1, 0.5, 0}, Radius: 0.5, Material: &scene.Material{Metallic: 1, Roughness: 0.6}},
		{Center: [3]float32{0, 0.5, 0}, Radius: 0.5, Material: &scene.Material{Specular: 1, Roughness: 0.5, Clearcoat: 1, ClearcoatRoughness: 0.5}},
		{Center: [3]float32{1.1, 0.5, 0}, Radius: 0.5, Material: &scene.Material{Specular: 1, Roughness: 0.7, Transmission: 1, Thickness: 1}},
	}
	s.Cameras = []scene.Camera{{Eye: [3]float32{0, 2, 4}, Target: [3]float32{0, 0.4, 0}, FOV: 16}}
	return s
}
