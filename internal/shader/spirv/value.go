package spirv

import "slices"

type valueKind uint8

const (
	unknown   valueKind = iota
	scalar              // bits holds it, zero-extended from width
	composite           // a constant; bits is its index in evaluator.composites
	variable            // a pointer to the variable whose id is bits
	inside              // a pointer to some part of that variable
	handle              // what the resource variable whose id is bits holds
)

// value is what is certain about a result. The zero value claims nothing.
type value struct {
	kind  valueKind
	width uint8
	bits  uint64
}

func number(bits uint64, width int) value {
	if width == 0 {
		return value{}
	}
	return value{scalar, uint8(width), bits & (^uint64(0) >> (64 - width))}
}

func boolean(b bool) value {
	if b {
		return number(1, 1)
	}
	return number(0, 1)
}

func (v value) signed() int64 { return int64(v.bits<<(64-v.width)) >> (64 - v.width) }

func (v value) operand() Operand {
	if v.kind != scalar {
		return Operand{}
	}
	return Operand{uint32(v.bits), true}
}

// join returns what holds of both a and b.
func join(a, b value) value {
	if a == b {
		return a
	}
	return value{}
}

// evaluator holds a module's constants under one specialization.
type evaluator struct {
	*Module
	constants  map[id]value
	composites [][]value
}

func (m *Module) evaluate(spec Spec) *evaluator {
	e := &evaluator{Module: m, constants: map[id]value{}}
	for _, in := range m.globals {
		switch {
		case in.op == opVariable:
			e.constants[in.result] = value{kind: variable, bits: uint64(in.result)}
		case in.op.declaresConstant():
			e.constants[in.result] = e.constant(in, spec)
		}
	}
	return e
}

// literal returns the value that a scalar constant is declared with.
func (m *Module) literal(in *instruction) value {
	if in.op == opConstant || in.op == opSpecConstant {
		return number(wide(in.args), m.scalarBits(in.typ))
	}
	return boolean(in.op == opConstantTrue || in.op == opSpecConstantTrue)
}

// wide joins the one or two words of a literal.
func wide(words []uint32) uint64 {
	if len(words) > 1 {
		return uint64(words[1])<<32 | uint64(words[0])
	}
	return uint64(words[0])
}

func (e *evaluator) constant(in *instruction, spec Spec) value {
	switch in.op {
	case opConstantTrue, opConstantFalse, opConstant:
		return e.literal(in)
	case opSpecConstantTrue, opSpecConstantFalse, opSpecConstant:
		specID, hasID := e.decoration(in.result, whole, decorSpecID)
		bits, given := spec[specID]
		switch {
		case !hasID || !given:
			return e.literal(in)
		case in.op == opSpecConstant:
			return number(bits, e.scalarBits(in.typ))
		}
		return boolean(bits != 0)
	case opConstantNull:
		if typ := e.def(in.typ); typ.op == opTypeVector {
			return e.compose(slices.Repeat([]value{number(0, e.scalarBits(typ.args[0]))}, int(typ.args[1])))
		}
		return number(0, e.scalarBits(in.typ))
	case opConstantComposite, opSpecConstantComposite:
		return e.compose(e.lookUp(in.args))
	case opSpecConstantOp:
		return e.specOp(in.typ, opcode(in.args[0]), in.args[1:])
	}
	return value{}
}

func (e *evaluator) lookUp(ids []id) []value {
	values := make([]value, len(ids))
	for i, constant := range ids {
		values[i] = e.constants[constant]
	}
	return values
}

func (e *evaluator) compose(parts []value) value {
	e.composites = append(e.composites, parts)
	return value{kind: composite, bits: uint64(len(e.composites) - 1)}
}

// extract follows indices into a composite.
func (e *evaluator) extract(v value, indices ...uint32) value {
	for _, i := range indices {
		if v.kind != composite || int(i) >= len(e.composites[v.bits]) {
			return value{}
		}
		v = e.composites[v.bits][i]
	}
	return v
}

func (e *evaluator) specOp(typ id, op opcode, args []uint32) value {
	if op == opCompositeExtract && len(args) > 0 {
		return e.extract(e.constants[args[0]], args[1:]...)
	}
	vector := e.def(typ)
	if vector.op != opTypeVector {
		return fold(op, e.scalarBits(typ), e.lookUp(args))
	}
	parts := make([]value, vector.args[1])
	for i := range parts {
		parts[i] = e.component(op, e.scalarBits(vector.args[0]), args, uint32(i))
	}
	return e.compose(parts)
}

// component evaluates component i of an operation that gives a vector.
func (e *evaluator) component(op opcode, width int, args []uint32, i uint32) value {
	switch {
	case op == opVectorShuffle && int(i)+2 < len(args):
		first, pick := e.def(e.def(args[0]).typ), args[2+i]
		if first.op == opTypeVector && pick >= first.args[1] {
			return e.extract(e.constants[args[1]], pick-first.args[1])
		}
		return e.extract(e.constants[args[0]], pick)
	case op == opCompositeInsert && len(args) == 3:
		if args[2] == i {
			return e.constants[args[0]]
		}
		return e.extract(e.constants[args[1]], i)
	}
	operands := e.lookUp(args)
	for n, v := range operands {
		if v.kind == composite {
			operands[n] = e.extract(v, i)
		}
	}
	return fold(op, width, operands)
}
