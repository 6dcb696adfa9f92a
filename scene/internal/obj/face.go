package obj

import (
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

// The three things that a corner refers to, in the order of "v/vt/vn".
var referents = [3]string{"vertex", "texture coordinate", "normal"}

// forwardReference is the highest index that came before the thing that it refers to.
type forwardReference struct {
	index int64
	line  int
}

func (p *parser) counts() [3]int64 {
	return [3]int64{int64(p.positions.Len()), int64(p.uvs.Len()), int64(p.normals.Len())}
}

func (p *parser) face(args text.Words) error {
	p.corners = p.corners[:0]
	counts := p.counts()
	for more(&args) {
		var refs [3]int64
		if err := p.corner(&args, &refs, &counts); err != nil {
			return err
		}
		k := key{uv: int32(refs[1]), normal: int32(refs[2])}
		if k.normal == 0 {
			k.normal = p.group
		}
		if k != (key{}) && !p.vertices.active {
			p.vertices.activate(p.faces.Indices(), p.corners)
		}
		p.corners = append(p.corners, p.vertices.find(uint32(refs[0]-1), k))
	}
	switch n := len(p.corners); {
	case n < 3 && p.in.Unterminated:
		return p.in.Place().Malformed("the file is cut short: its last face has %d of at least 3 corners", n)
	case n < 3:
		p.job.Warn(p.in.Place(), "faces with fewer than 3 corners are points or lines, and are skipped")
		return nil
	case p.faces.Triangles()+n-2 > p.job.Limits.Triangles:
		return p.job.CheckTriangles(p.in.Place(), int64(p.faces.Triangles()+n-2))
	}
	p.faces.Add(p.corners)
	return nil
}

// corner reads "v", "v/vt", "v//vn" or "v/vt/vn" as indices from 1, and leaves 0 for what is absent.
func (p *parser) corner(args *text.Words, refs, counts *[3]int64) error {
	b := *args
	for i := range refs {
		index, n := text.LeadingInt(b)
		if n > 0 && (index < 1 || index > counts[i]) {
			var err error
			if index, err = p.unusualIndex(i, index, counts[i]); err != nil {
				return err
			}
		}
		if refs[i], b = index, b[n:]; len(b) == 0 || b[0] != '/' {
			break
		}
		b = b[1:]
	}
	if refs[0] == 0 || !b.AtBreak() && b[0] != '#' {
		return p.in.Place().Malformed("%s is not a corner of a face, which has the form v, v/vt, v//vn or v/vt/vn", source.Quote(args.Next()))
	}
	*args = b
	return nil
}

// unusualIndex resolves an index that is relative, or refers to something later in the file.
func (p *parser) unusualIndex(referent int, index, count int64) (int64, error) {
	// No statement that defines something is shorter than this.
	const shortest = int64(len("vt 0\n"))
	what := referents[referent]
	switch {
	case index == 0:
		return 0, p.in.Place().Malformed("%s index 0 is out of range: indices start at 1", what)
	case index < -count:
		return 0, p.in.Place().Malformed("%s index %d is out of range: only %d come before it", what, index, count)
	case index < 0:
		return count + 1 + index, nil
	case index > min(p.file.Size/shortest, int64(p.job.MaxVertices())):
		return 0, p.in.Place().Malformed("%s index %d is out of range: only %d come before it, and the file cannot hold that many", what, index, count)
	case index > p.forward[referent].index:
		p.forward[referent] = forwardReference{index, p.in.Place().Line}
	}
	return index, nil
}

func (p *parser) checkForwardReferences() error {
	for i, count := range p.counts() {
		if ref := p.forward[i]; ref.index > count {
			at := source.Place{File: p.file.Name, Line: ref.line}
			return at.Malformed("%s index %d is out of range: the file has %d", referents[i], ref.index, count)
		}
	}
	return nil
}
