//go:build !amd64

package bvh

func fillBins(bins *[maxBins]bin, refs []bounds, m *binning) { fillBinsGeneric(bins, refs, m) }

func sweepBins(bins, lefts, rights *[maxBins]bin, count int, scale float32) {
	sweepBinsGeneric(bins, lefts, rights, count, scale)
}
