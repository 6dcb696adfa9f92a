package spirv

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func summarize(bindings []Binding) []string {
	var lines []string
	for _, b := range bindings {
		line := fmt.Sprintf("%d.%d %s: %s", b.Set, b.Binding, b.Name, b.Kind)
		if b.IsArray {
			line += fmt.Sprintf("[%d]", b.Count)
		}
		if !b.Used {
			line += " unused"
		}
		lines = append(lines, strings.TrimSpace(line+" "+b.BlockName+b.Image.Format))
	}
	return lines
}

func offsets(t *Type) []int {
	var all []int
	for _, m := range t.Members {
		all = append(all, m.Offset)
	}
	return all
}

func operands(t Trace) [5]Operand { return [5]Operand{t.Flags, t.Mask, t.Offset, t.Stride, t.Miss} }

func TestResources(t *testing.T) {
	m := mustParse(t, fixture(t, "resources.comp"))
	in := mustReflect(t, m, "main", ModelCompute, nil)
	equal(t, "bindings", summarize(in.Bindings), []string{
		"0.0 plain: sampler", "0.1 combined: combined image sampler[6]", "0.2 sampled: sampled image",
		"0.3 volume: storage image rg16f", "0.4 texels: uniform texel buffer", "0.5 counters: storage texel buffer r32i",
		"0.6 Settings: uniform buffer Settings", "0.7 values: storage buffer[0] Values",
		"2.0 onlyInUncalled: combined image sampler unused",
	})
	equal(t, "image", in.Bindings[2].Image, ImageInfo{Dim: 1, Arrayed: true, Sampled: &Type{Kind: Uint, Bits: 32}})
	settings := in.Bindings[6].Block
	equal(t, "block", settings.String(), "struct Settings { float scale; vec3 tint; mat3 turn; float steps[2]; }")
	equal(t, "std140 offsets", offsets(settings), []int{0, 16, 32, 80})
	equal(t, "sizes", []int{settings.Size(), in.Bindings[7].Block.Size(), in.Push.Size()}, []int{100, 8, 20})
	equal(t, "push", in.Push.String(), "struct Push { f16vec2 small; }")
	equal(t, "local size", in.LocalSize, [3]uint32{1, 2, 1})
	equal(t, "shared", in.SharedBytes, 2*12)

	var constants []string
	for _, c := range m.Constants {
		if c.ID > 0 {
			constants = append(constants, fmt.Sprintf("%d %s %s %#x", c.ID, c.Type, c.Name, c.Default))
		}
	}
	slices.Sort(constants)
	equal(t, "constants", constants, []string{
		"1 int count 0x3", "2 bool wide 0x0", "3 float gain 0x3f000000", "4 uint64_t big 0x100000002",
	})
	const capabilityInt64 = 11
	equal(t, "has Int64", slices.Contains(m.Capabilities, capabilityInt64), true)

	in = mustReflect(t, m, "main", ModelCompute, Spec{0: 32, 1: 4, 2: 1})
	equal(t, "specialized", []int{int(in.Bindings[1].Count), int(in.LocalSize[0]), in.SharedBytes}, []int{18, 32, 64 * 12})

	for _, spec := range []Spec{{1: 0}, {1: 0xffffffff}, {0: 0}} {
		if _, err := m.Reflect("main", ModelCompute, spec); !errors.Is(err, ErrLength) {
			t.Errorf("under %v: got %v, want ErrLength", spec, err)
		}
	}
	if _, err := m.Reflect("main", ModelMiss, nil); !errors.Is(err, ErrNoEntry) || !strings.Contains(err.Error(), "main (compute)") {
		t.Errorf("got %v, want ErrNoEntry with the entry points", err)
	}
}

