package draco

// Edgebreaker's encoder walks from triangle to triangle, and notes for each a symbol that says which
// of its neighbours were visited before. The decoder takes the symbols in reverse order. It grows
// patches of triangles, and attaches each new one to the gate: an edge on the border of a patch.

// symbol has the values that the valence coder gives it.
type symbol uint8

const (
	symbolC symbol = iota // fills the notch between the gate and the next edge, which encloses a vertex
	symbolS               // joins two gates
	symbolL               // adds a vertex, and goes on through the left edge
	symbolR               // adds a vertex, and goes on through the right edge
	symbolE               // starts a patch
	noSymbol
)

const (
	traversalStandard   = 0
	traversalPredictive = 1
	traversalValence    = 2
)

const errTopology damageError = "its triangles do not fit together"

// splitEvent says that an edge of one triangle is the second gate of a later symbolS. That happens
// where the mesh has a handle or a hole. The numbers are those of triangles, in the decoder's order.
type splitEvent struct {
	source, split int
	isRightEdge   bool
}

func (d *decoder) readEdgebreaker() (*Mesh, error) {
	in := &d.in
	seamSets, symbolCount, splitSymbols := int(in.byte()), in.count(), in.count()
	// A closed component has one triangle without a symbol, and at least three with one.
	if d.triangles < symbolCount || d.triangles > symbolCount+symbolCount/3 || splitSymbols > symbolCount || d.vertices > 3*d.triangles {
		return nil, damaged("%d triangles, %d vertices and %d symbols contradict each other", d.triangles, d.vertices, symbolCount)
	}
	events, err := readSplitEvents(in, symbolCount)
	if err != nil {
		return nil, err
	}
	b := &meshBuilder{events: events, splitGates: map[int]corner{}}
	switch d.traversal {
	case traversalStandard:
		b.packed.data = in.take(in.count())
		if symbolCount/8 > len(b.packed.data) {
			return nil, damaged("%d bytes cannot hold %d triangles", len(b.packed.data), symbolCount)
		}
	case traversalValence:
	case traversalPredictive:
		return nil, d.unsupported("the obsolete predictive Edgebreaker")
	default:
		return nil, damaged("the Edgebreaker traversal %d is unknown", d.traversal)
	}
	closedComponents := readFlags(in)
	seamFlags := make([]flagDecoder, seamSets)
	for i := range seamFlags {
		seamFlags[i] = readFlags(in)
	}
	// Each symbolS merges two vertices, so that many more exist for a time.
	maxVertices := min(d.vertices+splitSymbols, 3*symbolCount)
	if d.traversal == traversalValence {
		if b.valence, err = readValenceCoder(in, symbolCount, maxVertices); err != nil {
			return nil, err
		}
	}
	if err := d.interrupted(); err != nil {
		return nil, err
	}
	if err := b.build(d.triangles, symbolCount, maxVertices, &closedComponents); err != nil {
		return nil, err
	}
	if seamSets == 0 {
		b.fillVertexGaps()
	}
	if d.topology, err = newTopology(cornerTable{opposites: b.opposites, points: b.vertices}, b.firstCorners, seamFlags); err != nil {
		return nil, err
	}
	return &Mesh{Vertices: d.topology.pointCount, Indices: d.topology.points}, nil
}

// readSplitEvents returns the events with the last source first.
func readSplitEvents(in *reader, symbolCount int) ([]splitEvent, error) {
	count := in.count()
	if count > len(in.rest)/2 {
		return nil, errCutShort
	}
	events := make([]splitEvent, count)
	source := symbolCount - 1
	for i := range events {
		source -= in.count()
		distance := in.count()
		if source < 0 || distance >= symbolCount-source {
			return nil, errTopology
		}
		events[i] = splitEvent{source: source, split: source + distance}
	}
	edges := bitReader{data: in.take((count + 7) / 8)}
	for i := range events {
		events[i].isRightEdge = edges.read(1) == 1
	}
	return events, nil
}

// meshBuilder turns symbols into triangles.
type meshBuilder struct {
	packed  bitReader     // the symbols of the standard traversal
	valence *valenceCoder // or nil

	opposites []corner
	// vertices has a vertex for each corner, which may since have been merged into another.
	vertices []uint32
	// firstCorners has for each vertex the corner from which all its others are clockwise. For one
	// that was merged, it has the bitwise complement of the vertex that took its place.
	firstCorners []corner
	merged       []uint32 // in the order of merging

	gates      []corner // one for each patch, the current one last
	events     []splitEvent
	splitGates map[int]corner // by the triangle that will use it
}

func (b *meshBuilder) build(triangles, symbolCount, maxVertices int, closedComponents *flagDecoder) error {
	b.opposites, b.vertices = make([]corner, 3*triangles), make([]uint32, 3*triangles)
	// The spare room lets the walks reuse this for the points of a mesh with some seams.
	b.firstCorners = make([]corner, 0, maxVertices+maxVertices/8)
	for triangle := range symbolCount {
		s := b.nextSymbol()
		if !b.addTriangle(s, corner(3*triangle)) || len(b.firstCorners) > maxVertices {
			return errTopology
		}
		if b.valence != nil {
			b.valence.update(s, (*[3]uint32)(b.vertices[3*triangle:]))
		}
		if len(b.events) > 0 && b.events[len(b.events)-1].source == triangle {
			b.saveSplitGates(triangle)
		}
	}
	if b.packed.bytesRead() > len(b.packed.data) {
		return errCutShort
	}
	// Each remaining patch is a component. If the encoder began inside it, that triangle is missing.
	next := corner(3 * symbolCount)
	for len(b.gates) > 0 {
		gate := pop(&b.gates)
		if !closedComponents.next() {
			continue
		}
		if int(next) == len(b.opposites) || !b.closeHole(next, gate) {
			return errTopology
		}
		next += 3
	}
	if int(next) != len(b.opposites) {
		return errTopology
	}
	return nil
}

