package spirv

import (
	"maps"
	"slices"
)

type function struct {
	params  []id
	blocks  []block
	byLabel map[id]int

	callees   []*function
	variables []id           // the global variables that it mentions
	sites     []*instruction // its traces and calls of callable shaders

	hasOtherTrace         bool // it has one of otherTraces
	fetchesQueryPositions bool
}

// block's last instruction, and no other, ends it.
type block struct {
	label id
	body  []*instruction
}

// readFunction reads the function that starts all and returns its number of instructions.
func (m *Module) readFunction(all []*instruction) (int, error) {
	end := slices.IndexFunc(all, func(in *instruction) bool { return in.op == opFunctionEnd })
	if end < 0 {
		return 0, all[0].errorf("starts a function that has no end; is the file cut short?")
	}
	f := &function{byLabel: map[id]int{}}
	for _, in := range all[1:end] {
		if m.isDebug(in) {
			continue
		}
		if err := m.appendTo(f, in); err != nil {
			return 0, err
		}
	}
	if len(f.blocks) == 0 || !f.lastBlockEnds() {
		return 0, all[end].errorf("ends a function that is empty or whose last block has no end")
	}
	if signature := m.def(all[0].args[1]); signature.op != opTypeFunction || len(signature.args) != 1+len(f.params) {
		return 0, all[0].errorf("starts a function that does not match its type")
	}
	m.functions[all[0].result] = f
	return end + 1, nil
}

// isDebug tells whether in is one that changes nothing and uses no variable.
func (m *Module) isDebug(in *instruction) bool {
	switch in.op {
	case opNop, opLine, opNoLine:
		return true
	case opExtInst:
		return m.nonSemantic[in.args[0]]
	}
	return in.op == opExtInstWithForwardRefs
}

func (m *Module) appendTo(f *function, in *instruction) error {
	switch {
	case in.op == opFunctionParameter && len(f.blocks) == 0:
		f.params = append(f.params, in.result)
		return nil
	case in.op == opLabel:
		if len(f.blocks) > 0 && !f.lastBlockEnds() {
			return in.errorf("starts a block before the last one has ended")
		}
		f.byLabel[in.result] = len(f.blocks)
		f.blocks = append(f.blocks, block{label: in.result})
		return nil
	case in.op == opFunction, in.op == opFunctionParameter, in.op.declaresType(), in.op.declaresConstant():
		return in.errorf("cannot be in the body of a function")
	case len(f.blocks) == 0 || f.last().op.endsBlock():
		return in.errorf("is outside any block")
	case in.op == opVariable:
		if err := m.checkVariable(in); err != nil {
			return err
		}
	}
	last := &f.blocks[len(f.blocks)-1]
	last.body = append(last.body, in)
	return nil
}

func (f *function) last() *instruction {
	if body := f.blocks[len(f.blocks)-1].body; len(body) > 0 {
		return body[len(body)-1]
	}
	return missing
}

// lastBlockEnds accepts an unknown opcode, which may be a new way to end a block.
func (f *function) lastBlockEnds() bool {
	last := f.last()
	return last.op.endsBlock() || last != missing && !last.known
}

// linkFunctions resolves calls, branches and uses of global variables.
func (m *Module) linkFunctions() error {
	for _, result := range slices.Sorted(maps.Keys(m.functions)) {
		f := m.functions[result]
		for _, b := range f.blocks {
			for _, in := range b.body {
				if err := m.link(f, in); err != nil {
					return err
				}
			}
		}
		slices.Sort(f.variables)
		f.variables = slices.Compact(f.variables)
	}
	return m.checkRecursion()
}

func (m *Module) link(f *function, in *instruction) error {
	for operand := range in.ids() {
		if def := m.def(operand); def.op == opVariable && def.args[0] != classFunction {
			f.variables = append(f.variables, operand)
			m.referenced[operand] = true
		}
	}
	f.hasOtherTrace = f.hasOtherTrace || otherTraces[in.op]
	switch in.op {
	case opRayQueryGetPositions:
		f.fetchesQueryPositions = true
	case opArrayLength:
		m.lengthQueried[m.baseOf(in.args[0])] = true
	case opUntypedArrayLength:
		m.lengthQueried[m.baseOf(in.args[1])] = true
	case opFunctionCall:
		callee := m.functions[in.args[0]]
		if callee == nil || len(callee.params) != len(in.args)-1 {
			return in.errorf("calls id %d, which is not a function of %d parameters", in.args[0], len(in.args)-1)
		}
		f.callees = append(f.callees, callee)
	case opTraceRay, opExecuteCallable:
		if data := m.def(in.args[len(in.args)-1]); data != missing && !m.def(data.typ).op.declaresPointer() {
			return in.errorf("passes a payload that is not a pointer")
		}
		f.sites = append(f.sites, in)
	case opAccessChain, opInBoundsAccessChain:
		if len(in.args) > 1 && !m.def(in.args[1]).op.declaresConstant() && !m.isNonUniform(in.result) && !m.isNonUniform(in.args[1]) {
			m.uniformlyIndexed[in.args[0]] = true
		}
	case opPhi:
		if len(in.args)%2 != 0 {
			return in.errorf("has a value with no block")
		}
	case opSwitch:
		if (len(in.args)-2)%(m.caseWords(in)+1) != 0 {
			return in.errorf("has a case with no block")
		}
	}
	for _, label := range m.successors(in) {
		if _, ok := f.byLabel[label]; !ok {
			return in.errorf("branches to id %d, which is not a block of its function", label)
		}
	}
	return nil
}

// baseOf looks through the access chain that picks one block from an array of them.
func (m *Module) baseOf(pointer id) id {
	if def := m.def(pointer); def.op == opAccessChain || def.op == opInBoundsAccessChain {
		return def.args[0]
	}
	return pointer
}

func (m *Module) isNonUniform(value id) bool {
	_, marked := m.decoration(value, whole, decorNonUniform)
	return marked
}

// caseWords returns the number of words in each literal of a switch.
func (m *Module) caseWords(in *instruction) int {
	return max(1, m.scalarBits(m.def(in.args[0]).typ)/32)
}

// successors returns every label that in may branch to.
func (m *Module) successors(in *instruction) []id {
	switch in.op {
	case opBranch:
		return in.args
	case opBranchConditional:
		return in.args[1:3]
	case opSwitch:
		labels := []id{in.args[1]}
		for c := range slices.Chunk(in.args[2:], m.caseWords(in)+1) {
			labels = append(labels, c[len(c)-1])
		}
		return labels
	}
	return nil
}

// checkRecursion sorts the functions topologically. Any that are left over are in a cycle.
func (m *Module) checkRecursion() error {
	callers := map[*function]int{}
	for _, f := range m.functions {
		for _, callee := range f.callees {
			callers[callee]++
		}
	}
	var sorted []*function
	for _, f := range m.functions {
		if callers[f] == 0 {
			sorted = append(sorted, f)
		}
	}
	for i := 0; i < len(sorted); i++ {
		for _, callee := range sorted[i].callees {
			callers[callee]--
			if callers[callee] == 0 {
				sorted = append(sorted, callee)
			}
		}
	}
	if len(sorted) < len(m.functions) {
		return malformed("a function calls itself, which Vulkan forbids")
	}
	return nil
}

// callTree returns f and every function that it calls, directly or not.
func (f *function) callTree() []*function {
	tree := []*function{f}
	seen := map[*function]bool{f: true}
	for i := 0; i < len(tree); i++ {
		for _, callee := range tree[i].callees {
			if !seen[callee] {
				seen[callee] = true
				tree = append(tree, callee)
			}
		}
	}
	return tree
}