func TestDXCLibrary(t *testing.T) {
	m := mustParse(t, fixture(t, "dxc.spvasm"))
	equal(t, "extensions", m.Extensions, []string{"SPV_KHR_ray_tracing"})
	equal(t, "version", m.Version, 0x10500)
	gen := mustReflect(t, m, "Generate", ModelRayGen, nil)
	equal(t, "raygen bindings", summarize(gen.Bindings), []string{
		"0.0 Scene: acceleration structure", "0.1 Output: storage image rgba32f", "0.2 $Globals: uniform buffer $Globals",
	})
	matrix := gen.Bindings[2].Block.Members[0].Type
	equal(t, "row-major matrix", fmt.Sprint(matrix, matrix.RowMajor, matrix.Size()), "mat4x3 true 48")
	if len(gen.Traces) != 1 || len(gen.Calls) != 1 || gen.Traces[0].Structure != &gen.Bindings[0] {
		t.Fatalf("traces %+v, calls %+v", gen.Traces, gen.Calls)
	}
	equal(t, "operands", operands(gen.Traces[0]), [5]Operand{{0, true}, {0xffffffff, true}, {1, true}, {2, true}, {3, true}})
	equal(t, "callable index", gen.Calls[0].Index, Operand{2, true})

	hit := mustReflect(t, m, "Shade", ModelClosestHit, nil)
	equal(t, "hit bindings", summarize(hit.Bindings), []string{
		"1.0 Vertices: storage buffer StructuredBuffer.v3float", "1.1 Textures: sampled image[0]",
	})
	equal(t, "record", hit.Record.String(), "struct ShaderRecordBufferKHR.Material { vec3 albedo; }")
	equal(t, "attributes are a vec2", SameLayout(hit.HitAttributes, vector(float, 2)), true)

	miss := mustReflect(t, m, "Sky", ModelMiss, nil)
	equal(t, "miss", miss, &Interface{Bindings: []Binding{}, IncomingPayload: gen.Traces[0].Payload, PayloadBytes: 16})
	equal(t, "payload", miss.IncomingPayload.String(), "struct Payload { vec3 colour; float t; }")
	equal(t, "callable data", mustReflect(t, m, "Tint", ModelCallable, nil).IncomingCallable, gen.Calls[0].Data)
}

func TestSlangShader(t *testing.T) {
	in := mustReflect(t, mustParse(t, fixture(t, "slang.spvasm")), "rayGenMain", ModelRayGen, nil)
	equal(t, "bindings", summarize(in.Bindings), []string{
		"0.0 scene: acceleration structure", "0.1 idle: acceleration structure unused",
	})
	equal(t, "push", in.Push.String(),
		"struct Params_std430 { buffer_reference Node_natural head; struct _Array_std430_float2 { float data[2]; } weights; }")
	equal(t, "push size", in.Push.Size(), 16)
	if len(in.Traces) != 1 || in.Traces[0].Structure != &in.Bindings[0] {
		t.Fatalf("traces %+v", in.Traces)
	}
	equal(t, "operands", operands(in.Traces[0]), [5]Operand{{0, true}, {255, true}, {0, true}, {2, true}, {5, true}})
}

func TestLegacyModuleWithoutNames(t *testing.T) {
	m := mustParse(t, fixture(t, "legacy.spvasm"))
	first := mustReflect(t, m, "first", ModelCompute, nil)
	equal(t, "bindings", summarize(first.Bindings), []string{"3.7 : storage buffer", "3.8 : storage buffer unused"})
	equal(t, "offsets", offsets(first.Bindings[0].Block), []int{0, 16})
	equal(t, "local size", first.LocalSize, [3]uint32{8, 4, 2})
	second := mustReflect(t, m, "second", ModelCompute, nil)
	equal(t, "another entry point's resource is left out", summarize(second.Bindings), []string{"3.8 : storage buffer unused"})
}

