package render

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/faulttest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// poseOf returns the pose in which a rig with a material takes the place of an instance.
func poseOf(index int, material *scene.Material, d scene.Deformation) *scene.Pose {
	return &scene.Pose{
		Placements:   []scene.Placement{{Index: index, Instance: scene.Instance{Mesh: d.Rig.Mesh, Material: material}}},
		Deformations: []scene.Deformation{d},
	}
}

// floorProbe returns a function that poses a scene, and gives the radiance of its floor at the origin.
func floorProbe(t *testing.T, l *lab, s *scene.Scene, first *scene.Pose) func(*scene.Pose) vec {
	t.Helper()
	camera := &scene.Camera{Eye: aside.float32(), FOV: 0.1}
	r := l.open(t, s, Options{Width: 8, Height: 8, Camera: camera, Environment: grey(0), Pose: first})
	return func(pose *scene.Pose) vec {
		t.Helper()
		must.Succeed(t, r.SetPose(t.Context(), pose))
		return meanOf(sample(t, r, 128), image.Rect(0, 0, 8, 8))
	}
}

// The lamp is two rectangles side by side. Each starts as a point, and a morph target unfolds it; a joint moves both.
func deformingLamp(t *testing.T, l *lab) {
	left, right := sheet(vec{-0.5, 0, 0}, 0.5, 1, nil).Mesh.Positions, sheet(vec{0.5, 0, 0}, 0.5, 1, nil).Mesh.Positions
	still := make([][3]float32, 4)
	rig := &scene.Rig{
		Mesh:       &scene.Mesh{Positions: make([][3]float32, 8), Indices: []uint32{0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7}},
		Influences: slices.Repeat([]scene.Influence{{Weight: 1}}, 8),
		Targets:    []scene.Mesh{{Positions: slices.Concat(left, still)}, {Positions: slices.Concat(still, right)}},
	}
	radiance := vec{5, 3, 1}
	material := lamp(radiance)
	at := func(height float64, weights ...float32) *scene.Pose {
		return poseOf(1, material, scene.Deformation{Rig: rig, Joints: [][16]float32{translation(vec{0, height, 0})}, Weights: weights})
	}
	under := func(left, right float64) vec {
		return radiance.scale(0.5 * (formFactor(left, left) + formFactor(right, right)) / 2)
	}
	floorUnder := floorProbe(t, l, sceneOf(floor(matte(0.5))), at(-5, 0, 0))
	near(t, "the floor under a lamp of no size", floorUnder(at(1, 0, 0)), vec{})
	near(t, "the floor under its left half", floorUnder(at(1, 0.5, 0)), under(0.5, 0))
	near(t, "the floor under unequal halves", floorUnder(at(1, 0.25, 2)), under(0.25, 2))
	near(t, "the floor under the raised lamp", floorUnder(at(4, 2, 1)), under(0.5, 0.25))

	hidden := at(1, 1, 1)
	hidden.Placements[0].Hidden = true
	near(t, "the floor under the hidden lamp", floorUnder(hidden), vec{})
	stretched := at(1, 1, 1)
	stretched.Placements[0].Instance.Transform = [16]float32{0: 3, 5: 2, 10: 3, 15: 1}
	near(t, "the floor under a lamp that is also scaled", floorUnder(stretched), under(1.5, 1.5))
}

func movingLightsAndInstances(t *testing.T, l *lab) {
	shade := sheet(vec{0, 1, 0}, 0.1, 0.1, matte(0))
	s := sceneOf(floor(matte(0.5)), shade)
	s.Lights = []scene.Light{{Position: [3]float32{0, 4, 0}, Intensity: all(16 * math.Pi).float32()}}
	at := func(shadeX float64, hidden bool, lights ...scene.Light) *scene.Pose {
		shade.Transform = translation(vec{shadeX, 0, 0})
		return &scene.Pose{Placements: []scene.Placement{{Index: 1, Instance: shade, Hidden: hidden}}, Lights: lights}
	}
	lower := scene.Light{Position: [3]float32{0, 2, 0}, Intensity: all(8 * math.Pi).float32()}
	floorUnder := floorProbe(t, l, s, at(0, true, scene.Light{}))
	near(t, "the floor with the light off", floorUnder(at(0, true, scene.Light{})), vec{})
	near(t, "the floor under a light that was turned on", floorUnder(at(0, true, lower)), all(1))
	near(t, "the floor in the shade", floorUnder(at(0, false, lower)), vec{})
	near(t, "the floor under the scene's own light", floorUnder(at(-3, false)), all(0.5))
}

