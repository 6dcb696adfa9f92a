package pipeline_test

import (
	"errors"
	"fmt"
	"maps"
	"strings"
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
	takesVector = "layout(location = 0) rayPayloadInEXT vec3 value; void main() { value = vec3(1); }"
	reportsVec3 = "hitAttributeEXT vec3 normal; void main() { normal = vec3(1); reportIntersectionEXT(2.0, 0); }"
	// castsShadow traces ray type 1 with the payload that it was given.
	castsShadow = floatPayload + "void main() { traceRayEXT(world, 0, 0xFF, 1, 2, 0, gl_WorldRayOriginEXT, gl_HitTEXT + 0.5, vec3(0, 0, -1), 100.0, 0); }"
)

func readsAttributes(declaration string) string {
	return floatPayload + "hitAttributeEXT " + declaration + "; void main() { value = float(a[1]); }"
}

func TestNewRefuses(t *testing.T) {
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline, Portable: true})
	rayGen := func(operands string) sources { return basic().with("a.rgen", rayGenWith(operands)) }
	alone := func(body string) sources { return sources{"a.rgen": body} }
	type config = pipeline.Config
	for name, c := range map[string]struct {
		files  sources
		config config
		want   error
		words  []string
	}{
		"no shaders":         {nil, config{}, vk.ErrInvalid, []string{"Shaders"}},
		"no raygen":          {sources{"a.rmiss": missWritesMinusOne}, config{}, shaders.ErrNotFound, []string{"raygen"}},
		"unknown shader":     {basic(), config{RayGen: []string{"b.rgen"}}, shaders.ErrNotFound, []string{"b.rgen"}},
		"wrong stage":        {basic(), config{HitGroups: map[string]pipeline.HitGroup{"g": {AnyHit: "a.rchit"}}}, pipeline.ErrStage, []string{`"g"`, "any-hit"}},
		"two miss shaders":   {basic().with("b.rmiss", missWritesMinusOne), config{}, shaders.ErrAmbiguous, []string{"RayTypes"}},
		"two closest hits":   {basic().with("b.rchit", hitWritesT), config{}, shaders.ErrAmbiguous, []string{"HitGroups"}},
		"repeated ray type":  {basic(), config{RayTypes: []pipeline.RayType{{Name: "a"}, {Name: "a"}}}, sbt.ErrInvalid, []string{`"a"`}},
		"negative recursion": {basic(), config{MaxRecursion: -1}, vk.ErrInvalid, []string{"MaxRecursion"}},
		"unknown ray type": {
			alone("#include \"vkrt/raytypes.glsl\"\nVKRT_RAY_TYPE(shadow)\n" + rayGenWith("0, 0xFF, rayType_shadow, 1, 0")),
			config{}, pipeline.ErrUnknownName, []string{"rayType_shadow", "primary"},
		},

		"miss payload":              {basic().with("a.rmiss", takesVector), config{}, pipeline.ErrPayload, []string{"a.rgen", "a.rmiss", "float", "vec3"}},
		"miss index past the table": {rayGen("0, 0xFF, 0, 1, 1"), config{}, pipeline.ErrRange, []string{"miss index 1"}},
		"miss index past its bits":  {rayGen("0, 0xFF, 0, 1, 65536"), config{}, pipeline.ErrRange, []string{"65536", "16 bits"}},
		"offset past its bits":      {rayGen("0, 0xFF, 16, 1, 0"), config{}, pipeline.ErrRange, []string{"ray offset", "4 bits"}},
		"stride past its bits":      {rayGen("0, 0xFF, 0, 16, 0"), config{}, pipeline.ErrRange, []string{"ray stride", "4 bits"}},
		"opposed flags":             {rayGen("3, 0xFF, 0, 1, 0"), config{}, pipeline.ErrRayFlags, []string{"NoOpaque"}},
		"call past the table":       {alone(calls("0")), config{}, pipeline.ErrRange, []string{"Callables"}},
		"callable data": {
			alone(calls("0")).with("a.rcall", "layout(location = 0) callableDataInEXT vec2 value; void main() { value = vec2(1); }"),
			config{Callables: []string{"a.rcall"}}, pipeline.ErrPayload, []string{"a.rcall", "vec2"},
		},

		"attributes of a triangle": {basic().with("a.rchit", readsAttributes("vec4 a")), config{}, pipeline.ErrAttributes, []string{"vec4", "vec2"}},
		"attributes that differ": {
			basic().with("a.rchit", readsAttributes("vec4 a")).with("a.rint", reportsVec3), config{}, pipeline.ErrAttributes, []string{"vec4", "vec3"},
		},
		"attributes never written": {
			basic().with("a.rchit", readsAttributes("vec4 a")).with("a.rint", "void main() { reportIntersectionEXT(2.0, 0); }"),
			config{}, pipeline.ErrAttributes, []string{"writes none"},
		},
		"attributes too large": {basic().with("a.rchit", readsAttributes("float a[9]")), config{}, pipeline.ErrAttributes, []string{"36", "32"}},

		"declared recursion past the limit": {basic(), config{MaxRecursion: 2, SkipRecursionCheck: true}, pipeline.ErrRecursion, []string{"allows 1"}},
		"derived recursion past the limit": {
			basic().with("a.rchit", castsShadow), config{}, pipeline.ErrRecursion, []string{"a.rgen → a.rchit", "depth of 2", "allows 1"},
		},
		"calls too deep by a variable index": {
			maps.Clone(doublesToAHundred).with("a.rgen", calls("gl_LaunchIDEXT.x")), config{Callables: []string{"again.rcall"}, MaxCallDepth: 1}, pipeline.ErrRecursion, []string{"depth of 2"},
		},
		"cycle of calls": {doublesToAHundred, config{Callables: []string{"again.rcall"}}, pipeline.ErrRecursion, []string{"cycle", "MaxCallDepth"}},
		"calls too deep": {doublesToAHundred, config{Callables: []string{"again.rcall"}, MaxCallDepth: 1}, pipeline.ErrRecursion, []string{"depth of 2"}},

		"push constants too large": {
			alone("layout(push_constant) uniform Push { float a[33]; }; void main() { outputs[0] = a[32]; }"), config{}, vk.ErrLimit, []string{"132", "128"},
		},
		"record too large": {
			alone("layout(shaderRecordEXT) buffer R { float a[1024]; }; void main() { outputs[0] = a[1]; }"), config{}, sbt.ErrData, []string{"4096"},
		},
		"set too high": {
			alone("layout(set = 62, binding = 0) buffer A { float a; }; void main() { a = 1.0; }"), config{}, vk.ErrLimit, []string{"set 62"},
		},
		"array too long": {
			alone("layout(binding = 2) buffer A { float a; } as[]; void main() { as[gl_LaunchSizeEXT.x].a = 1.0; }"),
			config{MaxArrayLen: 1 << 40}, vk.ErrLimit, []string{"MaxArrayLen"},
		},
		"shadow sampler": {
			alone("layout(binding = 2) uniform sampler2DShadow a; void main() { outputs[0] = textureLod(a, vec3(0), 0); }"),
			config{}, pipeline.ErrBinding, []string{"compare the depth in the shader"},
		},
		"two kinds at one binding": {
			basic().with("a.rmiss", "layout(binding = 0, r32f) uniform image2D a; void main() { imageStore(a, ivec2(0), vec4(0)); }"),
			config{}, pipeline.ErrBinding, []string{"a.rgen", "a.rmiss", "binding 0"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.config.Shaders = compile(t, c.files)
			err := must.Err(pipeline.New(dev, c.config))
			must.Fail(t, err, c.want, c.words...)
			if strings.Contains(fmt.Sprint(err), " allows ") || errors.Is(err, vk.ErrLimit) {
				expectLimit(t, err)
			}
			must.Equal(t, dev.Stats().Objects, 0)
		})
	}
}

