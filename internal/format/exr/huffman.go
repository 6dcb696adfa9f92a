package exr

import (
	"encoding/binary"
	"errors"
)

const (
	// maxCodeLength is what one peek gives. The format allows a bit more, but it would take over 2³⁹
	// words to need that.
	maxCodeLength = 57
	// lookupBits is the length up to which a table finds a code in one step.
	lookupBits = 12
)

var errHuffman = errors.New("its Huffman code does not decode")

// bitReader reads the highest bit of each byte first. After the end it gives zeros.
type bitReader struct {
	data     []byte
	position uint64
}

// peek returns at least the next 57 bits, from the top of the result down.
func (r *bitReader) peek() uint64 {
	at := r.position / 8
	if at+8 <= uint64(len(r.data)) {
		return binary.BigEndian.Uint64(r.data[at:]) << (r.position % 8)
	}
	var padded [8]byte
	copy(padded[:], r.data[min(at, uint64(len(r.data))):])
	return binary.BigEndian.Uint64(padded[:]) << (r.position % 8)
}

func (r *bitReader) read(n uint64) uint64 {
	value := r.peek() >> (64 - n)
	r.position += n
	return value
}

// huffmanDecoder decodes the 16-bit words of PIZ and DWA. The code is canonical: the codes of one
// length are consecutive in the order of their symbols, and longer codes have lower values.
type huffmanDecoder struct {
	symbols   [maxCodeLength + 1][]uint32 // by the length of their codes
	firstCode [maxCodeLength + 1]uint64
	lookup    [1 << lookupBits]decodedSymbol
}

// decodedSymbol has a length of 0 in the lookup table if the code is longer than lookupBits.
type decodedSymbol struct{ symbol, length uint32 }

// decode fills out.
func (h *huffmanDecoder) decode(out []uint16, packed []byte) error {
	// The last symbol is not a word: it repeats the word before it.
	header := cursor{rest: packed}
	first, repeat, _, bitCount, _ := header.uint(4), header.uint(4), header.uint(4), header.uint(4), header.uint(4)
	if first > repeat || repeat > 1<<16 {
		return errHuffman
	}
	in := bitReader{data: header.rest}
	if !h.readLengths(&in, first, repeat) || !h.assignCodes() {
		return errHuffman
	}
	in.position = (in.position + 7) &^ 7
	end := in.position + bitCount
	if end > 8*uint64(len(in.data)) {
		return errHuffman
	}
	for i := 0; i < len(out) && in.position < end; {
		bits := in.peek()
		next := h.lookup[bits>>(64-lookupBits)]
		if next.length == 0 {
			next = h.decodeLong(bits)
		}
		in.position += uint64(next.length)
		if uint64(next.symbol) != repeat {
			out[i] = uint16(next.symbol)
			i++
		} else {
			count := int(in.read(8))
			if i == 0 || count > len(out)-i {
				return errHuffman
			}
			for last := i + count; i < last; i++ {
				out[i] = out[i-1]
			}
		}
		if i == len(out) && in.position == end {
			return nil
		}
	}
	return errHuffman
}

// readLengths reads six bits for each symbol, in which the highest values stand for runs of unused symbols.
func (h *huffmanDecoder) readLengths(in *bitReader, first, last uint64) bool {
	const shortRun, longRun = 59, 63
	for length := range h.symbols {
		h.symbols[length] = h.symbols[length][:0]
	}
	for symbol := first; symbol <= last; symbol++ {
		switch length := in.read(6); {
		case in.position > 8*uint64(len(in.data)):
			return false
		case length == longRun:
			symbol += in.read(8) + longRun - shortRun + 1
		case length >= shortRun:
			symbol += length - shortRun + 1
		case length > maxCodeLength:
			return false
		case length > 0:
			h.symbols[length] = append(h.symbols[length], uint32(symbol))
		}
	}
	return true
}

// assignCodes reports whether the lengths make a complete code, in which any bits decode.
func (h *huffmanDecoder) assignCodes() bool {
	var code uint64
	for length := maxCodeLength; length > 0; length-- {
		h.firstCode[length] = code
		code += uint64(len(h.symbols[length]))
		if code%2 != 0 {
			return false
		}
		code /= 2
	}
	if code != 1 {
		return false
	}
	clear(h.lookup[:h.firstCode[lookupBits]])
	slot := h.firstCode[lookupBits]
	for length := uint32(lookupBits); length > 0; length-- {
		for _, symbol := range h.symbols[length] {
			for range 1 << (lookupBits - length) {
				h.lookup[slot] = decodedSymbol{symbol, length}
				slot++
			}
		}
	}
	return true
}

func (h *huffmanDecoder) decodeLong(bits uint64) decodedSymbol {
	for length := uint32(lookupBits + 1); ; length++ {
		if code := bits >> (64 - length); code >= h.firstCode[length] {
			return decodedSymbol{h.symbols[length][code-h.firstCode[length]], length}
		}
	}
}
