package exr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Channel is a named channel of 32-bit values, which are stored bit for bit.
type Channel struct {
	Name      string
	IsInteger bool
	// The value of pixel i is Words[i*Stride].
	Words  []uint32
	Stride int
}

func (c *Channel) pixelType() pixelType {
	if c.IsInteger {
		return typeUint
	}
	return typeFloat
}

// EncodeChannels writes ZIP-compressed scanlines of any channels, with text as string attributes in the header.
func EncodeChannels(w io.Writer, width, height int, channels []Channel, text map[string]string) error {
	channels = slices.SortedFunc(slices.Values(channels), func(a, b Channel) int { return strings.Compare(a.Name, b.Name) })
	e := encoder{width: width, height: height, text: text}
	for _, c := range channels {
		e.channels = append(e.channels, channel{name: c.Name, pixelType: c.pixelType()})
	}
	e.appendLine = func(raw []byte, y, channel int) []byte {
		c := &channels[channel]
		for i := y * width; i < (y+1)*width; i++ {
			raw = binary.LittleEndian.AppendUint32(raw, c.Words[i*c.Stride])
		}
		return raw
	}
	return e.write(w)
}

// LineReader reads a file of scanlines line by line, and holds one chunk of it at a time.
type LineReader struct {
	header
	file    io.ReaderAt
	size    int64
	chunks  []chunk
	offsets []byte

	packed   []byte
	unpacker unpacker
	block    *block // of chunks[current], or nil
	current  int
}

// NewLineReader reads the header of a file that has size bytes.
func NewLineReader(file io.ReaderAt, size int64) (*LineReader, error) {
	const longestHeader = 1 << 18
	head := make([]byte, min(size, longestHeader))
	if _, err := io.ReadFull(io.NewSectionReader(file, 0, size), head); err != nil {
		return nil, err
	}
	in := cursor{rest: head}
	h, err := readHeaders(&in)
	if err != nil {
		return nil, err
	}
	r, table := &LineReader{header: h, file: file, size: size}, int64(len(head)-len(in.rest))
	if r.chunks, err = h.placeChunks(size - table); err != nil {
		return nil, err
	}
	r.offsets = make([]byte, 8*len(r.chunks))
	if _, err := io.ReadFull(io.NewSectionReader(file, table, size), r.offsets); err != nil {
		return nil, err
	}
	return r, nil
}

// Size returns the size of the data window.
func (r *LineReader) Size() (width, height int) { return r.dataWindow.width, r.dataWindow.height }

// Text returns a string attribute, or nothing if the header lacks it.
func (r *LineReader) Text(name string) string { return string(r.attributes[name]) }

// Has returns an error unless the file has all the channels, with their types.
func (r *LineReader) Has(channels []Channel) error {
	for i := range channels {
		if _, err := r.find(&channels[i]); err != nil {
			return err
		}
	}
	return nil
}

func (r *LineReader) find(wanted *Channel) (*channel, error) {
	i := slices.IndexFunc(r.channels, func(c channel) bool { return c.name == wanted.Name && c.pixelType == wanted.pixelType() })
	if i < 0 {
		return nil, fmt.Errorf("it has no 32-bit channel %q", wanted.Name)
	}
	return &r.channels[i], nil
}

// ReadLine reads line y, from 0 at the top, into channels that have room for one line.
func (r *LineReader) ReadLine(y int, channels []Channel) error {
	if r.isTiled {
		return unsupported("tiles", "save it as scanlines")
	}
	if index := y / r.chunkHeight; r.block == nil || index != r.current {
		if err := r.load(index); err != nil {
			return r.chunks[index].wrap(err)
		}
	}
	for _, to := range channels {
		from, err := r.find(&to)
		if err != nil {
			return err
		}
		samples := r.block.samples(from, y%r.chunkHeight)
		for x := range r.block.width {
			to.Words[x*to.Stride] = binary.LittleEndian.Uint32(samples[4*x:])
		}
	}
	return nil
}

func (r *LineReader) load(index int) error {
	const longestPrefix = 12 // the part, the line and the length
	r.block = nil
	c := r.chunks[index]
	// No chunk is longer than its pixels, because it would then be stored as it is.
	data := resize(&r.packed, longestPrefix+c.width*c.height*pixelSize(r.channels))
	n, err := r.file.ReadAt(data, int64(min(binary.LittleEndian.Uint64(r.offsets[8*index:]), uint64(r.size))))
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if err := r.readChunk(&c, data[:n]); err != nil {
		return err
	}
	b, err := r.unpacker.unpack(&r.header, &c)
	if err == nil {
		r.block, r.current = b, index
	}
	return err
}
