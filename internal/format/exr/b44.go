package exr

import (
	"encoding/binary"
	"math"

	"github.com/vkrt/vkrt/internal/format/half"
)

// unpackB44 reads one channel after another: halves as squares of 4×4, and other types as they are.
func (*unpacker) unpackB44(b *block, packed []byte) error {
	in := cursor{rest: packed}
	for i := range b.channels {
		c := &b.channels[i]
		if c.pixelType != typeHalf {
			b.readPlane(c, &in)
			continue
		}
		for y := 0; y < b.height; y += 4 {
			for x := 0; x < b.width; x += 4 {
				square := readB44Square(&in, c.isPerceptual)
				b.putSquare(c, x, y, 4, square[:])
			}
		}
	}
	if in.overrun || len(in.rest) > 0 {
		return errChunkSize
	}
	return nil
}

// readPlane fills a channel from uncompressed lines.
func (b *block) readPlane(c *channel, in *cursor) {
	for y := range b.height {
		out := b.samples(c, y)
		copy(out, in.take(uint64(len(out))))
	}
}

// putSquare writes the part of a square of halves that is inside the block.
func (b *block) putSquare(c *channel, left, top, side int, halves []uint16) {
	for y := range min(side, b.height-top) {
		out := b.samples(c, top+y)[left*c.pixelType.size():]
		for x, value := range halves[y*side:][:min(side, b.width-left)] {
			if c.pixelType == typeHalf {
				binary.LittleEndian.PutUint16(out[2*x:], value)
			} else {
				binary.LittleEndian.PutUint32(out[4*x:], math.Float32bits(half.Decode(value)))
			}
		}
	}
}

// readB44Square reads the first value, a shift, and then 6-bit differences: down the first column,
// and for each later column from the one before. A shift that is too large marks a flat square.
func readB44Square(in *cursor, isPerceptual bool) [16]uint16 {
	const flatShift = 13
	bits := bitReader{data: in.rest}
	first, shift := uint16(bits.read(16)), bits.read(6)
	var square [16]uint16
	for i := range square {
		square[i] = first
	}
	for n := 1; n < len(square) && shift < flatShift; n++ {
		at := n%4*4 + n/4
		from := at - 1
		if n < 4 {
			from = at - 4
		}
		square[at] = square[from] + (uint16(bits.read(6))-32)<<shift
	}
	in.take((bits.position + 7) / 8)
	for i, ordered := range square {
		// The encoder mapped halves to integers of the same order.
		square[i] = ^ordered
		if ordered&0x8000 != 0 {
			square[i] = ordered & 0x7fff
		}
		if isPerceptual {
			square[i] = b44Logarithm(square[i])
		}
	}
	return square
}

// b44Logarithm undoes the exp(x/8) that the encoder applied to a perceptual channel.
func b44Logarithm(bits uint16) uint16 {
	value := float64(half.Decode(bits))
	if !(value >= 0) || math.IsInf(value, 0) {
		return 0
	}
	return half.Encode(float32(8 * math.Log(value)))
}
