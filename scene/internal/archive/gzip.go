package archive

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"github.com/vkrt/vkrt/scene/internal/source"
)

const gzipMagic = "\x1f\x8b"

// SniffGzip reports whether head starts like a gzip file.
func SniffGzip(head []byte) bool { return bytes.HasPrefix(head, []byte(gzipMagic)) }

// Gunzip returns the contents of f, as a file in the same place.
func Gunzip(b *Budget, f *source.File) (*source.File, error) {
	open := func() (io.Reader, error) { return &members{packed: bufio.NewReaderSize(f.Reader(), 64<<10)}, nil }
	c, err := measure(b.job, f.Place(), open, func(n int64) error { return b.spend(f.Place(), n) })
	if err != nil {
		return nil, err
	}
	return f.Unpacked(c, c.size), nil
}

// members reads the members of a gzip file in turn. Like the gzip program, and unlike package gzip,
// it ignores padding after the last.
type members struct {
	packed  *bufio.Reader
	current gzip.Reader
	isOpen  bool
}

func (m *members) Read(p []byte) (int, error) {
	if !m.isOpen {
		if next, _ := m.packed.Peek(len(gzipMagic)); !SniffGzip(next) {
			return 0, io.EOF
		}
		if err := m.current.Reset(m.packed); errors.Is(err, io.EOF) {
			return 0, io.ErrUnexpectedEOF
		} else if err != nil {
			return 0, err
		}
		m.current.Multistream(false)
		m.isOpen = true
	}
	n, err := m.current.Read(p)
	if errors.Is(err, io.EOF) {
		m.isOpen, err = false, nil
	}
	return n, err
}
