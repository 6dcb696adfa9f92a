package pipeline_test

import (
	"math"
	"testing"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

func TestDefaultsNeedNoNamesAndNoTable(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, basic(), pipeline.Config{})
		must.Equal(t, pipe.MaxRecursion(), 1)
		expectTrace(t, dev, pipe, pipeline.Launch{Bind: layers(t, dev, 1, 2, 7)}, 3)
		expectTrace(t, dev, pipe, pipeline.Launch{Bind: layers(t, dev, 11)}, -1)
		expectTrace(t, dev, pipe, pipeline.Launch{Bind: pipeline.Bindings{"world": nil}}, -1)

		table := pipe.NewTable()
		table.Add(sbt.Hits{"primary": {Group: "hit"}})
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 4)}, 6)
	})
}

func TestOcclusionNeedsNoHitGroup(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{"a.rgen": basic()["a.rgen"], "a.rmiss": missWritesMinusOne}, pipeline.Config{})
		for _, table := range []*pipeline.Table{nil, pipe.NewTable()} {
			expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 1, 2)}, 0)
			expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 11)}, -1)
		}
	})
}

// countsLayers passes through each layer, with a trace from its closest-hit shader.
const countsLayers = floatPayload + `void main() {
	value += 1.0;
	traceRayEXT(world, 0, 0xFF, 0, 0, 0, gl_WorldRayOriginEXT, gl_HitTEXT + 0.5, gl_WorldRayDirectionEXT, 100.0, 0);
}`

func TestClosestHitShaderRecurses(t *testing.T) {
	dev := open(t)
	files := basic().with("a.rchit", countsLayers).with("a.rmiss", floatPayload+"void main() { value *= 10.0; }")
	needRecursion(t, dev, 5)
	expectTrace(t, dev, newPipeline(t, dev, files, pipeline.Config{MaxRecursion: 5}), pipeline.Launch{Bind: layers(t, dev, 1, 2, 3, 4)}, 40)
}

func needRecursion(t *testing.T, dev *vk.Device, depth int) {
	t.Helper()
	if limit := dev.Info().Limits.MaxRecursion; limit < depth {
		t.Skipf("the device's recursion limit is %d", limit)
	}
}

func TestMissShaderTracesARayTypeByName(t *testing.T) {
	dev := open(t)
	needRecursion(t, dev, 2)
	pipe := newPipeline(t, dev, sources{
		"a.rgen": "#include \"vkrt/raytypes.glsl\"\nVKRT_RAY_TYPE(view)\n" + rayGenWith("0, 0xFF, rayType_view, rayTypeCount, rayType_view"),
		"turn.rmiss": "#include \"vkrt/raytypes.glsl\"\nVKRT_RAY_TYPE(back)\n" + floatPayload + `void main() {
			traceRayEXT(world, 0, 0xFF, rayType_back, rayTypeCount, rayType_back, gl_WorldRayOriginEXT, 0.0, -gl_WorldRayDirectionEXT, 100.0, 0);
		}`,
		"a.rchit": hitWritesT,
	}, pipeline.Config{RayTypes: []pipeline.RayType{{Name: "unused"}, {Name: "back"}, {Name: "view", Miss: "turn.rmiss"}}})
	must.Equal(t, pipe.MaxRecursion(), 2)
	table := pipe.NewTable()
	table.Add(sbt.Hits{}, sbt.Hits{"back": {Group: "hit"}})
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 30, 15)}, 5)
}

const callableData = "layout(location = 0) callableDataInEXT float value;\n"

// calls runs a callable on the value 3.
func calls(index string) string {
	return `layout(location = 0) callableDataEXT float value;
		void main() { value = 3.0; executeCallableEXT(` + index + `, 0); outputs[gl_LaunchIDEXT.x] = value; }`
}

func TestCallables(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		pipe := newPipeline(t, dev, sources{
			"each.rgen":    calls("gl_LaunchIDEXT.x"),
			"named.rgen":   "#include \"vkrt/raytypes.glsl\"\nVKRT_CALLABLE(square)\n" + calls("callable_square"),
			"square.rcall": callableData + "void main() { value *= value; }",
			"add.rcall":    callableData + "layout(shaderRecordEXT) buffer Record { float amount; }; void main() { value += amount; }",
		}, pipeline.Config{Callables: []string{"add.rcall", "square.rcall"}})
		table := pipe.NewTable()
		must.Succeed(t, table.SetCallable("add.rcall", float32(.5)))
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table, RayGen: "each.rgen", Width: 2}, 3.5, 9)
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table, RayGen: "named.rgen"}, 9)
	})
}

