package pipeline_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

const (
	twoConstants = "layout(constant_id = 0) const float tint = 1.0; layout(constant_id = 1) const float gain = 1.0;\n"
	material     = floatPayload + twoConstants + "void main() { value = tint * gain; }"
	// tracesRow sends ray i down at x = 2i.
	tracesRow = `layout(location = 0) rayPayloadEXT float value;
		void main() {
			value = 0.0;
			traceRayEXT(world, 0, 0xFF, 0, 1, 0, vec3(2 * gl_LaunchIDEXT.x + 0.25, 0.25, 10), 0.0, vec3(0, 0, -1), 100.0, 0);
			outputs[gl_LaunchIDEXT.x] = value;
		}`
)

func tinted(shader string, tint float32) pipeline.Variant {
	return pipeline.Variant{Shader: shader, Constants: pipeline.Constants{"tint": tint}}
}

// row places an instance for each offset in the way of tracesRow.
func row(t *testing.T, dev *vk.Device, offsets ...sbt.Offset) pipeline.Bindings {
	t.Helper()
	triangle := blas(t, dev, as.TriangleList(probe.Triangle(0)))
	var instances []as.Instance
	for i, offset := range offsets {
		instances = append(instances, as.Instance{BLAS: triangle, Hits: offset, Transform: probe.Moved(float32(2*i), 0, 0)})
	}
	return pipeline.Bindings{"world": tlas(t, dev, instances...)}
}

func TestVariants(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{
			"row.rgen": tracesRow, "material.rchit": material, "sky.rmiss": material,
			"call.rgen":   "#include \"vkrt/raytypes.glsl\"\nVKRT_CALLABLE(twice)\n" + calls("gl_LaunchIDEXT.x == 0 ? callable_twice : 0u"),
			"scale.rcall": callableData + twoConstants + "void main() { value *= tint; }",
		}, pipeline.Config{
			Constants: pipeline.Constants{"tint": 7, "gain": 10},
			Variants: map[string]pipeline.Variant{
				"gold": tinted("material.rchit", 2), "lead": {Shader: "material.rchit", Constants: pipeline.Constants{"0": 3}},
				"night": tinted("sky.rmiss", -1), "twice": tinted("scale.rcall", 2), "tenfold": tinted("scale.rcall", 10),
			},
			RayTypes:  []pipeline.RayType{{Name: "primary", Miss: "night"}},
			HitGroups: map[string]pipeline.HitGroup{"gold": {ClosestHit: "gold"}, "lead": {ClosestHit: "lead"}, "plain": {ClosestHit: "material.rchit"}},
			Callables: []string{"tenfold", "twice"},
		})
		table := pipe.NewTable()
		world := row(t, dev, table.Add(primary("gold")), table.Add(primary("lead")), table.Add(primary("plain")))
		expectTrace(t, dev, pipe, pipeline.Launch{RayGen: "row.rgen", Table: table, Width: 4, Bind: world}, 20, 30, 70, -10)
		expectTrace(t, dev, pipe, pipeline.Launch{RayGen: "call.rgen", Table: table, Width: 2, Bind: world}, 6, 30)
	})
}

func TestVariantMistakes(t *testing.T) {
	dev, library := open(t), compile(t, basic().with("a.rchit", material))
	try := func(variant pipeline.Variant, group pipeline.HitGroup) error {
		return must.Err(pipeline.New(dev, pipeline.Config{
			Shaders: library, Variants: map[string]pipeline.Variant{"gold": variant}, HitGroups: map[string]pipeline.HitGroup{"g": group},
		}))
	}
	gold := pipeline.HitGroup{ClosestHit: "gold"}
	must.Fail(t, try(tinted("b.rchit", 1), gold), shaders.ErrNotFound, `variant "gold"`, "b.rchit")
	must.Fail(t, try(tinted("a.rmiss", 1), gold), pipeline.ErrUnknownName, "a.rmiss", "tint")
	must.Fail(t, try(pipeline.Variant{Shader: "a.rchit", Constants: pipeline.Constants{"tint": true}}, gold), vk.ErrInvalid, `variant "gold"`, "tint")
	must.Fail(t, try(tinted("a.rchit", 1), pipeline.HitGroup{AnyHit: "gold"}), pipeline.ErrStage, `variant "gold"`)
	must.Fail(t, try(tinted("a.rchit", 1), pipeline.HitGroup{ClosestHit: "gilt"}), shaders.ErrNotFound, "gilt", "gold")
}

