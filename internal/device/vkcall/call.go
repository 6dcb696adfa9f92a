// Package vkcall loads the Vulkan loader and calls C function pointers without cgo.
package vkcall

import (
	"sync"
	"sync/atomic"

	"github.com/ebitengine/purego"
)

// MaxArguments is the most arguments that Call passes.
const MaxArguments = 10

// purego allocates its argument slice unless it is handed one.
var argumentPool = sync.Pool{New: func() any { return new([MaxArguments]uintptr) }}

// Call calls the C function fn. Surplus arguments are harmless in every supported calling convention.
//
// The directive moves whatever a caller converts from a pointer, in the call expression, to the heap,
// along with all that it points to, and keeps it alive until Call returns.
//
//go:uintptrescapes
func Call(fn, a0, a1, a2, a3, a4, a5, a6, a7, a8, a9 uintptr) uintptr {
	arguments := argumentPool.Get().(*[MaxArguments]uintptr)
	*arguments = [MaxArguments]uintptr{a0, a1, a2, a3, a4, a5, a6, a7, a8, a9}
	result, _, _ := purego.SyscallN(fn, arguments[:]...)
	argumentPool.Put(arguments)
	return result
}

// An Injector sees each fallible command before the driver does. A result other than zero is returned
// to the caller in place of running the command.
type Injector func(command string) int32

var injector atomic.Pointer[Injector]

// Inject installs inject for the whole process, until restore is called. It is for tests.
func Inject(inject Injector) (restore func()) {
	previous := injector.Swap(&inject)
	return func() { injector.Store(previous) }
}

// Fault returns the result that a test wants command to fail with, or zero.
func Fault(command string) int32 {
	if inject := injector.Load(); inject != nil {
		return (*inject)(command)
	}
	return 0
}
