package pipeline_test

import (
	"bytes"
	"encoding/binary"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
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

// withModule adds a module to the compiled files.
func withModule(t *testing.T, files sources, name string, code []byte) *shaders.Library {
	t.Helper()
	return must.Get(shaders.NewLibrary(append(compile(t, files).Modules(), must.Get(shaders.Parse(name, code))(t))...))(t)
}

// compileWhole compiles a source that has its own extensions, with a glslang that knows recent ones.
func compileWhole(t *testing.T, name, source string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must.Succeed(t, os.WriteFile(path, []byte("#version 460\n"+source), 0o600))
	if log, err := exec.CommandContext(t.Context(), devicetest.NewGlslang(t), "--target-env", "vulkan1.2", path, "-o", path+".spv").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, log)
	}
	return must.Get(os.ReadFile(path + ".spv"))(t)
}

// runWithPositionFetch is devicetest.Run, but without validation if the layer is too old to know position fetch.
func runWithPositionFetch(t *testing.T, test func(t *testing.T, dev *vk.Device, log *bytes.Buffer)) {
	t.Helper()
	for mode, portable := range map[string]bool{"native": false, "portable": true} {
		t.Run(mode, func(t *testing.T) {
			dev, log := openLogged(t, portable)
			if !dev.Has("rayTracingPositionFetch") {
				dev = must.Get(vk.Open(vk.Options{Require: vk.RayTracingPipeline, Portable: portable, Logger: slog.New(slog.NewTextHandler(log, nil))}))(t)
				t.Cleanup(dev.Close)
				log.Reset()
			}
			if err := dev.Require("rayTracingPositionFetch"); err != nil {
				t.Skip(err)
			}
			test(t, dev, log)
		})
	}
}

const fetchesPositions = `#extension GL_EXT_ray_tracing_position_fetch : require
	layout(binding = 1) buffer Outputs { float outputs[]; };
	void put(vec3 corners[3]) { for (int i = 0; i < 9; i++) { outputs[1 + i] = corners[i / 3][i % 3]; } }
`

// slanted is hit by DOWN at a height of 1.75, once it is lifted by 1. Its corners are fetched in object space.
var (
	slanted        = as.TriangleList([][3]float32{{0, 0, 0}, {1, 0, 1}, {0, 1, 2}})
	slantedOutputs = []float32{8.25, 0, 0, 0, 1, 0, 1, 0, 1, 2}
)

func slantedInstance(t *testing.T, dev *vk.Device, positionFetch bool) as.Instance {
	t.Helper()
	shape := as.Shape{Geometry: []as.Geometry{slanted}, Options: as.Options{PositionFetch: positionFetch}}
	return as.Instance{BLAS: must.Get(as.BuildBLASes(t.Context(), dev, []as.Shape{shape}, as.BatchOptions{}))(t)[0], Transform: probe.Moved(0, 0, 1)}
}

func TestPositionFetchInAHitShader(t *testing.T) {
	library := withModule(t, basic(), "fetch.rchit", compileWhole(t, "fetch.rchit", "#extension GL_EXT_ray_tracing : require\n"+
		fetchesPositions+floatPayload+"void main() { value = gl_HitTEXT; put(gl_HitTriangleVertexPositionsEXT); }"))
	config := pipeline.Config{Shaders: library, HitGroups: map[string]pipeline.HitGroup{"fetch": {ClosestHit: "fetch.rchit"}, "plain": {ClosestHit: "a.rchit"}}}
	runWithPositionFetch(t, func(t *testing.T, dev *vk.Device, log *bytes.Buffer) {
		pipe := must.Get(pipeline.New(dev, config))(t)
		table := pipe.NewTable()
		keeps, lacks := slantedInstance(t, dev, true), slantedInstance(t, dev, false)
		keeps.Hits, lacks.Hits, lacks.Transform = table.Add(primary("fetch")), table.Add(primary("plain")), probe.Moved(5, 0, 0)
		world := pipeline.Bindings{"world": tlas(t, dev, keeps, lacks)}
		expectTrace(t, dev, pipe, pipeline.Launch{Table: table, Bind: world}, slantedOutputs...)
		expectLogged(t, log)

		must.Succeed(t, table.Set(lacks.Hits, sbt.Hits{"primary": {Group: "fetch"}}))
		must.Fail(t, try(t, dev, pipe, table, world), pipeline.ErrPositionFetch, "instance 1", "fetch.rchit", "as.Options.PositionFetch")
	})
	must.Fail(t, must.Err(pipeline.New(newApplication(t).adopt(t), config)), vk.ErrUnsupported, "fetch.rchit", "rayTracingPositionFetch")
}

