package draco

import (
	"encoding/binary"
	"math"
)

// reader reads the fields of a stream in turn. After an error it gives zeros.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.rest, r.err = nil, err
	}
}

// take returns the next n bytes, or nil.
func (r *reader) take(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.fail(errCutShort)
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func littleEndian(b []byte) uint64 {
	var value uint64
	for i, digit := range b {
		value |= uint64(digit) << (8 * i)
	}
	return value
}

// uint reads an integer of up to four bytes.
func (r *reader) uint(size int) uint32 { return uint32(littleEndian(r.take(size))) }

func (r *reader) byte() byte       { return byte(r.uint(1)) }
func (r *reader) int32() int32     { return int32(r.uint(4)) }
func (r *reader) float32() float32 { return math.Float32frombits(r.uint(4)) }

// varint reads an LEB128 number of up to 32 bits.
func (r *reader) varint() uint32 {
	value, size := binary.Uvarint(r.rest)
	switch {
	case size == 0:
		r.fail(errCutShort)
	case size < 0 || value > math.MaxUint32:
		r.fail(damageError("a number has more than 32 bits"))
	default:
		r.rest = r.rest[size:]
		return uint32(value)
	}
	return 0
}

// count reads a varint that counts something. One that a 32-bit int cannot hold becomes the
// greatest that it can, which every later check refuses too.
func (r *reader) count() int { return int(min(r.varint(), math.MaxInt32)) }

// bitReader reads packed bits, the lowest of each byte first. After the end it gives zeros.
type bitReader struct {
	data     []byte
	position uint64
}

// peek returns at least the next 57 bits.
func (r *bitReader) peek() uint64 {
	at := r.position / 8
	if at+8 <= uint64(len(r.data)) {
		return binary.LittleEndian.Uint64(r.data[at:]) >> (r.position % 8)
	}
	return r.peekAtEnd()
}

func (r *bitReader) peekAtEnd() uint64 {
	return littleEndian(r.data[min(r.position/8, uint64(len(r.data))):]) >> (r.position % 8)
}

// read returns the next n bits, of which there may be up to 32.
func (r *bitReader) read(n uint32) uint32 {
	value := r.peek() & (1<<(n%64) - 1)
	r.position += uint64(n)
	return uint32(value)
}

// bytesRead counts a byte that is partly read as whole.
func (r *bitReader) bytesRead() int { return int(min((r.position+7)/8, math.MaxInt32)) }