// tube returns an upright tube from y = 0 to 2, whose top follows joint 1. Its one target makes a bulge.
func tube(rings, sides int) *scene.Rig {
	rig := &scene.Rig{Mesh: &scene.Mesh{}, Targets: make([]scene.Mesh, 1)}
	for v := range (rings + 1) * sides {
		up := float64(v/sides) / float64(rings)
		sin, cos := math.Sincos(2 * math.Pi * float64(v%sides) / float64(sides))
		out := vec{sin, 0, cos}
		rig.Mesh.Positions = append(rig.Mesh.Positions, out.scale(0.4).add(vec{0, 2 * up, 0}).float32())
		rig.Mesh.Normals = append(rig.Mesh.Normals, out.float32())
		rig.Influences = append(rig.Influences, scene.Influence{Weight: float32(1 - up)}, scene.Influence{Joint: 1, Weight: float32(up)})
		rig.Targets[0].Positions = append(rig.Targets[0].Positions, out.scale(0.3*math.Sin(math.Pi*up)).float32())
		if this, next := uint32(v), uint32(v/sides*sides+(v+1)%sides); v < rings*sides {
			rig.Mesh.Indices = append(rig.Mesh.Indices, this, next, next+uint32(sides), this, next+uint32(sides), this+uint32(sides))
		}
	}
	return rig
}

// turned returns the rotation about z.
func turned(radians float64) [16]float32 {
	sin, cos := math.Sincos(radians)
	return [16]float32{0: float32(cos), 1: float32(sin), 4: float32(-sin), 5: float32(cos), 10: 1, 15: 1}
}

// The tube has parts that are traced differently, two instances, and a twin in the scene that must not deform.
func posedAsOnTheHost(t *testing.T, l *lab) {
	for _, hasNormals := range []bool{true, false} {
		rig := tube(6, 12)
		rig.Mesh.Parts = []scene.Part{{Count: 48, Material: &scene.Material{BaseColor: [4]float32{1, 0, 0, 1}, SingleSided: true}}, {First: 48, Count: 96}}
		if !hasNormals {
			rig.Mesh.Normals = nil
		}
		s := sunlit(sceneOf(floor(matte(0.5)), scene.Instance{Mesh: rig.Mesh, Transform: translation(vec{0, 0, -2})}))
		at := func(angle float64) *scene.Pose {
			pose := poseOf(2, nil, scene.Deformation{Rig: rig, Joints: [][16]float32{identity, turned(angle)}, Weights: []float32{float32(angle)}})
			mirrored := scene.Instance{Mesh: rig.Mesh, Transform: [16]float32{0: -1, 5: 0.5, 10: 1, 12: 1.5, 15: 1}}
			pose.Placements = append(pose.Placements, scene.Placement{Index: 3, Instance: mirrored})
			return pose
		}
		opts := Options{
			Width: 32, Height: 32, Samples: 1, Bounces: 1, Environment: grey(0.5), Bounds: s.Bounds(),
			Camera: &scene.Camera{Eye: [3]float32{1, 3, 7}, Target: [3]float32{0, 1, 0}},
		}
		withPose := opts
		withPose.Pose = at(0)
		r := l.open(t, s, withPose)
		rest := sample(t, r, 1)
		for _, angle := range []float64{0.5, 1.3} {
			must.Succeed(t, r.SetPose(t.Context(), at(angle)))
			got, want := sample(t, r, 1), l.render(t, must.Get(s.Posed(at(angle)))(t), opts)
			if wrong, moved := differingPixels(got, want), differingPixels(got, rest); wrong > 2 || moved < 50 {
				t.Errorf("with normals %v, at %v: %d pixels differ from the host's pose, and %d from the first", hasNormals, angle, wrong, moved)
			}
		}
	}
}

