package meshopt

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

// An attribute stream is a series of blocks of elements. A block stores each byte of the element as
// a plane of differences from the element before, in groups of 16 that each have their own bit
// width. Four planes make a channel. The stream ends with the element that precedes the first, and
// in version 1 with the kind of difference that each channel uses.
const (
	attributesHeader = 0xa0

	maxStride        = 256
	maxBlockBytes    = 8192
	maxBlockElements = 256
	groupSize        = 16
	// maxGroupBytes is the size of a group of 4-bit values that all escape to a whole byte.
	maxGroupBytes = 24
)

// The kinds of difference, in the low half of a channel's byte.
const (
	byteDeltas = iota
	shortDeltas
	rotatedXOR
)

// The ways to store a plane in version 1.
const (
	narrowGroups = iota
	wideGroups
	zeroPlane
	literalPlane
)

type plane [maxBlockElements]byte

type attributeDecoder struct {
	version, stride int
	// rest includes the tail, which is at least maxGroupBytes long. A group that starts before the
	// tail can therefore be read without further checks.
	rest     []byte
	tailSize int
	kinds    [maxStride / 4]byte
	previous [maxStride / 4]uint32
	planes   [4]plane
}

func decodeAttributes(v View, data []byte) ([]byte, error) {
	version, err := readVersion(data, attributesHeader)
	if err != nil {
		return nil, err
	}
	d := attributeDecoder{version: version, stride: v.Stride, rest: data[1:]}
	if err := d.readTail(); err != nil {
		return nil, err
	}
	blockElements := min(maxBlockBytes/v.Stride&^(groupSize-1), maxBlockElements)
	// The smallest block has a byte for each channel in version 1, and for each plane in version 0.
	if blocks := (v.Count + blockElements - 1) / blockElements; blocks > (len(d.rest)-d.tailSize)/(v.Stride/4) {
		return nil, errTooShort(data, v.Count)
	}
	out, filter := make([]byte, v.Count*v.Stride), filterFor(v)
	for rest := out; len(rest) > 0; {
		block := rest[:min(len(rest), blockElements*v.Stride)]
		if err := d.readBlock(block); err != nil {
			return nil, err
		}
		if filter != nil {
			filter(block) // while it is still in the cache
		}
		rest = rest[len(block):]
	}
	if len(d.rest) != d.tailSize {
		return nil, errLeftOver
	}
	return out, nil
}

func (d *attributeDecoder) readTail() error {
	channels := d.stride / 4
	used, padded := d.stride, 32
	if d.version == 1 {
		used, padded = d.stride+channels, maxGroupBytes
	}
	d.tailSize = max(used, padded)
	if len(d.rest) < d.tailSize {
		return errCutShort
	}
	tail := d.rest[len(d.rest)-used:]
	for i := range channels {
		d.previous[i] = binary.LittleEndian.Uint32(tail[4*i:])
	}
	for i, kind := range tail[d.stride:] {
		if kind != byteDeltas && kind != shortDeltas && kind&0xf != rotatedXOR {
			return fmt.Errorf("channel %d has the unknown mode %#02x", i, kind)
		}
		d.kinds[i] = kind
	}
	return nil
}

// take returns the next n bytes before the tail.
func (d *attributeDecoder) take(n int) ([]byte, error) {
	if n > len(d.rest)-d.tailSize {
		return nil, errCutShort
	}
	taken := d.rest[:n]
	d.rest = d.rest[n:]
	return taken, nil
}

func (d *attributeDecoder) readBlock(out []byte) error {
	count, channels := len(out)/d.stride, d.stride/4
	controls, err := d.take(d.version * channels)
	if err != nil {
		return err
	}
	for channel := range channels {
		for i := range d.planes {
			if d.version == 0 {
				err = d.readGroups(&d.planes[i], count, [4]uint8{0, 2, 4, 8})
			} else {
				err = d.readPlane(&d.planes[i], count, controls[channel]>>(2*i)&3)
			}
			if err != nil {
				return err
			}
		}
		d.previous[channel] = accumulate(out[4*channel:], d.stride, &d.planes, d.kinds[channel], d.previous[channel])
	}
	return nil
}

func (d *attributeDecoder) readPlane(p *plane, count int, control byte) error {
	switch control {
	case narrowGroups:
		return d.readGroups(p, count, [4]uint8{0, 1, 2, 4})
	case wideGroups:
		return d.readGroups(p, count, [4]uint8{1, 2, 4, 8})
	case literalPlane:
		literal, err := d.take(count)
		copy(p[:], literal)
		return err
	case zeroPlane:
		clear(p[:])
	}
	return nil
}