// try launches one ray.
func try(t *testing.T, dev *vk.Device, pipe *pipeline.Pipeline, table *pipeline.Table, bind pipeline.Bindings) error {
	t.Helper()
	bind, _ = withOutputs(t, dev, 1, bind)
	return pipe.Trace(t.Context(), pipeline.Launch{Table: table, Width: 1, Height: 1, Bind: bind})
}

func primary(group string) sbt.Hits { return sbt.Hits{"primary": {Group: group}} }

func TestLaunchFollowsRaysThroughTheTable(t *testing.T) {
	dev := open(t)
	files := basic().with("vector.rchit", takesVector).with("vector.rahit", takesVector).with("a.rint", reportsVec3)
	pipe := newPipeline(t, dev, files, pipeline.Config{HitGroups: map[string]pipeline.HitGroup{
		"triangles": {ClosestHit: "a.rchit"}, "boxes": {ClosestHit: "a.rchit", Intersection: "a.rint"},
		"vector": {ClosestHit: "vector.rchit"}, "cut-out": {ClosestHit: "a.rchit", AnyHit: "vector.rahit"},
	}})
	table, one, two := pipe.NewTable(), layers(t, dev, 1), layers(t, dev, 1, 2)
	triangle := as.TriangleList(probe.Triangle(1))
	of := func(geometry as.Geometry, in as.Instance) pipeline.Bindings {
		in.BLAS = blas(t, dev, geometry)
		return pipeline.Bindings{"world": tlas(t, dev, in)}
	}
	must.Fail(t, try(t, dev, pipe, nil, one), pipeline.ErrUnbound, "Launch.Table")
	must.Fail(t, try(t, dev, pipe, table, one), pipeline.ErrRange, "instance 0", "0 hit records")

	at := table.Add(primary("triangles"))
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: one}, 9)
	must.Fail(t, try(t, dev, pipe, table, two), pipeline.ErrRange, "hit record 1", "geometry 1")
	must.Fail(t, try(t, dev, pipe, table, of(triangle, as.Instance{Hits: 1})), pipeline.ErrRange, "Hits is 1")
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: of(triangle, as.Instance{Hits: 1, Flags: as.Hidden})}, -1)
	must.Fail(t, try(t, dev, pipe, table, of(unitBox, as.Instance{})), pipeline.ErrGroupKind, "boxes", `"triangles"`)

	// The same TLAS is checked again when the table changes, and the same table when the TLAS does.
	must.Succeed(t, table.Set(at, primary("boxes")))
	must.Fail(t, try(t, dev, pipe, table, one), pipeline.ErrGroupKind, "triangles", `"boxes"`)
	boxes := of(unitBox, as.Instance{})
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: boxes}, 2)
	must.Succeed(t, boxes["world"].(*as.TLAS).Build(t.Context(), []as.Instance{{BLAS: blas(t, dev, triangle)}}))
	must.Fail(t, try(t, dev, pipe, table, boxes), pipeline.ErrGroupKind)

	must.Succeed(t, table.Set(at, primary("vector")))
	must.Fail(t, try(t, dev, pipe, table, one), pipeline.ErrPayload, "a.rgen", "vector.rchit")
	must.Succeed(t, table.Set(at, primary("cut-out")))
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: one}, 9)
	must.Fail(t, try(t, dev, pipe, table, of(triangle.NonOpaque(), as.Instance{})), pipeline.ErrPayload, "vector.rahit")
	must.Fail(t, try(t, dev, pipe, table, of(triangle, as.Instance{Flags: as.ForceNonOpaque})), pipeline.ErrPayload, "vector.rahit")

	table.Add(primary("unheard-of"))
	must.Fail(t, try(t, dev, pipe, table, one), pipeline.ErrUnknownName, "unheard-of")
}

