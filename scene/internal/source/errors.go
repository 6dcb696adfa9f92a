package source

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/vkrt/vkrt/internal/errs"
)

// The kinds of error. Package scene exports and documents them.
var (
	ErrMalformed   = errors.New("malformed file")
	ErrUnsupported = errors.New("unsupported format or feature")
	ErrLimit       = errs.ErrLimit
	ErrNoTriangles = errors.New("no triangles")
	ErrNoVariant   = errors.New("no such material variant")
	ErrForbidden   = errors.New("forbidden file")
)

// Place is a position in a file: a line, a path through its structure, both or neither.
type Place struct {
	File string
	Line int
	Path string
}

// String returns "file:line: path", without the parts that are missing.
func (p Place) String() string {
	s := p.File
	if p.Line > 0 {
		s += ":" + strconv.Itoa(p.Line)
	}
	if p.Path != "" {
		s += ": " + p.Path
	}
	return s
}

// Field returns the place of a member of the object at p.
func (p Place) Field(name string) Place {
	if p.Path != "" {
		name = p.Path + "." + name
	}
	p.Path = name
	return p
}

// Index returns the place of an element of the array at p.
func (p Place) Index(i int) Place {
	p.Path += "[" + strconv.Itoa(i) + "]"
	return p
}

// Errorf returns an error at p that matches kind.
func (p Place) Errorf(kind error, format string, args ...any) error {
	return &placedError{kind, printable(p.String() + ": " + fmt.Sprintf(format, args...))}
}

// Malformed returns an ErrMalformed at p.
func (p Place) Malformed(format string, args ...any) error {
	return p.Errorf(ErrMalformed, format, args...)
}

// Limit returns an ErrLimit at p that carries the limit's name, the value and the limit.
func (p Place) Limit(name string, value, limit int64, format string, args ...any) error {
	return errs.WithLimit(p.Errorf(ErrLimit, format, args...), name, value, limit)
}

// Wrap puts p in front of err.
func (p Place) Wrap(err error) error { return p.Errorf(err, "%v", err) }

type placedError struct {
	kind    error
	message string
}

func (e *placedError) Error() string { return e.message }
func (e *placedError) Unwrap() error { return e.kind }

// printable keeps a file's control characters away from the user's terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Quote returns text from a file in quotes, cut to a length that suits a message.
func Quote[T string | []byte](text T) string {
	const most = 120
	if len(text) > most {
		return `"` + printable(string(text[:most])) + `"...`
	}
	return `"` + printable(string(text)) + `"`
}
