// Package pages allocates large slices so that the system supplies their memory quickly.
package pages

import (
	"runtime"
	"sync"
	"unsafe"
)

// Make is make([]T, n) for a slice that is about to be filled. The system takes longer to supply fresh
// memory than a binary format takes to parse, so every processor touches a share of a large one first.
func Make[T any](n int) []T {
	const pageSize, leastShare = 4 << 10, 1 << 20
	var zero T
	values, size := make([]T, n), int(unsafe.Sizeof(zero))
	workers := min(runtime.GOMAXPROCS(0), n*size/leastShare)
	if workers < 2 {
		return values
	}
	preferHugePages(unsafe.Pointer(&values[0]), n*size)
	var touching sync.WaitGroup
	for w := range workers {
		touching.Go(func() {
			for i := n / workers * w; i < n/workers*(w+1); i += pageSize / size {
				values[i] = zero
			}
		})
	}
	touching.Wait()
	return values
}
