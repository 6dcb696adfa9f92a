package spirv

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// machine runs a random program in Go, as the truth for what reflection says of its GLSL.
type machine struct {
	vars map[string]uint32
	shot map[uint32]bool
}

type expression struct {
	text string
	eval func(*machine) uint32
}

type statement struct {
	text string
	run  func(*machine)
}

// generator makes programs. A closed one reads no input and has no loop, so all of it is known.
type generator struct {
	*rand.Rand
	closed bool
}

func bit(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}

var binaries = []struct {
	format string
	eval   func(a, b uint32) uint32
}{
	{"(%s + %s)", func(a, b uint32) uint32 { return a + b }},
	{"(%s - %s)", func(a, b uint32) uint32 { return a - b }},
	{"(%s * %s)", func(a, b uint32) uint32 { return a * b }},
	{"(%s & ~%s)", func(a, b uint32) uint32 { return a &^ b }},
	{"(%s ^ -%s)", func(a, b uint32) uint32 { return a ^ -b }},
	{"(%s / (%s | 1u))", func(a, b uint32) uint32 { return a / (b | 1) }},
	{"(%s %% (%s | 1u))", func(a, b uint32) uint32 { return a % (b | 1) }},
	{"(%s << (%s & 31u))", func(a, b uint32) uint32 { return a << (b & 31) }},
	{"(%s >> (%s & 31u))", func(a, b uint32) uint32 { return a >> (b & 31) }},
	{"uint(int(%s) >> (%s & 31u))", func(a, b uint32) uint32 { return uint32(int32(a) >> (b & 31)) }},
	{"uint(int(%s) / int(%s & 7u | 1u))", func(a, b uint32) uint32 { return uint32(int32(a) / int32(b&7|1)) }},
	{"uint(%s < %s)", func(a, b uint32) uint32 { return bit(a < b) }},
	{"uint(%s >= %s)", func(a, b uint32) uint32 { return bit(a >= b) }},
	{"uint(int(%s) <= int(%s))", func(a, b uint32) uint32 { return bit(int32(a) <= int32(b)) }},
	{"uint(int(%s) > int(%s))", func(a, b uint32) uint32 { return bit(int32(a) > int32(b)) }},
	{"uint(%s == 0u || %s != 1u)", func(a, b uint32) uint32 { return bit(a == 0 || b != 1) }},
	{"uint(%s > 1u && %s <= 2u)", func(a, b uint32) uint32 { return bit(a > 1 && b <= 2) }},
}

func (g generator) variable() string { return []string{"a", "b", "c", "global"}[g.IntN(4)] }

func (g generator) expression(depth int) expression {
	name := g.variable()
	switch pick := g.IntN(10); {
	case pick < 5 && depth > 0:
		op, a, b := binaries[g.IntN(len(binaries))], g.expression(depth-1), g.expression(depth-1)
		return expression{fmt.Sprintf(op.format, a.text, b.text), func(m *machine) uint32 { return op.eval(a.eval(m), b.eval(m)) }}
	case pick == 5:
		n := g.Uint32N(4)
		return expression{fmt.Sprintf("%du", n), func(*machine) uint32 { return n }}
	case pick == 6 && !g.closed:
		name = "x"
	}
	return expression{name, func(m *machine) uint32 { return m.vars[name] }}
}

func (g generator) block(depth int) statement {
	var text string
	var all []statement
	for range 2 + g.IntN(3) {
		s := g.statement(depth)
		all, text = append(all, s), text+s.text+"\n"
	}
	return statement{"{\n" + text + "}", func(m *machine) {
		for _, s := range all {
			s.run(m)
		}
	}}
}

func (g generator) statement(depth int) statement {
	name, e := g.variable(), g.expression(2)
	switch pick := g.IntN(8); {
	case pick < 2 && depth > 0:
		yes, no := g.block(depth-1), g.block(depth-1)
		return statement{fmt.Sprintf("if ((%s & 1u) != 0u) %s else %s", e.text, yes.text, no.text), func(m *machine) {
			[]statement{no, yes}[e.eval(m)&1].run(m)
		}}
	case pick == 2 && depth > 0 && !g.closed:
		body := g.block(depth - 1)
		return statement{fmt.Sprintf("for (uint n = %s & 3u; n > 0u; n--) %s", e.text, body.text), func(m *machine) {
			for range e.eval(m) & 3 {
				body.run(m)
			}
		}}
	case pick == 3:
		return statement{"bump(" + name + ");", func(m *machine) { m.vars[name] += 2 }}
	case pick == 4:
		return statement{"setGlobal(" + e.text + ");", func(m *machine) { m.vars["global"] = e.eval(m) }}
	case pick == 5:
		return statement{name + " = " + e.text + ";", func(m *machine) { m.vars[name] = e.eval(m) }}
	}
	return statement{"shoot(" + e.text + ");", func(m *machine) { m.shot[e.eval(m)] = true }}
}

func (s statement) shots(x uint32) []uint32 {
	m := &machine{map[string]uint32{"a": 1, "b": 2, "c": 0xfffffff0, "global": 7, "x": x}, map[uint32]bool{}}
	s.run(m)
	return slices.Sorted(maps.Keys(m.shot))
}

func TestRandomProgramsAgainstAnInterpreter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var all []statement
	var bodies []string
	for i := range 200 {
		s := generator{random, i%2 == 0}.block(2)
		all, bodies = append(all, s), append(bodies, "uint a = 1u, b = 2u, c = 0xfffffff0u;\n"+s.text)
	}
	inMemory := programs(t, "", bodies)
	withPhis := tool(t, "in.spv", inMemory, "spirv-opt", "--ssa-rewrite")
	for _, code := range [][]byte{inMemory, withPhis} {
		m := mustParse(t, code)
		for i, s := range all {
			var known []uint32
			vague := false
			for _, trace := range mustReflect(t, m, "main", ModelRayGen, Spec{0: uint64(i)}).Traces {
				vague = vague || !trace.Miss.Known
				if trace.Miss.Known {
					known = append(known, trace.Miss.Value)
				}
			}
			slices.Sort(known)
			if want := s.shots(0); i%2 == 0 && (vague || !slices.Equal(known, want)) {
				t.Fatalf("got %v (and unknown: %t), want exactly %v from\n%s", known, vague, want, s.text)
			}
			for x := range uint32(8) {
				for _, shot := range s.shots(x) {
					if !vague && !slices.Contains(known, shot) {
						t.Fatalf("with x = %d it traces %d, but reflection has only %v from\n%s", x, shot, known, s.text)
					}
				}
			}
		}
	}
}