var doublesToAHundred = sources{
	"a.rgen":      calls("0"),
	"again.rcall": callableData + "void main() { value *= 2.0; if (value < 100.0) { executeCallableEXT(0, 0); } }",
}

func TestCallablesNestPastTheDefaultStack(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		config := pipeline.Config{Callables: []string{"again.rcall"}, MaxCallDepth: 6}
		expectTrace(t, dev, newPipeline(t, dev, doublesToAHundred, config), pipeline.Launch{}, 192)
	})
}

const writesConstants = `
	layout(constant_id = 0) const bool on = false;
	layout(constant_id = 1) const int signedOne = 1;
	layout(constant_id = 2) const uint count = 1;
	layout(constant_id = 3) const float scale = 1.0;
	layout(constant_id = 4) const int64_t wide = 1;
	layout(constant_id = 5) const double exact = 1.0;
	layout(constant_id = 6) const float untouched = 8.0;
	void main() {
		outputs[0] = float(on); outputs[1] = float(signedOne); outputs[2] = float(count); outputs[3] = scale;
		outputs[4] = float(wide >> 40); outputs[5] = float(exact); outputs[6] = untouched;
	}`

func TestConstants(t *testing.T) {
	dev := open(t)
	files := sources{"a.rgen": writesConstants}
	constants := pipeline.Constants{"on": true, "signedOne": math.MinInt32, "2": uint8(7), "scale": 3, "wide": -5 << 40, "exact": float32(.25)}
	expectTrace(t, dev, newPipeline(t, dev, files, pipeline.Config{Constants: constants}), pipeline.Launch{}, 1, math.MinInt32, 7, 3, -5, .25, 8)

	try := func(key string, value any) error {
		return must.Err(pipeline.New(dev, pipeline.Config{Shaders: compile(t, files), Constants: pipeline.Constants{key: value}}))
	}
	must.Fail(t, try("scael", 1), pipeline.ErrUnknownName, "scael", "scale")
	for _, bad := range []struct {
		key   string
		value any
	}{
		{"on", 1}, {"count", -1}, {"count", 1 << 32}, {"count", 1.5}, {"count", nil}, {"scale", "2"}, {"scale", true},
		{"signedOne", uint32(1 << 31)}, {"signedOne", math.MinInt32 - 1},
	} {
		must.Fail(t, try(bad.key, bad.value), vk.ErrInvalid, bad.key)
	}
}

func TestRayQueryInACompute(t *testing.T) {
	devicetest.Run(t, func(t *testing.T, dev *vk.Device) {
		if !dev.Info().Features.Has(vk.RayQuery) {
			t.Skip("the device has no ray queries")
		}
		compute := newCompute(t, dev, `void main() {
			rayQueryEXT query;
			rayQueryInitializeEXT(query, world, 0, 0xFF, DOWN);
			while (rayQueryProceedEXT(query)) {}
			bool hit = rayQueryGetIntersectionTypeEXT(query, true) != gl_RayQueryCommittedIntersectionNoneEXT;
			outputs[0] = hit ? rayQueryGetIntersectionTEXT(query, true) : -1.0;
		}`)
		expectDispatch(t, dev, compute, pipeline.Grid{Bind: layers(t, dev, 2, 6)}, 4)
		expectDispatch(t, dev, compute, pipeline.Grid{Bind: pipeline.Bindings{"world": nil}}, -1)
	})
}

func TestSmallAndWideTypesNeedNoOption(t *testing.T) {
	dev := open(t)
	total := buffer(t, dev, uint64(0))
	pipe := newPipeline(t, dev, sources{"a.rgen": `
		layout(binding = 2) buffer Total { uint64_t total; };
		layout(binding = 3) buffer Steps { uint16_t steps[]; };
		void main() { atomicAdd(total, uint64_t(steps[gl_LaunchIDEXT.x]) << 32); outputs[0] = float(float16_t(steps[0]) * 0.5hf); }`,
	}, pipeline.Config{})
	expectTrace(t, dev, pipe, pipeline.Launch{Width: 3, Bind: pipeline.Bindings{"Total": total, "Steps": buffer[uint16](t, dev, 1, 20, 60000)}}, .5)
	must.Equal(t, read(t, total), []uint64{60021 << 32})
}
