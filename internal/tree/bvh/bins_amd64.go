package bvh

import "unsafe"

// Binning is most of a build, and the Go compiler uses no vector instructions. So these two functions are written
// with those of SSE2, which every amd64 processor has. A test holds them to the generic ones.

// fillBins is fillBinsGeneric.
//
//go:noescape
func fillBins(bins *[maxBins]bin, refs []bounds, m *binning)

// sweep writes the running union of count bins, which lie stride bytes apart.
//
//go:noescape
func sweep(from, to *bin, count, stride int, scale float32)

// sweepBins is sweepBinsGeneric.
func sweepBins(bins, lefts, rights *[maxBins]bin, count int, scale float32) {
	const stride = int(unsafe.Sizeof(bin{}))
	sweep(&bins[0], &lefts[0], count-1, stride, scale)
	sweep(&bins[count-1], &rights[count-1], count-1, -stride, scale)
}
