package meshopt

import (
	"encoding/binary"
	"errors"
)

const (
	indicesHeader   = 0xd0
	trianglesHeader = 0xe0

	indicesTailSize = 4
	fifoSize        = 16
)

var errEmptyFIFO = errors.New("a triangle refers to an edge or a vertex from before the first triangle")

// byteReader gives zeros after its end, so that a loop need check for the end only once.
type byteReader struct {
	data []byte
	read int
}

func (r *byteReader) byte() byte {
	r.read++
	if r.read > len(r.data) {
		return 0
	}
	return r.data[r.read-1]
}

// varint reads an LEB128 number of up to five bytes.
func (r *byteReader) varint() uint32 {
	var value uint32
	for shift := 0; shift < 35; shift += 7 {
		b := r.byte()
		value |= uint32(b&0x7f) << shift
		if b < 0x80 {
			break
		}
	}
	return value
}

// checkEnd reports an error unless exactly the whole data was read.
func (r *byteReader) checkEnd() error {
	switch {
	case r.read > len(r.data):
		return errCutShort
	case r.read < len(r.data):
		return errLeftOver
	}
	return nil
}

func unzigzag(v uint32) uint32 { return v>>1 ^ -(v & 1) }

// decodeIndices reads differences, each from one of two running values that its lowest bit chooses.
func decodeIndices(v View, data []byte) ([]byte, error) {
	if _, err := readVersion(data, indicesHeader); err != nil {
		return nil, err
	}
	if v.Count > len(data)-1-indicesTailSize {
		return nil, errTooShort(data, v.Count)
	}
	in := byteReader{data: data[1 : len(data)-indicesTailSize]}
	out := make([]byte, v.Count*v.Stride)
	var last [2]uint32
	for at := 0; at < len(out); at += v.Stride {
		code := in.varint()
		last[code&1] += unzigzag(code >> 1)
		if v.Stride == 2 {
			binary.LittleEndian.PutUint16(out[at:], uint16(last[code&1]))
		} else {
			binary.LittleEndian.PutUint32(out[at:], last[code&1])
		}
	}
	return out, in.checkEnd()
}

// fifo remembers the last 16 values pushed.
type fifo[T any] struct {
	values [fifoSize]T
	pushed uint
	// underflow records a request for a value that was never pushed.
	underflow bool
}

func (f *fifo[T]) push(value T) {
	f.values[f.pushed%fifoSize] = value
	f.pushed++
}

// recent returns the value that was pushed age pushes before the last.
func (f *fifo[T]) recent(age byte) T {
	if uint(age) >= f.pushed {
		f.underflow = true
	}
	return f.values[(f.pushed-1-uint(age))%fifoSize]
}

type edge struct{ from, to uint32 }

// triangleDecoder holds what a triangle's code may refer to.
type triangleDecoder struct {
	extra    byteReader // what does not fit in the codes
	edges    fifo[edge]
	vertices fifo[uint32]
	next     uint32 // the lowest index that has not been used
	last     uint32 // the last index that was stored as a difference
}

// decodeTriangles reads a stream of one code for each triangle, then the extra bytes, and then a
// table of 16 common pairs of vertex codes.
func decodeTriangles(v View, data []byte) ([]byte, error) {
	version, err := readVersion(data, trianglesHeader)
	if err != nil {
		return nil, err
	}
	const tableSize = 16
	count := v.Count / 3
	if count > len(data)-1-tableSize {
		return nil, errTooShort(data, v.Count)
	}
	codes, table := data[1:1+count], data[len(data)-tableSize:]
	d := triangleDecoder{extra: byteReader{data: data[1+count : len(data)-tableSize]}}
	// Version 1 took the vertex codes 13 and 14 for the neighbours of the last index.
	recentCodes := byte(15 - 2*version)

	out := make([]byte, v.Count*v.Stride)
	for i, code := range codes {
		var a, b, c uint32
		if code < 0xf0 {
			shared := d.edges.recent(code >> 4)
			a, b = shared.from, shared.to
			switch third := code & 0xf; {
			case third == 0:
				c = d.nextVertex()
				d.vertices.push(c)
			case third < recentCodes:
				c = d.vertices.recent(third)
			default:
				c = d.relativeVertex(third)
				d.vertices.push(c)
			}
		} else {
			a, b, c = d.separateTriangle(code, table)
			d.edges.push(edge{b, a})
		}
		d.edges.push(edge{c, b})
		d.edges.push(edge{a, c})
		if v.Stride == 2 {
			to := out[6*i : 6*i+6]
			binary.LittleEndian.PutUint32(to, a&0xffff|b<<16)
			binary.LittleEndian.PutUint16(to[4:], uint16(c))
		} else {
			to := out[12*i : 12*i+12]
			binary.LittleEndian.PutUint64(to, uint64(a)|uint64(b)<<32)
			binary.LittleEndian.PutUint32(to[8:], c)
		}
	}
	if d.edges.underflow || d.vertices.underflow {
		return nil, errEmptyFIFO
	}
	return out, d.extra.checkEnd()
}

func (d *triangleDecoder) nextVertex() uint32 {
	d.next++
	return d.next - 1
}

// relativeVertex returns the index before the last for code 13, the one after it for code 14, and
// for code 15 one at a stored distance from it.
func (d *triangleDecoder) relativeVertex(code byte) uint32 {
	switch code {
	case 13:
		d.last--
	case 14:
		d.last++
	default:
		d.last += unzigzag(d.extra.varint())
	}
	return d.last
}

// separateTriangle reads a triangle that shares no edge with the recent ones.
func (d *triangleDecoder) separateTriangle(code byte, table []byte) (a, b, c uint32) {
	pair := table[code&0xf]
	if code >= 0xfe {
		pair = d.extra.byte()
		if pair == 0 { // Independent streams were joined here.
			d.next = 0
		}
	}
	vertexCodes := [3]byte{0, pair >> 4, pair & 0xf}
	if code == 0xff {
		vertexCodes[0] = 15
	}
	var indices [3]uint32
	for i, code := range vertexCodes {
		switch code {
		case 0:
			indices[i] = d.nextVertex()
		case 15:
			indices[i] = d.relativeVertex(code)
		default:
			indices[i] = d.vertices.recent(code - 1)
		}
	}
	for i, code := range vertexCodes {
		if code == 0 || code == 15 {
			d.vertices.push(indices[i])
		}
	}
	return indices[0], indices[1], indices[2]
}
