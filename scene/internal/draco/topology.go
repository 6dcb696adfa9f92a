package draco

import (
	"math"
	"slices"
)

// topology is the connectivity of an Edgebreaker mesh, with the seams of its attributes.
type topology struct {
	cornerTable // without seams
	pointCount  int
	seamSets    []cornerSet // nil where an attribute has no seams
	splits      []splitVertex
	// entries has, for each point of each split vertex in turn, the edge through which a clockwise
	// walk around the vertex enters the point's triangles.
	entries []corner

	// walker keeps its memory from one attribute to the next, and its last order, which is often shared.
	walker walker
}

// splitVertex is a vertex with several points. They have consecutive numbers, in clockwise order.
type splitVertex struct{ firstPoint, points uint32 }

const noPoint = math.MaxUint32

// newTopology reads the seams, and overwrites its arguments. firstCorners has a corner of each vertex
// from which all its others are clockwise, or a negative number where there is no vertex.
func newTopology(table cornerTable, firstCorners []corner, seamFlags []flagDecoder) (*topology, error) {
	t := &topology{cornerTable: table, seamSets: make([]cornerSet, len(seamFlags))}
	t.walker.corners = firstCorners[:0] // free by the time of the first walk, and of the right size
	var allSeams cornerSet
	for i := range seamFlags {
		t.seamSets[i] = t.readSeams(seamFlags[i])
		if allSeams == nil {
			allSeams = slices.Clone(t.seamSets[i])
		}
		for word, seams := range t.seamSets[i] {
			allSeams[word] |= seams
		}
	}
	return t, t.assignPoints(firstCorners, allSeams)
}

// readSeams reads a flag for each edge between two triangles, in the order of the earlier triangle.
func (t *topology) readSeams(flags flagDecoder) cornerSet {
	var seams cornerSet
	for c, opposite := range t.opposites {
		if int(opposite) > c && flags.next() {
			if seams == nil {
				seams = newCornerSet(len(t.opposites))
			}
			seams.add(corner(c))
			seams.add(opposite)
		}
	}
	return seams
}

// assignPoints walks around each vertex and numbers its points. It also proves that every corner
// belongs to exactly one vertex, on which all later stages rely.
func (t *topology) assignPoints(firstCorners []corner, allSeams cornerSet) error {
	for c := range t.points {
		t.points[c] = noPoint
	}
	var fan []corner
	unassigned := len(t.points)
	for _, first := range firstCorners {
		if first < 0 {
			continue
		}
		fan = t.appendClockwise(append(fan[:0], first), first)
		crossesSeam := false
		for _, c := range fan {
			if t.points[c] != noPoint {
				return errTopology
			}
			t.points[c] = uint32(t.pointCount)
			crossesSeam = crossesSeam || allSeams != nil && allSeams.has(c.next())
		}
		unassigned -= len(fan)
		if crossesSeam {
			t.splitAtSeams(fan)
		} else {
			t.pointCount++
		}
	}
	if unassigned != 0 {
		return errTopology
	}
	return nil
}

// splitAtSeams gives the corners around one vertex a new point after each seam that divides them.
func (t *topology) splitAtSeams(fan []corner) {
	isClosed := t.opposites[fan[0].next()] != noCorner
	// It takes two seams to divide a closed fan. Its first point starts after the first seam of the
	// first attribute that has two.
	dividing := make([]cornerSet, 0, 8)
	start := 0
	for _, seams := range t.seamSets {
		isCut := func(c corner) bool { return seams.has(c.next()) }
		first := slices.IndexFunc(fan[1:], isCut) + 1
		if first == 0 || isClosed && !isCut(fan[0]) && !slices.ContainsFunc(fan[first+1:], isCut) {
			continue
		}
		if isClosed && len(dividing) == 0 {
			start = first
		}
		dividing = append(dividing, seams)
	}
	if len(dividing) == 0 {
		t.pointCount++
		return
	}
	firstPoint := t.pointCount
	for i := range fan {
		c := fan[(start+i)%len(fan)]
		if i == 0 || slices.ContainsFunc(dividing, func(seams cornerSet) bool { return seams.has(c.next()) }) {
			t.entries = append(t.entries, c.next())
			t.pointCount++
		}
		t.points[c] = uint32(t.pointCount - 1)
	}
	t.splits = append(t.splits, splitVertex{uint32(firstPoint), uint32(t.pointCount - firstPoint)})
}

// linkPoints links into rings the points that share a value in an attribute with the given table:
// those of one vertex that no seam of that attribute separates. It returns the next point in the
// ring of each point, or nil if every point is alone. rings is nil or an earlier result to overwrite.
func (t *topology) linkPoints(table *cornerTable, rings []uint32) []uint32 {
	if len(t.splits) == 0 {
		return nil
	}
	if rings == nil {
		rings = make([]uint32, t.pointCount)
	}
	for point := range rings {
		rings[point] = uint32(point)
	}
	isCut := func(entry corner) bool { return table.opposite(entry) == noCorner }
	rest := t.entries
	for _, v := range t.splits {
		entries := rest[:v.points]
		rest = rest[v.points:]
		// Start after a cut, so that no ring wraps around the start.
		start := uint32(max(slices.IndexFunc(entries, isCut), 0))
		before := v.firstPoint + start
		for step := uint32(1); step < v.points; step++ {
			i := (start + step) % v.points
			point := v.firstPoint + i
			if !isCut(entries[i]) {
				rings[before], rings[point] = point, rings[before]
			}
			before = point
		}
	}
	return rings
}
