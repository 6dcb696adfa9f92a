package shaders

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/shader/spirv"
)

// Module is a named SPIR-V module. It never changes, and is safe for concurrent use.
type Module struct {
	name       string
	code       []byte
	entries    []*spirv.Entry
	interfaces []*spirv.Interface // of each entry
	constants  []spirv.SpecConstant
}

// Parse checks and reflects a SPIR-V module in either byte order, and copies
// it. It refuses a module whose structure is broken with [ErrMalformed], but
// does not check every rule that spirv-val does.
func Parse(name string, code []byte) (*Module, error) {
	parsed, err := spirv.Parse(code)
	if err != nil {
		return nil, fmt.Errorf("shader %q: %w", name, err)
	}
	interfaces, err := parsed.ReflectAll()
	if errors.Is(err, spirv.ErrLength) {
		err = fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if err != nil {
		return nil, fmt.Errorf("shader %q: %w", name, err)
	}
	entries := make([]*spirv.Entry, len(parsed.Entries))
	for i, e := range parsed.Entries {
		entries[i] = &spirv.Entry{Name: e.Name, Model: e.Model} // lets go of the parsed instructions
	}
	return &Module{name, parsed.Code(), entries, interfaces, parsed.Constants}, nil
}

// Name returns the name that the module has in a [Library].
func (m *Module) Name() string {
	if m == nil {
		return ""
	}
	return m.name
}

// Code returns a copy of the SPIR-V, in this machine's byte order.
func (m *Module) Code() []byte {
	if m == nil {
		return nil
	}
	return slices.Clone(m.code)
}

// EntryPoints describes the module's entry points, with specialization constants at their defaults.
func (m *Module) EntryPoints() []EntryPoint {
	if m == nil {
		return nil
	}
	all := make([]EntryPoint, len(m.entries))
	for i, e := range m.entries {
		all[i] = describe(e, m.interfaces[i])
	}
	return all
}

// Constants describes the module's specialization constants.
func (m *Module) Constants() []Constant {
	if m == nil {
		return nil
	}
	all := make([]Constant, len(m.constants))
	for i, c := range m.constants {
		all[i] = Constant{ID: c.ID, Name: c.Name, Type: c.Type.String(), Default: formatScalar(c.Type, c.Default)}
	}
	return all
}
