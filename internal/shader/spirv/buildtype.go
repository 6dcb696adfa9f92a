package spirv

import (
	"fmt"
	"math"
	"strings"
)

const (
	// maxNesting is twice the specification's limit on nested structs, to allow for arrays.
	maxNesting = 512
	// maxNodes bounds a type written out as a tree. Members share types, so a
	// small module could otherwise describe one that takes for ever to walk.
	maxNodes = 1 << 17
)

type builtType struct {
	*Type
	nodes int
}

// typeOf returns the type with the given id, under the reflector's constants.
func (r *reflector) typeOf(typ id) (*Type, error) {
	built, err := r.buildType(typ, 0)
	return built.Type, err
}

// pointee returns the id of the type that a variable or other pointer points to, or 0.
func (m *Module) pointee(pointer id) id {
	if typ := m.def(m.def(pointer).typ); typ.op == opTypePointer {
		return typ.args[1]
	}
	return m.def(pointer).dataType
}

func (r *reflector) buildType(typ id, depth int) (builtType, error) {
	if built, ok := r.types[typ]; ok {
		return built, nil
	}
	if depth > maxNesting {
		return builtType{}, malformed("types nest more than %d deep", maxNesting)
	}
	built := builtType{nodes: 1}
	var err error
	switch def := r.def(typ); def.op {
	case opTypeBool, opTypeInt, opTypeFloat:
		built.Type = scalarType(def)
	case opTypeVector, opTypeMatrix, opTypeArray, opTypeRuntimeArray:
		built, err = r.buildSequence(def, depth)
	case opTypeStruct:
		built, err = r.buildStruct(def, depth)
	case opTypePointer:
		built.Type = &Type{Kind: Pointer, Bits: 64, Name: r.typeName(def.args[1])}
	case opTypeUntypedPointer:
		built.Type = &Type{Kind: Pointer, Bits: 64}
	default:
		built.Type = &Type{Kind: Opaque}
	}
	if err == nil {
		err = r.spend(built.nodes)
	}
	if err != nil {
		return builtType{}, err
	}
	r.types[typ] = built
	return built, nil
}

// typeName drops the prefix that DXC gives the types that it makes up.
func (m *Module) typeName(typ id) string { return strings.TrimPrefix(m.name(typ), "type.") }

func scalarType(def *instruction) *Type {
	switch {
	case def.op == opTypeBool:
		return &Type{Kind: Bool, Bits: 32}
	case def.op == opTypeFloat:
		return &Type{Kind: Float, Bits: int(def.args[0])}
	case def.args[1] != 0:
		return &Type{Kind: Int, Bits: int(def.args[0])}
	}
	return &Type{Kind: Uint, Bits: int(def.args[0])}
}

func (r *reflector) buildSequence(def *instruction, depth int) (builtType, error) {
	elem, err := r.buildType(def.args[0], depth+1)
	if err != nil {
		return builtType{}, err
	}
	t := &Type{Kind: Array, Elem: elem.Type}
	switch def.op {
	case opTypeVector:
		t.Kind, t.Len = Vector, int(def.args[1])
	case opTypeMatrix:
		t.Kind, t.Len = Matrix, int(def.args[1])
	default:
		stride, _ := r.decoration(def.result, whole, decorArrayStride)
		t.Stride = int(stride)
		t.Len, err = r.arrayLength(def)
	}
	return builtType{t, 1 + elem.nodes}, err
}

// arrayLength returns 0 for a runtime array.
func (r *reflector) arrayLength(array *instruction) (int, error) {
	if array.op == opTypeRuntimeArray {
		return 0, nil
	}
	what := "the length of an array"
	if name := r.name(array.args[1]); name != "" {
		what += ", " + name + ","
	}
	return positive(r.constants[array.args[1]], what)
}

func positive(v value, what string) (int, error) {
	if v.kind != scalar {
		return 0, fmt.Errorf("%w: %s has no defined value; check the specialization constants", ErrLength, what)
	}
	if v.bits == 0 || v.bits > math.MaxInt32 {
		return 0, fmt.Errorf("%w: %s is %d and must be 1 to %d; check the specialization constants",
			ErrLength, what, v.signed(), math.MaxInt32)
	}
	return int(v.bits), nil
}

func (r *reflector) buildStruct(def *instruction, depth int) (builtType, error) {
	built := builtType{&Type{Kind: Struct, Name: r.typeName(def.result)}, 1}
	end := 0
	for i, typ := range def.args {
		part, err := r.buildType(typ, depth+1)
		if err != nil {
			return builtType{}, err
		}
		built.nodes += part.nodes
		if built.nodes > maxNodes {
			return builtType{}, def.errorf("declares a struct of more than %d nested members", maxNodes)
		}
		member := Member{Name: r.names[target{def.result, i}], Type: part.Type, Offset: end}
		if offset, ok := r.decoration(def.result, i, decorOffset); ok {
			member.Offset = int(offset)
		}
		if stride, ok := r.decoration(def.result, i, decorMatrixStride); ok {
			_, rowMajor := r.decoration(def.result, i, decorRowMajor)
			member.Type = withMatrixLayout(member.Type, int(stride), rowMajor)
		}
		end = min(member.Offset+member.Type.Size(), maxSize)
		built.Members = append(built.Members, member)
	}
	return built, nil
}

// withMatrixLayout applies a member's decorations to the matrix in it, through any arrays.
func withMatrixLayout(t *Type, stride int, rowMajor bool) *Type {
	laidOut := *t
	switch t.Kind {
	case Array:
		laidOut.Elem = withMatrixLayout(t.Elem, stride, rowMajor)
	case Matrix:
		laidOut.Stride, laidOut.RowMajor = stride, rowMajor
	default:
	}
	return &laidOut
}
