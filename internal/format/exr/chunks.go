package exr

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// chunk is a tile or a run of scanlines, which is compressed on its own.
type chunk struct {
	x, y          int // within the data window
	width, height int
	packed        []byte
}

func (c *chunk) wrap(err error) error {
	if errors.Is(err, ErrUnsupported) {
		return err
	}
	return fmt.Errorf("the OpenEXR chunk at column %d and line %d is damaged: %w", c.x, c.y, err)
}

func divideUp(a, b int) int { return (a-1)/b + 1 }

// placeChunks returns the empty chunks of the full-size level, if size bytes after the header can hold them.
func (h *header) placeChunks(size int64) ([]chunk, error) {
	width, height := h.dataWindow.width, h.dataWindow.height
	columns, rows := divideUp(width, h.chunkWidth), divideUp(height, h.chunkHeight)
	mostPixels := codecs[h.compression].maxRatio * size / int64(pixelSize(h.channels))
	if int64(columns) > size/8/int64(rows) || int64(width)*int64(height) > mostPixels {
		return nil, fmt.Errorf("the file is too short to hold %dx%d pixels", width, height)
	}
	chunks := make([]chunk, columns*rows)
	for i := range chunks {
		c := &chunks[i]
		c.x, c.y = i%columns*h.chunkWidth, i/columns*h.chunkHeight
		c.width, c.height = min(h.chunkWidth, width-c.x), min(h.chunkHeight, height-c.y)
	}
	return chunks, nil
}

// findChunks returns the chunks of the full-size level, whose offsets come first in the table.
func (h *header) findChunks(file, table []byte) ([]chunk, error) {
	chunks, err := h.placeChunks(int64(len(table)))
	offsets := cursor{rest: table}
	for i := range chunks {
		c := &chunks[i]
		if err := h.readChunk(c, file[min(offsets.uint(8), uint64(len(file))):]); err != nil {
			return nil, c.wrap(err)
		}
	}
	return chunks, err
}

// readChunk sets c.packed. A chunk starts with its part and its place, which must be the expected ones.
func (h *header) readChunk(c *chunk, data []byte) error {
	in := cursor{rest: data}
	isExpected := !h.isMultiPart || in.signed() == int64(h.part)
	if h.isTiled {
		columnRowAndLevels := [4]int64{in.signed(), in.signed(), in.signed(), in.signed()}
		isExpected = isExpected && columnRowAndLevels == [4]int64{int64(c.x / h.chunkWidth), int64(c.y / h.chunkHeight)}
	} else {
		isExpected = isExpected && in.signed() == h.dataWindow.top+int64(c.y)
	}
	c.packed = in.take(in.uint(4))
	size := int64(c.width) * int64(c.height) * int64(pixelSize(h.channels))
	switch {
	case in.overrun:
		return errors.New("the file is cut short")
	case !isExpected:
		return errors.New("the offset table points at something else")
	case size > math.MaxInt32 || size > codecs[h.compression].maxRatio*int64(len(c.packed)):
		return errChunkSize
	}
	return nil
}

// block is the uncompressed form of a chunk: for each line, one channel after another.
type block struct {
	channels      []channel
	width, height int
	data          []byte
}

// samples returns one line of one channel.
func (b *block) samples(c *channel, y int) []byte {
	return b.data[(y*pixelSize(b.channels)+c.offset)*b.width:][:b.width*c.pixelType.size()]
}

// decode calls store with each line of each chunk as RGBA, from several goroutines.
func (f *File) decode(ctx context.Context, store func(x, y int, row [][4]float32)) error {
	workers := min(runtime.GOMAXPROCS(0), len(f.chunks))
	group, ctx := errgroup.WithContext(ctx)
	for worker := range workers {
		group.Go(func() error {
			var u unpacker
			row := make([][4]float32, f.chunks[0].width)
			for i := worker; i < len(f.chunks); i += workers {
				if err := ctx.Err(); err != nil {
					return err
				}
				c := &f.chunks[i]
				b, err := u.unpack(&f.header, c)
				if err != nil {
					return c.wrap(err)
				}
				for y := range c.height {
					f.colors.decodeRow(row[:c.width], b, y)
					store(c.x, c.y+y, row[:c.width])
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func (c *colorChannels) decodeRow(row [][4]float32, b *block, y int) {
	for component, from := range c.rgba {
		if from != nil {
			from.pixelType.decode(row, component, b.samples(from, y))
		}
	}
}
