package raycast

import (
	"context"
	"math"
	"os"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// report and probeParams are as in testdata/probe.glsl.
type report struct {
	ID                  [3]uint32
	Local               uint32
	Size                [3]uint32
	Visits              uint32
	Instance, Primitive uint32
	UV                  [2]float32
	T                   float32
	Front, Any, Salted  uint32
}

type probeParams struct{ World, Mask, Flags uint32 }

var onSquare = Ray{Origin: [3]float32{0.5, -0.5, 10}, Direction: [3]float32{0, 0, -1}, TMax: inf}

var compileProbe = sync.OnceValues(func() (*shaders.Library, error) {
	return CompileKernel(context.Background(), os.DirFS("."), "testdata/probe.glsl", shaders.CompileOptions{})
})

func probeConfig(t *testing.T) KernelConfig {
	t.Helper()
	devicetest.NeedProgram(t, "glslangValidator")
	return KernelConfig{Shaders: must.Get(compileProbe())(t), Name: "probe", Constants: pipeline.Constants{"salt": 40}}
}

// probe is the kernel of testdata/probe.glsl with its buffers.
type probe struct {
	*Kernel
	launch  Launch
	reports *vk.Buffer[report]
}

func newProbe(t *testing.T, target target, threads int, rays ...Ray) *probe {
	t.Helper()
	p := &probe{Kernel: must.Get(target.newKernel(probeConfig(t)))(t), reports: must.Get(vk.NewBuffer[report](target.dev, threads))(t)}
	t.Cleanup(p.Close)
	p.launch = Launch{
		Worlds: []*World{worldOf(t, target, Instance{Mesh: square(t), ID: 5, Mask: 2})},
		Bind:   pipeline.Bindings{"Rays": must.Get(vk.NewBufferFrom(target.dev, rays))(t), "Reports": p.reports},
		Push:   probeParams{Mask: 0xff},
	}
	return p
}

// take returns the reports, and clears them.
func (p *probe) take(t *testing.T) []report {
	t.Helper()
	reports := make([]report, p.reports.Len())
	must.Succeed(t, p.reports.Read(t.Context(), 0, reports))
	must.Succeed(t, p.reports.Write(t.Context(), 0, make([]report, len(reports))))
	return reports
}

// checkGrid checks that each thread of a grid ran once and hit the square, and that no other ran.
func checkGrid(t *testing.T, reports []report, size [3]uint32) {
	t.Helper()
	for i, got := range reports {
		var want report
		if n := uint32(i); n < size[0]*size[1]*size[2] {
			want = report{
				ID: [3]uint32{n % size[0], n / size[0] % size[1], n / size[0] / size[1]}, Local: got.Local % groupSize, Size: size,
				Visits: 1, Instance: 5, UV: [2]float32{0.5, 0.25}, T: 10, Front: 1, Any: 1, Salted: 41,
			}
		}
		if got != want {
			t.Fatalf("grid %v, thread %d: got %+v, want %+v", size, i, got, want)
		}
	}
	if size == [3]uint32{8, 8, 1} {
		var locals uint64
		for _, r := range reports[:groupSize] {
			locals |= 1 << r.Local
		}
		if locals != math.MaxUint64 {
			t.Errorf("the local indices of one group are %b", locals)
		}
	}
}

func TestKernelRunsEachThreadOnce(t *testing.T) {
	eachTarget(t, func(t *testing.T, target target) {
		p := newProbe(t, target, 20_000, onSquare)
		grid := must.Get(vk.NewBuffer[uint32](target.dev, 4))(t)
		for _, size := range [][3]uint32{{1, 1, 1}, {8, 8, 1}, {65, 1, 3}, {1, 70, 1}, {13, 9, 5}, {19_999, 1, 1}, {150, 131, 1}, {4, 0, 4}} {
			direct, indirect := p.launch, p.launch
			direct.Width, direct.Height, direct.Depth = int(size[0]), int(size[1]), int(size[2])
			if size[1] > 0 {
				must.Succeed(t, p.Dispatch(t.Context(), direct))
				checkGrid(t, p.take(t), size)
			}
			indirect.Indirect = pipeline.Indirect{Buffer: grid, Offset: 4}
			must.Succeed(t, target.dev.Do(t.Context(), func(cmd vk.Commands) error {
				must.Succeed(t, grid.RecordWrite(cmd, 1, size[:]))
				return p.RecordDispatch(cmd, indirect)
			}))
			checkGrid(t, p.take(t), size)
		}
		must.Succeed(t, p.Err())

		must.Succeed(t, grid.Write(t.Context(), 0, []uint32{1 << 16, 1 << 16, 1 << 16}))
		p.launch.Indirect.Buffer = grid
		must.Fail(t, p.Dispatch(t.Context(), p.launch), vk.ErrLimit, "indirect grid")
		checkGrid(t, p.take(t), [3]uint32{})
	})
}

func TestKernelMasksFlagsAndWorlds(t *testing.T) {
	const cullBack, cullFront = 0x10, 0x20
	nan := float32(math.NaN())
	spoiled := func(spoil func(*Ray)) Ray {
		ray := onSquare
		spoil(&ray)
		return ray
	}
	rays := []Ray{
		spoiled(func(*Ray) {}),
		spoiled(func(r *Ray) { r.Origin[0] = nan }),
		spoiled(func(r *Ray) { r.Direction[0] = inf }),
		spoiled(func(r *Ray) { r.Direction[2] = 0 }),
		spoiled(func(r *Ray) { r.TMin = -1 }),
		spoiled(func(r *Ray) { r.TMax = nan }),
		spoiled(func(r *Ray) { r.TMin, r.TMax = 20, 1 }),
	}
	eachTarget(t, func(t *testing.T, target target) {
		p := newProbe(t, target, len(rays), rays...)
		p.launch.Width = len(rays)
		other := meshOf(t, [][3]float32{{-9, -9, 1}, {9, -9, 1}, {0, 9, 1}}, nil)
		p.launch.Worlds = append(p.launch.Worlds, nil, worldOf(t, target, Instance{Mesh: other, ID: 6}), worldOf(t, target))
		for params, instance := range map[probeParams]uint32{
			{0, 2, 0}: 5, {0, 1, 0}: NoInstance, {0, 0, 0}: NoInstance, {0, 0xffffff02, 0}: 5, {0, 0x200, 0}: NoInstance,
			{0, 2, cullBack}: 5, {0, 2, cullFront}: NoInstance, {0, 2, cullBack | cullFront}: NoInstance, {0, 2, ^uint32(cullFront)}: 5,
			{1, 2, 0}: NoInstance, {2, 2, 0}: 6, {3, 2, 0}: NoInstance, {4, 2, 0}: NoInstance,
		} {
			p.launch.Push = params
			must.Succeed(t, p.Dispatch(t.Context(), p.launch))
			want := instance
			for i, r := range p.take(t) {
				if r.Instance != want || (r.Any == 1) != (want != NoInstance) || want == 6 && r.T != 9 {
					t.Errorf("%+v, ray %d: got %+v, want instance %d", params, i, r, want)
				}
				want = NoInstance // the other rays are invalid
			}
		}
	})
}

func TestKernelSplitsLargeGrids(t *testing.T) {
	const threads = 2*maxDispatch + 100 // more than one row of an indirect launch
	lib := compileSource(t, `#include "vkrt/raycast.glsl"
		layout(binding = 0) buffer Sums { uint sums[]; };
		void RayGenExecute(DispatchInfo info) { sums[info.globalThreadIndex] += info.dispatchThreadID.x; }`)
	eachBackend(t, func(t *testing.T, target target) {
		k := must.Get(target.newKernel(KernelConfig{Shaders: lib, Name: "k"}))(t)
		sums := must.Get(vk.NewBuffer[uint32](target.dev, threads))(t)
		launch := Launch{Width: threads, Bind: pipeline.Bindings{"Sums": sums}}
		before := target.dev.Stats().Submissions
		must.Succeed(t, k.Dispatch(t.Context(), launch))
		if made := target.dev.Stats().Submissions - before; made < 3 {
			t.Errorf("%d submissions", made)
		}
		must.Succeed(t, target.dev.Do(t.Context(), func(cmd vk.Commands) error { return k.RecordDispatch(cmd, launch) }))
		grid := must.Get(vk.NewBufferFrom(target.dev, []uint32{threads, 1, 1}))(t)
		must.Succeed(t, k.Dispatch(t.Context(), Launch{Indirect: pipeline.Indirect{Buffer: grid}, Bind: launch.Bind}))
		got := make([]uint32, threads)
		must.Succeed(t, sums.Read(t.Context(), 0, got))
		for i, sum := range got {
			if sum != 3*uint32(i) {
				t.Fatalf("thread %d summed to %d in three launches", i, sum)
			}
		}

		ctx, cancel := context.WithCancel(t.Context())
		defer afterSubmissions(1, cancel)()
		must.Fail(t, k.Dispatch(ctx, launch), context.Canceled)
	})
}

func TestKernelReportsTheLoopLimit(t *testing.T) {
	lib := compileSource(t, `#include "vkrt/raycast.glsl"
		layout(binding = 0) buffer State { uint state[]; };
		void RayGenExecute(DispatchInfo info) {
			while (state[0] < 100000u) { state[0]++; }
		}`)
	eachBackend(t, func(t *testing.T, target target) {
		k := must.Get(target.newKernel(KernelConfig{Shaders: lib, Name: "k"}))(t)
		for name, run := range map[string]func(Launch) error{
			"one-shot": func(l Launch) error { return k.Dispatch(t.Context(), l) },
			"recorded": func(l Launch) error {
				must.Succeed(t, target.dev.Do(t.Context(), func(cmd vk.Commands) error { return k.RecordDispatch(cmd, l) }))
				return k.Err()
			},
		} {
			state, count := must.Get(vk.NewBuffer[uint32](target.dev, 1))(t), make([]uint32, 1)
			err := run(Launch{Width: 1, Bind: pipeline.Bindings{"State": state}})
			must.Succeed(t, state.Read(t.Context(), 0, count))
			if t.Logf("%s: %d iterations", name, count[0]); count[0] == 100_000 {
				must.Succeed(t, err)
			} else {
				must.Fail(t, err, ErrLoopLimit, "fewer rays")
			}
		}
	})
}

func TestKernelRefusesBadLaunches(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	target := targetOf(t, dev, Compute)
	p := newProbe(t, target, 1, down(0, 0))
	grid, closed := must.Get(vk.NewBuffer[uint32](dev, 3))(t), worldOf(t, target)
	closed.Close()
	foreign := worldOf(t, targetOf(t, devicetest.Open(t, vk.Options{}), Compute))
	for word, c := range map[string]struct {
		launch Launch
		is     error
	}{
		"0×1×1":          {Launch{}, vk.ErrInvalid},
		"1×-1×1":         {Launch{Width: 1, Height: -1}, vk.ErrInvalid},
		"65536×65536×1":  {Launch{Width: 1 << 16, Height: 1 << 16}, vk.ErrLimit},
		"both":           {Launch{Width: 1, Indirect: pipeline.Indirect{Buffer: grid}}, vk.ErrInvalid},
		"Offset is 4":    {Launch{Indirect: pipeline.Indirect{Buffer: grid, Offset: 4}}, vk.ErrInvalid},
		"Offset is -4":   {Launch{Indirect: pipeline.Indirect{Buffer: grid, Offset: -4}}, vk.ErrInvalid},
		"not a buffer":   {Launch{Indirect: pipeline.Indirect{Buffer: (*vk.Image)(nil)}}, vk.ErrInvalid},
		"5 worlds":       {Launch{Width: 1, Worlds: make([]*World, 5)}, vk.ErrLimit},
		"Worlds[1]":      {Launch{Width: 1, Worlds: []*World{nil, closed}}, vk.ErrClosed},
		"another vk.Dev": {Launch{Width: 1, Worlds: []*World{foreign}}, vk.ErrWrongDevice},
		"Commit":         {Launch{Width: 1, Worlds: []*World{target.newWorld(Options{})}}, ErrNotCommitted},
		"Reports":        {Launch{Width: 1, Push: p.launch.Push, Bind: pipeline.Bindings{"Rays": p.launch.Bind["Rays"]}}, pipeline.ErrUnbound},
	} {
		must.Fail(t, p.Dispatch(t.Context(), c.launch), c.is, `kernel "probe"`, word)
	}
	if dev.Info().Features.Has(vk.RayQuery) {
		launch := Launch{Width: 1, Worlds: []*World{worldOf(t, targetOf(t, dev, Query))}}
		must.Fail(t, p.Dispatch(t.Context(), launch), ErrBackend, "built for query", "kernel for compute")
	}
	p.Close()
	must.Fail(t, p.Dispatch(t.Context(), p.launch), vk.ErrClosed)
	must.Fail(t, new(Kernel).Dispatch(t.Context(), p.launch), vk.ErrInvalid, "NewKernel")
	must.Fail(t, must.Err(NewKernel(dev, KernelConfig{Shaders: probeConfig(t).Shaders, Name: "probe.glsl"})), shaders.ErrNotFound, "extension")
}

func TestKernelTracesTheOtherDriverBackendsWorld(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{})
	if !dev.Info().Features.Has(vk.RayQuery | vk.RayTracingPipeline) {
		t.Skip("the device lacks one of the back ends")
	}
	p := newProbe(t, targetOf(t, dev, Query), 1, onSquare)
	p.launch.Width, p.launch.Worlds = 1, []*World{worldOf(t, targetOf(t, dev, Pipeline), Instance{Mesh: square(t), ID: 5})}
	must.Succeed(t, p.Dispatch(t.Context(), p.launch))
	checkGrid(t, p.take(t), [3]uint32{1, 1, 1})
}
