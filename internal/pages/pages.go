// Package pages gets large, fresh memory ready for use. The system can take longer to supply such memory,
// a page at a time on one thread, than the caller takes to fill it.
package pages

import (
	"runtime"
	"sync"
	"unsafe"
)

const leastShare = 1 << 20

// Make is make([]T, n) for a slice that is about to be filled.
func Make[T any](n int) []T {
	values := make([]T, n)
	if size := n * int(unsafe.Sizeof(*new(T))); size >= 2*leastShare {
		// The view covers the slice exactly, and is neither read nor written.
		memory := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), size)
		advise(memory, preferHugePages)
		Populate(memory)
	}
	return values
}

// Populate has every processor fault in a share of memory that is about to be written. It changes no byte.
func Populate(memory []byte) {
	workers := min(runtime.GOMAXPROCS(0), len(memory)/leastShare)
	if workers < 2 {
		return
	}
	var faulting sync.WaitGroup
	share := len(memory) / workers
	for w := range workers {
		faulting.Go(func() { advise(memory[w*share:][:share], populateForWriting) })
	}
	faulting.Wait()
}
