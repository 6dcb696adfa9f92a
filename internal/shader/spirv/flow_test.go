package spirv

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

const flowPrelude = `#version 460
#extension GL_EXT_ray_tracing : require
layout(binding = 0) uniform accelerationStructureEXT world;
layout(binding = 1) uniform accelerationStructureEXT other;
layout(binding = 2) uniform accelerationStructureEXT many[2];
layout(binding = 3) buffer Shared { uint racy; };
layout(push_constant) uniform Push { uint x; };
layout(location = 0) rayPayloadEXT uint payload;
layout(constant_id = 0) const int which = 0;
layout(constant_id = 1) const bool enabled = false;
layout(constant_id = 2) const int level = -3;
layout(constant_id = 3) const float blur = 0.0;
uint global = 7;
#define TRACE(in, miss) traceRayEXT(in, 0, 255, 0, 1, miss, vec3(0), 0, vec3(1), 1, 0)
void shoot(uint miss) { TRACE(world, miss); }
void shootAt(accelerationStructureEXT at) { TRACE(at, 1); }
void bump(inout uint n) { n += 2; }
void setGlobal(uint n) { global = n; }
uint choose(bool b) { if (b) return 4; return 5; }
`

// programs compiles bodies into one shader, in which constant 0 picks one.
func programs(t testing.TB, functions string, bodies []string, flags ...string) []byte {
	t.Helper()
	var source strings.Builder
	source.WriteString(flowPrelude + functions)
	for i, body := range bodies {
		fmt.Fprintf(&source, "void program%d() {\n%s\n}\n", i, body)
	}
	source.WriteString("void main() { switch (which) {\n")
	for i := range bodies {
		fmt.Fprintf(&source, "case %d: program%[1]d(); break;\n", i)
	}
	return compile(t, "flow.rgen", source.String()+"}}\n", flags...)
}

// missIndices writes each trace's miss index, and its structure unless that is world.
func missIndices(in *Interface) string {
	var all []string
	for _, trace := range in.Traces {
		text := "?"
		if trace.Miss.Known {
			text = fmt.Sprint(trace.Miss.Value)
		}
		if trace.Structure == nil {
			text += "@?"
		} else if trace.Structure.Name != "world" {
			text += "@" + trace.Structure.Name
		}
		all = append(all, text)
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

func TestConstantOperands(t *testing.T) {
	cases := []struct {
		body, want string
		spec       Spec
	}{
		{body: "shoot(1); shoot(2); shoot(1);", want: "1 2"},
		{body: "shoot(x);", want: "?"},
		{body: "uint m = 1; shoot(m); m = 3; shoot(m);", want: "1 3"},
		{body: "uint m = 1; if (x > 0) m = 2; shoot(m);", want: "?"},
		{body: "uint m = 1; if (x > 0) m = 1; shoot(m);", want: "1"},
		{body: "uint m; if (x > 0) m = 2; shoot(m);", want: "?"},
		{body: "for (uint i = 0; i < 2; i++) shoot(i);", want: "?"},
		{body: "uint m = 3; for (uint i = 0; i < x; i++) shoot(m);", want: "3"},
		{body: "uint m = 3; while (x > 0) { shoot(m); m = 4; }", want: "?"},
		{body: "uint m = 1; bump(m); shoot(m);", want: "3"},
		{body: "shoot(global); setGlobal(9); shoot(global);", want: "7 9"},
		{body: "setGlobal(x); shoot(global);", want: "?"},
		{body: "shoot(choose(enabled));", want: "5"},
		{body: "shoot(choose(x > 0));", want: "?"},
		{body: "uint m = 1; uaddCarry(x, x, m); shoot(m);", want: "?"},
		{body: "int e = 1; frexp(float(x), e); shoot(e);", want: "?"},
		{body: "uvec2 v = uvec2(1, 2); v[x] = 3; shoot(v.x);", want: "?"},
		{body: "payload = 2; shoot(1); shoot(payload);", want: "1 ?"},
		{body: "racy = 2; shoot(racy);", want: "?"},
		{body: "if (enabled) shoot(1); else shoot(2);", want: "2"},
		{body: "if (enabled) shoot(1); else shoot(2);", want: "1", spec: Spec{1: 1}},
		{body: "if (x > 0 && enabled) shoot(1);", want: ""},
		{body: "if (enabled && choose(x > 0) == 4) shoot(1);", want: ""},
		{body: "if (!enabled) return; shoot(1);", want: ""},
		{body: "if (false) shoot(1);", want: ""},
		{body: "if (level > 0) shoot(1); shoot(level * level / 2);", want: "4"},
		{body: "for (int i = 0; i < level; i++) shoot(1);", want: ""},
		{body: "switch (level) { case -3: shoot(1); case 0: shoot(2); break; default: shoot(3); }", want: "1 2"},
		{body: "if (blur > 0.0) shoot(1);", want: ""},
		{body: "if (blur > 0.0) shoot(1);", want: "1", spec: Spec{3: 0x3f800000}},
		{body: "uint zero = 0; shoot(1 / zero);", want: "?"},
		{body: "uint far = 32; shoot(1u << far);", want: "?"},
		{body: "shootAt(world); shootAt(other);", want: "1 1@other"},
		{body: "TRACE(many[0], 1);", want: "1@?"},
		{body: "TRACE(accelerationStructureEXT(uvec2(x)), 1);", want: "1@?"},
	}
	var bodies []string
	for _, c := range cases {
		bodies = append(bodies, c.body)
	}
	for _, flags := range [][]string{nil, {"-g"}, {"-gV"}} {
		m := mustParse(t, programs(t, "", bodies, flags...))
		for i, c := range cases {
			spec := Spec{0: uint64(i)}
			maps.Copy(spec, c.spec)
			if got := missIndices(mustReflect(t, m, "main", ModelRayGen, spec)); got != c.want {
				t.Errorf("%v %s: got %q, want %q", flags, c.body, got, c.want)
			}
		}
	}
}

// Each level calls the next with two new values, so there are 2^40 inputs to the last.
func TestAnalysisGivesUpSafely(t *testing.T) {
	var functions strings.Builder
	functions.WriteString("void level40(uint n) { shoot(n); }\n")
	for i := 39; i >= 0; i-- {
		fmt.Fprintf(&functions, "void level%d(uint n) { level%d(2 * n); level%[2]d(2 * n + 1); }\n", i, i+1)
	}
	m := mustParse(t, programs(t, functions.String(), []string{"level0(1);"}))
	equal(t, "traces", missIndices(mustReflect(t, m, "main", ModelRayGen, nil)), "?@?")
}
