package bvh

import (
	"cmp"
	"math"
	"slices"
)

// bounds is a box's minimum and then its negated maximum, so that a union is six minimums: Go's max costs more.
type bounds [6]float32

const huge = math.MaxFloat32

var emptyBounds = bounds{huge, huge, huge, huge, huge, huge}

func (b *bounds) add(o *bounds) {
	b[0], b[1], b[2] = min(b[0], o[0]), min(b[1], o[1]), min(b[2], o[2])
	b[3], b[4], b[5] = min(b[3], o[3]), min(b[4], o[4]), min(b[5], o[5])
}

func (b *bounds) extent(axis int) float32 { return -b[3+axis] - b[axis] }

// centre returns twice the middle of the box along an axis.
func (b *bounds) centre(axis int) float32 { return b[axis] - b[3+axis] }

// area returns half the surface area.
func (b *bounds) area() float64 {
	x, y, z := float64(b[0]+b[3]), float64(b[1]+b[4]), float64(b[2]+b[5])
	return x*(y+z) + y*z
}

// ref stands for a primitive while the tree is built.
type ref struct {
	box   bounds
	index uint32
}

// group is the primitives of a subtree, and their bounds.
type group struct {
	refs []ref
	box  bounds
}

func newGroup(refs []ref) group {
	g := group{refs: refs, box: emptyBounds}
	for i := range refs {
		g.box.add(&refs[i].box)
	}
	return g
}

const maxBins = 16

type bin struct {
	box   bounds
	count int32
}

// splitter holds the scratch space for splitting groups.
type splitter struct {
	bins [3][maxBins]bin
}

// divide shares a group of two or more primitives among the children of a node that may be depth nodes deep.
func (s *splitter) divide(g *group, depth int, children *[Width]group) []group {
	if len(g.refs) <= Width {
		for i := range g.refs {
			children[i].refs, children[i].box = g.refs[i:i+1], g.refs[i].box
		}
		return children[:len(g.refs)]
	}
	// A subtree of depth d holds Width^d leaves. Once a lopsided split could leave a child more than it can hold,
	// only even ones will do.
	if uint64(len(g.refs)) > 1<<(2*(depth-1)) {
		left, right := halve(g)
		children[0], children[1] = halve(&left)
		children[2], children[3] = halve(&right)
		return children[:]
	}
	children[0] = *g
	for n := 1; n < Width; n++ {
		widest := &children[widestGroup(children[:n])]
		*widest, children[n] = s.split(widest)
	}
	return children[:]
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

// split cuts g in two by the surface area heuristic.
func (s *splitter) split(g *group) (left, right group) {
	if len(g.refs) == 2 {
		return group{g.refs[:1], g.refs[0].box}, group{g.refs[1:], g.refs[1].box}
	}
	left, right, ok := s.splitBinned(g, &g.box)
	if ok {
		return left, right
	}
	// Large primitives have left all the centres in one bin.
	centres := centreBounds(g.refs)
	if left, right, ok = s.splitBinned(g, &centres); ok {
		return left, right
	}
	return halve(g)
}

func centreBounds(refs []ref) bounds {
	all := emptyBounds
	for i := range refs {
		box := &refs[i].box
		x, y, z := box.centre(0)/2, box.centre(1)/2, box.centre(2)/2
		all.add(&bounds{x, y, z, -x, -y, -z})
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
	slices.SortFunc(g.refs, func(a, b ref) int { return cmp.Compare(a.box.centre(axis), b.box.centre(axis)) })
	middle := len(g.refs) / 2
	return newGroup(g.refs[:middle]), newGroup(g.refs[middle:])
}

// binning maps centres along one axis to bins.
type binning struct{ start, scale float32 }

func newBinning(over *bounds, axis, bins int) binning {
	extent := over.extent(axis)
	if extent < 1e-30 {
		return binning{}
	}
	return binning{start: 2 * over[axis], scale: float32(bins) * 0.4999 / extent}
}

func (m binning) bin(centre float32) int { return int((centre-m.start)*m.scale) & (maxBins - 1) }

// splitBinned tries planes that are evenly spaced across a box. It fails if none has centres on both sides.
func (s *splitter) splitBinned(g *group, over *bounds) (left, right group, ok bool) {
	count := min(maxBins, 4+len(g.refs)/4)
	maps := [3]binning{newBinning(over, 0, count), newBinning(over, 1, count), newBinning(over, 2, count)}
	s.fill(g.refs, &maps, count)

	best, bestAxis := plane{cost: math.Inf(1)}, -1
	for axis := range 3 {
		if best.improve(s.bins[axis][:count], len(g.refs)) {
			bestAxis = axis
		}
	}
	if bestAxis < 0 {
		return left, right, false
	}
	middle := partition(g.refs, bestAxis, maps[bestAxis], best.firstRight)
	return group{g.refs[:middle], best.left}, group{g.refs[middle:], best.right}, true
}

func (s *splitter) fill(refs []ref, maps *[3]binning, count int) {
	for axis := range s.bins {
		for i := range s.bins[axis][:count] {
			s.bins[axis][i] = bin{box: emptyBounds}
		}
	}
	for i := range refs {
		box := &refs[i].box
		x := &s.bins[0][maps[0].bin(box.centre(0))]
		y := &s.bins[1][maps[1].bin(box.centre(1))]
		z := &s.bins[2][maps[2].bin(box.centre(2))]
		x.count++
		y.count++
		z.count++
		x.box.add(box)
		y.box.add(box)
		z.box.add(box)
	}
}

// plane is a cut between two bins.
type plane struct {
	cost        float64
	firstRight  int
	left, right bounds
}

// improve replaces p with the cheapest cut between the bins, if that is cheaper.
func (p *plane) improve(bins []bin, total int) (improved bool) {
	var rights [maxBins]bounds
	box := emptyBounds
	for i := len(bins) - 1; i > 0; i-- {
		box.add(&bins[i].box)
		rights[i] = box
	}
	box = emptyBounds
	for i, count := 0, 0; i < len(bins)-1; i++ {
		if bins[i].count == 0 {
			continue
		}
		if count += int(bins[i].count); count == total {
			break
		}
		box.add(&bins[i].box)
		if cost := box.area()*float64(count) + rights[i+1].area()*float64(total-count); cost < p.cost {
			*p, improved = plane{cost, i + 1, box, rights[i+1]}, true
		}
	}
	return improved
}

// partition moves the primitives of the bins before firstRight to the front, and counts them.
func partition(refs []ref, axis int, m binning, firstRight int) int {
	i, j := 0, len(refs)-1
	for {
		for i <= j && m.bin(refs[i].box.centre(axis)) < firstRight {
			i++
		}
		for i <= j && m.bin(refs[j].box.centre(axis)) >= firstRight {
			j--
		}
		if i > j {
			return i
		}
		refs[i], refs[j] = refs[j], refs[i]
		i, j = i+1, j-1
	}
}
