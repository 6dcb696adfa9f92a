package draco

import (
	"errors"
	"fmt"
	"math"
)

const (
	maxAttributes = 256
	// maxVertexBytes is the room for attributes that each vertex of the limit on vertices allows.
	maxVertexBytes = 128
	// maxExpansion bounds the size of all attributes by that of the stream, since a constant one
	// takes no space.
	maxExpansion = 1 << 20
)

// coding is the way that an attribute's values are stored.
type coding byte

const (
	rawCoding        coding = iota // as they are
	integerCoding                  // as integers
	quantizedCoding                // floats, as steps across their range
	octahedralCoding               // unit vectors, as two steps across an octahedral map
)

// group is a set of attributes whose values are in the same order.
type group struct {
	seams      cornerSet
	method     byte
	attributes []codedAttribute
}

type codedAttribute struct {
	Attribute
	coding coding

	// One of these holds the values in the stream's order.
	raw      []byte
	integers []int32
}

func (d *decoder) readAttributes(mesh *Mesh) error {
	groups := make([]group, d.in.byte())
	if d.topology != nil {
		for i := range groups {
			if err := d.readGroupOrder(&groups[i]); err != nil {
				return err
			}
		}
	}
	var count, vertexSize int
	for i := range groups {
		g := &groups[i]
		if err := d.readDescriptors(g, maxAttributes-count); err != nil {
			return err
		}
		count += len(g.attributes)
		for _, a := range g.attributes {
			vertexSize += a.elementSize()
		}
	}
	if err := d.checkAttributeSize(mesh.Vertices, vertexSize); err != nil {
		return err
	}
	for i := range groups {
		if err := d.readGroup(&groups[i], mesh); err != nil {
			return err
		}
	}
	return d.in.err
}

func (d *decoder) checkAttributeSize(vertices, vertexSize int) error {
	size, limit := int64(vertices)*int64(vertexSize), min(int64(d.job.MaxVertices())*maxVertexBytes, math.MaxInt/4)
	switch {
	case size/maxExpansion > int64(d.size):
		return damaged("%d bytes cannot hold attributes of %d bytes", d.size, size)
	case size > limit:
		return d.at.Limit("bytes of attributes", size, limit,
			"the attributes take %d bytes, and the limit on triangles allows %d: remove attributes or split the model", size, limit)
	}
	return nil
}

// readGroupOrder reads which seams and which walk put a group's values in order.
func (d *decoder) readGroupOrder(g *group) error {
	seamSet, hasSeams := int(int8(d.in.byte())), d.in.byte() != 0
	g.method = d.in.byte()
	if seamSet >= len(d.topology.seamSets) || hasSeams && seamSet < 0 {
		return damaged("an attribute uses the set of seams %d, and there are %d", seamSet, len(d.topology.seamSets))
	}
	if g.method > predictionDegree {
		return damaged("the traversal method %d is unknown", g.method)
	}
	if hasSeams {
		g.seams = d.topology.seamSets[seamSet]
	}
	return nil
}

func (d *decoder) readDescriptors(g *group, room int) error {
	in := &d.in
	count := in.count()
	if count == 0 || count > room {
		return damaged("a group has %d attributes, and a mesh may have 1 to %d", count, maxAttributes)
	}
	g.attributes = make([]codedAttribute, count)
	for i := range g.attributes {
		g.attributes[i].Attribute = Attribute{
			Kind: min(Kind(in.byte()), Generic), Type: Type(in.byte()), Components: int(in.byte()), Normalized: in.byte() != 0, ID: in.count(),
		}
	}
	for i := range g.attributes {
		a := &g.attributes[i]
		a.coding = coding(in.byte())
		if !a.isValid() {
			return damaged("attribute %d cannot have %d components of type %d in coding %d", a.ID, a.Components, a.Type, a.coding)
		}
	}
	return nil
}

func (a *codedAttribute) isValid() bool {
	if a.elementSize() == 0 {
		return false
	}
	switch a.coding {
	case rawCoding:
		return true
	case integerCoding:
		return a.Type <= Uint32
	case quantizedCoding:
		return a.Type == Float32
	case octahedralCoding:
		return a.Type == Float32 && a.Components == 3
	}
	return false
}

// readGroup adds a group's attributes to the mesh. The values of all come first, and then what each
// needs to turn its integers back into floats.
func (d *decoder) readGroup(g *group, mesh *Mesh) error {
	var order *valueOrder
	var valueOf []int32
	count := mesh.Vertices
	if d.topology != nil {
		order = d.topology.order(g.seams, g.method)
		count, valueOf = len(order.corners), order.valueOf
	}
	for i := range g.attributes {
		if err := d.interrupted(); err != nil {
			return err
		}
		a := &g.attributes[i]
		if err := d.readValues(a, count, order); err != nil {
			return inAttribute(a, err)
		}
	}
	for i := range g.attributes {
		a := &g.attributes[i]
		if err := a.restore(&d.in, mesh.Vertices, valueOf); err != nil {
			return inAttribute(a, err)
		}
		mesh.Attributes = append(mesh.Attributes, a.Attribute)
	}
	g.attributes = nil // lets the integers be collected
	return nil
}

func inAttribute(a *codedAttribute, err error) error {
	if _, ok := errors.AsType[damageError](err); ok {
		return fmt.Errorf("attribute %d: %w", a.ID, err)
	}
	return err
}

func (d *decoder) readValues(a *codedAttribute, count int, order *valueOrder) error {
	if a.coding == rawCoding {
		a.raw = d.in.take(count * a.elementSize())
		return d.in.err
	}
	p := prediction{order: order, positions: d.positions, components: a.Components}
	if a.coding == octahedralCoding {
		p.components = 2
	}
	if err := d.readScheme(&p, a.coding); err != nil {
		return err
	}
	var err error
	if p.values, err = readIntegers(&d.in, count, p.components); err != nil {
		return err
	}
	if err := p.undo(&d.in); err != nil {
		return err
	}
	a.integers = p.values
	if a.Kind == Position && a.Components == 3 && p.components == 3 && order != nil && d.positions == nil {
		d.positions = &positions{values: p.values, valueOf: order.valueOf}
	}
	return nil
}

// readIntegers reads unsigned numbers, which are either entropy-coded or all of one size.
func readIntegers(in *reader, count, components int) ([]int32, error) {
	if isCompressed := in.byte() != 0; isCompressed {
		return readNumbers[int32](in, count, components)
	}
	size := int(in.byte())
	if size < 1 || size > 4 {
		return nil, damaged("its integers have %d bytes", size)
	}
	data := in.take(count * components * size)
	values := make([]int32, len(data)/size)
	for i := range values {
		values[i] = int32(littleEndian(data[i*size : (i+1)*size]))
	}
	return values, in.err
}
