package spirv

import (
	"cmp"
	"fmt"
	"slices"
)

// reflectSteps bounds the work on types and variables for one module.
const reflectSteps = 8 << 20

type reflector struct {
	*evaluator
	flow  flow
	types map[id]builtType
	steps int // left

	workgroupSize value // the constant decorated as such, if any
	resources     []id  // the variables that descriptors back
}

func (m *Module) newReflector(spec Spec) *reflector {
	e := m.evaluate(spec)
	r := &reflector{
		evaluator: e, types: map[id]builtType{}, steps: reflectSteps,
		flow: flow{evaluator: e, steps: flowSteps, outcomes: map[invocation]*outcome{}},
	}
	for _, in := range m.globals {
		if in.op == opVariable && slices.Contains([]uint32{classUniformConstant, classUniform, classStorageBuffer}, in.args[0]) {
			r.resources = append(r.resources, in.result)
		}
		if builtIn, _ := m.decoration(in.result, whole, decorBuiltIn); builtIn == builtInWorkgroupSize && in.op.declaresConstant() {
			r.workgroupSize = e.constants[in.result]
		}
	}
	return r
}

func (r *reflector) spend(steps int) error {
	r.steps -= steps
	if r.steps < 0 {
		return malformed("its types and entry points are too many to reflect; split it into smaller modules")
	}
	return nil
}

// Reflect describes an entry point, with array lengths and operands evaluated
// under spec. Constants that spec leaves out have their defaults.
func (m *Module) Reflect(entry string, model Model, spec Spec) (*Interface, error) {
	var have []string
	for _, e := range m.Entries {
		if e.Name == entry && e.Model == model {
			return m.newReflector(spec).reflect(e)
		}
		have = append(have, fmt.Sprintf("%s (%s)", e.Name, e.Model))
	}
	return nil, fmt.Errorf("%w: %s (%s); the module has %q", ErrNoEntry, entry, model, have)
}

// ReflectAll describes each of m.Entries, with the constants at their defaults.
func (m *Module) ReflectAll() ([]*Interface, error) {
	r := m.newReflector(nil)
	all := make([]*Interface, len(m.Entries))
	for i, e := range m.Entries {
		var err error
		if all[i], err = r.reflect(e); err != nil {
			return nil, fmt.Errorf("entry point %q: %w", e.Name, err)
		}
	}
	return all, nil
}

