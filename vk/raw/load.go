package raw

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"github.com/vkrt/vkrt/internal/device/vkcall"
)

// ErrNoLoader reports that the system's Vulkan library could not be opened.
var ErrNoLoader = errors.New("no Vulkan loader")

// Loader holds the commands that need no instance.
type Loader struct {
	addresses           [len(namesOfLoader)]uintptr
	getInstanceProcAddr uintptr
}

// InstanceCommands holds the commands of one instance. Calling one whose extension is not enabled returns
// [ErrorExtensionNotPresent], or panics if it has no result.
type InstanceCommands struct {
	addresses         [len(namesOfInstanceCommands)]uintptr
	getDeviceProcAddr uintptr
}

// DeviceCommands holds the commands of one device. Calling one whose extension is not enabled returns
// [ErrorExtensionNotPresent], or panics if it has no result.
type DeviceCommands struct {
	addresses [len(namesOfDeviceCommands)]uintptr
}

var loadOnce = sync.OnceValues(func() (*Loader, error) {
	entry, err := vkcall.OpenLoader()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoLoader, err)
	}
	loader := &Loader{getInstanceProcAddr: entry}
	resolveAll(loader.addresses[:], namesOfLoader[:], entry, 0)
	return loader, nil
})

// Load opens the system's Vulkan library, once for the process.
func Load() (*Loader, error) { return loadOnce() }

// Instance looks up the commands of an instance.
func (c *Loader) Instance(instance Instance) *InstanceCommands {
	commands := &InstanceCommands{getDeviceProcAddr: c.ProcAddr(instance, "vkGetDeviceProcAddr")}
	resolveAll(commands.addresses[:], namesOfInstanceCommands[:], c.getInstanceProcAddr, uintptr(instance))
	return commands
}

// ProcAddr is vkGetInstanceProcAddr: the address of any command, for calling those that this package
// lacks through purego or cgo. It is zero if there is no such command.
func (c *Loader) ProcAddr(instance Instance, command string) uintptr {
	return resolve(c.getInstanceProcAddr, uintptr(instance), command)
}

// Device looks up the commands of a device.
func (c *InstanceCommands) Device(device Device) *DeviceCommands {
	commands := new(DeviceCommands)
	resolveAll(commands.addresses[:], namesOfDeviceCommands[:], c.getDeviceProcAddr, uintptr(device))
	return commands
}

// ProcAddr is vkGetDeviceProcAddr. It is zero if the device lacks the command.
func (c *InstanceCommands) ProcAddr(device Device, command string) uintptr {
	return resolve(c.getDeviceProcAddr, uintptr(device), command)
}

func resolveAll(addresses []uintptr, names []string, getProcAddr, owner uintptr) {
	for i, name := range names {
		addresses[i] = resolve(getProcAddr, owner, name)
	}
}

func resolve(getProcAddr, owner uintptr, name string) uintptr {
	// Sound because the conversion is in the call expression: see vkcall.Call.
	return vkcall.Call(getProcAddr, owner, uintptr(unsafe.Pointer(CString(name))), 0, 0, 0, 0, 0, 0, 0, 0)
}

// checkCall returns the reason not to call a fallible command, or Success.
func checkCall(address uintptr, command string) Result {
	if address == 0 {
		return ErrorExtensionNotPresent
	}
	return Result(vkcall.Fault(command))
}

// Error returns the C name of the result, so that a failure can be wrapped and found with errors.As.
func (r Result) Error() string {
	if name, ok := resultNames[r]; ok {
		return name
	}
	return fmt.Sprintf("VkResult(%d)", int32(r))
}

// APIVersion packs a version as VK_MAKE_API_VERSION does: major<<22 | minor<<12 | patch.
func APIVersion(major, minor, patch uint32) uint32 { return major<<22 | minor<<12 | patch }

// CString returns a NUL-terminated copy of s in Go memory.
func CString(s string) *byte { return &append([]byte(s), 0)[0] }

// GoString returns the text in a fixed-size character array, up to its first NUL.
func GoString(array []byte) string {
	text, _, _ := bytes.Cut(array, []byte{0})
	return string(text)
}