// readGroups reads a plane whose header has two bits for each group, which choose one of widths.
func (d *attributeDecoder) readGroups(p *plane, count int, widths [4]uint8) error {
	groups := (count + groupSize - 1) / groupSize
	header, err := d.take((groups + 3) / 4)
	if err != nil {
		return err
	}
	rest := d.rest
	for g := range uint(groups) {
		out := (*[groupSize]byte)(p[g*groupSize:])
		width := widths[header[g/4]>>(g%4*2)&3]
		if width == 0 {
			*out = [groupSize]byte{}
			continue
		}
		rest = rest[unpackGroup(out, (*[maxGroupBytes]byte)(rest), width):]
		if len(rest) < d.tailSize {
			return errCutShort
		}
	}
	d.rest = rest
	return nil
}

const everyByte = 0x0101010101010101

// unpackGroup widens 16 values of the given bit width to bytes, and returns the size of the group.
// A value with all bits set is an escape: the real one is among the whole bytes that follow.
func unpackGroup(out *[groupSize]byte, in *[maxGroupBytes]byte, width uint8) int {
	var first, second uint64
	switch width {
	case 1:
		first, second = spread1(in[0]), spread1(in[1])
	case 2:
		first, second = spread2(binary.LittleEndian.Uint16(in[:])), spread2(binary.LittleEndian.Uint16(in[2:]))
	case 4:
		first, second = spread4(binary.LittleEndian.Uint32(in[:])), spread4(binary.LittleEndian.Uint32(in[4:]))
	default:
		*out = [groupSize]byte(in[:])
		return groupSize
	}
	binary.LittleEndian.PutUint64(out[:], first)
	binary.LittleEndian.PutUint64(out[8:], second)

	// Adding 1 carries out of the escapes alone. The product gathers one bit of each byte.
	const gather = 0x0102040810204080
	width &= 7
	escapes := (first+everyByte)>>width&everyByte*gather>>56 | (second+everyByte)>>width&everyByte*gather>>56<<8
	size := 2 * int(width)
	for ; escapes != 0; escapes &= escapes - 1 {
		out[bits.TrailingZeros64(escapes)%groupSize] = in[size]
		size++
	}
	return size
}

// spread1 puts each bit in a byte of its own, lowest bit first.
func spread1(packed byte) uint64 {
	return (uint64(packed)*everyByte&0x8040201008040201 + 0x7f*everyByte) >> 7 & everyByte
}

// spread2 puts each pair of bits in a byte of its own. In each byte the highest pair comes first.
func spread2(packed uint16) uint64 {
	x := (uint64(packed) | uint64(packed)<<24) & 0x000000ff000000ff
	return (x>>6 | x<<4 | x<<14 | x<<24) & (3 * everyByte)
}

// spread4 puts each half of a byte in a byte of its own, the high half first.
func spread4(packed uint32) uint64 {
	x := (uint64(packed) | uint64(packed)<<16) & 0x0000ffff0000ffff
	x = (x | x<<8) & 0x00ff00ff00ff00ff
	return (x>>4 | x<<8) & (15 * everyByte)
}

// accumulate applies a channel's differences to value, one after another, and writes each result
// stride bytes after the last. It returns the last result.
func accumulate(out []byte, stride int, planes *[4]plane, kind byte, value uint32) uint32 {
	difference := func(i uint8) uint32 {
		return uint32(planes[0][i]) | uint32(planes[1][i])<<8 | uint32(planes[2][i])<<16 | uint32(planes[3][i])<<24
	}
	var i uint8
	switch kind {
	case byteDeltas:
		for at := 0; at < len(out); at, i = at+stride, i+1 {
			value = addZigzagLanes(value, difference(i), 0x01010101, 8)
			binary.LittleEndian.PutUint32(out[at:at+4:at+4], value)
		}
	case shortDeltas:
		for at := 0; at < len(out); at, i = at+stride, i+1 {
			value = addZigzagLanes(value, difference(i), 0x00010001, 16)
			binary.LittleEndian.PutUint32(out[at:at+4:at+4], value)
		}
	default:
		for at := 0; at < len(out); at, i = at+stride, i+1 {
			value ^= bits.RotateLeft32(difference(i), -int(kind>>4))
			binary.LittleEndian.PutUint32(out[at:at+4:at+4], value)
		}
	}
	return value
}

// addZigzagLanes treats both words as lanes of the given bit width, whose lowest bits are in low.
// It adds each zigzag-coded lane of delta to its lane of value, with no carry between lanes.
func addZigzagLanes(value, delta, low uint32, width uint) uint32 {
	high := low << (width - 1)
	delta = delta>>1&^high ^ delta&low*(1<<width-1)
	return (value&^high + delta&^high) ^ (value^delta)&high
}
