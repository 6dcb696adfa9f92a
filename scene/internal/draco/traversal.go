package draco

import "slices"

// The walks over a mesh that put an attribute's values in order.
const (
	depthFirst = 0
	// predictionDegree prefers vertices that more than one parallelogram can predict.
	predictionDegree = 1
)

// valueOrder says where on the mesh each value of an attribute belongs.
type valueOrder struct {
	cornerTable
	method  byte
	corners []corner // at which the walk reached each value
	valueOf []int32  // each point
}

// While the walk goes on, valueOf has one of these for a point that it has not reached.
const (
	unreached = -1 - iota
	unreachedOnBorder
	unreachedButPredicted
)

func (o *valueOrder) valueAt(c corner) int { return int(o.valueOf[o.points[c]]) }

// order returns the order of values for an attribute with the given seams. The next call overwrites
// all of it but valueOf.
func (t *topology) order(seams cornerSet, method byte) *valueOrder {
	w := &t.walker
	if w.valueOf != nil && w.method == method && slices.Equal(w.seams, seams) {
		return &w.valueOrder
	}
	w.cornerTable, w.method = cornerTable{t.opposites, t.points, seams}, method
	w.corners, w.valueOf = slices.Grow(w.corners[:0], t.pointCount), slices.Repeat([]int32{unreached}, t.pointCount)
	w.rings = t.linkPoints(&w.cornerTable, w.rings)
	if w.visited == nil {
		w.visited = make([]bool, len(t.points)/3)
	}
	clear(w.visited)
	walk := w.walkByDegree
	if method == depthFirst {
		walk = w.walkDepthFirst
		w.markBorders()
	}
	for triangle, visited := range w.visited {
		if c := corner(3 * triangle); !visited {
			w.reach(c + 1)
			w.reach(c + 2)
			walk(c)
		}
	}
	return &w.valueOrder
}

type walker struct {
	valueOrder
	rings   []uint32 // see linkPoints
	visited []bool   // for each triangle
	stacks  [priorities][]corner
}

// setValue sets the value of the point at c, and of all points that share it.
func (w *walker) setValue(c corner, value int32) {
	first := w.points[c]
	w.valueOf[first] = value
	if w.rings == nil {
		return
	}
	for point := w.rings[first]; point != first; point = w.rings[point] {
		w.valueOf[point] = value
	}
}

// reach gives the vertex at c the next value, unless it has one.
func (w *walker) reach(c corner) {
	if w.valueAt(c) < 0 {
		w.setValue(c, int32(len(w.corners)))
		w.corners = append(w.corners, c)
	}
}

// isOpen reports whether c is the corner of a triangle that is still to be visited.
func (w *walker) isOpen(c corner) bool { return c != noCorner && !w.visited[c.triangle()] }

// markBorders marks one end of each border edge. Every vertex on a border is that end of one.
func (w *walker) markBorders() {
	for c := range corner(len(w.opposites)) {
		if w.opposite(c) == noCorner {
			w.setValue(c.next(), unreachedOnBorder)
		}
	}
}

func pop(stack *[]corner) corner {
	last := len(*stack) - 1
	c := (*stack)[last]
	*stack = (*stack)[:last]
	return c
}

// walkDepthFirst visits the component of c, and turns right wherever it can.
func (w *walker) walkDepthFirst(c corner) {
	stack := &w.stacks[0]
	for {
		w.visited[c.triangle()] = true
		state := w.valueAt(c)
		if state < 0 {
			w.reach(c)
		}
		right := w.rightOf(c)
		// Around a new vertex that is not on a border, the walk comes back to the left side by itself.
		if state == unreached && right != noCorner {
			c = right
			continue
		}
		left := w.leftOf(c)
		if w.isOpen(right) {
			if w.isOpen(left) {
				*stack = append(*stack, left)
			}
			c = right
			continue
		}
		for c = left; !w.isOpen(c); c = pop(stack) {
			if len(*stack) == 0 {
				return
			}
		}
	}
}

// The priorities of a triangle, by the vertex that it leads to. The first is the most urgent.
const (
	toReachedVertex = iota
	toPredictedVertex
	toNewVertex
	priorities
)

// priority also notes that the vertex at c now has a parallelogram that predicts it.
func (w *walker) priority(c corner) int {
	switch w.valueAt(c) {
	case unreached:
		w.setValue(c, unreachedButPredicted)
		return toNewVertex
	case unreachedButPredicted:
		return toPredictedVertex
	}
	return toReachedVertex
}

// walkByDegree visits the component of c. It goes straight on to a neighbour if no waiting triangle
// can be more urgent, and otherwise takes the latest of the most urgent ones.
func (w *walker) walkByDegree(c corner) {
	for best := toReachedVertex; ; {
		w.visited[c.triangle()] = true
		w.reach(c)
		left, right := w.leftOf(c), w.rightOf(c)
		isRightOpen := w.isOpen(right)
		if w.isOpen(left) {
			priority := w.priority(left)
			if !isRightOpen && priority <= best {
				c = left
				continue
			}
			w.stacks[priority] = append(w.stacks[priority], left)
			best = min(best, priority)
		}
		if isRightOpen {
			priority := w.priority(right)
			if priority <= best {
				c = right
				continue
			}
			w.stacks[priority] = append(w.stacks[priority], right)
		}
		for c = noCorner; !w.isOpen(c); c = pop(&w.stacks[best]) {
			for len(w.stacks[best]) == 0 {
				best++
				if best == priorities {
					return
				}
			}
		}
	}
}
