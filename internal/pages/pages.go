// Package pages allocates large slices so that the system supplies their memory quickly.
package pages

import (
	"runtime"
	"sync"
	"unsafe"
)

// Make is make([]T, n) for a slice that is about to be filled. The system can take longer to supply fresh
// memory than the caller takes to fill it, so a large one gets huge pages, and every processor touches a share.
func Make[T any](n int) []T {
	const pageSize, leastShare = 4 << 10, 1 << 20
	var zero T
	values, size := make([]T, n), int(unsafe.Sizeof(zero))
	if n*size < 2*leastShare {
		return values
	}
	preferHugePages(unsafe.Pointer(&values[0]), n*size)
	workers := min(runtime.GOMAXPROCS(0), n*size/leastShare)
	var touching sync.WaitGroup
	for w := range workers {
		touching.Go(func() {
			for i := n / workers * w; i < n/workers*(w+1); i += max(pageSize/size, 1) {
				values[i] = zero
			}
		})
	}
	touching.Wait()
	return values
}
