package draco

import (
	"encoding/binary"
	"math"
)

const maxQuantizationBits = 30

// restore fills a.Data with each point's value in the attribute's own type. valueOf has the number
// of each point's value, or is nil if the values are in the order of the points.
func (a *codedAttribute) restore(in *reader, points int, valueOf []int32) error {
	write, err := a.readConversion(in)
	if err != nil {
		return err
	}
	size := a.elementSize()
	a.Data = make([]byte, points*size)
	for point := range points {
		value := point
		if valueOf != nil {
			value = int(valueOf[point])
		}
		write(a.Data[point*size:(point+1)*size], value)
	}
	return nil
}

// conversion writes the value with the given number as an element of Attribute.Data.
type conversion func(element []byte, value int)

func (a *codedAttribute) readConversion(in *reader) (conversion, error) {
	switch a.coding {
	case rawCoding:
		return func(element []byte, value int) { copy(element, a.raw[value*len(element):]) }, nil
	case quantizedCoding:
		return a.readDequantization(in)
	case octahedralCoding:
		octahedron, err := newOctahedron(int(in.byte()))
		return func(element []byte, value int) {
			x, y, z := octahedron.unitVector(a.integers[2*value], a.integers[2*value+1])
			putFloat(element, x)
			putFloat(element[4:], y)
			putFloat(element[8:], z)
		}, err
	}
	size := a.Type.Size()
	return func(element []byte, value int) {
		for c, integer := range a.integers[value*a.Components:][:a.Components] {
			for i := range size {
				element[c*size+i] = byte(integer >> (8 * i))
			}
		}
	}, nil
}

func (a *codedAttribute) readDequantization(in *reader) (conversion, error) {
	lowest := make([]float32, a.Components)
	for c := range lowest {
		lowest[c] = in.float32()
	}
	extent, bits := in.float32(), in.byte()
	if bits < 1 || bits > maxQuantizationBits {
		return nil, damaged("it is quantized to %d bits", bits)
	}
	step, integers := extent/float32(int32(1)<<bits-1), a.integers
	return func(element []byte, value int) {
		for c, integer := range integers[value*len(lowest):][:len(lowest)] {
			// The outer conversion forbids a fused multiply-add, so that all processors agree.
			putFloat(element[4*c:], float32(float32(integer)*step)+lowest[c])
		}
	}, nil
}

func putFloat(to []byte, value float32) { binary.LittleEndian.PutUint32(to, math.Float32bits(value)) }
