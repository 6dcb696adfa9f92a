//go:build drivers

package drivers

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/vk/raw"
)

// event is a line of the observer layer, which is in testdata. What a and b are depends on the name.
type event struct {
	name string
	a, b uint64
}

// parseEvent returns an event with no name for a line that is not the observer's.
func parseEvent(line string) (e event) {
	if _, err := fmt.Sscanf(line, "observer: %s %d %d", &e.name, &e.a, &e.b); err != nil {
		return event{}
	}
	return e
}

// The uses of memory, as they can be told from outside a program.
const (
	useUnmapped  = "unmapped buffers"
	useMapped    = "mapped buffers"
	useImage     = "images"
	useStructure = "structures"
	useReadback  = "readback"
)

const (
	deviceLocal  = raw.MemoryPropertyDeviceLocalBit
	hostVisible  = raw.MemoryPropertyHostVisibleBit
	hostCoherent = raw.MemoryPropertyHostCoherentBit
	hostCached   = raw.MemoryPropertyHostCachedBit
)

// choice is a kind of memory that was chosen for a use.
type choice struct {
	use   string
	flags raw.MemoryPropertyFlags
}

func (c choice) String() string {
	var names []string
	for bit, name := range []string{"device-local", "host-visible", "coherent", "cached"} {
		if c.flags&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return c.use + ": " + strings.Join(names, ", ")
}

// fault says what is wrong with the choice, if anything.
func (c choice) fault(discrete bool) string {
	switch {
	case c.flags&^(deviceLocal|hostVisible|hostCoherent|hostCached) != 0:
		return "the type is for special purposes"
	case c.use == useReadback && c.flags&hostCached == 0:
		return "the host reads uncached memory slowly"
	case c.use != useMapped && c.use != useReadback && c.flags&deviceLocal == 0:
		return "the GPU would reach it over the bus"
	case discrete && c.flags&deviceLocal != 0 && c.flags&hostVisible != 0:
		return "without resizable BAR there are only some 200 MiB of this type"
	}
	return ""
}

// memoryUse follows the events of one process.
type memoryUse struct {
	discrete       bool
	opened, closed int
	allocations    map[uint64]*allocation // those that are alive, by handle
	buffers        map[uint64]*allocation
	choices        map[choice]bool
}

type allocation struct {
	flags  raw.MemoryPropertyFlags
	mapped bool
}

func readMemoryUse(printed string) *memoryUse {
	m := &memoryUse{allocations: map[uint64]*allocation{}, buffers: map[uint64]*allocation{}, choices: map[choice]bool{}}
	var bound []*allocation
	for line := range strings.Lines(printed) {
		e := parseEvent(line)
		m.follow(e)
		if e.name == "buffer" {
			bound = append(bound, m.buffers[e.a])
		}
	}
	// Memory may be mapped after a buffer is bound to it.
	for _, memory := range bound {
		if memory.mapped {
			m.choose(useMapped, memory)
		} else {
			m.choose(useUnmapped, memory)
		}
	}
	return m
}

func (m *memoryUse) follow(e event) {
	switch e.name {
	case "open":
		m.opened++
		m.discrete = raw.PhysicalDeviceType(e.a) == raw.PhysicalDeviceTypeDiscreteGpu
	case "close":
		m.closed++
	case "allocate":
		m.allocations[e.a] = &allocation{flags: raw.MemoryPropertyFlags(e.b)}
	case "free":
		delete(m.allocations, e.a)
	case "map":
		m.allocations[e.a].mapped = true
	case "buffer":
		m.buffers[e.a] = m.allocations[e.b]
	case "image":
		m.choose(useImage, m.allocations[e.b])
	case "structure":
		m.choose(useStructure, m.buffers[e.a])
	case "download":
		if to := m.buffers[e.a]; to.mapped {
			m.choose(useReadback, to)
		}
	case "copy":
		// With unified memory every buffer is mapped, so a copy into one need not be for the host.
		if to := m.buffers[e.b]; to.mapped && m.discrete {
			m.choose(useReadback, to)
		}
	}
}

func (m *memoryUse) choose(use string, memory *allocation) {
	m.choices[choice{use, memory.flags}] = true
}

func (m *memoryUse) badChoices() (faults []string) {
	for c := range m.choices {
		if fault := c.fault(m.discrete); fault != "" {
			faults = append(faults, fmt.Sprintf("%v: %s", c, fault))
		}
	}
	slices.Sort(faults)
	return faults
}

// leaks is for a process that has ended. The validation layer reports other objects, but only if the device is closed.
func (m *memoryUse) leaks() (faults []string) {
	if m.opened != m.closed {
		faults = append(faults, "a device was not closed")
	}
	if len(m.allocations) > 0 {
		faults = append(faults, "memory was not freed")
	}
	return faults
}

func TestGPUMemoryFaultsAreFound(t *testing.T) {
	// Memory 1 is device-local, 2 is uncached host memory, 3 cached host memory, and 4 is in the BAR.
	// Buffers 11 to 13 are in the first three.
	const start = "open 2 0;allocate 1 1;allocate 2 6;allocate 3 14;allocate 4 7;buffer 11 1;buffer 12 2;buffer 13 3;map 2 0;map 3 0;"
	const end = ";free 1 0;free 2 0;free 3 0;free 4 0;close 0 0"
	for events, want := range map[string]string{
		"image 20 1;structure 11 0;copy 12 11;copy 11 13;download 13 0" + end: "",

		"image 20 2" + end:     "images: host-visible, coherent: the GPU would reach it over the bus",
		"structure 13 0" + end: "structures: host-visible, coherent, cached: the GPU would reach it over the bus",
		"copy 11 12" + end:     "readback: host-visible, coherent: the host reads uncached memory slowly",
		"download 12 0" + end:  "readback: host-visible, coherent: the host reads uncached memory slowly",
		"buffer 14 4" + end:    "unmapped buffers: device-local, host-visible, coherent: without resizable BAR there are only some 200 MiB of this type",
		"allocate 5 1" + end:   "memory was not freed",
		"open 2 0" + end:       "a device was not closed",

		"allocate 5 193;image 20 5;free 5 0" + end: "images: device-local: the type is for special purposes",
	} {
		m := readMemoryUse("observer: " + strings.ReplaceAll(start+events, ";", "\nobserver: "))
		must.Equal(t, strings.Join(append(m.badChoices(), m.leaks()...), "\n"), want)
	}
}