func (b *meshBuilder) nextSymbol() symbol {
	if b.valence != nil {
		return b.valence.next()
	}
	// symbolC is a 0 bit. The others are a 1 bit and two more.
	code := b.packed.peek()
	b.packed.position += 1 + 2*(code&1)
	return symbol(code & 1 * (code>>1&3 + 1))
}

func (b *meshBuilder) saveSplitGates(triangle int) {
	for len(b.events) > 0 && b.events[len(b.events)-1].source == triangle {
		event := b.events[len(b.events)-1]
		b.events = b.events[:len(b.events)-1]
		b.splitGates[event.split] = corner(3*triangle + 2)
		if event.isRightEdge {
			b.splitGates[event.split] = corner(3*triangle + 1)
		}
	}
}

// addTriangle adds the triangle whose first corner is c, which becomes the gate. It reports whether
// the symbol is possible here.
func (b *meshBuilder) addTriangle(s symbol, c corner) bool {
	*(*[3]corner)(b.opposites[c:]) = [3]corner{noCorner, noCorner, noCorner}
	if s == symbolE {
		b.addVertex(c)
		b.addVertex(c + 1)
		b.addVertex(c + 2)
		b.gates = append(b.gates, c)
		return true
	}
	if len(b.gates) == 0 {
		return false
	}
	gate := b.gates[len(b.gates)-1]
	b.gates[len(b.gates)-1] = c
	switch s {
	case symbolC:
		enclosed := b.vertexAt(gate.next())
		neighbor := b.firstCorners[enclosed].next()
		b.vertices[c], b.vertices[c+1] = enclosed, b.vertexAt(neighbor.next())
		b.setFirstCorner(b.vertexAt(gate.previous()), c+2)
		return b.join(gate, c+1) && b.join(neighbor, c+2)
	case symbolL:
		b.vertices[c] = b.vertexAt(gate.next())
		b.addVertex(c + 1)
		b.setFirstCorner(b.vertexAt(gate.previous()), c+2)
		return b.join(gate, c+1)
	case symbolR:
		b.setFirstCorner(b.vertexAt(gate.previous()), c)
		b.vertices[c+1] = b.vertexAt(gate.next())
		b.addVertex(c + 2)
		return b.join(gate, c+2)
	case symbolS:
		return b.joinGates(c, gate)
	}
	return false
}

// joinGates adds the triangle of a symbolS between the current gate and a second one: that of a split
// event, or else that of the patch before.
func (b *meshBuilder) joinGates(c, right corner) bool {
	left, isSplit := b.splitGates[int(c.triangle())]
	if !isSplit {
		if len(b.gates) < 2 {
			return false
		}
		pop(&b.gates)
		left = pop(&b.gates)
		b.gates = append(b.gates, c)
	}
	kept, dropped := b.vertexAt(left.previous()), b.vertexAt(right.next())
	if kept == dropped {
		return false
	}
	b.setFirstCorner(b.vertexAt(right.previous()), c+2)
	b.firstCorners[kept], b.firstCorners[dropped] = b.firstCorners[dropped], ^corner(kept)
	b.merged = append(b.merged, dropped)
	b.vertices[c], b.vertices[c+1], b.vertices[c+2] = kept, b.vertexAt(left.next()), b.vertexAt(c+2)
	if b.valence != nil {
		b.valence.merge(kept, dropped)
	}
	return b.join(left, c+2) && b.join(right, c+1)
}

// closeHole adds the triangle that fills the three-sided hole at the gate.
func (b *meshBuilder) closeHole(c, gate corner) bool {
	second := b.firstCorners[b.vertexAt(gate.next())].next()
	third := b.firstCorners[b.vertexAt(second.next())].next()
	return b.join(gate, c) && b.join(second, c+1) && b.join(third, c+2)
}

// join makes a corner of the new triangle the opposite of an older one, which must have none yet.
func (b *meshBuilder) join(old, added corner) bool {
	if b.opposites[old] != noCorner || old.triangle() == added.triangle() {
		return false
	}
	b.opposites[old], b.opposites[added] = added, old
	return true
}

func (b *meshBuilder) addVertex(c corner) {
	b.vertices[c] = uint32(len(b.firstCorners))
	b.firstCorners = append(b.firstCorners, c)
}

func (b *meshBuilder) setFirstCorner(vertex uint32, c corner) {
	b.vertices[c], b.firstCorners[vertex] = vertex, c
}

// vertexAt returns the vertex that is now at a corner. Merges are followed as in a union-find
// structure, since renaming all corners at each merge could take quadratic time.
func (b *meshBuilder) vertexAt(c corner) uint32 {
	v := b.vertices[c]
	for b.firstCorners[v] < 0 {
		into := uint32(^b.firstCorners[v])
		if further := b.firstCorners[into]; further < 0 {
			b.firstCorners[v] = further
		}
		v = into
	}
	return v
}

// fillVertexGaps moves the last vertices into the places of the merged ones. The format numbers the
// points of a mesh without sets of seams in that way.
func (b *meshBuilder) fillVertexGaps() {
	last := len(b.firstCorners) - 1
	for _, gap := range b.merged {
		for b.firstCorners[last] < 0 {
			last--
		}
		if int(gap) < last {
			b.firstCorners[gap] = b.firstCorners[last]
			last--
		}
	}
	b.firstCorners = b.firstCorners[:last+1]
}
