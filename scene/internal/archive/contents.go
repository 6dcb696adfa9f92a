package archive

import (
	"io"
	"sync"

	"github.com/vkrt/vkrt/scene/internal/source"
)

const (
	blockSize = 1 << 20
	// headBlocks is how many blocks at the start are always kept, since readers look there several times.
	headBlocks = 2
)

// contents is compressed data that can be read at any offset. It is safe for concurrent use.
//
// Most readers go through a file in order, so the data is decompressed as they go and takes little
// memory. For a reader that goes back more than once, it is kept whole.
type contents struct {
	open func() (io.Reader, error)
	size int64

	mu      sync.Mutex
	kept    [][]byte // the first blocks
	stream  io.Reader
	next    int    // the number of the block that stream gives next
	last    []byte // block next-1
	rewinds int
}

// measure decompresses the data once, to find its size and to check its checksum before any of it is
// parsed. It passes the size of each block to count.
func measure(job *source.Job, at source.Place, open func() (io.Reader, error), count func(n int64) error) (*contents, error) {
	c := &contents{open: open}
	stream, err := open()
	for n := int64(blockSize); err == nil && n == blockSize; {
		if err := job.Err(); err != nil {
			return nil, at.Wrap(err)
		}
		block := io.LimitReader(stream, blockSize)
		if len(c.kept) < headBlocks {
			var data []byte
			data, err = io.ReadAll(block)
			c.kept, n = append(c.kept, data), int64(len(data))
		} else {
			n, err = io.Copy(io.Discard, block)
		}
		c.size += n
		if err := count(n); err != nil {
			return nil, err
		}
	}
	if err != nil {
		return nil, Damaged(at, err)
	}
	return c, nil
}

// ReadAt implements [io.ReaderAt].
func (c *contents) ReadAt(p []byte, offset int64) (n int, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for n < len(p) {
		at := offset + int64(n)
		if at < 0 || at >= c.size {
			return n, io.EOF
		}
		block, err := c.block(int(at / blockSize))
		if err != nil {
			return n, err
		}
		n += copy(p[n:], block[at%blockSize:])
	}
	return n, nil
}

// block returns block i, which is valid until the next call.
func (c *contents) block(i int) (_ []byte, err error) {
	if i < len(c.kept) {
		return c.kept[i], nil
	}
	if i < c.next-1 {
		c.stream = nil
		c.rewinds++
	}
	if c.stream == nil {
		if c.stream, err = c.open(); err != nil {
			return nil, err
		}
		c.next = 0
	}
	for ; c.next <= i; c.next++ {
		keep := c.rewinds > 1 && c.next == len(c.kept)
		if c.last == nil || c.rewinds > 1 {
			c.last = make([]byte, blockSize)
		}
		c.last = c.last[:min(blockSize, c.size-int64(c.next)*blockSize)]
		if _, err := io.ReadFull(c.stream, c.last); err != nil {
			c.stream = nil
			return nil, err
		}
		if keep {
			c.kept = append(c.kept, c.last)
		}
	}
	return c.last, nil
}