func TestValidProgramsAreNotRefused(t *testing.T) {
	dev := open(t)
	for name, c := range map[string]struct {
		operands string
		want     float32
	}{
		"a shadow ray with no record of its own":    {"gl_RayFlagsSkipClosestHitShaderEXT, 0xFF, 5, 1, 0", 0},
		"a ray whose mask keeps it from everything": {"0, 0xF00, 5, 1, 0", -1},
		"a ray that culls all that there is":        {"gl_RayFlagsCullOpaqueEXT, 0xFF, 5, 1, 0", -1},
		"an offset that is not a constant":          {"0, 0xFF, gl_LaunchSizeEXT.x, 1, 0", 9},
		"flags that are not a constant":             {"gl_LaunchSizeEXT.x << 3, 0xFF, 0, 1, gl_LaunchIDEXT.x", 0},
	} {
		t.Run(name, func(t *testing.T) {
			pipe := newPipeline(t, dev, basic().with("a.rgen", rayGenWith(c.operands)).with("vector.rchit", takesVector), pipeline.Config{
				HitGroups: map[string]pipeline.HitGroup{"vector": {ClosestHit: "vector.rchit"}, "float": {ClosestHit: "a.rchit"}},
			})
			table := pipe.NewTable()
			table.Add(primary("vector"), primary("float"))
			expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 1)}, c.want)
		})
	}
}

