package spirv

import (
	"encoding/binary"
	"maps"
	"slices"
)

// This file finds which call sites can run, and with what operands, by
// conditional constant propagation. Without optimisation, compilers pass
// constants through variables and pointer parameters, so it follows memory as
// well as results, and analyses a function anew for each distinct input.

const (
	// flowSteps bounds the analysis of one module. Past it, or past
	// maxCallDepth, every site counts and no operand is known.
	flowSteps    = 4 << 20
	maxCallDepth = 256
)

// memory holds what is certain about function and private variables.
type memory map[id]value

func (m memory) set(variable id, v value) {
	if v.kind == unknown {
		delete(m, variable)
	} else {
		m[variable] = v
	}
}

// meet keeps what also holds in other, and tells whether that lost anything.
func (m memory) meet(other memory) bool {
	before := len(m)
	maps.DeleteFunc(m, func(variable id, v value) bool { return other[variable] != v })
	return len(m) != before
}

// site is a trace or a call of a callable shader, with its leading operands.
type site struct {
	in       *instruction
	operands [6]value
}

// outcome is the effect of one function on one input.
type outcome struct {
	result value
	memory memory // nil if the function never returns
	sites  []site
}

type invocation struct {
	function *function
	input    string
}

type flow struct {
	*evaluator
	steps    int // left
	depth    int
	outcomes map[invocation]*outcome
}

// liveSites returns the sites that can run in an entry point's call tree.
func (fl *flow) liveSites(tree []*function) []site {
	var all []site
	for _, f := range tree {
		for _, in := range f.sites {
			all = append(all, site{in: in})
		}
	}
	if len(all) == 0 {
		return nil
	}
	initial := memory{}
	for _, f := range tree {
		for _, variable := range f.variables {
			if def := fl.def(variable); def.args[0] == classPrivate && len(def.args) > 1 {
				initial.set(variable, fl.constants[def.args[1]])
			}
		}
	}
	if out := fl.invoke(tree[0], nil, initial); fl.steps > 0 {
		return out.sites
	}
	return all
}

// invoke takes ownership of mem. Its outcome means nothing once the steps have run out.
func (fl *flow) invoke(f *function, args []value, mem memory) *outcome {
	key := invocation{f, describe(args, mem)}
	if out, ok := fl.outcomes[key]; ok {
		return out
	}
	fl.depth++
	defer func() { fl.depth-- }()
	if fl.depth > maxCallDepth {
		fl.steps = 0
	}
	fr := &frame{
		flow: fl, function: f, values: map[id]value{}, taken: map[[2]id]bool{},
		entering: map[int]memory{0: mem}, sites: map[int][]site{},
	}
	for i, param := range f.params {
		fr.values[param] = args[i]
	}
	fr.solve()
	fl.outcomes[key] = &fr.outcome
	return &fr.outcome
}

func describe(args []value, mem memory) string {
	var text []byte
	add := func(v value) { text = binary.AppendUvarint(append(text, byte(v.kind), v.width), v.bits) }
	for _, arg := range args {
		add(arg)
	}
	for _, variable := range slices.Sorted(maps.Keys(mem)) {
		text = binary.AppendUvarint(text, uint64(variable))
		add(mem[variable])
	}
	return string(text)
}

// frame is the analysis of one invocation. A value only ever changes from known to unknown, so repeated passes over
// the blocks reach a fixed point.
type frame struct {
	*flow
	function *function
	values   map[id]value
	entering map[int]memory // by block, for those that can run
	taken    map[[2]id]bool // branches, from label to label
	sites    map[int][]site // by block, as of the latest pass
	changed  bool
	outcome  outcome
}

func (fr *frame) solve() {
	for fr.changed = true; fr.changed && fr.steps > 0; {
		fr.changed = false
		fr.steps -= len(fr.function.blocks)
		for i := range fr.function.blocks {
			if mem, live := fr.entering[i]; live && fr.steps > 0 {
				fr.run(i, maps.Clone(mem))
			}
		}
	}
	seen := map[site]bool{}
	for i := range fr.function.blocks {
		for _, s := range fr.sites[i] {
			if !seen[s] {
				seen[s] = true
				fr.outcome.sites = append(fr.outcome.sites, s)
			}
		}
	}
}

func (fr *frame) get(result id) value {
	if v, ok := fr.values[result]; ok {
		return v
	}
	return fr.constants[result]
}

func (fr *frame) getAll(results []id) []value {
	values := make([]value, len(results))
	for i, result := range results {
		values[i] = fr.get(result)
	}
	return values
}

func (fr *frame) define(result id, v value) {
	old, seen := fr.values[result]
	if seen {
		v = join(old, v)
		fr.changed = fr.changed || v != old
	}
	fr.values[result] = v
}

func (fr *frame) run(index int, mem memory) {
	b := fr.function.blocks[index]
	fr.sites[index] = nil
	fr.steps -= len(mem)
	for _, in := range b.body {
		fr.steps -= 1 + len(in.args)
		if fr.steps <= 0 {
			return
		}
		switch in.op {
		case opFunctionCall:
			out := fr.call(in, mem)
			fr.steps -= len(out.sites)
			fr.sites[index] = append(fr.sites[index], out.sites...)
			if out.memory == nil {
				return
			}
		case opTraceRay, opExecuteCallable:
			s := site{in: in}
			copy(s.operands[:], fr.getAll(in.args[:len(in.args)-1]))
			fr.sites[index] = append(fr.sites[index], s)
			fr.clobber(in.args[len(in.args)-1], mem)
		case opPhi:
			fr.define(in.result, fr.phi(in, b.label))
		case opReturn, opReturnValue:
			fr.leave(in, mem)
		case opBranch, opBranchConditional, opSwitch:
			for _, to := range fr.targets(in) {
				fr.branch(b.label, to, mem)
			}
		default:
			v := fr.execute(in, mem)
			if in.result != 0 {
				fr.define(in.result, v)
			}
		}
	}
}

