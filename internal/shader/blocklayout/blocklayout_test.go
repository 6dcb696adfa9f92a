package blocklayout_test

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unsafe"

	"github.com/vkrt/vkrt/internal/shader/blocklayout"
	"github.com/vkrt/vkrt/internal/shader/spirv"
	"github.com/vkrt/vkrt/shaders"
)

type (
	vec3  = [3]float32
	vec4  = [4]float32
	light struct {
		Position vec3
		Radius   float32
	}
	shortLight struct{ Position vec3 }
)

// layoutCase is a Go value against a block. The error must hold want, and be nil if that is empty.
type layoutCase struct {
	layout, members string
	value           any
	want            string
}

// run takes the layouts from the compiler, and so not from any idea of ours.
func run(t *testing.T, check func(reflect.Type, *spirv.Type) error, cases []layoutCase) {
	t.Helper()
	var source strings.Builder
	source.WriteString(`#extension GL_EXT_scalar_block_layout : require
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
layout(buffer_reference) buffer Data { float first; };
struct Light { vec3 position; float radius; };
struct Vertex { vec3 position; vec3 normal; };
struct Point { vec3 position; };
struct Matrix { vec4 data[4]; };
void main() {}
`)
	for i, c := range cases {
		fmt.Fprintf(&source, "layout(binding = %d, %s) buffer B%[1]d { %[3]s } b%[1]d;\n", i, c.layout, c.members)
	}
	lib, err := shaders.Compile(t.Context(), nil, shaders.CompileOptions{Sources: map[string]string{"blocks.comp": source.String()}})
	if err != nil {
		t.Fatal(err)
	}
	module, err := spirv.Parse(lib.Modules()[0].Code())
	if err != nil {
		t.Fatal(err)
	}
	in, err := module.Reflect("main", spirv.ModelCompute, nil)
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range cases {
		block := in.Bindings[i].Block
		block.Name = "B"
		err := check(reflect.TypeOf(c.value), block)
		if c.want == "" && err != nil || c.want != "" && (!errors.Is(err, blocklayout.ErrMismatch) || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%T against %s { %s }:\n got %v\nwant %q", c.value, c.layout, c.members, err, c.want)
		}
	}
}

func TestRightBytesPass(t *testing.T) {
	run(t, blocklayout.Check, []layoutCase{
		{"std430", "vec3 colour;", vec3{}, ""},
		{"std430", "vec3 colour;", vec4{}, ""},
		{"std430", "uint n;", int32(0), ""},
		{"std430", "vec3 a; float b;", vec4{}, ""},
		{"std430", "vec4 sphere;", light{}, ""},
		{"std430", "vec3 a;", struct{ X, Y, Z float32 }{}, ""},
		{"std430", "vec3 a; vec3 b;", struct {
			A vec3
			_ float32
			B vec3
		}{}, ""},
		{"std430", "vec3 a; vec3 b;", struct {
			A     vec3
			Spare uint32
			B     vec3
			Extra int64
		}{}, ""},
		{"std430", "vec3 a; vec3 b;", struct{ A, B vec4 }{}, ""},
		{"std430", "vec3 a; vec3 b;", [8]float32{}, ""},
		{"std430", "vec3 a; vec3 b;", [28]byte{}, ""},
		{"scalar", "vec3 a; vec3 b;", struct{ A, B vec3 }{}, ""},
		{"std430", "vec3 a; uint pad0; vec3 b; float _pad1;", struct {
			A vec3
			_ float32
			B vec3
		}{}, ""},
		{"std430", "float a; float skipped; float c;", struct{ A, _, C float32 }{}, ""},
		{"std140", "mat4 m;", struct{ M [16]float32 }{}, ""},
		{"std140", "mat4 m;", struct{ M [4]vec4 }{}, ""},
		{"std140", "mat4 m;", struct {
			M           [12]float32
			Translation vec4
		}{}, ""},
		{"std140", "mat3 m;", struct{ M [12]float32 }{}, ""},
		{"std140", "mat3 m;", struct{ M [3]vec4 }{}, ""},
		{"std140", "mat3 m;", struct{ M [16]float32 }{}, ""},
		{"scalar", "mat3 m;", struct{ M [9]float32 }{}, ""},
		{"std140, row_major", "mat4x3 m; float f;", struct {
			M [12]float32
			F float32
		}{}, ""},
		{"std140", "Matrix m; float f;", struct {
			M [16]float32
			F float32
		}{}, ""},
		{"std430", "uint n; Data data; uvec2 address; uint64_t raw;", struct {
			N             uint32
			Data, Address uint64
			Raw           [2]uint32
		}{}, ""},
		{"std430", "bool on; uint rgba; f16vec2 uv; double d;", struct {
			On   uint32
			RGBA [4]uint8
			UV   [2]uint16
			_    int32
			D    float64
		}{}, ""},
		{"std430", "vec2 z;", complex64(0), ""},
		{"std430", "Light light; vec3 position;", struct {
			Light    light
			Position vec3
		}{}, ""},
		{"std430", "Light light;", light{}, ""},
		{"std430", "vec3 position; float radius;", struct{ light }{}, ""},
		{"std430", "Light lights[1000];", struct{ Lights [1000]light }{}, ""},
		{"std430", "Light lights[2];", struct{ Lights [8]float32 }{}, ""},
		{"std430", "Light lights[2];", struct{ Lights [2]vec4 }{}, ""},
		{"std140", "float steps[2];", struct{ Steps [2]vec4 }{}, ""},
		{"std140", "float steps[2];", [2]struct {
			V float32
			_ vec3
		}{}, ""},
		{"std430", "uint n; Light lights[];", struct {
			N      uint32
			_      [3]uint32
			Lights [5]light
		}{}, ""},
		{"std430", "uint n; Light lights[];", struct{ N uint32 }{}, ""},
		{"std430", "uint n; float values[];", struct {
			N      uint32
			Values [2]float32
			Extra  uint32
		}{}, ""},
		{"std430", "layout(offset = 16) float late;", struct {
			Early [4]uint32
			Late  float32
		}{}, ""},
	})
}

