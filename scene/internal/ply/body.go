package ply

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

// record holds the values of one element, by property. Only the wanted ones are read.
type record struct {
	wanted  []bool
	scalars []float64
	lists   [][]float64
}

// newRecord ignores the wanted properties that are -1.
func newRecord(e *element, wanted ...int) *record {
	n := len(e.properties)
	r := &record{make([]bool, n), make([]float64, n), make([][]float64, n)}
	for _, i := range wanted {
		if i >= 0 {
			r.wanted[i] = true
		}
	}
	return r
}

// body is the data after the header.
type body interface {
	// read reads element i of e, which is the next one.
	read(e *element, i int, r *record) error
	// place returns the place of element i of e, which was the last to be read.
	place(e *element, i int) source.Place
	// finish warns of data that is left over.
	finish()
}

type textBody struct {
	job   *source.Job
	lines *text.Lines
}

func (b *textBody) place(e *element, i int) source.Place {
	return b.lines.Place().Field(e.name).Index(i)
}

func (b *textBody) next() (w text.Words, ok bool) {
	for {
		if w, ok = b.lines.Next(); !ok || w.More() && w[0] != '#' {
			return w, ok
		}
	}
}

func (b *textBody) read(e *element, i int, r *record) error {
	w, ok := b.next()
	if !ok {
		return cmp.Or(b.lines.Err(), b.lines.Place().Malformed("the file is cut short: it ends after %d of the %d of element %s", i, e.count, source.Quote(e.name)))
	}
	for k, p := range e.properties {
		var err error
		if p.length == none {
			r.scalars[k], err = b.value(&w, p.value, r.wanted[k])
		} else {
			r.lists[k], err = b.list(&w, p.value, r.wanted[k], r.lists[k][:0])
		}
		if err != nil {
			return b.place(e, i).Field(p.name).Malformed("%v", err)
		}
	}
	if w.More() && w[0] != '#' {
		b.job.Warn(b.lines.Place(), "element %s has more values than the header declares, and they are skipped", source.Quote(e.name))
	}
	return nil
}

func (b *textBody) value(w *text.Words, s scalar, wanted bool) (float64, error) {
	switch {
	case !wanted && w.More():
		w.Next()
		return 0, nil
	case s >= float32Type && b.job.Origin != geom.Vec{}:
		f, err := w.Float64()
		return f, text.AllowNaN(err)
	case s >= float32Type:
		f, err := w.Float()
		return float64(f), text.AllowNaN(err)
	}
	v, err := w.Int()
	return float64(v), err
}

func (b *textBody) list(w *text.Words, s scalar, wanted bool, list []float64) ([]float64, error) {
	n, err := w.Int()
	if n < 0 {
		return nil, errNegativeLength
	}
	for ; n > 0 && err == nil; n-- {
		var v float64
		v, err = b.value(w, s, wanted)
		list = append(list, v)
	}
	return list, err
}

func (b *textBody) finish() {
	if _, ok := b.next(); ok {
		b.job.Warn(b.lines.Place(), leftOver)
	}
}

type binaryBody struct {
	job    *source.Job
	file   *source.File
	big    bool
	offset int64 // of the first byte that is not in the buffer
	buffer []byte
	unread []byte // the tail of buffer
}

func (b *binaryBody) place(e *element, i int) source.Place {
	return b.file.Place().Field(e.name).Index(i)
}

func (b *binaryBody) left() int64 { return b.file.Size - b.offset + int64(len(b.unread)) }

// need makes unread at least n bytes long, for element i of e.
func (b *binaryBody) need(n int, e *element, i int) error {
	if n <= len(b.unread) {
		return nil
	}
	return b.refill(n, e, i)
}

func (b *binaryBody) refill(n int, e *element, i int) error {
	const readSize = 256 << 10
	if int64(n) > b.left() {
		return b.place(e, i).Malformed("the file is cut short: it ends after %d of the %d that the header counts", i, e.count)
	}
	if err := b.job.Err(); err != nil {
		return b.place(e, i).Wrap(err)
	}
	kept, size := len(b.unread), int(min(int64(max(n, readSize)), b.left()))
	b.buffer = slices.Grow(append(b.buffer[:0], b.unread...), size-kept)[:size]
	b.unread = b.buffer
	b.offset += int64(size - kept)
	return b.file.Fill(b.buffer[kept:], b.offset-int64(size-kept))
}

func (b *binaryBody) read(e *element, i int, r *record) error {
	for k := range e.properties {
		p := &e.properties[k]
		first := cmp.Or(p.length, p.value)
		if err := b.need(first.size(), e, i); err != nil {
			return err
		}
		r.scalars[k] = decode(b.unread, first, b.big)
		b.unread = b.unread[first.size():]
		if p.length == none {
			continue
		}
		n, size := r.scalars[k], p.value.size()
		if !(n >= 0 && n*float64(size) <= float64(min(b.left(), math.MaxInt32))) {
			return b.place(e, i).Field(p.name).Malformed("the file is cut short or damaged: a list of %.0f values does not fit in the %d bytes that are left", n, b.left())
		}
		if err := b.need(int(n)*size, e, i); err != nil {
			return err
		}
		if r.wanted[k] {
			list := r.lists[k][:0]
			for j := range int(n) {
				list = append(list, decode(b.unread[j*size:], p.value, b.big))
			}
			r.lists[k] = list
		}
		b.unread = b.unread[int(n)*size:]
	}
	return nil
}

func (b *binaryBody) finish() {
	if b.left() > int64(len("\r\n")) {
		b.job.Warn(b.file.Place(), leftOver)
	}
}

func load32(b []byte, big bool) uint32 {
	v := binary.LittleEndian.Uint32(b)
	if big {
		return bits.ReverseBytes32(v)
	}
	return v
}

//nolint:gosec // The conversions reinterpret bits.
func decode(b []byte, s scalar, big bool) float64 {
	switch s {
	case float32Type:
		return float64(math.Float32frombits(load32(b, big)))
	case uint8Type:
		return float64(b[0])
	case int8Type:
		return float64(int8(b[0]))
	case int32Type:
		return float64(int32(load32(b, big)))
	case uint32Type:
		return float64(load32(b, big))
	case int16Type, uint16Type:
		v := binary.LittleEndian.Uint16(b)
		if big {
			v = bits.ReverseBytes16(v)
		}
		if s == int16Type {
			return float64(int16(v))
		}
		return float64(v)
	default:
		v := binary.LittleEndian.Uint64(b)
		if big {
			v = bits.ReverseBytes64(v)
		}
		if s == float64Type {
			return math.Float64frombits(v)
		}
		return float64(int64(v))
	}
}
