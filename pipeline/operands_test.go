package pipeline_test

import (
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/sbt"
	"github.com/vkrt/vkrt/vk"
)

// These are 0 and 1 in a launch of one ray, but no constants.
const (
	variableZero = "gl_LaunchIDEXT.x"
	variableOne  = "gl_LaunchSizeEXT.x"
)

// shadowRay is a closest-hit shader whose own ray runs no other.
const shadowRay = floatPayload + "void main() { traceRayEXT(world, gl_RayFlagsSkipClosestHitShaderEXT, 0xFF, 0, 1, 0, DOWN, 0); value = 5.0; }"

func TestVariableOperandsKeepTheRecursionCheck(t *testing.T) {
	portable, _ := openLogged(t, true)
	native := open(t)
	for name, operands := range map[string]string{
		"mask": "0, " + variableOne + ", 0, 1, 0", "flags": variableZero + ", 0xFF, 0, 1, 0", "offset": "0, 0xFF, " + variableZero + ", 1, 0",
	} {
		t.Run(name, func(t *testing.T) {
			files := basic().with("a.rgen", rayGenWith(operands)).with("a.rchit", shadowRay)
			err := must.Err(pipeline.New(portable, pipeline.Config{Shaders: compile(t, files)}))
			must.Fail(t, err, pipeline.ErrRecursion, "a.rgen → a.rchit", "depth of 2", "allows 1", "SkipRecursionCheck")
			expectLimit(t, err)
			must.Equal(t, newPipeline(t, portable, files, pipeline.Config{SkipRecursionCheck: true}).MaxRecursion(), 1)

			needRecursion(t, native, 2)
			must.Fail(t, must.Err(pipeline.New(native, pipeline.Config{Shaders: compile(t, files), MaxRecursion: 1})), pipeline.ErrRecursion, "has 1")
			pipe := newPipeline(t, native, files, pipeline.Config{})
			must.Equal(t, pipe.MaxRecursion(), 2)
			expectTrace(t, native, pipe, pipeline.Launch{Bind: layers(t, native, 1)}, 5)
		})
	}
}

func TestACycleBehindAVariableMask(t *testing.T) {
	dev, log := openLogged(t, false)
	needRecursion(t, dev, 2)
	config := pipeline.Config{Shaders: compile(t, basic().with("a.rchit",
		floatPayload+"void main() { traceRayEXT(world, 0, "+variableZero+", 0, 1, 0, DOWN, 0); }"))}
	if dev.Info().Limits.MaxRecursion >= 31 {
		pipe := must.Get(pipeline.New(dev, config))(t)
		must.Equal(t, pipe.MaxRecursion(), 31)
		expectTrace(t, dev, pipe, pipeline.Launch{Bind: layers(t, dev, 1)}, -1)
		expectLogged(t, log, "cycle", "MaxRecursion")
	}

	// The depth that such a cycle gets is not lowered to fit a device that allows less.
	(*gpu.Device)(dev).Adapter().Pipeline.MaxRayRecursionDepth = 2
	must.Fail(t, must.Err(pipeline.New(dev, config)), pipeline.ErrRecursion, "a.rchit → a.rchit", "allows 2", "set MaxRecursion")
	config.MaxRecursion = 2
	expectTrace(t, dev, must.Get(pipeline.New(dev, config))(t), pipeline.Launch{Bind: layers(t, dev, 1)}, -1)
	expectLogged(t, log)
}