func TestPayloadCheckCanBeTurnedOff(t *testing.T) {
	dev := open(t)
	files := basic().with("a.rmiss", "layout(location = 0) rayPayloadInEXT float value[2]; void main() { value[0] = 1.0; }")
	expectTrace(t, dev, newPipeline(t, dev, files, pipeline.Config{SkipPayloadCheck: true}), pipeline.Launch{Bind: layers(t, dev, 1)}, 9)
}

func TestRecursionDepth(t *testing.T) {
	dev := open(t)
	needRecursion(t, dev, 3)
	create := func(files sources, config pipeline.Config) error {
		config.Shaders = compile(t, files)
		return must.Err(pipeline.New(dev, config))
	}
	cycle := basic().with("a.rchit", countsLayers)
	must.Fail(t, create(cycle, pipeline.Config{}), pipeline.ErrRecursion, "a.rchit → a.rchit", "MaxRecursion")
	must.Fail(t, create(cycle, pipeline.Config{MaxRecursion: 1}), pipeline.ErrRecursion, "depth of 2", "has 1")
	unchecked := newPipeline(t, dev, cycle, pipeline.Config{MaxRecursion: 1, SkipRecursionCheck: true})
	expectTrace(t, dev, unchecked, pipeline.Launch{Bind: layers(t, dev, 11)}, -1)

	// Both ray types have the same payload, so only the table says whether the shadow ray recurses.
	shadows := basic().with("a.rgen", rayGenWith("0, 0xFF, 0, 2, 0")).with("shadow.rchit", castsShadow)
	config := pipeline.Config{
		RayTypes:  []pipeline.RayType{{Name: "primary", Miss: "a.rmiss"}, {Name: "shadow"}},
		HitGroups: map[string]pipeline.HitGroup{"casts": {ClosestHit: "shadow.rchit"}, "blocks": {ClosestHit: "a.rchit"}},
	}
	pipe := newPipeline(t, dev, shadows, config)
	must.Equal(t, pipe.MaxRecursion(), 2)
	table, hits := pipe.NewTable(), sbt.Hits{"primary": {Group: "casts"}, "shadow": {Group: "blocks"}}
	at := table.Add(hits, hits)
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 1, 5)}, 9)
	must.Succeed(t, table.Set(at, sbt.Hits{"shadow": {Group: "casts"}}))
	must.Fail(t, try(t, dev, pipe, table, layers(t, dev, 1, 5)), pipeline.ErrRecursion, "cycle")

	// A chain that only the table shows: shadow.rchit, then third.rchit, which traces too.
	shadows["third.rchit"] = floatPayload + "void main() { traceRayEXT(world, gl_RayFlagsSkipClosestHitShaderEXT, 0xFF, 0, 0, 0, DOWN, 0); }"
	config.HitGroups["blocks"], config.MaxRecursion = pipeline.HitGroup{ClosestHit: "third.rchit"}, 2
	pipe = newPipeline(t, dev, shadows, config)
	table = pipe.NewTable()
	table.Add(hits)
	must.Fail(t, try(t, dev, pipe, table, layers(t, dev, 1)), pipeline.ErrRecursion, "shadow.rchit → third.rchit", "depth of 3")
	config.MaxRecursion = 0
	must.Equal(t, newPipeline(t, dev, shadows, config).MaxRecursion(), 3)
}

