package spirv

import (
	"slices"
	"strings"
)

// maxEntries bounds the work of reflecting every entry point of a module.
const maxEntries = 4096

// target is a result, or a member of a struct type.
type target struct {
	id     id
	member int // whole for the result itself
}

const whole = -1

type decorated struct {
	target
	decoration uint32
}

func (m *Module) name(of id) string { return m.names[target{of, whole}] }

func (m *Module) decoration(of id, member int, decoration uint32) (uint32, bool) {
	operand, ok := m.decorations[decorated{target{of, member}, decoration}]
	return operand, ok
}

// missing stands in for the results of unknown opcodes, so that lookups need no nil checks.
var missing = &instruction{op: opNop}

func (m *Module) def(result id) *instruction {
	if in, ok := m.defs[result]; ok {
		return in
	}
	return missing
}

// Parse reads a module in either byte order. It does not keep code.
func Parse(code []byte) (*Module, error) {
	words, err := decodeWords(code)
	if err != nil {
		return nil, err
	}
	all, err := decodeInstructions(words)
	if err != nil {
		return nil, err
	}
	m := &Module{
		Version: words[1], words: words,
		defs: make(map[id]*instruction, len(all)), functions: map[id]*function{},
		names: map[target]string{}, decorations: map[decorated]uint32{},
		nonSemantic: map[id]bool{}, referenced: map[id]bool{}, uniformlyIndexed: map[id]bool{}, lengthQueried: map[id]bool{},
	}
	for _, step := range []func([]*instruction) error{m.define, m.checkReferences, m.readSections, m.readModes} {
		if err := step(all); err != nil {
			return nil, err
		}
	}
	for _, step := range []func() error{m.linkFunctions, m.checkEntries, m.readSpecConstants} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *Module) define(all []*instruction) error {
	memoryModels := 0
	for _, in := range all {
		if in.op == opMemoryModel {
			memoryModels++
		}
		if in.result == 0 {
			continue
		}
		if _, taken := m.defs[in.result]; taken {
			return in.errorf("defines id %d a second time", in.result)
		}
		m.defs[in.result] = in
	}
	if memoryModels != 1 {
		return malformed("it has %d OpMemoryModel instructions and needs one", memoryModels)
	}
	return nil
}

// checkReferences finds ids that nothing defines, as in a module that was cut off between two instructions.
// An id among the first words of an unknown opcode may be its result, so it counts as defined.
func (m *Module) checkReferences(all []*instruction) error {
	maybe := map[id]bool{}
	for _, in := range all {
		if !in.known {
			for _, word := range in.args[:min(2, len(in.args))] {
				maybe[word] = true
			}
		}
	}
	for _, in := range all {
		if !in.known {
			continue
		}
		if in.typ != 0 && !m.def(in.typ).op.declaresType() && !maybe[in.typ] {
			return in.errorf("has id %d as its type, which is not a type", in.typ)
		}
		for operand := range in.requiredIDs() {
			if m.def(operand) == missing && !maybe[operand] {
				return in.errorf("uses id %d, which is never defined; is the file cut short?", operand)
			}
		}
	}
	return nil
}

func (m *Module) readSections(all []*instruction) error {
	for len(all) > 0 {
		n := 1
		var err error
		if all[0].op == opFunction {
			n, err = m.readFunction(all)
		} else {
			err = m.readGlobal(all[0])
		}
		if err != nil {
			return err
		}
		all = all[n:]
	}
	return nil
}

func (m *Module) readGlobal(in *instruction) error {
	switch in.op {
	case opCapability:
		m.Capabilities = append(m.Capabilities, Capability(in.args[0]))
	case opSource:
		m.sourceLanguages = append(m.sourceLanguages, in.at/4+1)
	case opExtension:
		m.Extensions = append(m.Extensions, decodeString(in.args))
	case opExtInstImport:
		set := decodeString(in.args)
		m.nonSemantic[in.result] = strings.HasPrefix(set, "NonSemantic.") && set != "NonSemantic.DebugPrintf" ||
			strings.Contains(set, "DebugInfo")
	case opEntryPoint:
		name := in.args[2:]
		m.Entries = append(m.Entries, &Entry{
			Name: decodeString(name), Model: Model(in.args[0]), function: in.args[1], listed: name[stringWords(name):],
		})
	case opName:
		m.names[target{in.args[0], whole}] = decodeString(in.args[1:])
	case opMemberName:
		m.names[target{in.args[0], int(in.args[1])}] = decodeString(in.args[2:])
	case opDecorate:
		return m.decorate(in, target{in.args[0], whole}, in.args[1:])
	case opMemberDecorate:
		return m.decorate(in, target{in.args[0], int(in.args[1])}, in.args[2:])
	case opGroupDecorate:
		for _, to := range in.args[1:] {
			m.applyGroup(in.args[0], target{to, whole})
		}
	case opGroupMemberDecorate:
		for pair := range slices.Chunk(in.args[1:], 2) {
			if len(pair) != 2 {
				return in.errorf("has a target with no member")
			}
			m.applyGroup(in.args[0], target{pair[0], int(pair[1])})
		}
	default:
		return m.readDeclaration(in)
	}
	return nil
}

