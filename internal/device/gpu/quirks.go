package gpu

import (
	"bytes"

	"github.com/vkrt/vkrt/vk/raw"
)

// Quirks are the ways in which a driver departs from what the library assumes of a GPU. The zero value is a driver
// with none. This file alone chooses by driver and version, and all other code asks for a quirk by its name.
//
// A workaround that costs other drivers nothing needs no quirk. It is applied everywhere, and its comment names
// the driver.
type Quirks struct {
	// BuildsInInputOrder means that the driver never sorts primitives or instances, so that the order of the input
	// decides the quality of its trees.
	BuildsInInputOrder bool
	// CompactionSavesNothing means that a compacted structure is as large as the original.
	CompactionSavesNothing bool
	// BreaksOnInactivePrimitives means that an inactive triangle or box makes a build lose other primitives.
	BreaksOnInactivePrimitives bool
	// BreaksOnInactiveInstances means that an inactive instance makes a build lose other instances, or crash.
	// The driver also counts an instance as inactive if its mask is zero or its BLAS is empty.
	BreaksOnInactiveInstances bool
	// HitsEmptyBoxes means that every ray hits a box that runs from +infinity to −infinity.
	HitsEmptyBoxes bool
	// LeaksAtEdges means that the driver's traversal lets some rays slip between triangles that share an edge.
	LeaksAtEdges bool
	// CapsLoops means that the driver may end a shader's loops early, once a thread has made 65,535 iterations in all.
	CapsLoops bool
	// RunsInLockstep means that shaders run on the lanes of a CPU's vectors, which all wait for the slowest.
	RunsInLockstep bool
	// LibrariesLosePushConstants means that shaders in a pipeline library read their push constants as zeros.
	LibrariesLosePushConstants bool
	// RoundsBufferRanges means that the driver rounds the range of a buffer descriptor up to a multiple of 4 bytes.
	RoundsBufferRanges bool
}

const vendorAMD = 0x1002

// Quirks returns the quirks of the device's driver. It allocates nothing.
func (a *Adapter) Quirks() Quirks {
	if !a.IsLavapipe() {
		return Quirks{RoundsBufferRanges: a.Properties.VendorID == vendorAMD}
	}
	// Mesa 25.1 replaced the builder. A version that cannot be read gets the workarounds for both builders.
	version, known := mesaVersion(a.Vulkan12.DriverInfo[:])
	sortingBuilder := version >= 25_01
	return Quirks{
		BuildsInInputOrder:         !sortingBuilder,
		CompactionSavesNothing:     true,
		BreaksOnInactivePrimitives: true,
		HitsEmptyBoxes:             !sortingBuilder,
		BreaksOnInactiveInstances:  sortingBuilder || !known,
		LeaksAtEdges:               true,
		CapsLoops:                  true,
		LibrariesLosePushConstants: version < 26_02, // seen in 25.0.7 and not in 26.2.6
		RunsInLockstep:             true,
	}
}

// IsLavapipe reports whether the driver is Mesa's lavapipe. It is for naming the driver to the user;
// a workaround asks [Adapter.Quirks] instead.
func (a *Adapter) IsLavapipe() bool { return a.Vulkan12.DriverID == raw.DriverIdMesaLlvmpipe }

// mesaVersion reads "Mesa 25.0.7" as 25_00. The text is used because lavapipe's numeric version is a constant in
// older releases.
func mesaVersion(driverInfo []byte) (version int, ok bool) {
	text, isMesa := bytes.CutPrefix(driverInfo, []byte("Mesa "))
	major, text := cutNumber(text)
	text, hasMinor := bytes.CutPrefix(text, []byte("."))
	if !isMesa || !hasMinor {
		return 0, false
	}
	minor, _ := cutNumber(text)
	return 100*major + minor, true
}

// cutNumber splits text after its leading decimal digits.
func cutNumber(text []byte) (number int, rest []byte) {
	for len(text) > 0 && '0' <= text[0] && text[0] <= '9' {
		number, text = 10*number+int(text[0]-'0'), text[1:]
	}
	return number, text
}

// OnClose has destroy called when the device closes. It is for the Vulkan objects that a workaround keeps for the
// device's whole life, which [Stats] does not count. destroy runs under the device's lock.
func (d *Device) OnClose(destroy func()) {
	object := d.NewObject("workaround", destroy)
	d.mu.Lock()
	defer d.mu.Unlock()
	object.pooled = true
}