func TestPositionFetchInARayQuery(t *testing.T) {
	library := withModule(t, nil, "fetch.comp", compileWhole(t, "fetch.comp", "#extension GL_EXT_ray_query : require\n"+fetchesPositions+`
		layout(binding = 0) uniform accelerationStructureEXT world;
		void main() {
			rayQueryEXT query;
			rayQueryInitializeEXT(query, world, 0, 0xFF, vec3(0.25, 0.25, 10), 0.0, vec3(0, 0, -1), 100.0);
			while (rayQueryProceedEXT(query)) {}
			vec3 corners[3];
			rayQueryGetIntersectionTriangleVertexPositionsEXT(query, true, corners);
			outputs[0] = rayQueryGetIntersectionTEXT(query, true);
			put(corners);
		}`))
	runWithPositionFetch(t, func(t *testing.T, dev *vk.Device, log *bytes.Buffer) {
		compute := must.Get(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: library}))(t)
		keeps, lacks := slantedInstance(t, dev, true), slantedInstance(t, dev, false)
		lacks.Transform = probe.Moved(5, 0, 0)
		expectDispatch(t, dev, compute, pipeline.Grid{Bind: pipeline.Bindings{"world": tlas(t, dev, keeps)}}, slantedOutputs...)
		expectLogged(t, log)
		expectDispatch(t, dev, compute, pipeline.Grid{Bind: pipeline.Bindings{"world": tlas(t, dev, keeps, lacks)}}, slantedOutputs...)
		expectLogged(t, log, "instance 1", "PositionFetch")

		bind, _ := withOutputs(t, dev, 10, pipeline.Bindings{"world": tlas(t, dev, lacks)})
		must.Fail(t, compute.Dispatch(t.Context(), pipeline.Grid{X: 1, Bind: bind}), pipeline.ErrPositionFetch, "fetch.comp", "instance 0")
	})
}

// afterHeader returns a module with one more instruction, which must be one that can come first.
func afterHeader(code []byte, words ...uint32) []byte {
	const headerSize = 20
	instruction, _ := binary.Append(nil, binary.NativeEndian, words)
	return slices.Concat(code[:headerSize], instruction, code[headerSize:])
}

func TestCapabilitiesThatNoFeatureMends(t *testing.T) {
	const opCapability, provisional, fromTheFuture = 2<<16 | 17, 5353, 999999
	dev, log := openLogged(t, false)
	old := compileWhole(t, "old.rgen", "#extension GL_NV_ray_tracing : require\nvoid main() {}")
	must.Fail(t, must.Err(pipeline.New(dev, pipeline.Config{Shaders: withModule(t, nil, "old.rgen", old)})),
		vk.ErrUnsupported, "old.rgen", "SPV_NV_ray_tracing", "recompile it for SPV_KHR_ray_tracing")

	code := compile(t, sources{"a.rgen": rayGenWith("0, 0xFF, 0, 1, 1")}).Modules()[0].Code()
	with := func(capability uint32) error {
		return must.Err(pipeline.New(dev, pipeline.Config{Shaders: withModule(t, nil, "a.rgen", afterHeader(code, opCapability, capability))}))
	}
	must.Fail(t, with(provisional), vk.ErrUnsupported, "provisional", "recompile")
	expectLogged(t, log)
	// An unknown capability gets past its check. The shader's bad miss index then keeps it from the driver.
	must.Fail(t, with(fromTheFuture), pipeline.ErrRange, "miss index")
	expectLogged(t, log, "capability 999999")
}

func TestAModuleFromSlangPassesValidation(t *testing.T) {
	const opSource, glsl, slang = 3<<16 | 3, 2, 11
	code := compile(t, sources{"a.comp": "void main() { outputs[0] = 4.0; }"}).Modules()[0].Code()
	source := bytes.Index(code, must.Get(binary.Append(nil, binary.NativeEndian, []uint32{opSource, glsl}))(t))
	if source < 0 {
		t.Fatal("the module has no OpSource")
	}
	binary.NativeEndian.PutUint32(code[source+4:], slang)
	dev := open(t)
	expectDispatch(t, dev, must.Get(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: withModule(t, nil, "a.comp", code)}))(t), pipeline.Grid{}, 4)
}
