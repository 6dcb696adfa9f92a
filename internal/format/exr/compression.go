package exr

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
)

type compression uint8

const (
	compressionNone compression = iota
	compressionRLE
	compressionZIPS
	compressionZIP
	compressionPIZ
	compressionPXR24
	compressionB44
	compressionB44A
	compressionDWAA
	compressionDWAB
	compressionHTJ2K256
	compressionHTJ2K32
)

// The most bytes that one compressed byte can give.
const (
	maxDeflateRatio = 1032
	maxRunRatio     = 64
	maxHuffmanRatio = 454 // nine bits repeat a word 255 times
	maxB44Ratio     = 11
	maxDWARatio     = 128 * maxDeflateRatio // one deflated word stands for 64 floats
)

var codecs = [...]struct {
	lines    int // in a chunk of scanlines
	maxRatio int64
	unpack   func(u *unpacker, b *block, packed []byte) error
}{
	compressionNone:  {1, 1, func(*unpacker, *block, []byte) error { return errChunkSize }},
	compressionRLE:   {1, maxRunRatio, (*unpacker).unpackRLE},
	compressionZIPS:  {1, maxDeflateRatio, (*unpacker).unpackZIP},
	compressionZIP:   {16, maxDeflateRatio, (*unpacker).unpackZIP},
	compressionPIZ:   {32, maxHuffmanRatio, (*unpacker).unpackPIZ},
	compressionPXR24: {16, maxDeflateRatio * 4 / 3, (*unpacker).unpackPXR24},
	compressionB44:   {32, maxB44Ratio, (*unpacker).unpackB44},
	compressionB44A:  {32, maxB44Ratio, (*unpacker).unpackB44},
	compressionDWAA:  {32, maxDWARatio, (*unpacker).unpackDWA},
	compressionDWAB:  {256, maxDWARatio, (*unpacker).unpackDWA},
}

func (c compression) unknownName() string {
	if c == compressionHTJ2K256 || c == compressionHTJ2K32 {
		return "HTJ2K compression"
	}
	return fmt.Sprintf("compression number %d", uint8(c))
}

var errChunkSize = errors.New("it does not unpack to the size of its pixels")

// unpacker holds the memory that one goroutine reuses from chunk to chunk.
type unpacker struct {
	data, bytes []byte
	words       []uint16
	zip         io.ReadCloser
	huffman     huffmanDecoder
}

// resize gives *s the length n, with any content, and returns it.
func resize[T any](s *[]T, n int) []T {
	*s = slices.Grow((*s)[:0], n)[:n]
	return *s
}

// unpack returns the pixels of a chunk. They are valid until the next call.
func (u *unpacker) unpack(h *header, c *chunk) (*block, error) {
	b := &block{channels: h.channels, width: c.width, height: c.height, data: c.packed}
	size := c.width * c.height * pixelSize(h.channels)
	// A chunk that compression would not shrink is stored as it is.
	if len(c.packed) == size {
		return b, nil
	}
	b.data = resize(&u.data, size)
	return b, codecs[h.compression].unpack(u, b, c.packed)
}

// inflate returns the size bytes of a zlib stream. They are valid until u.bytes is next used.
func (u *unpacker) inflate(packed []byte, size int) ([]byte, error) {
	var err error
	if zip, ok := u.zip.(zlib.Resetter); ok {
		err = zip.Reset(bytes.NewReader(packed), nil)
	} else {
		u.zip, err = zlib.NewReader(bytes.NewReader(packed))
	}
	if err != nil {
		return nil, err
	}
	out := resize(&u.bytes, size)
	if _, err := io.ReadFull(u.zip, out); err != nil {
		return nil, fmt.Errorf("%w: %w", errChunkSize, err)
	}
	// Reading past the end verifies the checksum.
	extra, err := io.ReadFull(u.zip, make([]byte, 1))
	switch {
	case extra > 0:
		return nil, errChunkSize
	case !errors.Is(err, io.EOF):
		return nil, err
	}
	return out, nil
}

func (u *unpacker) unpackZIP(b *block, packed []byte) error {
	predicted, err := u.inflate(packed, len(b.data))
	if err == nil {
		unpredict(b.data, predicted)
	}
	return err
}

func (u *unpacker) unpackRLE(b *block, packed []byte) error {
	predicted := resize(&u.bytes, len(b.data))
	err := expandRuns(predicted, packed)
	if err == nil {
		unpredict(b.data, predicted)
	}
	return err
}

// expandRuns fills out. It reads signed counts: -n precedes n literal bytes, and n precedes a byte
// that stands n+1 times.
func expandRuns(out, packed []byte) error {
	for len(packed) > 0 {
		count, rest := int(int8(packed[0])), packed[1:]
		if len(rest) < max(-count, 1) || len(out) < max(-count, count+1) {
			return errChunkSize
		}
		if count < 0 {
			out, packed = out[copy(out, rest[:-count]):], rest[-count:]
			continue
		}
		for i := range count + 1 {
			out[i] = rest[0]
		}
		out, packed = out[count+1:], rest[1:]
	}
	if len(out) > 0 {
		return errChunkSize
	}
	return nil
}

// predict prepares bytes for RLE and ZIP: the even ones go before the odd ones, and each becomes its
// difference from the one before, plus 128. Every pixel type has an even size.
func predict(raw []byte) []byte {
	out, middle := make([]byte, len(raw)), len(raw)/2
	for i := range middle {
		out[i], out[middle+i] = raw[2*i], raw[2*i+1]
	}
	for i := len(out) - 1; i > 0; i-- {
		out[i] += 128 - out[i-1]
	}
	return out
}

// unpredict undoes predict.
func unpredict(out, predicted []byte) {
	middle, value := len(predicted)/2, byte(128)
	for parity := range 2 {
		for i, difference := range predicted[parity*middle:][:middle] {
			value += difference - 128
			out[2*i+parity] = value
		}
	}
}

// unpackPXR24 reads lines in which each sample is its difference from the one before, split into
// planes of bytes with the highest first. A float has lost its lowest byte.
func (u *unpacker) unpackPXR24(b *block, packed []byte) error {
	storedBytes := [...]int{typeUint: 4, typeHalf: 2, typeFloat: 3}
	size := 0
	for _, c := range b.channels {
		size += storedBytes[c.pixelType] * b.width * b.height
	}
	planes, err := u.inflate(packed, size)
	if err != nil {
		return err
	}
	for y := range b.height {
		for i := range b.channels {
			c := &b.channels[i]
			out, stored, size := b.samples(c, y), storedBytes[c.pixelType], c.pixelType.size()
			var value uint32
			for x := range b.width {
				for plane := range stored {
					value += uint32(planes[plane*b.width+x]) << (8 * (size - 1 - plane))
				}
				for k := range size {
					out[x*size+k] = byte(value >> (8 * k))
				}
			}
			planes = planes[stored*b.width:]
		}
	}
	return nil
}
