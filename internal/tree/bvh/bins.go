package bvh

const maxBins = 16

// bin is the primitives whose centres are in one slab of a group, for each of the three axes.
// bins_amd64.s knows its layout.
type bin struct {
	boxes  [3]bounds
	counts [4]int32
	// costs is the area of each box times its count, or NaN for an empty one. Only a sweep sets it.
	costs [4]float32
}

var emptyBins = func() (bins [maxBins]bin) {
	for i := range bins {
		bins[i].boxes = [3]bounds{emptyBounds, emptyBounds, emptyBounds}
	}
	return bins
}()

// binning maps a centre to its bin along each axis: the whole part of (centre - start) * scale.
type binning struct{ start, scale [4]float32 }

// spread lays count bins across a box.
func (m *binning) spread(over *bounds, count int) {
	for axis := range 3 {
		if extent := over.extent(axis); extent >= 1e-30 {
			m.start[axis], m.scale[axis] = 2*over[axis], float32(count)*0.4999/extent
		}
	}
}

// fillBinsGeneric adds each primitive to its bin along each axis.
func fillBinsGeneric(bins *[maxBins]bin, refs []bounds, m *binning) {
	for i := range refs {
		for axis := range 3 {
			b := &bins[int((refs[i].centre(axis)-m.start[axis])*m.scale[axis])&(maxBins-1)]
			b.counts[axis]++
			b.boxes[axis].add(&refs[i])
		}
	}
}

// sweepBinsGeneric sets lefts[i] to the union of bins 0 to i, and rights[i] to that of bins i to count-1, wherever
// that is not all of them. Their costs are of lengths times scale.
func sweepBinsGeneric(bins, lefts, rights *[maxBins]bin, count int, scale float32) {
	left, right := emptyBins[0], emptyBins[0]
	for i := range count - 1 {
		left.absorb(&bins[i], scale)
		right.absorb(&bins[count-1-i], scale)
		lefts[i], rights[count-1-i] = left, right
	}
}

func (b *bin) absorb(other *bin, scale float32) {
	for axis := range 3 {
		box := &b.boxes[axis]
		box.add(&other.boxes[axis])
		b.counts[axis] += other.counts[axis]
		x, y, z := (box[0]+box[4])*scale, (box[1]+box[5])*scale, (box[2]+box[6])*scale
		// The conversions forbid a fused multiply-add, so that every processor builds the same tree.
		b.costs[axis] = (float32(x*(y+z)) + float32(y*z)) * float32(b.counts[axis])
	}
}
