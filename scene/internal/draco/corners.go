package draco

// A corner is 3 times the number of its triangle, plus 0, 1 or 2. It also stands for the edge that
// lies across the triangle from it.
type corner int32

const noCorner corner = -1

func (c corner) triangle() uint32 { return uint32(c) / 3 }

// next and previous move within the triangle. They avoid branches, which would be unpredictable.
func (c corner) next() corner     { return c + 1 - 3*corner(uint32(c)%3/2) }
func (c corner) previous() corner { return c + 2 - 3*corner((uint32(c)%3+1)/2) }

// cornerSet has a bit for each corner. A nil set is empty.
type cornerSet []uint64

func newCornerSet(corners int) cornerSet { return make(cornerSet, (corners+63)/64) }

func (s cornerSet) add(c corner) { s[uint32(c)/64] |= 1 << (uint32(c) % 64) }

func (s cornerSet) has(c corner) bool {
	word := uint(uint32(c) / 64)
	return word < uint(len(s)) && s[word]>>(uint32(c)%64)&1 != 0
}

// cornerTable says how triangles adjoin, as one attribute sees it: a seam is like a border.
type cornerTable struct {
	// opposites has for each corner the one that faces the same edge from the other side, or noCorner.
	// The relation is always mutual, so a walk around a vertex either ends or returns to its start.
	opposites []corner
	points    []uint32 // of each corner
	seams     cornerSet
}

func (t *cornerTable) opposite(c corner) corner {
	if t.seams.has(c) {
		return noCorner
	}
	return t.opposites[c]
}

// rightOf and leftOf return the far corner of the triangle on that side, as seen when entering the
// triangle of c through the edge that c faces.
func (t *cornerTable) rightOf(c corner) corner { return t.opposite(c.next()) }
func (t *cornerTable) leftOf(c corner) corner  { return t.opposite(c.previous()) }

// appendClockwise appends the corners at the vertex of start that follow it clockwise, up to a
// border or to start itself.
func (t *cornerTable) appendClockwise(fan []corner, start corner) []corner {
	for c := start; ; {
		across := t.opposite(c.previous())
		if across == noCorner {
			return fan
		}
		c = across.previous()
		if c == start {
			return fan
		}
		fan = append(fan, c)
	}
}

// appendFan appends all corners at the vertex of start: itself, those anticlockwise from it, and
// then, if a border was in the way, those clockwise from it.
func (t *cornerTable) appendFan(fan []corner, start corner) []corner {
	for c := start; ; {
		fan = append(fan, c)
		across := t.opposite(c.next())
		if across == noCorner {
			return t.appendClockwise(fan, start)
		}
		c = across.next()
		if c == start {
			return fan
		}
	}
}
