package bvh

import (
	"cmp"
	"math"
	"slices"
)

// group is the primitives of a subtree, and their bounds.
type group struct {
	refs []bounds
	box  bounds
}

func newGroup(refs []bounds) group {
	g := group{refs: refs}
	unite(&g.box, refs)
	return g
}

// splitter holds the scratch space for splitting groups.
type splitter struct {
	// lefts[i] is the union of bins 0 to i, and rights[i] that of the bins from i on.
	bins, lefts, rights [maxBins]bin
	sample              [sampleSize]bounds
}

// divide shares a group of more than Width primitives among the children of a node that may be depth nodes deep.
func (s *splitter) divide(g *group, depth int, children *[Width]group) {
	// A subtree of depth d holds Width^d leaves. Once a lopsided split could leave a child more than it can hold,
	// only even ones will do.
	if uint64(len(g.refs)) > 1<<(2*(depth-1)) {
		left, right := halve(g)
		children[0], children[1] = halve(&left)
		children[2], children[3] = halve(&right)
		return
	}
	children[0] = *g
	for n := 1; n < Width; n++ {
		widest := &children[widestGroup(children[:n])]
		s.split(widest, &children[n])
	}
}

// widestGroup returns the group that gains most from a split. Splitting one that fits a single node only adds nodes,
// so those come last.
func widestGroup(groups []group) int {
	best, bestScore := 0, math.Inf(-1)
	for i := range groups {
		n, score := len(groups[i].refs), groups[i].box.area()
		if n <= Width {
			score = -float64(n)
		}
		if n > 1 && score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

// split cuts g in two by the surface area heuristic, and moves one side to right.
func (s *splitter) split(g, right *group) {
	if len(g.refs) == 2 {
		*g, *right = group{g.refs[:1], g.refs[0]}, group{g.refs[1:], g.refs[1]}
		return
	}
	if s.splitBySample(g, right) || s.splitBinned(g, right, &g.box) {
		return
	}
	// Large primitives have left all the centres in one bin.
	if centres := centreBounds(g.refs); !s.splitBinned(g, right, &centres) {
		*g, *right = halve(g)
	}
}

func centreBounds(refs []bounds) bounds {
	all := emptyBounds
	for i := range refs {
		box := &refs[i]
		x, y, z := box.centre(0)/2, box.centre(1)/2, box.centre(2)/2
		all.add(&bounds{x, y, z, 0, -x, -y, -z, 0})
	}
	return all
}

// halve cuts g at its median along the axis on which the centres spread most.
func halve(g *group) (left, right group) {
	centres, axis := centreBounds(g.refs), 0
	for a := 1; a < 3; a++ {
		if centres.extent(a) > centres.extent(axis) {
			axis = a
		}
	}
	slices.SortFunc(g.refs, func(a, b bounds) int { return cmp.Compare(a.centre(axis), b.centre(axis)) })
	middle := len(g.refs) / 2
	return newGroup(g.refs[:middle]), newGroup(g.refs[middle:])
}

// sampleSize is enough primitives to choose a plane for any number of them.
const sampleSize = 512

// splitBySample is splitBinned for a large group, of which it bins only a sample. It fails if the sample leaves out
// much of the group's box, since the few primitives that lie there may be those to split off.
func (s *splitter) splitBySample(g, right *group) bool {
	stride := len(g.refs) / sampleSize
	if stride < 3 {
		return false
	}
	for i := range s.sample {
		// Steps of the golden ratio keep the sample from falling in with the rows of a regular mesh.
		within := uint64(uint32(i)*0x9e3779b9) * uint64(stride) >> 32
		s.sample[i] = g.refs[i*len(g.refs)/sampleSize+int(within)]
	}
	sample := newGroup(s.sample[:])
	if sample.box.area() < 0.75*g.box.area() {
		return false
	}
	best, found := s.choosePlane(&sample, &g.box)
	if found {
		middle := partition(g.refs, &best)
		*g, *right = newGroup(g.refs[:middle]), newGroup(g.refs[middle:])
	}
	return found
}

// splitBinned splits at the best of some planes across a box, if there is one.
func (s *splitter) splitBinned(g, right *group, over *bounds) bool {
	best, found := s.choosePlane(g, over)
	if found {
		middle := partition(g.refs, &best)
		right.refs, right.box = g.refs[middle:], s.rights[best.firstRight].boxes[best.axis]
		g.refs, g.box = g.refs[:middle], s.lefts[best.firstRight-1].boxes[best.axis]
	}
	return found
}

// plane lies before one of the bins along an axis, which are spread as in a binning.
type plane struct {
	axis, firstRight int
	start, scale     float32
}

// choosePlane tries planes that are evenly spaced across a box. It fails if none has centres on both sides.
func (s *splitter) choosePlane(g *group, over *bounds) (plane, bool) {
	count := min(maxBins, 4+len(g.refs)/4)
	var m binning
	m.spread(over, count)
	copy(s.bins[:count], emptyBins[:])
	fillBins(&s.bins, g.refs, &m)
	// Areas are measured in the size of the group, so that they neither overflow nor vanish.
	sweepBins(&s.bins, &s.lefts, &s.rights, count, 1/max(g.box.longest(), 1e-30))

	// Costs are not negative, so they order as their bits do, and that of an empty side is NaN and comes last.
	// The lowest bits of each make way for its plane, so that one minimum with no branch finds the best.
	const costBits, noPlane = 0x7fffffc0, 0x7f800000
	best := uint32(noPlane)
	for i := 1; i < count; i++ {
		left, right := &s.lefts[i-1].costs, &s.rights[i].costs
		for axis := range 3 {
			best = min(best, math.Float32bits(left[axis]+right[axis])&costBits|uint32(i<<2|axis))
		}
	}
	axis := int(best & 3)
	return plane{axis, int(best>>2) % maxBins, m.start[axis], m.scale[axis]}, best < noPlane
}

// partition moves the primitives before a plane to the front, and counts them. It swaps every one,
// which is faster than a branch that cannot be predicted.
func partition(refs []bounds, p *plane) (left int) {
	axis := p.axis & 3 // which spares the loop its bounds checks
	start, scale, limit := p.start, p.scale, float32(p.firstRight)
	for i := range refs {
		ref, front := &refs[i], &refs[left]
		step := 0
		if (ref.centre(axis)-start)*scale < limit {
			step = 1
		}
		ref.swap(front)
		left += step
	}
	return left
}
