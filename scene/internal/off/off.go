// Package off reads Geomview's Object File Format, in ASCII and in binary:
//
//	[ST][C][N][4][n]OFF [BINARY]
//	[dimension]                    if n
//	vertices faces edges
//	x y z [w] [normal] [colour] [s t]
//	count index... [colour]
package off

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// keyword allows a count straight after "OFF", as in the ModelNet collection.
var keyword = regexp.MustCompile(`^(ST)?([CN]{0,2})(4)?(n)?(?:OFF|off)([0-9]*)(?:#.*)?$`)

// Sniff reports whether head, as UTF-8, starts with the keyword of OFF.
func Sniff(head []byte) bool {
	for line := range bytes.Lines(head) {
		if w := text.Words(line); hasWord(&w) {
			return keyword.Match(w.Next())
		}
	}
	return false
}

// hasWord reports whether there is another word before a comment.
func hasWord(w *text.Words) bool { return w.More() && (*w)[0] != '#' }

// header is what the file says of its vertices and faces.
type header struct {
	hasUVs, hasColors, hasNormals, homogeneous bool

	dimension       int64
	vertices, faces int64
}

// values is the numbers after the keyword, in either encoding.
type values interface {
	integer() (int64, error)
	// float returns NaN for a number that is not finite.
	float() (float32, error)
	// coordinate is float with all the precision that the file has.
	coordinate() (float64, error)
	// vertexColor and faceColor read the 0 to 4 numbers of a colour.
	// after is how many numbers of the vertex follow its colour.
	vertexColor(after int) (color, error)
	faceColor() (color, error)
	// endRecord passes over the rest of a vertex or a face, and reports whether there was any.
	endRecord() bool
	// atEnd reports whether the file has nothing more.
	atEnd() bool
	place() source.Place
}

type reader struct {
	header
	job  *source.Job
	file *source.File
	in   values

	mesh           trimesh.Mesh
	badPositions   trimesh.BadPositions
	polygons       trimesh.Faces
	corners        []uint32 // of the current face
	vertexColors   colorList
	triangleColors colorList // may be shorter than the triangles
}

// Read reads f.
func Read(job *source.Job, f *source.File) (*trimesh.Mesh, error) {
	r := &reader{job: job, file: f}
	if err := r.readHeader(); err != nil {
		return nil, err
	}
	r.allocate()
	if err := r.each("vertex", r.vertices, r.vertex); err != nil {
		return nil, err
	}
	if err := r.each("face", r.faces, r.face); err != nil {
		return nil, err
	}
	if !r.in.atEnd() {
		job.Warn(r.in.place(), "there is more data than the header counts, and it is skipped")
	}
	return r.finish()
}

func (r *reader) readHeader() error {
	in := &textValues{lines: text.NewLines(r.job, r.file)}
	r.in, r.dimension = in, 3
	binary, firstLine, err := findBinary(r.file)
	if err != nil {
		return err
	}
	in.rest = firstLine
	statesDimension := false
	if !in.atEnd() {
		line := in.rest
		if m := keyword.FindSubmatch(in.rest.Next()); m == nil {
			in.rest = line // The keyword is optional.
		} else {
			r.hasUVs, r.hasColors, r.hasNormals = m[1] != nil, bytes.ContainsRune(m[2], 'C'), bytes.ContainsRune(m[2], 'N')
			r.homogeneous, statesDimension = m[3] != nil, m[4] != nil
			in.rest = slices.Concat(m[5], in.rest)
		}
	}
	if binary != nil {
		r.in = binary
	}
	counts := []*int64{&r.vertices, &r.faces}
	if statesDimension {
		counts = slices.Insert(counts, 0, &r.dimension)
	}
	for _, count := range counts {
		if *count, err = r.in.integer(); err != nil {
			return r.wrap(r.in.place().Field("header"), err)
		}
	}
	// The count of edges is never used, and some ASCII files leave it out.
	if binary != nil {
		_, _ = r.in.integer() // If it is missing, so are the vertices.
	}
	r.in.endRecord()
	return r.checkHeader()
}

// checkHeader refuses counts that the file cannot hold, before anything is allocated for them.
func (r *reader) checkHeader() error {
	const smallestVertex, smallestFace = int64(len("0 0\n")), int64(len("0\n"))
	at, size := r.in.place(), r.file.Size
	switch {
	case r.dimension != 2 && r.dimension != 3:
		return at.Errorf(source.ErrUnsupported, "its vertices have %d dimensions, and only 2 or 3 are read", r.dimension)
	case r.vertices < 0 || r.faces < 0:
		return at.Malformed("the header counts %d vertices and %d faces, and neither may be negative", r.vertices, r.faces)
	case r.vertices > size/smallestVertex || r.faces > size/smallestFace:
		return at.Malformed("the file is cut short, or the counts are wrong: %d vertices and %d faces cannot fit in %d bytes", r.vertices, r.faces, size)
	}
	return r.job.CheckVertices(at, r.vertices)
}

func (r *reader) allocate() {
	n := int(r.vertices)
	r.mesh.Positions = pages.Make[[3]float32](n)
	if r.hasNormals {
		r.mesh.Normals = pages.Make[[3]float32](n)
	}
	if r.hasUVs {
		r.mesh.UVs[0] = pages.Make[[2]float32](n)
	}
}

// each reads count records.
func (r *reader) each(what string, count int64, read func(i int) error) error {
	for i := range int(count) {
		if i%4096 == 0 && r.job.Err() != nil {
			return r.in.place().Wrap(r.job.Err())
		}
		if err := read(i); err != nil {
			return r.wrap(r.in.place().Field(what).Index(i), err)
		}
		if r.in.endRecord() {
			r.job.Warn(r.in.place(), "a %s has more numbers than the header declares, and they are skipped", what)
		}
	}
	return nil
}

// wrap gives an error its place, unless it has one.
func (r *reader) wrap(at source.Place, err error) error {
	if in, ok := r.in.(*textValues); ok && in.lines.Err() != nil {
		return in.lines.Err()
	}
	if errors.Is(err, source.ErrLimit) {
		return err
	}
	return at.Malformed("%v", err)
}

func (r *reader) finish() (_ *trimesh.Mesh, err error) {
	m, at := &r.mesh, r.file.Place()
	if r.polygons.Triangles() == 0 {
		if r.vertices > 0 {
			r.job.Warn(at, "it is a cloud of %d points, and points are skipped", r.vertices)
		}
		return &trimesh.Mesh{}, nil
	}
	if err := r.badPositions.Resolve(r.job, at, m.Positions, r.polygons.Indices()); err != nil {
		return nil, err
	}
	if m.Indices, err = r.polygons.Triangulate(r.job, at, m.Positions); err != nil {
		return nil, err
	}
	m.ReplaceNonFinite(r.job, at)
	// The colours of vertices win over those of faces, as they are the finer.
	m.Colors = r.vertexColors.linear(len(m.Positions))
	if m.Colors == nil {
		if colors := r.triangleColors.linear(len(m.Indices) / 3); colors != nil {
			m.ColorTriangles(func(t int) [4]float32 { return colors[t] })
		}
	}
	return m, nil
}