func (r *reflector) reflect(e *Entry) (*Interface, error) {
	tree := r.functions[e.function].callTree()
	out := &Interface{}
	var used []id
	for _, f := range tree {
		out.FetchesQueryPositions = out.FetchesQueryPositions || f.fetchesQueryPositions
		if f.hasOtherTrace {
			out.Traces = append(out.Traces, Trace{})
		}
		used = append(used, f.variables...)
		if err := r.spend(1 + len(f.callees) + len(f.variables) + len(f.sites)); err != nil {
			return nil, err
		}
	}
	slices.Sort(used)
	used = slices.Compact(used)

	byVariable, err := r.addBindings(out, e, used)
	if err != nil {
		return nil, err
	}
	for _, variable := range used {
		if err := r.addVariable(out, variable); err != nil {
			return nil, err
		}
	}
	for _, s := range r.flow.liveSites(tree) {
		if err := r.addSite(out, s, byVariable); err != nil {
			return nil, err
		}
	}
	out.Traces, out.Calls = distinct(out.Traces), distinct(out.Calls)
	if e.Model == ModelCompute {
		if out.LocalSize, err = r.localSize(e); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func distinct[T comparable](all []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(all, func(v T) bool {
		repeated := seen[v]
		seen[v] = true
		return repeated
	})
}

// addBindings fills out.Bindings and returns its elements by variable.
func (r *reflector) addBindings(out *Interface, e *Entry, used []id) (map[id]*Binding, error) {
	type resource struct {
		variable id
		Binding
	}
	const bindingCost = 16
	if err := r.spend(bindingCost * len(r.resources)); err != nil {
		return nil, err
	}
	listed := slices.Sorted(slices.Values(e.listed))
	var found []resource
	for _, variable := range r.resources {
		_, isUsed := slices.BinarySearch(used, variable)
		_, isListed := slices.BinarySearch(listed, variable)
		if !isUsed && !isListed && r.referenced[variable] {
			continue
		}
		b, err := r.binding(variable)
		if err != nil && isUsed {
			return nil, fmt.Errorf("resource %q: %w", b.Name, err)
		}
		b.Used = isUsed
		if err == nil {
			found = append(found, resource{variable, b})
		}
	}
	slices.SortStableFunc(found, func(a, b resource) int {
		return cmp.Or(cmp.Compare(a.Set, b.Set), cmp.Compare(a.Binding.Binding, b.Binding.Binding))
	})
	out.Bindings = make([]Binding, len(found))
	byVariable := map[id]*Binding{}
	for i, f := range found {
		out.Bindings[i], byVariable[f.variable] = f.Binding, &out.Bindings[i]
	}
	return byVariable, nil
}

func (r *reflector) addVariable(out *Interface, variable id) error {
	class := r.def(variable).args[0]
	if builtIn, _ := r.decoration(variable, whole, decorBuiltIn); builtIn == builtInHitPositions {
		out.FetchesHitPositions = true
	}
	field := map[uint32]**Type{
		classPushConstant: &out.Push, classShaderRecord: &out.Record, classIncomingPayload: &out.IncomingPayload,
		classIncomingCallable: &out.IncomingCallable, classHitAttribute: &out.HitAttributes,
	}[class]
	isPayload := slices.Contains([]uint32{classPayload, classIncomingPayload, classCallable, classIncomingCallable}, class)
	if field == nil && !isPayload && class != classWorkgroup {
		return nil
	}
	typ := r.pointee(variable)
	t, err := r.typeOf(typ)
	if err != nil {
		return fmt.Errorf("variable %q: %w", r.name(variable), err)
	}
	if isPayload {
		out.PayloadBytes = max(out.PayloadBytes, t.AlignedSize())
	}
	_, isBlock := r.decoration(typ, whole, decorBlock)
	switch size := t.Size(); {
	case field != nil:
		if *field == nil || size > (*field).Size() {
			*field = t
		}
	case isPayload:
	case isBlock: // shared blocks alias each other
		out.SharedBytes = max(out.SharedBytes, size)
	default:
		out.SharedBytes = min(out.SharedBytes+size, maxSize)
	}
	return r.spend(r.types[typ].nodes)
}

func (r *reflector) addSite(out *Interface, s site, bindings map[id]*Binding) error {
	data, err := r.typeOf(r.pointee(s.in.args[len(s.in.args)-1]))
	if err != nil {
		return err
	}
	v := s.operands
	if s.in.op == opExecuteCallable {
		out.Calls = append(out.Calls, Call{Index: v[0].operand(), Data: data})
		return r.spend(1)
	}
	trace := Trace{
		Flags: v[1].operand(), Mask: v[2].operand(), Offset: v[3].operand(), Stride: v[4].operand(), Miss: v[5].operand(),
		Payload: data,
	}
	if b := bindings[id(v[0].bits)]; v[0].kind == handle && b != nil && !b.IsArray {
		trace.Structure = b
	}
	out.Traces = append(out.Traces, trace)
	return r.spend(1)
}

// localSize prefers the WorkgroupSize constant to the execution mode, as the specification does.
func (r *reflector) localSize(e *Entry) (size [3]uint32, err error) {
	for i := range size {
		var v value
		switch {
		case r.workgroupSize.kind == composite:
			v = r.extract(r.workgroupSize, uint32(i))
		case e.size == nil:
			return size, malformed("compute shader %q has no workgroup size", e.Name)
		case e.size.op == opExecutionModeID:
			v = r.constants[e.size.args[2+i]]
		default:
			v = number(uint64(e.size.args[2+i]), 32)
		}
		n, err := positive(v, "the workgroup size in "+"xyz"[i:i+1])
		if err != nil {
			return size, err
		}
		size[i] = uint32(n)
	}
	return size, nil
}
