package raycast

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func TestBackendChoice(t *testing.T) {
	const both = vk.RayQuery | vk.RayTracingPipeline
	all := func(Backend) bool { return true }
	for _, c := range []struct {
		info vk.DeviceInfo
		want Backend
	}{
		{vk.DeviceInfo{Type: vk.DiscreteGPU, Features: both}, Query},
		{vk.DeviceInfo{Type: vk.IntegratedGPU, Features: vk.RayTracingPipeline}, Pipeline},
		{vk.DeviceInfo{Type: vk.DiscreteGPU}, Compute},
		{vk.DeviceInfo{Type: vk.CPU, Features: both}, Compute},
	} {
		if got, err := chooseBackend(c.info, Auto, all); err != nil || got != c.want {
			t.Errorf("%s with %v: got %v, %v; want %v", c.info.Type, c.info.Features, got, err, c.want)
		}
	}
	_, err := chooseBackend(vk.DeviceInfo{Name: "old"}, Query, all)
	must.Fail(t, err, ErrBackend, "old", "rayQuery", "use compute")
	must.Fail(t, err, vk.ErrUnsupported)
	must.Fail(t, must.Err(chooseBackend(vk.DeviceInfo{}, 9, all)), ErrBackend, "Backend(9)")
	must.Fail(t, must.Err(NewWorld(nil, Options{})), vk.ErrInvalid, "vk.Open")
	must.Fail(t, new(Backend).UnmarshalText([]byte("cuda")), ErrBackend, `"cuda"`)
}

func TestCastFollowsCommits(t *testing.T) {
	eachTarget(t, func(t *testing.T, target target) {
		w := worldOf(t, target)
		sees := func(instance uint32, distance float32) {
			t.Helper()
			if hit := castBoth(t, w, CastOptions{}, down(0.5, 0))[0]; hit.Instance != instance || hit.T != distance {
				t.Fatalf("got %+v, want instance %d at %v", hit, instance, distance)
			}
		}
		step := func(err error, instance uint32, distance float32) {
			t.Helper()
			must.Succeed(t, errors.Join(err, w.Commit(t.Context())))
			sees(instance, distance)
		}
		// Worlds of one instance and of several may have programs of their own, which must not count as a leak.
		for count := 2; count > 0; count-- {
			replace(t, w, slices.Repeat([]Instance{{Mesh: square(t)}}, count)...)
			sees(0, 10)
		}
		replace(t, w)
		sees(NoInstance, inf)
		objects, mesh := target.dev.Stats().Objects, square(t)
		low := must.Get(w.Add(Instance{Mesh: mesh, ID: 1}))(t)
		high := must.Get(w.Add(Instance{Mesh: mesh, ID: 2, Transform: shifted(0, 0, 3)}))(t)
		empty := must.Get(w.Add(Instance{Mesh: meshOf(t, nil, nil)}))(t)
		sees(NoInstance, inf)
		step(nil, 2, 7)
		built := w.current.parts[mesh.parts[0]]
		step(w.Move(low, shifted(0, 0, 4)), 1, 6)
		if w.current.parts[mesh.parts[0]] != built {
			t.Error("a move built the mesh again")
		}
		step(w.Remove(low), 2, 7)
		step(errors.Join(w.Remove(high), w.Remove(empty)), NoInstance, inf)
		if now := target.dev.Stats().Objects; now != objects {
			t.Errorf("%d device objects with all removed, and %d before", now, objects)
		}
	})
}

func TestWorldRefusesBadEdits(t *testing.T) {
	target := targetOf(t, devicetest.Open(t, vk.Options{}), Auto)
	w, mesh := target.newWorld(Options{}), square(t)
	must.Fail(t, w.AnyHits(t.Context(), nil, nil, CastOptions{}), ErrNotCommitted)
	for word, in := range map[string]Instance{
		"no Mesh":      {},
		"a miss":       {Mesh: mesh, ID: NoInstance},
		"finite":       {Mesh: mesh, Transform: shifted(inf, 0, 0)},
		"no inverse":   {Mesh: mesh, Transform: [16]float32{0: 1, 5: 1, 15: 1}},
		"column-major": {Mesh: mesh, Transform: [16]float32{0: 1, 3: 7, 5: 1, 10: 1, 15: 1}},
		"beyond":       {Mesh: meshOf(t, [][3]float32{{1e17}, {}, {}}, nil), Transform: [16]float32{0: 1e3, 5: 1, 10: 1, 15: 1}},
	} {
		must.Fail(t, must.Err(w.Add(in)), ErrInstance, word)
	}
	stale := must.Get(w.Add(Instance{Mesh: mesh}))(t)
	must.Succeed(t, w.Remove(stale))
	live := must.Get(w.Add(Instance{Mesh: mesh}))(t)
	for _, h := range []Handle{{}, stale, must.Get(target.newWorld(Options{}).Add(Instance{Mesh: mesh}))(t)} {
		must.Fail(t, w.Remove(h), ErrInstance, "handle")
	}
	must.Fail(t, w.Move(live, shifted(0, inf, 0)), ErrInstance)
	must.Succeed(t, w.Move(live, [16]float32{0: 1, 5: 1, 10: 1, 15: 1.00005}))

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	must.Fail(t, w.Commit(cancelled), context.Canceled)
	must.Succeed(t, w.Commit(t.Context()))
	if hit := castBoth(t, w, CastOptions{}, down(0, 0.5))[0]; hit.T != 10 {
		t.Errorf("the mistakes changed the world: %+v", hit)
	}
	w.Close()
	w.Close()
	must.Fail(t, w.Commit(t.Context()), vk.ErrClosed)
	must.Fail(t, w.AnyHits(t.Context(), nil, nil, CastOptions{}), vk.ErrClosed)
	must.Fail(t, new(World).Commit(t.Context()), vk.ErrInvalid, "NewWorld")
}