func TestWrongBytesAreExplained(t *testing.T) {
	run(t, blocklayout.Check, []layoutCase{
		{"std430", "vec3 a; vec3 b;", struct{ A, B vec3 }{}, "struct.B ([3]float32) is at offset 12, but shader member B.b (vec3) is at offset 16"},
		{"std430", "vec3 a; vec3 b;", struct{ P, Q vec3 }{}, "struct.Q ([3]float32) is at offset 12, but shader member B.b (vec3) is at offset 16"},
		{"std430", "vec3 a; vec3 b;", struct{ P, Q, R vec3 }{}, "struct.Q ([3]float32) is at offset 12"},
		{"std430", "float a; vec3 b;", struct {
			P float32
			Q vec3
		}{}, "struct.Q ([3]float32) is at offset 4, but shader member B.b (vec3) is at offset 16"},
		{"std430", "float a; vec2 b; float c;", struct {
			P    float32
			Q    [2]float32
			R, S float32
		}{}, "is at offset 4, but shader member B.b (vec2) is at offset 8"},
		{"std430", "float near_plane; float far;", struct{ Far, NearPlane float32 }{}, "NearPlane (float32) is at offset 4, but shader member B.near_plane (float) is at offset 0"},
		{"std430", "vec3 a; float b;", struct {
			P    vec3
			_, Q float32
		}{}, "struct.Q (float32) is at offset 16, but shader member B.b (float) is at offset 12"},
		{"std430", "float a;", struct{ A uint32 }{}, "another kind of number"},
		{"std430", "uint a;", struct{ A float32 }{}, "another kind of number"},
		{"std430", "float a;", struct{ A float64 }{}, "another kind of number"},
		{"std430", "uint a; uint b;", struct {
			A uint8
			B uint32
		}{}, "gap that Go leaves at offset 1"},
		{"std430", "uint a; uint b;", struct {
			A uint64
			B uint32
		}{}, "is at offset 8"},
		{"std430", "uint a; uint b;", struct{ A uint32 }{}, "ends at offset 4, before shader member B.b (uint) at offset 4"},
		{"std430", "vec4 a;", vec3{}, "has 12 bytes, and needs 16"},
		{"std430", "vec4 a;", struct{}{}, "ends at offset 0"},
		{"std430", "Data data; uint n;", struct{ Data, N uint32 }{}, "is at offset 4"},
		{"std140", "mat3 m;", struct {
			M    [9]float32
			Rest [8]float32
		}{}, "16 bytes apart"},
		{"std140", "mat3 m;", struct{ M [3]vec3 }{}, "12 bytes apart"},
		{"std140", "mat2 m;", struct {
			M    vec4
			Rest vec4
		}{}, "16 bytes apart"},
		{"std140", "float steps[4];", struct {
			Steps vec4
			Rest  [16]float32
		}{}, "4 bytes apart"},
		{"scalar", "vec3 points[2];", struct{ Points [2]vec4 }{}, "B.points[1] (vec3) is at offset 12"},
		{"std430", "vec3 points[];", struct{ Points [4]vec3 }{}, "B.points[1] (vec3) is at offset 16"},
		{"std430", "Light lights[2];", struct {
			Lights [2]shortLight
			Rest   vec4
		}{}, "12 bytes apart"},
		{"std430", "Light lights[1000];", struct{ Lights [999]light }{}, "B.lights[999].position"},
		{"std430", "Light light;", struct {
			Radius   float32
			Position vec3
		}{}, "B.light.position (vec3) is at offset 0"},
		{"std430", "Vertex v[2];", struct {
			V [2]struct {
				Position, Normal vec3
				_                [2]float32
			}
		}{}, "struct.V[0].Normal ([3]float32) is at offset 12"},
		{"std430", "uint n; Light lights[];", struct {
			N      uint32
			Lights [5]light
		}{}, "is at offset 4, but shader member B.lights"},
	})
}