func TestClosedAndForeignObjects(t *testing.T) {
	dev, other := open(t), open(t)
	pipe, twin, foreign := newPipeline(t, dev, basic(), pipeline.Config{}), newPipeline(t, dev, basic(), pipeline.Config{}), newPipeline(t, other, basic(), pipeline.Config{})
	world, table := layers(t, dev, 1), pipe.NewTable()
	table.Add(primary("hit"))
	must.Succeed(t, try(t, dev, pipe, table, world))

	must.Fail(t, try(t, dev, pipe, table, layers(t, other, 1)), vk.ErrWrongDevice, "TLAS")
	must.Fail(t, try(t, dev, pipe, foreign.NewTable(), world), vk.ErrWrongDevice, "table")
	must.Fail(t, try(t, dev, pipe, twin.NewTable(), world), vk.ErrInvalid, "another pipeline")
	must.Fail(t, try(t, dev, pipe, new(pipeline.Table), world), vk.ErrInvalid, "NewTable")
	must.Fail(t, other.Do(t.Context(), func(cmd vk.Commands) error { return pipe.RecordTrace(cmd, pipeline.Launch{}) }), vk.ErrWrongDevice)
	must.Fail(t, pipe.RecordTrace(vk.Commands{}, pipeline.Launch{}), vk.ErrInvalid)

	table.Close()
	table.Close()
	must.Fail(t, try(t, dev, pipe, table, world), vk.ErrClosed, "table")
	world["world"].(*as.TLAS).Close()
	must.Fail(t, try(t, dev, pipe, nil, world), vk.ErrClosed, "TLAS")
	pipe.Close()
	pipe.Close()
	must.Fail(t, try(t, dev, pipe, nil, world), vk.ErrClosed, "pipeline")
	other.Close()
	must.Fail(t, foreign.Trace(t.Context(), pipeline.Launch{}), vk.ErrClosed, "device")
	foreign.Close()

	for _, none := range []*pipeline.Pipeline{nil, {}} {
		must.Fail(t, none.Trace(t.Context(), pipeline.Launch{}), vk.ErrInvalid)
		none.NewTable().Add(primary("hit"))
		none.NewTable().Close()
		none.Close()
	}
	must.Fail(t, (*pipeline.Compute)(nil).Dispatch(t.Context(), pipeline.Grid{}), vk.ErrInvalid)
	must.Fail(t, must.Err(pipeline.New(nil, pipeline.Config{})), vk.ErrInvalid, "nil")
}

func TestDivergentIndexIsWarnedOf(t *testing.T) {
	dev, log := openLogged(t, false)
	for index, warned := range map[string]bool{"gl_InstanceID": true, "nonuniformEXT(gl_InstanceID)": false, "2": false} {
		log.Reset()
		newPipeline(t, dev, basic().with("a.rchit", floatPayload+`layout(binding = 2) uniform sampler2D textures[];
			void main() { value = textureLod(textures[`+index+`], vec2(0), 0).r; }`), pipeline.Config{})
		if strings.Contains(log.String(), "nonuniformEXT") != warned {
			t.Errorf("for textures[%s] the log has %q", index, log)
		}
	}
}
