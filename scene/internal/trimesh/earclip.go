package trimesh

import (
	"math"
	"slices"
)

// workPerCorner keeps the time linear in the size of the file, whatever its polygons are.
const workPerCorner = 2048

type point struct{ x, y float64 }

// turn is positive if a, b, c are counter-clockwise. The conversions forbid fused multiply-add, so
// that repeated points give exactly zero on every processor.
func turn(a, b, c point) float64 {
	return float64((b.x-a.x)*(c.y-a.y)) - float64((b.y-a.y)*(c.x-a.x))
}

type corner struct {
	point
	vertex     uint32
	prev, next int
	nextInCell int // plus one
	clipped    bool
}

// clipper cuts polygons by clipping ears. Only a corner that is not convex can be the first to poke
// into an ear, so those are kept in a grid.
type clipper struct {
	corners []corner

	cells         []int // the first corner in each, plus one
	side          int
	origin, scale point
	work          int
}

// cut rewrites the fan of a polygon in place, and reports false if it had to give up.
func (c *clipper) cut(fan []uint32, positions [][3]float32) bool {
	c.flatten(fan, positions)
	if !c.fillGrid() {
		return true
	}
	c.work = workPerCorner * len(c.corners)
	out, at, misses := fan[:0], 1, 0
	for left := len(c.corners); left > 2; {
		k := &c.corners[at]
		// A polygon that crosses itself can run out of ears. Then any convex corner has to do, and
		// after that any corner.
		if left > 3 && c.work > 0 && misses < 2*left && !c.isEar(at) && (misses < left || c.turnAt(at) <= 0) {
			at, misses = k.next, misses+1
			continue
		}
		prev, next := &c.corners[k.prev], &c.corners[k.next]
		out = append(out, prev.vertex, k.vertex, next.vertex)
		prev.next, next.prev, k.clipped = k.next, k.prev, true
		// Skipping a corner keeps the triangles small, and so the searches short. A spike must go
		// at once, though, or it would pass for the side of an ear.
		switch {
		case c.isSpike(k.prev):
			at = k.prev
		case c.isSpike(k.next):
			at = k.next
		default:
			at = next.next
		}
		left, misses = left-1, 0
	}
	return c.work > 0
}

func (c *clipper) around(i int) (prev, this, next point) {
	k := &c.corners[i]
	return c.corners[k.prev].point, k.point, c.corners[k.next].point
}

func (c *clipper) turnAt(i int) float64 { return turn(c.around(i)) }

// isSpike reports whether the outline repeats a point or doubles back at corner i.
func (c *clipper) isSpike(i int) bool {
	a, b, d := c.around(i)
	return turn(a, b, d) == 0 && (b.x-a.x)*(d.x-b.x)+(b.y-a.y)*(d.y-b.y) <= 0
}

// fillGrid reports false if every corner is convex.
func (c *clipper) fillGrid() bool {
	var lo, hi point
	concave := 0
	for i, k := range c.corners {
		lo, hi = point{min(lo.x, k.x), min(lo.y, k.y)}, point{max(hi.x, k.x), max(hi.y, k.y)}
		if c.turnAt(i) <= 0 {
			concave++
		}
	}
	if concave == 0 || lo.x == hi.x || lo.y == hi.y {
		return false
	}
	c.side = int(math.Sqrt(float64(concave)/2)) + 1
	c.origin, c.scale = lo, point{float64(c.side) / (hi.x - lo.x), float64(c.side) / (hi.y - lo.y)}
	c.cells = slices.Grow(c.cells[:0], c.side*c.side)[:c.side*c.side]
	clear(c.cells)
	for i := range c.corners {
		if c.turnAt(i) <= 0 {
			x, y := c.cell(c.corners[i].point)
			head := &c.cells[y*c.side+x]
			c.corners[i].nextInCell, *head = *head, i+1
		}
	}
	return true
}

func (c *clipper) cell(p point) (x, y int) {
	return min(int((p.x-c.origin.x)*c.scale.x), c.side-1), min(int((p.y-c.origin.y)*c.scale.y), c.side-1)
}

func (c *clipper) isEar(i int) bool {
	c.work--
	a, b, d := c.around(i)
	if turn(a, b, d) <= 0 {
		return c.isSpike(i)
	}
	x0, y0 := c.cell(point{min(a.x, b.x, d.x), min(a.y, b.y, d.y)})
	x1, y1 := c.cell(point{max(a.x, b.x, d.x), max(a.y, b.y, d.y)})
	for y := y0; y <= y1; y++ {
		for x := x0; x <= x1; x++ {
			c.work--
			for link := &c.cells[y*c.side+x]; *link != 0; {
				k := &c.corners[*link-1]
				if k.clipped {
					*link = k.nextInCell
					continue
				}
				c.work--
				// The cut that joins a hole to the outline repeats points, and those are not in the way.
				if p := k.point; p != a && p != b && p != d && turn(a, b, p) >= 0 && turn(b, d, p) >= 0 && turn(d, a, p) >= 0 {
					return false
				}
				link = &k.nextInCell
			}
		}
	}
	return true
}
