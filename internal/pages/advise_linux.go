package pages

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const preferHugePages, populateForWriting = unix.MADV_HUGEPAGE, unix.MADV_POPULATE_WRITE

// advise starts at the first whole page. Advice is only for speed, so a kernel may refuse it.
func advise(memory []byte, advice int) {
	skipped := -uintptr(unsafe.Pointer(&memory[0])) % uintptr(os.Getpagesize())
	_ = unix.Madvise(memory[skipped:], advice)
}
