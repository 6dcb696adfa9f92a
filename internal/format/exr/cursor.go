package exr

import (
	"bytes"
	"encoding/binary"
)

// cursor reads little-endian fields in turn. Past the end it gives zeros and sets overrun.
type cursor struct {
	rest    []byte
	overrun bool
}

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.rest, c.overrun = nil, true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

// uint reads an integer of up to eight bytes.
func (c *cursor) uint(size uint64) uint64 {
	var padded [8]byte
	copy(padded[:], c.take(size))
	return binary.LittleEndian.Uint64(padded[:])
}

func (c *cursor) signed() int64 { return int64(int32(c.uint(4))) }

// text reads up to a zero byte.
func (c *cursor) text() string {
	text, rest, found := bytes.Cut(c.rest, []byte{0})
	c.rest = rest
	if !found {
		c.overrun = true
		return ""
	}
	return string(text)
}
