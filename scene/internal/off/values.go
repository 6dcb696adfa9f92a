package off

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

var errCutShort = errors.New("the file is cut short")

// textValues lets a record go on over several lines, but a colour ends with its line.
type textValues struct {
	lines *text.Lines
	rest  text.Words
}

func (t *textValues) place() source.Place { return t.lines.Place() }

func (t *textValues) atEnd() bool {
	for !hasWord(&t.rest) {
		var ok bool
		if t.rest, ok = t.lines.Next(); !ok {
			return true
		}
		t.rest, _, _ = bytes.Cut(t.rest, []byte("#"))
	}
	return false
}

func (t *textValues) endRecord() bool {
	hadMore := hasWord(&t.rest)
	t.rest = nil
	return hadMore
}

func (t *textValues) integer() (int64, error) {
	if t.atEnd() {
		return 0, errCutShort
	}
	return t.rest.Int()
}

func (t *textValues) float() (float32, error) {
	if t.atEnd() {
		return 0, errCutShort
	}
	f, err := t.rest.Float()
	return f, text.AllowNaN(err)
}

func (t *textValues) coordinate() (float64, error) {
	if t.atEnd() {
		return 0, errCutShort
	}
	f, err := t.rest.Float64()
	return f, text.AllowNaN(err)
}

func (t *textValues) faceColor() (color, error) { return t.vertexColor(0) }

func (t *textValues) vertexColor(after int) (c color, err error) {
	words := 0
	for rest := t.rest; words < len(c.rgba)+after && hasWord(&rest); rest.Next() {
		words++
	}
	line := t.rest
	for ; int(c.numbers) < words-after && err == nil; c.numbers++ {
		c.rgba[c.numbers], err = t.float()
	}
	c.isFraction = bytes.ContainsRune(line[:len(line)-len(t.rest)], '.')
	return c, err
}

// binaryValues reads big-endian 32-bit numbers.
type binaryValues struct {
	file *source.File
	in   *bufio.Reader
}

var binaryKeyword = regexp.MustCompile(`(?m)\A(?:[ \t]*(?:#.*|\r)?\n)*[ \t]*(\w*OFF)[ \t]+BINARY.*\n`)

// findBinary returns the numbers and the keyword of a binary file, and nil for an ASCII one.
func findBinary(f *source.File) (*binaryValues, text.Words, error) {
	head, err := f.Head(4096)
	m := binaryKeyword.FindSubmatch(head)
	if err != nil || m == nil {
		return nil, nil, err
	}
	start := int64(len(m[0]))
	return &binaryValues{f, bufio.NewReaderSize(f.Section(start, f.Size-start).Reader(), 64<<10)}, m[1], nil
}

func (b *binaryValues) place() source.Place { return b.file.Place() }

func (b *binaryValues) endRecord() bool { return false }

// atEnd allows a line ending after the data.
func (b *binaryValues) atEnd() bool {
	_, err := b.in.Peek(len("\r\n") + 1)
	return err != nil
}

func (b *binaryValues) word() (uint32, error) {
	data, err := b.in.Peek(4)
	if errors.Is(err, io.EOF) {
		return 0, errCutShort
	} else if err != nil {
		return 0, err
	}
	word := binary.BigEndian.Uint32(data)
	_, err = b.in.Discard(4)
	return word, err
}

func (b *binaryValues) integer() (int64, error) {
	word, err := b.word()
	return int64(int32(word)), err
}

func (b *binaryValues) float() (float32, error) {
	word, err := b.word()
	return math.Float32frombits(word), err
}

func (b *binaryValues) coordinate() (float64, error) {
	f, err := b.float()
	return float64(f), err
}

func (b *binaryValues) vertexColor(int) (color, error) { return b.color(4) }

func (b *binaryValues) faceColor() (color, error) {
	n, err := b.integer()
	if err != nil {
		return color{}, err
	}
	if n < 0 || n > 4 {
		return color{}, fmt.Errorf("its colour has %d numbers, and may have 0 to 4", n)
	}
	return b.color(uint8(n))
}

func (b *binaryValues) color(numbers uint8) (c color, err error) {
	c.isFraction = true
	for ; c.numbers < numbers && err == nil; c.numbers++ {
		c.rgba[c.numbers], err = b.float()
	}
	return c, err
}
