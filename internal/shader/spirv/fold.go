package spirv

import "math"

// foldable tells whether fold may know the result of op, all of whose operands are ids.
func foldable(op opcode) bool { return op >= opUConvert && op <= opNot }

// fold computes an operation whose result is a scalar of the given width.
// What the specification leaves undefined is unknown.
func fold(op opcode, width int, args []value) value {
	switch {
	case op == opSelect && len(args) == 3:
		if args[0].kind != scalar {
			return join(args[1], args[2])
		}
		if args[0].bits != 0 {
			return args[1]
		}
		return args[2]
	case width == 0:
	case len(args) == 1 && args[0].kind == scalar:
		return foldUnary(op, width, args[0])
	case len(args) == 2 && args[0].kind == scalar && args[1].kind == scalar:
		if width == 1 {
			return compare(op, args[0], args[1])
		}
		if bits, ok := arithmetic(op, args[0], args[1]); ok {
			return number(bits, width)
		}
	case len(args) == 2:
		return foldAbsorbing(op, width, args[0], args[1])
	}
	return value{}
}

// foldAbsorbing handles operations that one operand alone can decide.
func foldAbsorbing(op opcode, width int, a, b value) value {
	var absorbing value
	switch op {
	case opLogicalAnd, opBitwiseAnd, opIMul:
		absorbing = number(0, width)
	case opLogicalOr:
		absorbing = boolean(true)
	}
	if a == absorbing || b == absorbing {
		return absorbing
	}
	return value{}
}

func foldUnary(op opcode, width int, a value) value {
	switch op {
	case opUConvert, opBitcast:
		return number(a.bits, width)
	case opSConvert:
		return number(uint64(a.signed()), width)
	case opSNegate:
		return number(-a.bits, width)
	case opNot, opLogicalNot:
		return number(^a.bits, width)
	}
	return value{}
}

func arithmetic(op opcode, a, b value) (bits uint64, ok bool) {
	switch op {
	case opIAdd:
		return a.bits + b.bits, true
	case opISub:
		return a.bits - b.bits, true
	case opIMul:
		return a.bits * b.bits, true
	case opBitwiseOr:
		return a.bits | b.bits, true
	case opBitwiseXor:
		return a.bits ^ b.bits, true
	case opBitwiseAnd:
		return a.bits & b.bits, true
	case opShiftLeftLogical:
		return a.bits << b.bits, b.bits < uint64(a.width)
	case opShiftRightLogical:
		return a.bits >> b.bits, b.bits < uint64(a.width)
	case opShiftRightArithmetic:
		return uint64(a.signed() >> b.bits), b.bits < uint64(a.width)
	}
	return divide(op, a, b)
}

func divide(op opcode, a, b value) (bits uint64, ok bool) {
	if b.bits == 0 {
		return 0, false
	}
	x, y := a.signed(), b.signed()
	switch op {
	case opUDiv:
		return a.bits / b.bits, true
	case opUMod:
		return a.bits % b.bits, true
	case opSDiv:
		overflows := y == -1 && a.bits == 1<<(a.width-1)
		return uint64(x / y), !overflows
	case opSRem, opSMod:
		return uint64(x % y), x >= 0 && y > 0 // Vulkan leaves negative operands undefined
	}
	return 0, false
}

func compare(op opcode, a, b value) value {
	switch op {
	case opLogicalOr:
		return boolean(a.bits|b.bits != 0)
	case opLogicalAnd:
		return boolean(a.bits&b.bits != 0)
	case opIEqual, opLogicalEqual:
		return boolean(a.bits == b.bits)
	case opINotEqual, opLogicalNotEqual:
		return boolean(a.bits != b.bits)
	case opUGreaterThan:
		return boolean(a.bits > b.bits)
	case opUGreaterThanEqual:
		return boolean(a.bits >= b.bits)
	case opULessThan:
		return boolean(a.bits < b.bits)
	case opULessThanEqual:
		return boolean(a.bits <= b.bits)
	case opSGreaterThan:
		return boolean(a.signed() > b.signed())
	case opSGreaterThanEqual:
		return boolean(a.signed() >= b.signed())
	case opSLessThan:
		return boolean(a.signed() < b.signed())
	case opSLessThanEqual:
		return boolean(a.signed() <= b.signed())
	}
	return compareFloats(op, a, b)
}

func compareFloats(op opcode, a, b value) value {
	x, xOK := a.normalFloat()
	y, yOK := b.normalFloat()
	if op < opFOrdEqual || op > opFUnordGreaterThanEqual || !xOK || !yOK {
		return value{}
	}
	// The opcodes come in ordered and unordered pairs, which agree without NaNs.
	return boolean([...]bool{x == y, x != y, x < y, x > y, x <= y, x >= y}[(op-opFOrdEqual)/2])
}

// normalFloat refuses NaNs, infinities and denormals, on which drivers differ.
func (v value) normalFloat() (float32, bool) {
	f := math.Float32frombits(uint32(v.bits))
	exponent := v.bits >> 23 & 0xff
	return f, v.width == 32 && exponent != 0xff && (exponent != 0 || f == 0)
}