func TestALaunchThatMayBeValidIsWarnedOfOnce(t *testing.T) {
	dev, log := openLogged(t, false)
	triangle := as.TriangleList(probe.Triangle(1))
	aside := probe.Moved(50, 0, 0)
	for name, c := range map[string]struct {
		operands string
		suspect  as.Instance
		words    []string
	}{
		"boxes behind a mask":    {"0, " + variableOne + ", 0, 1, 0", as.Instance{BLAS: blas(t, dev, unitBox), Mask: 2}, []string{"boxes", "instance 1"}},
		"boxes behind flags":     {variableZero + ", 0xFF, 0, 1, 0", as.Instance{BLAS: blas(t, dev, unitBox), Transform: aside}, []string{"boxes"}},
		"boxes behind an offset": {"0, 0xFF, " + variableZero + ", 1, 0", as.Instance{BLAS: blas(t, dev, unitBox), Transform: aside}, []string{"boxes"}},
		"a payload":              {"0, " + variableOne + ", 0, 1, 0", as.Instance{BLAS: blas(t, dev, triangle), Mask: 2, Hits: 1}, []string{"vector.rchit"}},
		"a missing record":       {"0, " + variableOne + ", 0, 1, 0", as.Instance{BLAS: blas(t, dev, triangle, triangle), Mask: 2, Hits: 2}, []string{"hit record 3"}},
		"nothing":                {"0, " + variableOne + ", 0, 1, 0", as.Instance{BLAS: blas(t, dev, triangle), Mask: 2}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			pipe := newPipeline(t, dev, basic().with("a.rgen", rayGenWith(c.operands)).with("vector.rchit", takesVector), pipeline.Config{
				HitGroups: map[string]pipeline.HitGroup{"float": {ClosestHit: "a.rchit"}, "vector": {ClosestHit: "vector.rchit"}},
			})
			table := pipe.NewTable()
			table.Add(primary("float"), primary("vector"), primary("float"))
			for range 2 {
				world := tlas(t, dev, as.Instance{BLAS: blas(t, dev, triangle)}, c.suspect)
				expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: pipeline.Bindings{"world": world}}, 9)
			}
			expectLogged(t, log, c.words...)
		})
	}
}

// RADV reads a hit's record before it looks at the ray's flags.
func TestARayThatSkipsClosestHitShadersStaysInsideTheTable(t *testing.T) {
	dev, log := openLogged(t, true)
	files := basic().with("a.rgen", rayGenWith("gl_RayFlagsSkipClosestHitShaderEXT, 0xFF, 15, 15, 0"))
	pipe := newPipeline(t, dev, files, pipeline.Config{})
	table := pipe.NewTable()
	table.Add(primary("hit"))
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 1, 2, 3)}, 0)
	expectLogged(t, log, "hit record 15", "blank")

	const highestIndex = 2*15 + 15
	region, onDevice := pipeline.HitRegion(pipe), pipeline.DeviceCopy(table)
	if region.Size/region.Stride <= highestIndex {
		t.Fatalf("the hit region %+v lacks record %d", region, highestIndex)
	}
	spare := readSpan(t, dev, onDevice.Part(uint64(region.DeviceAddress)-onDevice.Address(), uint64(region.Size)))[region.Stride:]
	must.Equal(t, spare, make([]byte, len(spare)))

	stray := pipeline.Bindings{"world": tlas(t, dev, as.Instance{BLAS: blas(t, dev, as.TriangleList(probe.Triangle(1))), Hits: 1000})}
	must.Fail(t, try(t, dev, pipe, table, stray), pipeline.ErrRange, "Hits is 1000")

	// With no record or no group to choose from, one blank record serves every index.
	expectTrace(t, dev, pipe, pipeline.Launch{Table: pipe.NewTable(), Bind: stray}, 0)
	must.Equal(t, pipeline.HitRegion(pipe).Stride, 0)
	pipe = newPipeline(t, dev, files, pipeline.Config{HitGroups: map[string]pipeline.HitGroup{}})
	table = pipe.NewTable()
	table.Add(sbt.Hits{})
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: stray}, 0)
	must.Equal(t, pipeline.HitRegion(pipe).Stride, 0)
}

func readSpan(t *testing.T, dev *vk.Device, span gpu.Span) []byte {
	t.Helper()
	bytes := make([]byte, span.Size)
	must.Succeed(t, (*gpu.Device)(dev).Do(t.Context(), func(cmd gpu.Commands) error {
		r := must.Get(cmd.Enter())(t)
		defer r.Leave()
		return r.Read(bytes, span)
	}))
	return bytes
}

func TestACycleBehindAVariableOffsetIsWarnedOf(t *testing.T) {
	dev, log := openLogged(t, false)
	needRecursion(t, dev, 2)
	files := basic().with("a.rgen", rayGenWith("0, 0xFF, "+variableZero+", 2, 0")).with("a.rchit", castsShadow)
	pipe := newPipeline(t, dev, files, pipeline.Config{RayTypes: []pipeline.RayType{{Name: "primary", Miss: "a.rmiss"}, {Name: "shadow"}}})
	table := pipe.NewTable()
	table.Add(sbt.Hits{"primary": {Group: "hit"}, "shadow": {Group: "hit"}})
	expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: layers(t, dev, 1)}, -1)
	expectLogged(t, log, "a.rchit → a.rchit", "MaxRecursion")
}
