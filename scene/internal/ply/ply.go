// Package ply reads Stanford PLY files, in ASCII and in both byte orders.
package ply

import (
	"errors"

	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Model is a file's mesh, and the textures that its TextureFile comments name.
type Model struct {
	Mesh     trimesh.Mesh
	Textures []Texture
	Runs     []Run // cover the mesh; empty if the faces have no texnumber
}

// Texture is a TextureFile comment.
type Texture struct {
	Path  string
	Place source.Place
}

// Run is a number of consecutive triangles with one texture.
type Run struct {
	Triangles int
	Texture   int // in Model.Textures, or -1 for none
}

const leftOver = "there is more data than the header counts, and it is skipped"

var errNegativeLength = errors.New("a list has a negative length")

type reader struct {
	job      *source.Job
	body     body
	fileSize int64

	vertices int64
	mesh     trimesh.Mesh
	faces    trimesh.Faces
	corners  []uint32 // of the current face
	split    *splitCorners

	badPositions trimesh.BadPositions
	textures     int
	texnumber    int // the property of a face, or -1
	runs         []Run
}

// Read reads f.
func Read(job *source.Job, f *source.File) (*Model, error) {
	lines := text.NewLines(job, f)
	h, err := readHeader(job, lines)
	if err != nil {
		return nil, err
	}
	r := &reader{job: job, body: &textBody{job, lines}, fileSize: f.Size, textures: len(h.textures)}
	var start int64
	if h.format != ascii {
		if start, err = bodyOffset(f); err != nil {
			return nil, err
		}
		r.body = &binaryBody{job: job, file: f, big: h.format == bigEndian, offset: start}
	}
	if err := h.checkCounts(f.Size - start); err != nil {
		return nil, err
	}
	if err := r.elements(h); err != nil {
		return nil, err
	}
	if r.faces.Triangles() == 0 {
		if r.vertices > 0 {
			job.Warn(f.Place(), "it is a cloud of %d points, and points are skipped", r.vertices)
		}
		return &Model{}, nil
	}
	if err := r.badPositions.Resolve(job, f.Place(), r.mesh.Positions, r.usedVertices()); err != nil {
		return nil, err
	}
	if len(h.textures) > 1 && r.runs == nil {
		job.Warn(h.textures[1].Place, "the faces have no texnumber, so only the first TextureFile is used")
	}
	if r.split != nil {
		r.split.apply(&r.mesh)
	}
	r.mesh.Indices, err = r.faces.Triangulate(job, f.Place(), r.mesh.Positions)
	return &Model{r.mesh, h.textures, r.runs}, err
}

// usedVertices returns the file's vertex at each corner of a face.
func (r *reader) usedVertices() []uint32 {
	if r.split != nil {
		return r.split.from
	}
	return r.faces.Indices()
}

func (r *reader) elements(h *header) error {
	// Faces may come before vertices. Of two elements with one name, the first counts.
	first := map[string]*element{}
	for _, e := range h.elements {
		if first[e.name] == nil && e.count > 0 {
			first[e.name] = e
		}
	}
	if e := first["vertex"]; e != nil {
		r.vertices = e.count
	}
	for _, e := range h.elements {
		read := r.skip
		switch e {
		case first["vertex"]:
			read = r.readVertices
		case first["face"]:
			read = r.readFaces
		case first["tristrips"]:
			if first["face"] == nil {
				read = r.readStrips
			}
		case first["edge"]:
			r.job.Warn(e.place, "edges are lines, and are skipped")
		}
		if err := read(e); err != nil {
			return err
		}
	}
	r.body.finish()
	return nil
}

func (r *reader) skip(e *element) error {
	if len(e.properties) == 0 {
		return nil
	}
	rec := newRecord(e)
	for i := range int(e.count) {
		if err := r.body.read(e, i, rec); err != nil {
			return err
		}
	}
	return nil
}