func differingPixels(a, b *Image) (count int) {
	for i, p := range a.Color {
		if toVec([3]float32(p[:])).sub(toVec([3]float32(b.Color[i][:]))).length() > 1e-3 {
			count++
		}
	}
	return count
}

func badPosesChangeNothing(t *testing.T, l *lab) {
	rig, material := tube(2, 8), matte(0.5)
	s := sunlit(sceneOf(floor(material)))
	at := func(angle float64) *scene.Pose {
		return poseOf(1, material, scene.Deformation{Rig: rig, Joints: [][16]float32{identity, turned(angle)}, Weights: []float32{0}})
	}
	opts := Options{Width: 16, Height: 16, Camera: &scene.Camera{Eye: [3]float32{0, 2, 6}, Target: [3]float32{0, 1, 0}}}
	must.Fail(t, l.open(t, s, opts).SetPose(t.Context(), at(0)), vk.ErrInvalid, "Options.Pose")

	opts.Pose = at(0.7)
	r, unbroken := l.open(t, s, opts), l.open(t, s, opts)
	opts.Pose.Deformations[0].Joints[1] = identity // the renderers have copies
	for _, each := range []*Renderer{r, unbroken} {
		must.Succeed(t, each.SetTransform(1, translation(vec{0.5, 0, 0})))
		sample(t, each, 1)
	}
	for text, spoil := range map[string]func(*scene.Pose){
		"Placements have other":   func(p *scene.Pose) { p.Placements[0].Instance.Material = nil },
		"Deformations have other": func(p *scene.Pose) { p.Deformations[0].Joints = p.Deformations[0].Joints[:1] },
		"has 2 lights":            func(p *scene.Pose) { p.Lights = make([]scene.Light, 2) },
		"Weights[0]":              func(p *scene.Pose) { p.Deformations[0].Weights[0] = float32(math.NaN()) },
		"must be finite":          func(p *scene.Pose) { p.Deformations[0].Joints[1][0], p.Deformations[0].Weights[0] = 1e30, 1e30 },
		"beyond":                  func(p *scene.Pose) { p.Placements[0].Instance.Transform = translation(all(1e30)) },
	} {
		pose := at(0)
		spoil(pose)
		must.Fail(t, r.SetPose(t.Context(), pose), vk.ErrInvalid, text)
	}
	if got, want := sample(t, r, 1), sample(t, unbroken, 1); got.Samples != 2 || differingPixels(got, want) > 0 {
		t.Errorf("the image has %d samples, and %d pixels have changed", got.Samples, differingPixels(got, want))
	}

	rig.Influences[5].Joint = 2
	must.Fail(t, must.Err(New(t.Context(), l.dev, s, Options{Pose: at(0)})), scene.ErrInvalid, "Influences[5].Joint")
}

// The world alone is swept, because the path tracer's pipeline would be made for each call that fails.
func TestPosingMayFail(t *testing.T) {
	rig, material := tube(1, 3), lamp(all(1))
	at := func(height float64) *scene.Pose {
		joint := translation(vec{0, height, 0})
		return poseOf(0, material, scene.Deformation{Rig: rig, Joints: [][16]float32{joint, joint}, Weights: []float32{0}})
	}
	faulttest.Sweep(t, vk.Options{}, func(ctx context.Context, dev *vk.Device) error {
		w, err := newWorld(ctx, dev, &scene.Scene{}, &Options{Mode: ModeShadows, Pose: at(1)})
		if err != nil {
			return err
		}
		defer w.close()
		if err := cmp.Or(w.setPose(ctx, at(5)), w.commit(ctx)); err != nil {
			return err
		}
		if height := w.deformer.rigs[0].positions[0][1]; height != 5 {
			return fmt.Errorf("the first vertex is at the height %v, want 5", height)
		}
		return nil
	})
}

func randomVectors[V ~[2]float32 | ~[3]float32 | ~[4]float32](random *rand.Rand, n int) []V {
	if random.IntN(3) == 0 {
		return nil
	}
	vectors := make([]V, n)
	for i := range vectors {
		for c := range len(vectors[i]) {
			vectors[i][c] = random.Float32() + 0.25
		}
	}
	return vectors
}

