package exr

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

// unpackPIZ reads a chunk as 16-bit words, of which a 32-bit sample has two. The encoder replaced each
// word by its rank among those that occur, applied a wavelet transform to each channel, and Huffman
// coded the result.
func (u *unpacker) unpackPIZ(b *block, packed []byte) error {
	in := cursor{rest: packed}
	wordOfRank := readUsedWords(&in)
	coded := in.take(in.uint(4))
	if in.overrun {
		return errChunkSize
	}
	words := resize(&u.words, len(b.data)/2)
	if err := u.huffman.decode(words, coded); err != nil {
		return err
	}
	for i := range b.channels {
		c := &b.channels[i]
		step := c.pixelType.size() / 2
		for first := range step {
			w := wavelet{words[first:], step, step * b.width, len(wordOfRank) <= 1<<14}
			w.invert(b.width, b.height)
		}
		for y := range b.height {
			out := b.samples(c, y)
			for x, rank := range words[:step*b.width] {
				if int(rank) >= len(wordOfRank) {
					return errRank
				}
				binary.LittleEndian.PutUint16(out[2*x:], wordOfRank[rank])
			}
			words = words[step*b.width:]
		}
	}
	return nil
}

var errRank = errors.New("it has a value that its own list lacks")

// readUsedWords reads the part of a bitmap of all words that is not zero. The word 0 is always used.
func readUsedWords(in *cursor) []uint16 {
	used := []uint16{0}
	first, last := in.uint(2), in.uint(2)
	if first > last {
		return used
	}
	for i, set := range in.take(last - first + 1) {
		for ; set != 0; set &= set - 1 {
			if word := uint16(8*(int(first)+i) + bits.TrailingZeros8(set)); word != 0 {
				used = append(used, word)
			}
		}
	}
	return used
}

// wavelet is a plane of words after a two-dimensional Haar transform.
type wavelet struct {
	words        []uint16
	xStep, yStep int
	// isNarrow says that the values had 14 bits at most, so that their differences did not wrap.
	isNarrow bool
}

// invert works from the coarsest level to the finest. A level combines squares of four words; a
// column or a row that is left over is combined in one direction only.
func (w *wavelet) invert(width, height int) {
	for spacing := 1 << bits.Len(uint(min(width, height))) / 4; spacing >= 1; spacing /= 2 {
		right, down := spacing*w.xStep, spacing*w.yStep
		columns, rows := width/spacing, height/spacing
		for row := 0; row+1 < rows; row += 2 {
			w.splitPairs(row*down, right, down, columns)
		}
		for row := range rows {
			w.splitPairs(row*down, 2*right, right, columns/2)
		}
	}
}

// splitPairs turns count pairs of a mean and a difference back into two values. The pairs are step
// apart from start on, and the words of a pair are gap apart.
func (w *wavelet) splitPairs(start, step, gap, count int) {
	words := w.words
	for at := start; count > 0; at, count = at+step, count-1 {
		mean, difference := words[at], words[at+gap]
		if w.isNarrow {
			second := mean - uint16(int16(difference)>>1)
			words[at], words[at+gap] = second+difference, second
		} else {
			second := mean - difference>>1
			words[at], words[at+gap] = second+difference-0x8000, second
		}
	}
}
