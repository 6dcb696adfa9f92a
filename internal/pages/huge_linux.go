package pages

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for the pages within some memory to come 2 MiB at a time. It is only a hint.
func preferHugePages(start unsafe.Pointer, size int) {
	skipped := int(-uintptr(start) % uintptr(os.Getpagesize()))
	// The view covers the caller's own allocation, and is neither read nor written.
	memory := unsafe.Slice((*byte)(start), size)[skipped:]
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
}