func TestNewMesh(t *testing.T) {
	type vec3 [3]float32
	three := []vec3{{}, {1}, {0, 1}}
	nan := vec3{float32(math.NaN())}
	must.Fail(t, must.Err(NewMesh(three, []uint32{0, 1})), ErrMesh, "2 indices")
	must.Fail(t, must.Err(NewMesh(three[:2], nil)), ErrMesh, "2 positions")
	must.Fail(t, must.Err(NewMesh(three, []uint32{0, 1, 2, 0, 1, 3})), ErrMesh, "triangle 1", "index 3")
	must.Fail(t, must.Err(NewMesh(slices.Concat(three, []vec3{nan}), []uint32{0, 1, 3})), ErrMesh, "position 3", "NaN")
	must.Succeed(t, must.Err(NewMesh(slices.Concat(three, []vec3{nan}), []uint32{0, 1, 2})))
}

func TestCastAtScene(t *testing.T) {
	mesh := &scene.Mesh{Positions: [][3]float32{{-1, -1, 1}, {1, -1, 1}, {0, 1, 1}}}
	flat := shifted(10, 0, 0)
	flat[10] = 0
	s := &scene.Scene{Instances: []scene.Instance{{Mesh: mesh}, {Mesh: mesh, Transform: shifted(5, 0, 0)}, {Mesh: mesh, Transform: flat}}}
	w := worldOf(t, targetOf(t, devicetest.Open(t, vk.Options{}), Auto))
	handles := must.Get(w.AddScene(s))(t)
	must.Succeed(t, w.Move(handles[1], shifted(5, 0, 1)))

	s.Instances = append(s.Instances, scene.Instance{Name: "odd", Mesh: mesh, Transform: shifted(inf, 0, 0)})
	s.Instances[0].Transform = shifted(0, 0, 5)
	must.Fail(t, must.Err(w.AddScene(s)), ErrInstance, `3 "odd"`)
	must.Fail(t, must.Err(w.AddScene(&scene.Scene{Spheres: make([]scene.Sphere, 1)})), ErrMesh, "spheres")

	must.Succeed(t, w.Commit(t.Context()))
	for i, hit := range castBoth(t, w, CastOptions{}, down(0, 0), down(5, 0), down(10, 0)) {
		if hit.Instance != uint32(i) || hit.T != []float32{9, 8, 10}[i] {
			t.Errorf("instance %d: %+v", i, hit)
		}
	}
}

func TestCameraRays(t *testing.T) {
	camera := Camera{Eye: [3]float32{1, 2, 3}, Target: [3]float32{9, 2, 3}, FOV: 90, Width: 4, Height: 2}
	rays := must.Get(camera.AppendRays(make([]Ray, 1)))(t)[1:]
	// Looking along +x with +y up, +z is to the right.
	for i, ray := range rays {
		want := vector{1, 0.5 - float64(i/4), float64(i%4) - 1.5}.unit()
		if len(rays) != 8 || ray.Origin != camera.Eye || widen(ray.Direction[:]).minus(want).length() > 1e-6 {
			t.Errorf("pixel %d of %d: got %+v, want the direction %v", i, len(rays), ray, want)
		}
	}
	if picked := must.Get(camera.Ray(1.5, 1.5))(t); picked != rays[5] {
		t.Errorf("got %+v, want %+v", picked, rays[5])
	}
	fromAbove := must.Get(Camera{Eye: [3]float32{0, 5, 0}, FOV: 90, Width: 2, Height: 2}.Ray(2, 0))(t)
	if !near(fromAbove.Direction, vector{1, -1, -1}.unit(), 1e-6) {
		t.Errorf("looking straight down, the top right corner is at %+v", fromAbove)
	}
	for word, spoil := range map[string]func(*Camera){
		"Far 1": func(c *Camera) { c.Near, c.Far = 2, 1 }, "OrthoHeight": func(c *Camera) { c.OrthoHeight = -1 },
		"0×2": func(c *Camera) { c.Width = 0 }, "FOV": func(c *Camera) { c.FOV = 180 }, "differ": func(c *Camera) { c.Target = c.Eye },
		"Up": func(c *Camera) { c.Up = [3]float32{-1, 0, 0} }, "one by one": func(c *Camera) { c.Width = math.MaxInt },
	} {
		spoiled := camera
		spoil(&spoiled)
		must.Fail(t, must.Err(spoiled.AppendRays(nil)), vk.ErrInvalid, word)
	}
}

func TestCameraConversionsKeepTheView(t *testing.T) {
	view := scene.Camera{Eye: [3]float32{0, 0, 4}, Near: 1, Far: 3}
	top := must.Get(CameraFrom(view, 4, 2).Ray(2, 0))(t)
	if slope := math.Tan(15 * math.Pi / 180); !near(top.At(top.TMin), vector{0, slope, 3}, 1e-6) || !near(top.At(top.TMax), vector{0, 3 * slope, 1}, 1e-6) {
		t.Errorf("the top of a scene's default view is %+v", top)
	}
	view.OrthoHeight = 6
	if got, want := must.Get(CameraFrom(view, 4, 2).Ray(0, 0))(t), (Ray{[3]float32{-6, 3, 4}, 1, [3]float32{0, 0, -1}, 3}); got != want {
		t.Errorf("the corner of an orthographic view is %+v, want %+v", got, want)
	}
	want := pipeline.Camera{Eye: view.Eye, FOV: 30, OrthoHeight: 6, Near: 1, Far: 3, Width: 4, Height: 2}
	if got := CameraFrom(view, 4, 2).Pipeline(); got != want || (Camera{}).Pipeline().FOV != 45 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
