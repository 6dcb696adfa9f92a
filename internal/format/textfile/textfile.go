// Package textfile reads text as people save it, in any common encoding and with any line ending.
package textfile

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	blockSize = 64 << 10
	sniffSize = 64
	utf8BOM   = "\xef\xbb\xbf"
)

// NewReader returns the text of r as valid UTF-8 with no byte-order mark, in which CRLF and a bare
// CR have become LF. It recognizes UTF-16 with or without a mark, and UTF-32 with one. Otherwise a
// byte that is not part of valid UTF-8 is read as Windows-1252, so that ASCII survives in every
// legacy code page.
func NewReader(r io.Reader) io.Reader { return &reader{src: r} }

type reader struct {
	src     io.Reader
	raw     []byte // the block being cleaned
	partial []byte // the start of a character that the last block cut short
	out     []byte // cleaned, and not yet read
	afterCR bool
	err     error
}

func (r *reader) Read(p []byte) (int, error) {
	if r.raw == nil {
		r.raw = make([]byte, blockSize)
		r.src = decode(r.src)
	}
	for len(r.out) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.fill()
	}
	n := copy(p, r.out)
	r.out = r.out[n:]
	return n, nil
}

func (r *reader) fill() {
	kept := copy(r.raw, r.partial)
	var n int
	n, r.err = r.src.Read(r.raw[kept:])
	block := r.raw[:kept+n]
	end := len(block)
	if r.err == nil {
		end = wholeCharacters(block)
	}
	r.partial = append(r.partial[:0], block[end:]...)
	r.out = repair(r.unifyLineEnds(block[:end]))
}

// wholeCharacters returns the length of b without an unfinished character at its end.
func wholeCharacters(b []byte) int {
	for i := len(b) - 1; i >= max(0, len(b)-utf8.UTFMax); i-- {
		if utf8.RuneStart(b[i]) && !utf8.FullRune(b[i:]) {
			return i
		}
	}
	return len(b)
}

// unifyLineEnds works in place.
func (r *reader) unifyLineEnds(b []byte) []byte {
	out := b[:0]
	for len(b) > 0 {
		if r.afterCR && b[0] == '\n' {
			b = b[1:]
		}
		i := bytes.IndexByte(b, '\r')
		r.afterCR = i >= 0
		if i < 0 {
			return append(out, b...)
		}
		b[i] = '\n'
		out, b = append(out, b[:i+1]...), b[i+1:]
	}
	return out
}

// String returns s with the bytes that are not valid UTF-8 replaced as [NewReader] replaces them.
func String(s string) string { return string(repair([]byte(s))) }

func repair(b []byte) []byte {
	if utf8.Valid(b) {
		return b
	}
	out := make([]byte, 0, len(b)+len(b)/8)
	for len(b) > 0 {
		c, size := utf8.DecodeRune(b)
		if c == utf8.RuneError && size == 1 {
			c = charmap.Windows1252.DecodeByte(b[0])
		}
		out, b = utf8.AppendRune(out, c), b[size:]
	}
	return out
}

// decode returns r without its byte-order mark, and with wide encodings turned into UTF-8.
func decode(r io.Reader) io.Reader {
	// A large read bypasses so small a buffer. Peek's error is kept for after what it did get.
	buffered := bufio.NewReaderSize(r, sniffSize)
	head, err := buffered.Peek(sniffSize)
	r = buffered
	if err != nil {
		r = io.MultiReader(bytes.NewReader(head), failing{err})
	}
	if wide := wideEncoding(head); wide != nil {
		return transform.NewReader(r, wide.NewDecoder())
	}
	if bytes.HasPrefix(head, []byte(utf8BOM)) {
		_, _ = io.CopyN(io.Discard, r, int64(len(utf8BOM))) // These bytes are in memory.
	}
	return r
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	}
	// In UTF-16, every ASCII character has a zero byte, always on the same side.
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch many := max(1, len(head)/8); {
	case zeros[1] >= many && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] >= many && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