func oneMaterial(name string, tint float32) pipeline.Extension {
	return pipeline.Extension{
		Variants: map[string]pipeline.Variant{name: tinted("a.rchit", tint)}, HitGroups: map[string]pipeline.HitGroup{name: {ClosestHit: name}},
	}
}

func materials() sources { return basic().with("a.rgen", tracesRow).with("a.rchit", material) }

// growMaterials adds three materials one by one, and closes each pipeline while its successor goes on.
func growMaterials(t *testing.T, dev *vk.Device, config pipeline.Config) *pipeline.Pipeline {
	t.Helper()
	pipe := newPipeline(t, dev, materials(), config)
	table := pipe.NewTable()
	offsets, want := []sbt.Offset{table.Add(primary("hit"))}, []float32{1}
	for _, name := range []string{"zinc", "gold", "iron"} {
		tint := float32(10 * len(want))
		extended := must.Get(pipe.Extend(oneMaterial(name, tint)))(t)
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Width: len(want), Bind: row(t, dev, offsets...)}, want...)
		pipe.Close()
		pipe, table = extended, must.Get(extended.CopyTable(table))(t)
		offsets, want = append(offsets, table.Add(primary(name))), append(want, tint)
	}
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Width: 5, Bind: row(t, dev, offsets...)}, append(want, -1)...)
	return pipe
}

func TestExtend(t *testing.T) {
	for _, portable := range []bool{false, true} {
		t.Run(fmt.Sprint("portable=", portable), func(t *testing.T) {
			dev, log := openLogged(t, portable)
			pipe := growMaterials(t, dev, pipeline.Config{Extensible: true, CacheDir: t.TempDir()})
			if dev.Has("VK_KHR_pipeline_library") {
				must.Equal(t, len(pipeline.Libraries(pipe)), 4)
				expectLogged(t, log)
			}
		})
	}
	t.Run("with no libraries on the device", func(t *testing.T) {
		must.Equal(t, len(pipeline.Libraries(growMaterials(t, newApplication(t).adopt(t), pipeline.Config{Extensible: true}))), 0)
	})
}