func TestHLSLThroughGlslang(t *testing.T) {
	code := compile(t, "blur.hlsl", `
cbuffer Params : register(b0) { float3 tint; float gain; float4x4 turn; };
RWStructuredBuffer<float4> results : register(u1);
[numthreads(4, 2, 1)] void Blur(uint3 at : SV_DispatchThreadID) { results[at.x] = mul(turn, float4(tint, gain)); }`,
		"-D", "-S", "comp", "-e", "Blur")
	in := mustReflect(t, mustParse(t, code), "Blur", ModelCompute, nil)
	equal(t, "bindings", summarize(in.Bindings), []string{"0.0 Params: uniform buffer Params", "0.1 results: storage buffer results"})
	equal(t, "offsets", offsets(in.Bindings[0].Block), []int{0, 12, 16})
	equal(t, "local size", in.LocalSize, [3]uint32{4, 2, 1})
}

func TestLocalSizeID(t *testing.T) {
	m := mustParse(t, assemble(t, `OpCapability Shader
OpMemoryModel Logical GLSL450
OpEntryPoint GLCompute %main "main"
OpExecutionModeId %main LocalSizeId %x %y %one
OpDecorate %x SpecId 9
%void = OpTypeVoid
%uint = OpTypeInt 32 0
%uvec2 = OpTypeVector %uint 2
%one = OpConstant %uint 1
%x = OpSpecConstant %uint 4
%zero = OpConstantNull %uvec2
%pair = OpSpecConstantOp %uvec2 CompositeInsert %x %zero 0
%both = OpSpecConstantOp %uvec2 VectorShuffle %zero %pair 2 2
%sum = OpSpecConstantOp %uvec2 IAdd %both %pair
%y = OpSpecConstantOp %uint CompositeExtract %sum 0
%Main = OpTypeFunction %void
%main = OpFunction %void None %Main
%l = OpLabel
OpReturn
OpFunctionEnd`))
	equal(t, "local size", mustReflect(t, m, "main", ModelCompute, Spec{9: 5}).LocalSize, [3]uint32{5, 10, 1})
}

func TestBigEndian(t *testing.T) {
	little := fixture(t, "dxc.spvasm")
	big := bytes.Clone(little)
	for word := range slices.Chunk(big, 4) {
		slices.Reverse(word)
	}
	m := mustParse(t, big)
	equal(t, "code", m.Code(), little)
	equal(t, "reflection", mustReflect(t, m, "Generate", ModelRayGen, nil), mustReflect(t, mustParse(t, little), "Generate", ModelRayGen, nil))
}

var (
	float   = &Type{Kind: Float, Bits: 32}
	uint32T = &Type{Kind: Uint, Bits: 32}
)

func vector(of *Type, n int) *Type { return &Type{Kind: Vector, Elem: of, Len: n} }
func array(of *Type, n int) *Type  { return &Type{Kind: Array, Elem: of, Len: n} }

func structOf(types ...*Type) *Type {
	t := &Type{Kind: Struct}
	for _, member := range types {
		t.Members = append(t.Members, Member{Type: member})
	}
	return t
}

func TestSameLayout(t *testing.T) {
	pair := structOf(float, uint32T)
	for _, c := range []struct {
		a, b *Type
		want bool
	}{
		{vector(float, 4), structOf(structOf(vector(float, 3), float)), true},
		{array(pair, 2), structOf(float, uint32T, pair), true},
		{uint32T, &Type{Kind: Int, Bits: 32}, true},
		{&Type{Kind: Pointer, Bits: 64}, &Type{Kind: Uint, Bits: 64}, true},
		{array(array(pair, 1<<30), 1<<30), array(array(pair, 1<<30), 1<<30), true},
		{nil, nil, true},
		{nil, float, false},
		{vector(float, 3), vector(float, 4), false},
		{float, uint32T, false},
		{uint32T, &Type{Kind: Bool, Bits: 32}, false},
		{float, &Type{Kind: Float, Bits: 16}, false},
		{pair, structOf(uint32T, float), false},
		{array(float, 1<<20), array(float, 1<<20+1), false},
	} {
		if SameLayout(c.a, c.b) != c.want || SameLayout(c.b, c.a) != c.want {
			t.Errorf("SameLayout(%s, %s) is not %t", c.a, c.b, c.want)
		}
	}
}
