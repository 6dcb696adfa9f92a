package pipeline_test

import (
	"bytes"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/as"
	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/probe"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/shaders"
	"github.com/vkrt/vkrt/vk"
)

// prelude starts every shader. Results go to the buffer "outputs", and DOWN is the ray of probe.Down(.25, .25).
const prelude = `#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_EXT_shader_atomic_int64 : require
layout(binding = 1) buffer Outputs { float outputs[]; };
#define DOWN vec3(0.25, 0.25, 10), 0.0, vec3(0, 0, -1), 100.0
`

// rayTracingPrelude declares "world" where it is needed, as it costs a compute shader a capability.
func rayTracingPrelude(name, body string) string {
	const world = " : require\nlayout(binding = 0) uniform accelerationStructureEXT world;\n"
	switch {
	case !strings.HasSuffix(name, ".comp"):
		return "#extension GL_EXT_ray_tracing" + world
	case strings.Contains(body, "rayQuery"):
		return "#extension GL_EXT_ray_query" + world
	}
	return ""
}

type sources map[string]string

var compiled sync.Map

// compile compiles each source once for all tests.
func compile(t testing.TB, files sources) *shaders.Library {
	t.Helper()
	devicetest.NeedProgram(t, "glslangValidator")
	var modules []*shaders.Module
	for name, body := range files {
		module, found := compiled.Load(name + body)
		if !found {
			opts := shaders.CompileOptions{Sources: sources{name: prelude + rayTracingPrelude(name, body) + body}}
			module = must.Get(shaders.Compile(t.Context(), nil, opts))(t).Modules()[0]
			compiled.Store(name+body, module)
		}
		modules = append(modules, module.(*shaders.Module))
	}
	return must.Get(shaders.NewLibrary(modules...))(t)
}

func open(t testing.TB) *vk.Device {
	t.Helper()
	return devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline})
}

// openLogged opens a device whose log the test can read.
func openLogged(t testing.TB, portable bool) (*vk.Device, *bytes.Buffer) {
	t.Helper()
	log := new(bytes.Buffer)
	dev := devicetest.Open(t, vk.Options{Require: vk.RayTracingPipeline, Portable: portable, Logger: slog.New(slog.NewTextHandler(log, nil))})
	log.Reset()
	return dev, log
}

// expectLogged checks that the log has one line with all the words, or is empty if there are none. It empties the log.
func expectLogged(t testing.TB, log *bytes.Buffer, words ...string) {
	t.Helper()
	text := log.String()
	log.Reset()
	lacksWord := slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
	if lacksWord || strings.Count(text, "\n") != min(len(words), 1) {
		t.Errorf("the log has %q, want %q", text, words)
	}
}

// expectLimit checks that an error says in its fields which limit was passed.
func expectLimit(t testing.TB, err error) {
	t.Helper()
	if limit, ok := errors.AsType[*vk.LimitError](err); !ok || limit.Name == "" || limit.Value <= limit.Limit {
		t.Errorf("%v has the fields %#v", err, limit)
	}
}

func newPipeline(t testing.TB, dev *vk.Device, files sources, config pipeline.Config) *pipeline.Pipeline {
	t.Helper()
	config.Shaders = compile(t, files)
	return must.Get(pipeline.New(dev, config))(t)
}

func newCompute(t testing.TB, dev *vk.Device, source string) *pipeline.Compute {
	t.Helper()
	return must.Get(pipeline.NewCompute(dev, pipeline.ComputeConfig{Shaders: compile(t, sources{"test.comp": source})}))(t)
}

func buffer[T any](t testing.TB, dev *vk.Device, data ...T) *vk.Buffer[T] {
	t.Helper()
	return must.Get(vk.NewBufferFrom(dev, data))(t)
}

func read[T any](t testing.TB, b *vk.Buffer[T]) []T {
	t.Helper()
	data := make([]T, b.Len())
	must.Succeed(t, b.Read(t.Context(), 0, data))
	return data
}

// withOutputs returns bindings with n zeros as "Outputs" too.
func withOutputs(t testing.TB, dev *vk.Device, n int, bind pipeline.Bindings) (pipeline.Bindings, *vk.Buffer[float32]) {
	t.Helper()
	outputs := must.Get(vk.NewBuffer[float32](dev, n))(t)
	all := pipeline.Bindings{"Outputs": outputs}
	maps.Copy(all, bind)
	return all, outputs
}

// expectTrace launches one ray, unless the launch has a size, and compares the outputs.
func expectTrace(t testing.TB, dev *vk.Device, pipe *pipeline.Pipeline, launch pipeline.Launch, want ...float32) {
	t.Helper()
	var outputs *vk.Buffer[float32]
	launch.Bind, outputs = withOutputs(t, dev, len(want), launch.Bind)
	launch.Width, launch.Height = max(launch.Width, 1), max(launch.Height, 1)
	must.Succeed(t, pipe.Trace(t.Context(), launch))
	must.Equal(t, read(t, outputs), want)
}

// expectDispatch is expectTrace for a compute shader.
func expectDispatch(t testing.TB, dev *vk.Device, compute *pipeline.Compute, grid pipeline.Grid, want ...float32) {
	t.Helper()
	var outputs *vk.Buffer[float32]
	grid.Bind, outputs = withOutputs(t, dev, len(want), grid.Bind)
	grid.X = max(grid.X, 1)
	must.Succeed(t, compute.Dispatch(t.Context(), grid))
	must.Equal(t, read(t, outputs), want)
}

var unitBox = as.Boxes([]as.Box{{Min: [3]float32{-1, -1, -1}, Max: [3]float32{1, 1, 1}}})

func blas(t testing.TB, dev *vk.Device, geometry ...as.Geometry) *as.BLAS {
	t.Helper()
	return must.Get(as.BuildBLAS(t.Context(), dev, geometry...))(t)
}

func tlas(t testing.TB, dev *vk.Device, instances ...as.Instance) *as.TLAS {
	t.Helper()
	return must.Get(as.BuildTLAS(t.Context(), dev, instances))(t)
}

// layers is a world of one instance, with a geometry at each height, all in the way of DOWN.
func layers(t testing.TB, dev *vk.Device, heights ...float32) pipeline.Bindings {
	t.Helper()
	var geometry []as.Geometry
	for _, z := range heights {
		geometry = append(geometry, as.TriangleList(probe.Triangle(z)))
	}
	return pipeline.Bindings{"world": tlas(t, dev, as.Instance{BLAS: blas(t, dev, geometry...)})}
}

// The shaders of a pipeline whose payload is one float.
const (
	floatPayload       = "layout(location = 0) rayPayloadInEXT float value;\n"
	missWritesMinusOne = floatPayload + "void main() { value = -1.0; }"
	hitWritesT         = floatPayload + "void main() { value = gl_HitTEXT; }"
)

// rayGenWith traces DOWN with flags, mask, offset, stride and miss index, and writes the payload.
func rayGenWith(operands string) string {
	return `layout(location = 0) rayPayloadEXT float value;
		void main() { value = 0.0; traceRayEXT(world, ` + operands + `, DOWN, 0); outputs[0] = value; }`
}

// basic writes the distance to what DOWN hits, or −1.
func basic() sources {
	return sources{"a.rgen": rayGenWith("0, 0xFF, 0, 1, 0"), "a.rmiss": missWritesMinusOne, "a.rchit": hitWritesT}
}

func (s sources) with(name, body string) sources {
	s[name] = body
	return s
}
