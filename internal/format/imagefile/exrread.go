package imagefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/format/half"
)

// decodeEXR returns the data window of a scanline file.
func decodeEXR(data []byte) (*Float, error) {
	file := cursor{rest: data}
	header, err := parseEXRHeader(&file)
	if err != nil {
		return nil, err
	}
	channels, grey, err := assignSlots(header.channels)
	if err != nil {
		return nil, err
	}
	lines := header.compression.linesPerChunk()
	chunks := (int(header.height) + lines - 1) / lines
	offsets := file.take(8 * uint32(chunks))
	if file.overrun || header.lineBytes() > header.compression.maxRatio()*int64(len(file.rest))/header.height {
		return nil, errTooShort(header.width, header.height)
	}
	img := newFloat(int(header.width), int(header.height), channels)
	for i := range chunks {
		offset := min(binary.LittleEndian.Uint64(offsets[8*i:]), uint64(len(data)))
		if err := header.readChunk(img, i*lines, data[offset:]); err != nil {
			return nil, fmt.Errorf("%w: the OpenEXR chunk at line %d: %w", ErrInvalid, i*lines, err)
		}
	}
	if channels == 4 {
		straighten(img, grey)
	}
	return img, nil
}

func (h *exrHeader) lineBytes() int64 {
	var size int64
	for _, channel := range h.channels {
		size += h.width * int64(channel.pixelType.size())
	}
	return size
}

// readChunk fills the rows from top on. A chunk is its first line's number, its
// size, and for each line one channel after another.
func (h *exrHeader) readChunk(img *Float, top int, data []byte) error {
	chunk := cursor{rest: data}
	line := chunk.signed()
	packed := chunk.take(chunk.word())
	if chunk.overrun {
		return errors.New("the file is cut short")
	}
	if line != h.top+int64(top) {
		return errors.New("the offset table points at something else")
	}
	bottom := min(top+h.compression.linesPerChunk(), img.Height)
	size := int64(bottom-top) * h.lineBytes()
	if size > math.MaxInt32 {
		return errChunkSize
	}
	raw, err := h.compression.unpack(packed, int(size))
	if err != nil {
		return err
	}
	for y := top; y < bottom; y++ {
		row := img.Pix[y*img.Width*img.Channels:]
		for _, channel := range h.channels {
			step := channel.pixelType.size()
			for x := 0; x < img.Width && channel.slot >= 0; x++ {
				row[x*img.Channels+channel.slot] = channel.pixelType.decode(raw[x*step:])
			}
			raw = raw[img.Width*step:]
		}
	}
	return nil
}

func (t exrPixelType) decode(b []byte) float32 {
	switch t {
	case exrHalf:
		return half.Decode(binary.LittleEndian.Uint16(b))
	case exrUint:
		return float32(binary.LittleEndian.Uint32(b))
	}
	return math.Float32frombits(binary.LittleEndian.Uint32(b))
}

// straighten undoes premultiplied alpha, and spreads grey over all colours.
func straighten(img *Float, grey bool) {
	for p := img.Pix; len(p) > 0; p = p[4:] {
		if grey {
			p[1], p[2] = p[0], p[0]
		}
		coverage := exrCoverage(p[3])
		p[0], p[1], p[2] = p[0]/coverage, p[1]/coverage, p[2]/coverage
	}
}
