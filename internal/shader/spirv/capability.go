package spirv

import (
	"fmt"
	"strings"
)

// Capability is a feature of SPIR-V that a module declares.
type Capability uint32

// Names returns the capability's name in the grammar, and then its aliases. It returns none for a capability that
// is newer than the grammar.
func (c Capability) Names() []string { return strings.Fields(capabilityNames[c]) }

func (c Capability) String() string {
	if names := c.Names(); len(names) > 0 {
		return names[0]
	}
	return fmt.Sprintf("capability %d", uint32(c))
}