func (fr *frame) execute(in *instruction, mem memory) value {
	switch in.op {
	case opVariable:
		delete(mem, in.result)
		if len(in.args) > 1 {
			mem.set(in.result, fr.get(in.args[1]))
		}
		return value{kind: variable, bits: uint64(in.result)}
	case opLoad:
		return fr.load(fr.get(in.args[0]), mem)
	case opStore:
		fr.clobber(in.args[0], mem)
		if to := fr.get(in.args[0]); to.kind == variable && fr.isLocal(in.args[0]) && fr.def(id(to.bits)).dataType == 0 {
			mem.set(id(to.bits), fr.get(in.args[1]))
		}
	case opAccessChain, opInBoundsAccessChain:
		base := fr.get(in.args[0])
		if base.kind == variable && len(in.args) > 1 {
			base.kind = inside
		}
		return base
	case opCopyObject:
		return fr.get(in.args[0])
	case opCompositeExtract:
		return fr.extract(fr.get(in.args[0]), in.args[1:]...)
	default:
		// Anything else may write through the pointers that it is given.
		for operand := range in.ids() {
			fr.clobber(operand, mem)
		}
		if foldable(in.op) {
			return fold(in.op, fr.scalarBits(in.typ), fr.getAll(in.args))
		}
	}
	return value{}
}

func (fr *frame) load(from value, mem memory) value {
	if from.kind != variable {
		return value{}
	}
	if fr.def(id(from.bits)).args[0] == classUniformConstant {
		return value{kind: handle, bits: from.bits}
	}
	return mem[id(from.bits)]
}

// isLocal tells whether result is a pointer into memory that only this invocation of the shader writes.
func (m *Module) isLocal(result id) bool {
	typ := m.def(m.def(result).typ)
	return typ.op.declaresPointer() && (typ.args[0] == classFunction || typ.args[0] == classPrivate)
}

// clobber forgets whatever pointer may point to.
func (fr *frame) clobber(pointer id, mem memory) {
	if v := fr.get(pointer); v.kind == variable || v.kind == inside {
		delete(mem, id(v.bits))
	} else if fr.isLocal(pointer) {
		clear(mem)
	}
}

// call analyses the callee with the variables that it can reach, and then updates mem with what it left in them.
func (fr *frame) call(in *instruction, mem memory) *outcome {
	args := fr.getAll(in.args[1:])
	passed := map[id]bool{}
	for i, arg := range args {
		if arg.kind == variable {
			passed[id(arg.bits)] = true
		} else {
			fr.clobber(in.args[1+i], mem)
		}
	}
	reachable := func(variable id) bool { return passed[variable] || fr.def(variable).args[0] == classPrivate }
	fr.steps -= len(mem)
	lent := memory{}
	for variable, v := range mem {
		if reachable(variable) {
			lent[variable] = v
			delete(mem, variable)
		}
	}
	out := fr.invoke(fr.functions[in.args[0]], args, lent)
	fr.steps -= len(out.memory)
	for variable, v := range out.memory {
		if reachable(variable) {
			mem[variable] = v
		}
	}
	if out.memory != nil {
		fr.define(in.result, out.result)
	}
	return out
}

func (fr *frame) phi(in *instruction, label id) value {
	var merged value
	first := true
	for pair := range slices.Chunk(in.args, 2) {
		if !fr.taken[[2]id{pair[1], label}] {
			continue
		}
		if first {
			merged, first = fr.get(pair[0]), false
		}
		merged = join(merged, fr.get(pair[0]))
	}
	return merged
}

func (fr *frame) leave(in *instruction, mem memory) {
	var result value
	if in.op == opReturnValue {
		result = fr.get(in.args[0])
	}
	if fr.outcome.memory == nil {
		fr.outcome.result, fr.outcome.memory = result, mem
		return
	}
	fr.outcome.result = join(fr.outcome.result, result)
	fr.outcome.memory.meet(mem)
}

// targets returns the labels that in can branch to, given what is known.
func (fr *frame) targets(in *instruction) []id {
	selector := fr.get(in.args[0])
	switch {
	case in.op == opBranch || selector.kind != scalar:
		return fr.successors(in)
	case in.op == opSwitch:
		words := fr.caseWords(in)
		for c := range slices.Chunk(in.args[2:], words+1) {
			if number(wide(c[:words]), int(selector.width)) == selector {
				return c[words:]
			}
		}
	case selector.bits == 0:
		return in.args[2:3]
	}
	return in.args[1:2]
}

func (fr *frame) branch(from, to id, mem memory) {
	if fr.steps <= 0 {
		return
	}
	if edge := [2]id{from, to}; !fr.taken[edge] {
		fr.taken[edge], fr.changed = true, true
	}
	index := fr.function.byLabel[to]
	if entering, live := fr.entering[index]; !live {
		fr.entering[index] = maps.Clone(mem)
	} else if entering.meet(mem) {
		fr.changed = true
	}
	fr.steps -= len(mem)
}
