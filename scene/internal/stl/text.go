package stl

import (
	"bytes"
	"cmp"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// textReader goes word by word, because the format does not say where lines end.
type textReader struct {
	job   *source.Job
	lines *text.Lines
	rest  text.Words

	name      string
	solids    int
	inSolid   bool
	inFacet   bool
	corners   [][3]float32 // of the current facet
	positions trimesh.List[[3]float32]
	colors    []colorRun
}

func readText(job *source.Job, f *source.File) (*Model, error) {
	r := textReader{job: job, lines: text.NewLines(job, f)}
	for r.more() {
		if err := r.keyword(r.rest.Next()); err != nil {
			return nil, cmp.Or(r.lines.Err(), err)
		}
	}
	switch {
	case r.lines.Err() != nil:
		return nil, r.lines.Err()
	case r.inFacet:
		return nil, r.lines.Place().Malformed("the file is cut short: it ends inside a facet")
	case r.inSolid:
		job.Warn(r.lines.Place(), "endsolid is missing, so the file may be cut short")
	}
	m := &Model{Mesh: trimesh.Mesh{Name: r.name, Positions: r.positions.Take(0)}}
	if len(r.colors) > 0 {
		m.setColors(r.colorOf)
	}
	return m, nil
}

// more moves to the next word, and reports whether there is one.
func (r *textReader) more() (ok bool) {
	for !r.rest.More() {
		if r.rest, ok = r.lines.Next(); !ok {
			return false
		}
	}
	return true
}

func (r *textReader) keyword(word []byte) error {
	switch string(word) {
	case "vertex":
		return r.vertex()
	case "outer", "loop", "endloop", "end":
	case "normal":
		for i := 0; i < 3 && r.rest.More(); i++ {
			r.rest.Next()
		}
	case "facet":
		if r.inFacet {
			return r.lines.Place().Malformed("a facet starts before the endfacet of the one before")
		}
		r.inFacet = true
	case "endfacet":
		return r.endFacet()
	case "solid":
		r.name, r.inSolid = r.solidName(), true
		r.solids++
		if r.solids > 1 {
			r.name = ""
		}
	case "endsolid":
		r.solidName()
		r.inSolid = false
		if len(r.colors) > 0 {
			r.colors = append(r.colors, colorRun{r.positions.Len() / 3, trimesh.Grey})
		}
	case "color":
		r.startColor()
	default:
		return r.other(word)
	}
	return nil
}

func (r *textReader) other(word []byte) error {
	if lower := bytes.ToLower(word); !bytes.Equal(lower, word) {
		return r.keyword(lower)
	}
	if word[0] == '#' || word[0] == ';' {
		r.rest = nil
		return nil
	}
	if r.lines.Unterminated && !r.rest.More() {
		return r.lines.Place().Malformed("the file is cut short: it ends with %s", source.Quote(word))
	}
	return r.lines.Place().Malformed("%s is not a keyword of ASCII STL", source.Quote(word))
}

// solidName takes the rest of the line, unless the facets are on it too.
func (r *textReader) solidName() string {
	end := bytes.Index(r.rest, []byte(" facet normal "))
	if end < 0 {
		end = len(r.rest)
	}
	name := r.rest[:end]
	r.rest = r.rest[end:]
	return string(name.Trimmed())
}

func (r *textReader) vertex() (err error) {
	if !r.inFacet {
		return r.lines.Place().Malformed("a vertex is outside any facet")
	}
	var p [3]float32
	for i := range p {
		if !r.more() {
			return r.lines.Place().Malformed("the file is cut short: it ends inside a vertex")
		}
		if p[i], err = r.rest.Relative(r.job.Origin.Array()[i]); err != nil {
			return r.lines.Place().Malformed("%v", err)
		}
	}
	r.corners = append(r.corners, p)
	return nil
}

func (r *textReader) endFacet() error {
	if len(r.corners) != 3 {
		return r.lines.Place().Malformed("the facet has %d vertices, and must have 3", len(r.corners))
	}
	for _, p := range r.corners {
		r.positions.Add(p)
	}
	r.corners, r.inFacet = r.corners[:0], false
	return r.job.CheckTriangles(r.lines.Place(), int64(r.positions.Len()/3))
}
