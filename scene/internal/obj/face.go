package obj

import (
	"fmt"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
)

// indexKinds are the three things that a corner refers to, in the order of "v/vt/vn".
var indexKinds = [3]string{"vertex", "texture coordinate", "normal"}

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
		refs[i], b = index, b[n:]
		if len(b) == 0 || b[0] != '/' {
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
// It returns 0 for a texture coordinate or a normal that the file cannot have.
func (p *parser) unusualIndex(kind int, index, count int64) (int64, error) {
	// No statement that defines something is shorter than this.
	const shortest = int64(len("vt 0\n"))
	switch {
	case index == 0:
		return 0, p.outOfRange(p.in.Place(), kind, index, "indices start at 1")
	case index < -count:
		return 0, p.outOfRange(p.in.Place(), kind, index, "only %d come before it", count)
	case index < 0:
		return count + 1 + index, nil
	case index > min(p.file.Size/shortest, int64(p.job.MaxVertices())):
		return 0, p.outOfRange(p.in.Place(), kind, index, "only %d come before it, and the file cannot hold that many", count)
	case index > p.forward[kind].index:
		p.forward[kind] = forwardReference{index, p.in.Place().Line}
	}
	return index, nil
}

func (p *parser) checkForwardReferences() error {
	for kind, count := range p.counts() {
		if ref := p.forward[kind]; ref.index > count {
			at := source.Place{File: p.file.Name, Line: ref.line}
			if err := p.outOfRange(at, kind, ref.index, "the file has %d", count); err != nil {
				return err
			}
		}
	}
	return nil
}

// outOfRange returns an error for a vertex. A face can do without the other two, so each of them
// gets one warning.
func (p *parser) outOfRange(at source.Place, kind int, index int64, reason string, args ...any) error {
	if p.dangling[kind] {
		return nil
	}
	message := fmt.Sprintf("%s index %d is out of range: %s", indexKinds[kind], index, fmt.Sprintf(reason, args...))
	if kind == 0 {
		return at.Malformed("%s", message)
	}
	p.dangling[kind] = true
	p.job.Warn(at, "%s; faces go without the %ss that are missing", message, indexKinds[kind])
	return nil
}
