package spirv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

var fixtures = []string{"dxc.spvasm", "slang.spvasm", "legacy.spvasm", "resources.comp"}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, file := range fixtures {
		code := fixture(t, file)
		for n := 0; n < len(code); n += 2 {
			if _, err := Parse(code[:n]); !errors.Is(err, ErrMalformed) {
				t.Fatalf("%s cut to %d of %d bytes: got %v", file, n, len(code), err)
			}
		}
	}
}

func withWord(code []byte, index int, word uint32) []byte {
	code = bytes.Clone(code)
	binary.LittleEndian.PutUint32(code[4*index:], word)
	return code
}

// computeShader wraps declarations and the instructions of main in a module.
func computeShader(t *testing.T, declarations, body string) []byte {
	t.Helper()
	return assemble(t, `OpCapability Shader
OpMemoryModel Logical GLSL450
OpEntryPoint GLCompute %main "main"
OpExecutionMode %main LocalSize 1 1 1
%void = OpTypeVoid
%uint = OpTypeInt 32 0
%one = OpConstant %uint 1
%Main = OpTypeFunction %void
`+declarations+"\n%main = OpFunction %void None %Main\n%start = OpLabel\n"+body+"\nOpFunctionEnd")
}

// nested declares a shared variable of a struct in which each level has the given members.
func nested(levels int, members string) string {
	var text strings.Builder
	text.WriteString("%t0 = OpTypeStruct %uint\n")
	for i := range levels {
		fmt.Fprintf(&text, "%%t%d = OpTypeStruct %s\n", i+1, strings.ReplaceAll(members, "T", fmt.Sprintf("%%t%d", i)))
	}
	return text.String() + fmt.Sprintf("%%p = OpTypePointer Workgroup %%t%d\n%%v = OpVariable %%p Workgroup", levels)
}

func TestMalformed(t *testing.T) {
	good := computeShader(t, "", "OpReturn")
	mustParse(t, good)
	const useVariable = "%x = OpCopyObject %p %v\nOpReturn"
	for want, code := range map[string][]byte{
		"too few":              nil,
		"source text":          []byte("#version 460\nvoid main() {}\n"),
		"dxc -spirv":           []byte("DXBC0123456789abcdef"),
		"whole number":         append(bytes.Clone(good), 0),
		"not 1.x":              withWord(good, 1, 0x20000),
		"id bound 4294967295":  withWord(good, 3, 0xffffffff),
		"outside the bound 2":  withWord(good, 3, 2),
		"has 0 words":          withWord(good, 5, opCapability),
		"number of operands":   withWord(good, 5, 1<<16|opCapability),
		"OpMemoryModel":        withWord(good, 7, 3<<16|3), // OpSource in its place,
		"has no end":           good[:len(good)-4],
		"a second time":        computeShader(t, "OpNop\n!0x20013 %void", "OpReturn"),
		"never defined":        computeShader(t, "", "%x = OpIAdd %uint %one %nothing\nOpReturn"),
		"not a type":           computeShader(t, "", "%x = OpIAdd %one %one %one\nOpReturn"),
		"last block":           computeShader(t, "", ""),
		"before the last one":  computeShader(t, "", "%next = OpLabel\nOpReturn"),
		"outside any block":    computeShader(t, "", "OpReturn\nOpReturn"),
		"outside any function": computeShader(t, "OpReturn", "OpReturn"),
		"not a block":          computeShader(t, "", "OpBranch %one"),
		"calls itself":         computeShader(t, "", "%x = OpFunctionCall %void %main\nOpReturn"),
		"not a function":       computeShader(t, "", "%x = OpFunctionCall %void %one\nOpReturn"),
		"not a pointer":        computeShader(t, "", "OpExecuteCallableKHR %one %one\nOpReturn"),
		"not an earlier type":  computeShader(t, "%s = OpTypeStruct %s", "OpReturn"),
		"scalar of 7 bits":     computeShader(t, "%s = OpTypeInt 7 0", "OpReturn"),
		"4000000000 parts":     computeShader(t, "%s = OpTypeVector %uint 4000000000", "OpReturn"),
		"nested members":       computeShader(t, nested(64, "T T"), useVariable),
		"deep":                 computeShader(t, nested(600, "T"), useVariable),
		"no binding number": computeShader(t,
			"%s = OpTypeSampler\n%p = OpTypePointer UniformConstant %s\n%v = OpVariable %p UniformConstant", useVariable),
	} {
		if _, err := parseAndReflect(code); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want ErrMalformed with %q", err, want)
		}
	}
}

// Compilers gain instructions faster than the grammar table does.
func TestUnknownInstructionsAreAccepted(t *testing.T) {
	code := computeShader(t, "OpNop\n!0x2fff0 %New\n%p = OpTypePointer Workgroup %New\n%v = OpVariable %p Workgroup",
		"!0x4fff1 %uint %x %v\n%y = OpIAdd %uint %x %one\nOpReturn")
	if _, err := parseAndReflect(code); err != nil {
		t.Error(err)
	}
}

// exercise does all that callers do with a module. Only a panic or a hang fails it, or an error of no known kind.
func exercise(t *testing.T, code []byte) {
	t.Helper()
	all, err := parseAndReflect(code)
	if err != nil && !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrLength) {
		t.Fatalf("error of no known kind: %v", err)
	}
	for _, in := range all {
		types := []*Type{in.Push, in.Record, in.IncomingPayload, in.IncomingCallable, in.HitAttributes}
		for _, b := range in.Bindings {
			types = append(types, b.Block, b.Image.Sampled)
		}
		for _, trace := range in.Traces {
			types = append(types, trace.Payload)
		}
		for _, typ := range types {
			if typ != nil && (typ.Size() < 0 || typ.String() == "" || !SameLayout(typ, structOf(typ))) {
				t.Fatalf("inconsistent type %s", typ)
			}
		}
	}
}

func seeds(t testing.TB) [][]byte {
	t.Helper()
	all := [][]byte{compile(t, "seed.rgen", flowPrelude+`void main() {
		uint m = choose(enabled && x > 1);
		for (int i = 0; i < level; i++) bump(m);
		switch (m) { case 4: shoot(m << 1); case 5: shootAt(other); }
		if (blur < 1.0 || choose(x > 0) == 4) shoot(global / m);
	}`)}
	for _, file := range fixtures {
		all = append(all, fixture(t, file))
	}
	return all
}

// Small ids and other opcodes get much further into the parser than random bytes do.
func mutate(random *rand.Rand, code []byte) []byte {
	words := len(code) / 4
	for range 1 + random.IntN(3) {
		at := headerWords + random.IntN(words-headerWords)
		word := binary.LittleEndian.Uint32(code[4*at:])
		code = withWord(code, at, []uint32{
			random.Uint32N(binary.LittleEndian.Uint32(code[12:])), word + 1, word - 1, word&^0xffff | random.Uint32N(256), 0xffffffff,
		}[random.IntN(5)])
	}
	return code
}

func TestMutatedModules(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, code := range seeds(t) {
		for range 2000 {
			exercise(t, mutate(random, code))
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, code := range seeds(f) {
		f.Add(code)
	}
	f.Fuzz(exercise)
}
