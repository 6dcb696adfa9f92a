package threemf

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/vkrt/vkrt/internal/format/textfile"
	"github.com/vkrt/vkrt/scene/internal/archive"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

// maxNesting is far more than any extension needs. It bounds the memory of open elements.
const maxNesting = 256

// decoder walks the elements of one XML part.
type decoder struct {
	job    *source.Job
	file   source.Place
	xml    *xml.Decoder
	depth  int
	tokens int
}

// element is a start tag. Elements and attributes go by their local names, as their parents leave no doubt.
type element xml.StartElement

func (e element) attribute(name string) string {
	for i := range e.Attr {
		if a := &e.Attr[i]; a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// parse passes the root element of an entry to read.
func (r *reader) parse(entry string, read func(*decoder, element) error) error {
	stream, err := r.zip.Stream(entry)
	if err != nil {
		return err
	}
	defer stream.Close() //nolint:errcheck // It was only read.
	d := &decoder{job: r.job, file: r.zip.Place(entry), xml: xml.NewDecoder(textfile.NewReader(stream))}
	// The text is UTF-8 by now, whatever its declaration says.
	d.xml.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	roots := 0
	// Reading on to the end checks the entry's checksum.
	err = d.children(func(e element) error {
		roots++
		if roots > 1 {
			return d.place().Malformed("invalid XML: there is a second root element")
		}
		return read(d, e)
	})
	if err == nil && roots == 0 {
		return d.file.Malformed("it has no XML element")
	}
	return err
}

func (d *decoder) place() source.Place {
	at := d.file
	at.Line, _ = d.xml.InputPos()
	return at
}

// children passes each child of the current element to visit, and then leaves the element.
// A child whose own children visit does not read is skipped.
func (d *decoder) children(visit func(element) error) error {
	for depth := d.depth; d.depth >= depth; {
		token, err := d.next()
		if err != nil || token == nil {
			return err
		}
		if start, ok := token.(xml.StartElement); ok && d.depth == depth+1 {
			if err := visit(element(start)); err != nil {
				return err
			}
		}
	}
	return nil
}

// each is children for those of one name.
func (d *decoder) each(name string, visit func(element) error) error {
	return d.children(func(e element) error {
		if e.Name.Local != name {
			return nil
		}
		return visit(e)
	})
}

// next returns nil at the end of the part.
func (d *decoder) next() (xml.Token, error) {
	d.tokens++
	if d.tokens%4096 == 0 && d.job.Err() != nil {
		return nil, d.place().Wrap(d.job.Err())
	}
	token, err := d.xml.Token()
	if err != nil {
		return nil, d.explain(err)
	}
	switch token.(type) {
	case xml.StartElement:
		d.depth++
	case xml.EndElement:
		d.depth--
	}
	if d.depth > maxNesting {
		return nil, d.place().Malformed("elements are nested more than %d deep", maxNesting)
	}
	return token, nil
}

func (d *decoder) explain(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case isSyntax && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return d.place().Malformed("the part is cut short: its XML does not end")
	case isSyntax:
		return d.place().Malformed("invalid XML: %s", syntax.Msg)
	case strings.HasPrefix(err.Error(), "xml: "):
		return d.place().Malformed("invalid XML: %v", err)
	}
	return archive.Damaged(d.file, err)
}

func (d *decoder) badAttribute(e element, name string, err error) error {
	if strings.TrimSpace(e.attribute(name)) == "" {
		return d.place().Field(e.Name.Local).Malformed("its attribute %s is missing", name)
	}
	return d.place().Field(e.Name.Local).Field(name).Malformed("%v", err)
}

// numbers reads an attribute that is a list of numbers. Those that are not finite become NaN.
func (d *decoder) numbers(e element, name string) (values []float64, err error) {
	for w := text.Words(e.attribute(name)); w.More(); {
		v, err := w.Float64()
		if text.AllowNaN(err) != nil {
			return nil, d.badAttribute(e, name, err)
		}
		values = append(values, v)
	}
	return values, nil
}

// number reads an attribute that must be there. If it is not finite, it becomes NaN.
func (d *decoder) number(e element, name string) (float64, error) {
	w := text.Words(e.attribute(name))
	v, err := w.Float64()
	if err = text.AllowNaN(err); err == nil && w.More() {
		err = errors.New("it has more than one number")
	}
	if err != nil {
		return 0, d.badAttribute(e, name, err)
	}
	return v, nil
}

// absent stands for an id or an index that the file leaves out.
const absent = -1

// optionalIndex reads an id or an index.
func (d *decoder) optionalIndex(e element, name string) (int32, error) {
	w := text.Words(e.attribute(name))
	if !w.More() {
		return absent, nil
	}
	v, err := w.Int()
	if err == nil && (v < 0 || v > math.MaxInt32 || w.More()) {
		err = fmt.Errorf("%s is not one number from 0 to %d", source.Quote(e.attribute(name)), math.MaxInt32)
	}
	if err != nil {
		return absent, d.badAttribute(e, name, err)
	}
	return int32(v), nil
}

// index is optionalIndex for an attribute that must be there.
func (d *decoder) index(e element, name string) (int32, error) {
	v, err := d.optionalIndex(e, name)
	if err == nil && v == absent {
		err = d.badAttribute(e, name, nil)
	}
	return v, err
}
