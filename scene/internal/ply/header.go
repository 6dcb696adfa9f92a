package ply

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

// scalar is the type of a value.
type scalar uint8

const (
	none scalar = iota
	int8Type
	uint8Type
	int16Type
	uint16Type
	int32Type
	uint32Type
	int64Type
	uint64Type
	float32Type
	float64Type
)

var scalarNames = map[string]scalar{
	"char": int8Type, "int8": int8Type, "uchar": uint8Type, "uint8": uint8Type,
	"short": int16Type, "int16": int16Type, "ushort": uint16Type, "uint16": uint16Type,
	"int": int32Type, "int32": int32Type, "uint": uint32Type, "uint32": uint32Type,
	"int64": int64Type, "uint64": uint64Type,
	"float": float32Type, "float32": float32Type, "double": float64Type, "float64": float64Type,
}

var scalarSizes = [...]int{0, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8}

func (s scalar) size() int { return scalarSizes[s] }

type property struct {
	name   string
	value  scalar
	length scalar // none unless it is a list
}

type element struct {
	name       string
	count      int64
	properties []property
	place      source.Place
}

// find returns the number of the first property that has one of the names, or -1.
func (e *element) find(list bool, names ...string) int {
	for _, name := range names {
		for i, p := range e.properties {
			if p.name == name && (p.length != none) == list {
				return i
			}
		}
	}
	return -1
}

type header struct {
	format   string
	elements []*element
	textures []Texture
}

const (
	ascii        = "ascii"
	littleEndian = "binary_little_endian"
	bigEndian    = "binary_big_endian"

	maxHeader = 1 << 20
)

// Sniff reports whether head, as UTF-8, starts like a PLY file.
func Sniff(head []byte) bool {
	w := text.Words(head)
	return text.Is(w.Next(), "ply")
}

func lower(word []byte) string { return strings.ToLower(string(word)) }

func readHeader(job *source.Job, lines *text.Lines) (*header, error) {
	h := &header{}
	for started := false; ; {
		w, ok := lines.Next()
		at := lines.Place()
		if !ok {
			return nil, cmp.Or(lines.Err(), at.Malformed("the file is cut short: its header has no end_header"))
		}
		switch keyword := lower(w.Next()); {
		case keyword == "":
		case !started && keyword != "ply":
			return nil, at.Malformed(`a PLY file starts with "ply", not %s`, source.Quote(keyword))
		case !started:
			started = true
		case keyword == "end_header" && h.format == "":
			return nil, at.Malformed("the header has no format line")
		case keyword == "end_header":
			return h, nil
		default:
			if err := h.statement(job, at, keyword, w); err != nil {
				return nil, err
			}
		}
	}
}

func (h *header) statement(job *source.Job, at source.Place, keyword string, w text.Words) error {
	switch keyword {
	case "format":
		if h.format = lower(w.Next()); h.format != ascii && h.format != littleEndian && h.format != bigEndian {
			return at.Malformed("the format is %s; it must be %s, %s or %s", source.Quote(h.format), ascii, littleEndian, bigEndian)
		}
	case "element":
		name := lower(w.Next())
		count, err := w.Int()
		if err != nil {
			return at.Malformed("the count of element %s: %v", source.Quote(name), err)
		}
		if count < 0 {
			return at.Malformed("element %s has the negative count %d", source.Quote(name), count)
		}
		h.elements = append(h.elements, &element{name: name, count: count, place: at})
	case "property":
		return h.property(at, w)
	case "comment", "obj_info":
		if text.Is(w.Next(), "TextureFile") && w.More() {
			h.textures = append(h.textures, Texture{string(w.Trimmed()), at})
		}
	default:
		if c := keyword[0]; c == '-' || c >= '0' && c <= '9' {
			return at.Malformed("numbers start before end_header")
		}
		job.Warn(at, "the unknown header line %s is skipped", source.Quote(keyword))
	}
	return nil
}

func (h *header) property(at source.Place, w text.Words) error {
	if len(h.elements) == 0 {
		return at.Malformed("a property comes before any element")
	}
	var p property
	word := lower(w.Next())
	if word == "list" {
		word = lower(w.Next())
		if p.length = scalarNames[word]; p.length != none {
			word = lower(w.Next())
		}
	}
	if p.value, p.name = scalarNames[word], lower(w.Next()); p.value == none {
		return at.Malformed("%s is not a PLY type, such as uchar, int, float or double", source.Quote(word))
	}
	e := h.elements[len(h.elements)-1]
	e.properties = append(e.properties, p)
	return nil
}

// checkCounts refuses counts that size bytes cannot hold, before anything is allocated for them.
func (h *header) checkCounts(size int64) error {
	left := size
	if h.format == ascii {
		left++ // The last value needs nothing after it.
	}
	for _, e := range h.elements {
		var least int64
		for _, p := range e.properties {
			if h.format == ascii {
				least += int64(len("0 "))
			} else {
				least += int64(cmp.Or(p.length, p.value).size())
			}
		}
		if least > 0 && e.count > left/least {
			return e.place.Malformed("the file is cut short, or the count is wrong: %d of element %s cannot fit in %d bytes", e.count, source.Quote(e.name), size)
		}
		left -= e.count * least
	}
	return nil
}

var endHeader = regexp.MustCompile(`(?i)[\r\n][ \t]*end_header[ \t]*[\r\n]`)

// bodyOffset returns where the binary data starts.
func bodyOffset(f *source.File) (int64, error) {
	for size := 4096; size <= maxHeader; size *= 16 {
		head, err := f.Head(size)
		if err != nil {
			return 0, err
		}
		match := endHeader.FindIndex(head)
		if match == nil || match[1] == size {
			continue
		}
		// After a bare CR, an LF would be data. The line before shows which ending is in use.
		end := match[1]
		if head[match[0]] == '\n' && bytes.HasPrefix(head[end-1:], []byte("\r\n")) {
			end++
		}
		return int64(end), nil
	}
	return 0, f.Place().Malformed("a binary PLY file needs a header of plain ASCII that ends with an end_header line within %d bytes", maxHeader)
}
