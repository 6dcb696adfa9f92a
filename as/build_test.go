package as_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/device/pace"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/faulttest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
	"github.com/vkrt/vkrt/vk/raw"
)

func TestOptionsReachTheDriver(t *testing.T) {
	dev := open(t)
	// The values are those of VkBuildAccelerationStructureFlagBitsKHR in the specification.
	const allowUpdate, allowCompaction, fastTrace, fastBuild, lowMemory = 0x1, 0x2, 0x4, 0x8, 0x10
	for opts, want := range map[as.Options]raw.BuildAccelerationStructureFlagsKHR{
		{}:                     fastTrace,
		{Prefer: as.FastBuild}: fastBuild,
		{Prefer: as.LowMemory, Compactable: true}: lowMemory | allowCompaction,
		{Prefer: as.FastBuild, Refittable: true}:  fastBuild | allowUpdate,
	} {
		must.Succeed(t, dev.Do(t.Context(), func(cmd vk.Commands) error {
			info, err := as.BuildInfo(cmd, as.Shape{Geometry: []as.Geometry{flat(0)}, Options: opts})
			must.Equal(t, info.Flags, want)
			return err
		}))
		b, world := build(t, dev, opts, flat(0)), must.Get(as.NewTLAS(dev, opts))(t)
		must.Succeed(t, world.Build(t.Context(), nil))
		must.Equal(t, world.LastChange().Flags, want&^allowCompaction)
		if opts.Refittable {
			must.Succeed(t, cmp.Or(b.Refit(t.Context(), flat(1)), world.Refit(t.Context(), nil)))
			for _, refit := range []raw.AccelerationStructureBuildGeometryInfoKHR{b.LastRefit(), world.LastChange()} {
				must.Equal(t, refit.Flags, want)
				must.Equal(t, refit.Mode, raw.BuildAccelerationStructureModeUpdateKHR)
			}
		}
	}
}

func TestOnlyOldLavapipeGainsFromOrder(t *testing.T) {
	dev := open(t)
	driver := &(*gpu.Device)(dev).Adapter().Vulkan12
	for _, c := range []struct {
		id    raw.DriverId
		info  string
		gains bool
	}{
		{raw.DriverIdMesaLlvmpipe, "Mesa 25.0.7\x00", true},
		{raw.DriverIdMesaLlvmpipe, "Mesa 25.1.0\x00", false},
		{raw.DriverIdMesaRadv, "Mesa 25.0.7\x00", false},
	} {
		driver.DriverID = c.id
		copy(driver.DriverInfo[:], c.info)
		must.Equal(t, as.GainsFromOrder(dev), c.gains)
	}
	must.Equal(t, as.GainsFromOrder(nil), false)
}

func TestALargeBatchIsSplit(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, shapes := probe.New(t, dev), make([]as.Shape, 7)
		for i := range shapes {
			shapes[i].Geometry = []as.Geometry{flat(float32(i))}
		}
		// The first two submissions have room for one shape each, however fast the device is.
		buildSlowly := func() (built []*as.BLAS, err error) {
			asDriver(dev, raw.DriverIdMesaRadv, func() {
				built, err = as.BuildPaced(t.Context(), (*gpu.Device)(dev), shapes, as.BatchOptions{Compact: true}, pace.New(pace.Steady, 1, 1))
			})
			return built, err
		}
		before := dev.Stats().Submissions
		built := must.Get(buildSlowly())(t)
		if n := dev.Stats().Submissions - before; n < 3 || n > 8 {
			t.Errorf("7 builds and their compaction took %d submissions", n)
		}
		must.Equal(t, len(built), len(shapes))
		before = dev.Stats().Submissions
		must.Succeed(t, as.Compact(t.Context(), built...))
		must.Equal(t, dev.Stats().Submissions-before, 1) // it found nothing left to copy
		for i, b := range built {
			expectHeight(t, p, refittableWorld(t, dev, []as.Instance{{BLAS: b}}), .25, float32(i))
		}

		submitsNothing(t, dev)
		shapes[6].Geometry[0] = flat(nan)
		must.Fail(t, must.Err(buildSlowly()), as.ErrGeometry, "BLAS 6")
	})
}

func TestRefittedLeavesTheOriginal(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		p, original := probe.New(t, dev), build(t, dev, changeable, flat(1))
		must.Succeed(t, as.Compact(t.Context(), original))
		world := refittableWorld(t, dev, []as.Instance{{BLAS: original}})
		second := must.Get(original.Refitted(t.Context(), flat(2)))(t)
		third := must.Get(second.Refitted(t.Context(), as.DeviceTriangleList(bufferOf(t, dev, probe.Triangle(3)...))))(t)
		for i, w := range []*as.TLAS{world, refittableWorld(t, dev, []as.Instance{{BLAS: second}}), refittableWorld(t, dev, []as.Instance{{BLAS: third}})} {
			expectHeight(t, p, w, .25, float32(i+1))
		}
		must.Fail(t, must.Err(original.Refitted(t.Context(), flat(2), flat(3))), as.ErrRefit, "cloth")
		must.Fail(t, must.Err((*as.BLAS)(nil).Refitted(t.Context())), vk.ErrInvalid)
	})
}