func TestCheckElements(t *testing.T) {
	run(t, blocklayout.CheckElements, []layoutCase{
		{"std430", "Light all[];", light{}, ""},
		{"std430", "Light all[];", float32(0), ""},
		{"std430", "Light all[];", byte(0), ""},
		{"std430", "Light all[];", struct{ Pair [2]light }{}, ""},
		{"std430", "Vertex all[];", struct{ X, Y, Z, W float32 }{}, ""},
		{"std430", "uint all[];", light{}, ""},
		{"std430", "float all[];", vec3{}, ""},
		{"std430", "vec4 all[];", vec3{}, ""},
		{"std430", "vec3 all[];", vec4{}, ""},
		{"scalar", "vec3 all[];", vec3{}, ""},
		{"scalar", "Vertex all[];", struct{ Position, Normal vec3 }{}, ""},
		{"std430", "uint n; Light all[];", shortLight{}, ""},
		{"std430", "vec3 all[];", vec3{}, "12 bytes apart, but those of the shader's B.all are 16"},
		{"std430", "Point all[];", shortLight{}, "12 bytes apart"},
		{"scalar", "Point all[];", light{}, "16 bytes apart"},
		{"std430", "Vertex all[];", struct{ Position, Normal vec3 }{}, "is at offset 12, but shader member B.all[0].normal (vec3) is at offset 16"},
		{"std430", "Vertex all[];", struct {
			Position vec4
			Normal   vec3
		}{}, "28 bytes apart"},
		{"std430", "Vertex all[];", light{}, "ends at offset 16"},
		{"std430", "Light all[];", struct {
			Position vec3
			Radius   uint32
		}{}, "another kind of number"},
	})
}

func TestPlain(t *testing.T) {
	if err := blocklayout.Plain(reflect.TypeFor[struct {
		A [2]light
		_ uint8
		B int64
	}]()); err != nil {
		t.Error(err)
	}
	for want, value := range map[string]any{
		"is nil":                         nil,
		"struct.In[0].P is of type *int": struct{ In [2]struct{ P *int } }{},
		"[]float32":                      struct{ S []float32 }{},
		"string":                         "",
		"map[":                           map[int]int{},
		"interface":                      struct{ V any }{},
		"func()":                         func() {},
		"chan":                           struct{ C chan int }{},
		"unsafe.Pointer":                 struct{ P unsafe.Pointer }{},
		"use int32":                      0,
		"use uint32 or uint64":           uintptr(0),
		"1 byte":                         struct{ On bool }{},
	} {
		typ := reflect.TypeOf(value)
		for _, err := range []error{blocklayout.Plain(typ), blocklayout.Check(typ, nil), blocklayout.CheckElements(typ, nil)} {
			if !errors.Is(err, blocklayout.ErrPointer) || !strings.Contains(err.Error(), want) {
				t.Errorf("%T: got %v, want ErrPointer with %q", value, err, want)
			}
		}
	}
}