func (m *Module) decorate(in *instruction, to target, args []uint32) error {
	operands, reflected := reflectedDecorations[args[0]]
	if !reflected {
		return nil
	}
	if len(args) != 1+operands {
		return in.errorf("gives decoration %d the wrong number of operands", args[0])
	}
	m.decorations[decorated{to, args[0]}] = args[operands]
	return nil
}

func (m *Module) applyGroup(group id, to target) {
	for decoration := range reflectedDecorations {
		if operand, ok := m.decoration(group, whole, decoration); ok {
			m.decorations[decorated{to, decoration}] = operand
		}
	}
}

func (m *Module) readDeclaration(in *instruction) error {
	switch {
	case in.op.declaresType():
		m.globals = append(m.globals, in)
		return m.checkType(in)
	case in.op == opVariable:
		m.globals = append(m.globals, in)
		return m.checkVariable(in)
	case in.op.declaresConstant():
		m.globals = append(m.globals, in)
		if in.op == opConstant || in.op == opSpecConstant {
			if bits := m.scalarBits(in.typ); bits < 8 || len(in.args) != (bits+31)/32 {
				return in.errorf("has a value that does not fit its type")
			}
		}
	case in.op == opUndef, in.op == opExtInst, !in.known, in.op >= firstExtensionOpcode && !in.op.endsBlock():
	case in.typ != 0, in.op == opLabel, in.op == opStore, in.op == opFunctionEnd, in.op.endsBlock():
		return in.errorf("is outside any function")
	}
	return nil
}

func (m *Module) checkVariable(in *instruction) error {
	if pointer := m.def(in.typ); !pointer.op.declaresPointer() || pointer.args[0] != in.args[0] {
		return in.errorf("declares a variable whose type is not a pointer into its storage class")
	}
	return nil
}

// checkType checks that a type refers only to earlier types or to pointers.
// Since reflection does not follow pointers, it never meets a cycle.
func (m *Module) checkType(in *instruction) error {
	parts := in.args
	switch in.op {
	case opTypeInt, opTypeFloat:
		if !slices.Contains([]uint32{8, 16, 32, 64}, in.args[0]) {
			return in.errorf("declares a scalar of %d bits", in.args[0])
		}
		return nil
	case opTypeVector, opTypeMatrix:
		part := in.args[0]
		fits := in.op == opTypeVector && m.scalarBits(part) > 0 || in.op == opTypeMatrix && m.def(part).op == opTypeVector
		if !fits || in.args[1] < 2 || in.args[1] > 16 {
			return in.errorf("declares a vector or matrix of %d parts of type %d", in.args[1], part)
		}
		parts = parts[:1]
	case opTypeArray, opTypeRuntimeArray, opTypeImage, opTypeSampledImage:
		parts = parts[:1]
	case opTypeStruct:
	default:
		return nil
	}
	for _, part := range parts {
		def := m.def(part)
		if def != missing && (!def.op.declaresType() || def.at >= in.at && !def.op.declaresPointer()) {
			return in.errorf("is built from id %d, which is not an earlier type", part)
		}
	}
	return nil
}

// scalarBits returns the width of a scalar type, 1 for bool, or 0 for any other type.
func (m *Module) scalarBits(typ id) int {
	switch def := m.def(typ); def.op {
	case opTypeBool:
		return 1
	case opTypeInt, opTypeFloat:
		return int(min(def.args[0], 64))
	}
	return 0
}

func (m *Module) readModes(all []*instruction) error {
	sizes := map[id]*instruction{}
	for _, in := range all {
		if in.op == opExecutionMode && in.args[1] == modeLocalSize || in.op == opExecutionModeID && in.args[1] == modeLocalSizeID {
			if len(in.args) != 5 {
				return in.errorf("does not give three workgroup sizes")
			}
			sizes[in.args[0]] = in
		}
	}
	for _, e := range m.Entries {
		e.size = sizes[e.function]
	}
	return nil
}

func (m *Module) checkEntries() error {
	if len(m.Entries) == 0 || len(m.Entries) > maxEntries {
		return malformed("it has %d entry points and needs 1 to %d", len(m.Entries), maxEntries)
	}
	type key struct {
		name  string
		model Model
	}
	seen := map[key]bool{}
	for _, e := range m.Entries {
		if f := m.functions[e.function]; f == nil || len(f.params) > 0 {
			return malformed("entry point %q is not a function without parameters", e.Name)
		}
		if seen[key{e.Name, e.Model}] {
			return malformed("it has two %s entry points named %q", e.Model, e.Name)
		}
		seen[key{e.Name, e.Model}] = true
		for _, variable := range e.listed {
			if def := m.def(variable); def.op != opVariable && def != missing {
				return malformed("entry point %q lists id %d, which is not a variable", e.Name, variable)
			}
		}
	}
	return nil
}

func (m *Module) readSpecConstants() error {
	for _, in := range m.globals {
		specID, ok := m.decoration(in.result, whole, decorSpecID)
		if !ok || in.op < opSpecConstantTrue || in.op > opSpecConstant {
			continue
		}
		if m.scalarBits(in.typ) == 0 {
			return in.errorf("declares a specialization constant that is not a scalar")
		}
		m.Constants = append(m.Constants, SpecConstant{
			ID: specID, Name: m.name(in.result), Type: scalarType(m.def(in.typ)), Default: m.literal(in).bits,
		})
	}
	return nil
}