func TestLimitErrorsHaveFields(t *testing.T) {
	dev := open(t)
	b, limits := build(t, dev, as.Options{}, flat(0)), &(*gpu.Device)(dev).Adapter().Structures
	limits.MaxGeometryCount, limits.MaxPrimitiveCount, limits.MaxInstanceCount = 2, 1, 3
	expect := func(err error, name string, value, limit uint64) {
		t.Helper()
		got, ok := errors.AsType[*vk.LimitError](err)
		if !ok || !errors.Is(err, vk.ErrLimit) || got.Name != name || got.Value != value || got.Limit != limit {
			t.Errorf("got %v, want %s with %d past %d", err, name, value, limit)
		}
	}
	expect(must.Err(as.BuildBLAS(t.Context(), dev, flat(0), flat(1), flat(2))), "maxGeometryCount", 3, 2)
	expect(must.Err(as.BuildBLAS(t.Context(), dev, flat(0), flat(1))), "maxPrimitiveCount", 2, 1)
	expect(must.Err(as.BuildTLAS(t.Context(), dev, make([]as.Instance, 4))), "maxInstanceCount", 4, 3)
	expect(must.Err(as.Instance{BLAS: b, CustomIndex: 1 << 24}.Pack()), "CustomIndex", 1<<24, 1<<24-1)
	wide := as.DeviceArray{Address: 16, Count: 3, Stride: 1 << 32}
	expect(must.Err(as.BuildBLAS(t.Context(), dev, as.StridedBoxes(wide))), "DeviceArray", 1<<32, math.MaxUint32)
}

func TestPositionFetch(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		shapes := []as.Shape{{Geometry: []as.Geometry{flat(2).Transformed(probe.Moved(0, 0, 1))}, Options: as.Options{PositionFetch: true}}}
		built, err := as.BuildBLASes(t.Context(), dev, shapes, as.BatchOptions{})
		if !dev.Has("rayTracingPositionFetch") {
			must.Fail(t, err, vk.ErrUnsupported, "rayTracingPositionFetch")
			return
		}
		must.Succeed(t, err)
		var file bytes.Buffer
		must.Succeed(t, built[0].Save(t.Context(), &file, nil))
		loaded, _, err := as.LoadBLAS(t.Context(), dev, &file)
		must.Succeed(t, err)

		library := must.Get(shaders.Compile(t.Context(), nil, shaders.CompileOptions{Compiler: devicetest.NewGlslang(t), Sources: map[string]string{"fetch.comp": `
			#version 460
			#extension GL_EXT_ray_query : require
			#extension GL_EXT_ray_tracing_position_fetch : require
			layout(binding = 0) uniform accelerationStructureEXT world;
			layout(binding = 1) buffer Corners { vec4 corners[3]; };
			void main() {
				rayQueryEXT query;
				rayQueryInitializeEXT(query, world, 0, 0xFF, vec3(0.25, 0.25, 10), 0.0, vec3(0, 0, -1), 100.0);
				while (rayQueryProceedEXT(query)) {}
				vec3 fetched[3];
				rayQueryGetIntersectionTriangleVertexPositionsEXT(query, true, fetched);
				for (int i = 0; i < 3; i++) { corners[i] = vec4(fetched[i], 0); }
			}`}}))(t)
		fetch := must.Get(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library}))(t)
		for _, b := range []*as.BLAS{built[0], loaded} {
			must.Equal(t, b.Class().PositionFetch, true)
			corners, world := bufferOf(t, dev, make([][4]float32, 3)...), refittableWorld(t, dev, []as.Instance{{BLAS: b}})
			must.Succeed(t, fetch.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: pipeline.Bindings{"world": world, "Corners": corners}}))
			must.Equal(t, contentsOf(t, corners), [][4]float32{{0, 0, 3}, {1, 0, 3}, {0, 1, 3}})
		}
	})
}

// lifeCycle uses what the life cycles of the other packages do not.
func lifeCycle(ctx context.Context, dev *vk.Device) (err error) {
	vertices, err := vk.NewBufferFrom(dev, probe.Triangle(0))
	if err != nil {
		return err
	}
	defer vertices.Close()
	var built []*as.BLAS
	shapes := []as.Shape{{Geometry: []as.Geometry{flat(0)}, Options: changeable}, {Geometry: []as.Geometry{flat(1)}}}
	asDriver(dev, raw.DriverIdMesaRadv, func() {
		built, err = as.BuildPaced(ctx, (*gpu.Device)(dev), shapes, as.BatchOptions{Compact: true}, pace.New(pace.Steady, 1, 1))
	})
	if err != nil {
		return err
	}
	defer built[0].Close()
	defer built[1].Close()
	refitted, err := built[0].Refitted(ctx, as.DeviceTriangleList(vertices))
	if err != nil {
		return err
	}
	defer refitted.Close()
	var file bytes.Buffer
	if err := refitted.Save(ctx, &file, nil); err != nil {
		return err
	}
	loaded, _, err := as.LoadBLAS(ctx, dev, &file)
	if err != nil {
		return err
	}
	defer loaded.Close()
	world, err := as.BuildTLAS(ctx, dev, []as.Instance{{BLAS: loaded, Flags: as.Hidden}})
	world.Close()
	return err
}

func TestEveryCallMayFail(t *testing.T) {
	faulttest.Sweep(t, vk.Options{Require: vk.RayTracingPipeline}, lifeCycle)
}