func randomVertices(random *rand.Rand, n int) scene.Mesh {
	return scene.Mesh{
		Positions: randomVectors[[3]float32](random, n), Normals: randomVectors[[3]float32](random, n),
		Tangents: randomVectors[[4]float32](random, n), Colors: randomVectors[[4]float32](random, n),
		UVs: [2][][2]float32{randomVectors[[2]float32](random, n), randomVectors[[2]float32](random, n)},
	}
}

// randomDeformation has joints that shear and scale, and that all mirror or all do not.
func randomDeformation(random *rand.Rand) scene.Deformation {
	const joints = 5
	n := 3 * (1 + random.IntN(50))
	mesh := randomVertices(random, n)
	for mesh.Positions == nil {
		mesh.Positions = randomVectors[[3]float32](random, n)
	}
	d := scene.Deformation{Rig: &scene.Rig{Mesh: &mesh}}
	for range random.IntN(4) {
		d.Rig.Targets, d.Weights = append(d.Rig.Targets, randomVertices(random, n)), append(d.Weights, float32(random.IntN(3))*0.7)
	}
	weights := [][]float32{nil, {1}, {0.5, 0, 0.25, 0.25}, {0.1, 0.1, 0.2, 0.1, 0.3, 0.2}}[random.IntN(4)]
	for _, weight := range slices.Repeat(weights, n) {
		d.Rig.Influences = append(d.Rig.Influences, scene.Influence{Joint: random.Uint32N(joints), Weight: weight})
	}
	diagonal := [16]float32{0: float32(4*random.IntN(2) - 2), 5: 2, 10: 3, 15: 1}
	for range joints * min(len(weights), 1) {
		joint := diagonal
		for i := range 12 {
			joint[i/3*4+i%3] += random.Float32() - 0.5
		}
		d.Joints = append(d.Joints, joint)
	}
	return d
}

// checkAttribute compares the values of the world's array at an address with those from the host.
func checkAttribute[V ~[2]float32 | ~[3]float32 | ~[4]float32](t *testing.T, w *world, array vk.Address, first uint32, want []V) {
	t.Helper()
	if (first == none) != (len(want) == 0) {
		t.Fatalf("the offset is %d for %d values", first, len(want))
	}
	got := make([]V, len(want))
	for _, object := range w.owned {
		if buffer, ok := object.(*vk.Buffer[V]); ok && buffer.Address() == array && first != none {
			must.Succeed(t, buffer.Read(t.Context(), int(first), got))
		}
	}
	for i := range want {
		for c := range len(want[i]) {
			if !(math.Abs(float64(got[i][c]-want[i][c])) < 1e-4) {
				t.Fatalf("vertex %d has %v, want %v", i, got[i], want[i])
			}
		}
	}
}

// Package scene's poses are held to analytic answers and to Blender, and here the shader's are held to those.
func TestShaderPosesEveryAttribute(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Portable: true})
	random, pose := rand.New(rand.NewPCG(3, 4)), &scene.Pose{}
	for i := range 60 {
		one := poseOf(i, nil, randomDeformation(random))
		pose.Placements, pose.Deformations = append(pose.Placements, one.Placements...), append(pose.Deformations, one.Deformations...)
	}
	s := &scene.Scene{Environment: grey(1)}
	w := must.Get(newWorld(t.Context(), dev, s, &Options{Pose: pose}))(t)
	defer w.close()
	for i, in := range must.Get(s.Posed(pose))(t).Instances {
		first := w.records[i].Vertices
		checkAttribute(t, w, w.block.Positions, first.Position, in.Mesh.Positions)
		checkAttribute(t, w, w.block.Normals, first.Normal, in.Mesh.Normals)
		checkAttribute(t, w, w.block.Tangents, first.Tangent, in.Mesh.Tangents)
		checkAttribute(t, w, w.block.Colors, first.Color, in.Mesh.Colors)
		checkAttribute(t, w, w.block.UVs, first.UV[0], in.Mesh.UVs[0])
		checkAttribute(t, w, w.block.UVs, first.UV[1], in.Mesh.UVs[1])
	}
}