func TestExtendCompilesAgainOnlyWhereItMust(t *testing.T) {
	dev, log := openLogged(t, false)
	needRecursion(t, dev, 2)
	if !dev.Has("VK_KHR_pipeline_library") {
		t.Skip("the device has no pipeline libraries")
	}
	base := newPipeline(t, dev, materials(), pipeline.Config{Extensible: true})
	closestHit := pipeline.HitGroup{ClosestHit: "new.rchit"}
	for name, c := range map[string]struct {
		files  sources
		group  pipeline.HitGroup
		reason []string
		want   float32
	}{
		"no shaders": {nil, pipeline.HitGroup{}, nil, 0},
		"the first intersection shader": {
			sources{"new.rchit": readsAttributes("vec3 a"), "new.rint": reportsVec3}, pipeline.HitGroup{ClosestHit: "new.rchit", Intersection: "new.rint"}, nil, 1,
		},
		"a binding":      {sources{"new.rchit": floatPayload + "layout(binding = 2) buffer More { float more; }; void main() { value = more; }"}, closestHit, []string{"binding"}, 6},
		"push constants": {sources{"new.rchit": floatPayload + "layout(push_constant) uniform P { float p; }; void main() { value = p; }"}, closestHit, []string{"push"}, 8},
		"recursion":      {sources{"new.rchit": shadowRay}, closestHit, []string{"recursion"}, 5},
		"a payload": {
			sources{"new.rchit": hitWritesT, "new.rahit": takesVector}, pipeline.HitGroup{ClosestHit: "new.rchit", AnyHit: "new.rahit"}, []string{"payload"}, 10,
		},
	} {
		t.Run(name, func(t *testing.T) {
			pipe := must.Get(base.Extend(pipeline.Extension{Shaders: compile(t, c.files), HitGroups: map[string]pipeline.HitGroup{"new": c.group}}))(t)
			expectLogged(t, log, c.reason...)
			must.Equal(t, slices.Contains(pipeline.Libraries(pipe), pipeline.Libraries(base)[0]), c.reason == nil)

			launch := pipeline.Launch{Table: pipe.NewTable(), Push: float32(8)}
			launch.Bind = row(t, dev, launch.Table.Add(primary("new")))
			if c.group.Intersection != "" {
				launch.Bind["world"] = tlas(t, dev, as.Instance{BLAS: blas(t, dev, unitBox)})
			}
			if name == "a binding" {
				launch.Bind["More"] = buffer[float32](t, dev, 6)
			}
			expectTrace(t, dev, pipe, launch, c.want)
		})
	}
	must.Get(newPipeline(t, dev, materials(), pipeline.Config{}).Extend(oneMaterial("gold", 2)))(t)
	expectLogged(t, log, "Extensible")
}

func TestAnExtendedPipelineKeepsItsDeepCalls(t *testing.T) {
	dev, log := openLogged(t, false)
	base := newPipeline(t, dev, doublesToAHundred, pipeline.Config{Callables: []string{"again.rcall"}, MaxCallDepth: 6, Extensible: true})
	extension := oneMaterial("gold", 2)
	extension.Shaders = compile(t, materials())
	expectTrace(t, dev, must.Get(base.Extend(extension))(t), pipeline.Launch{}, 192)
	expectLogged(t, log, "compiles all")
}

func TestExtendMistakes(t *testing.T) {
	dev := open(t)
	pipe := newPipeline(t, dev, materials(), pipeline.Config{Extensible: true})
	extended := must.Get(pipe.Extend(oneMaterial("gold", 2)))(t)
	must.Fail(t, must.Err(pipe.Extend(pipeline.Extension{})), vk.ErrInvalid, "no HitGroups")
	must.Fail(t, must.Err(pipe.Extend(oneMaterial("hit", 2))), vk.ErrInvalid, "already has", `"hit"`)
	again := oneMaterial("gold", 3)
	again.HitGroups = map[string]pipeline.HitGroup{"other": {ClosestHit: "gold"}}
	must.Fail(t, must.Err(extended.Extend(again)), vk.ErrInvalid, `variant "gold"`)
	must.Fail(t, must.Err(pipe.Extend(pipeline.Extension{
		Shaders: compile(t, sources{"b.rchit": readsAttributes("vec4 a")}), HitGroups: map[string]pipeline.HitGroup{"b": {ClosestHit: "b.rchit"}},
	})), pipeline.ErrAttributes, "b.rchit")

	table := extended.NewTable()
	table.Add(primary("gold"))
	must.Fail(t, pipe.Trace(t.Context(), pipeline.Launch{Table: table, Width: 1, Height: 1}), vk.ErrInvalid, "CopyTable")
	must.Fail(t, must.Err(pipe.CopyTable(table)), pipeline.ErrUnknownName, "gold")
	must.Fail(t, must.Err(pipe.CopyTable(nil)), vk.ErrInvalid)

	pipe.Close()
	pipe.Close()
	must.Fail(t, must.Err(pipe.Extend(oneMaterial("iron", 2))), vk.ErrClosed)
	must.Fail(t, must.Err((*pipeline.Pipeline)(nil).Extend(oneMaterial("iron", 2))), vk.ErrInvalid)
	extended.Close()
	must.Equal(t, dev.Stats().Objects, 0)
}
