// Package draco decodes triangle meshes in version 2.2 of the Draco bitstream, as found in .drc
// files and in the glTF extension KHR_draco_mesh_compression.
//
// A stream has a header, optional metadata, the triangles, and then the attributes. The triangles
// are either a plain list of indices (sequential.go) or Edgebreaker symbols (edgebreaker.go). With
// Edgebreaker, an attribute's values are stored in the order of a walk over the mesh (traversal.go),
// as corrections to what the values nearby predict (predict*.go).
//
// This package uses Draco's terms. A corner is one of the three of a triangle. A vertex is a place
// where triangles meet. A point is what an index refers to: a vertex has several where a seam in an
// attribute runs through it. Points are numbered as the reference decoder numbers them, because the
// uncompressed attributes and morph targets of a glTF primitive rely on that order.
package draco

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vkrt/vkrt/scene/internal/source"
)

const (
	magic = "DRACO"

	geometryPointCloud = 0
	geometryMesh       = 1

	methodSequential  = 0
	methodEdgebreaker = 1

	flagMetadata = 0x8000
)

// maxElementsPerByte bounds the triangles and the points of a stream by its size. The entropy coder
// fits at most 23,000 numbers in a byte unless they are all the same, and a mesh has at least three
// numbers for every two triangles.
const maxElementsPerByte = 1 << 15

// Sniff reports whether head starts like a Draco stream.
func Sniff(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// Decode returns the mesh in data. Several goroutines may call it with the same job.
func Decode(job *source.Job, at source.Place, data []byte) (*Mesh, error) {
	d := newDecoder(job, at, data)
	mesh, err := d.decode()
	return mesh, d.describe(err)
}

// CountTriangles returns the number of triangles that the header of data declares.
func CountTriangles(job *source.Job, at source.Place, data []byte) (int, error) {
	d := newDecoder(job, at, data)
	err := d.readHeader()
	return d.triangles, d.describe(err)
}

type decoder struct {
	job  *source.Job
	at   source.Place
	in   reader
	size int // of the whole stream

	method    byte
	traversal byte // Edgebreaker's way of storing its symbols
	triangles int
	// vertices is what the header declares: the points of a sequential mesh, or the vertices of an
	// Edgebreaker one.
	vertices int

	topology  *topology // nil for a sequential mesh
	positions *positions
}

func newDecoder(job *source.Job, at source.Place, data []byte) *decoder {
	return &decoder{job: job, at: at, in: reader{rest: data}, size: len(data)}
}

// damageError says what is wrong with a stream. Every other error already has its kind and place.
type damageError string

func (e damageError) Error() string { return string(e) }

func damaged(format string, args ...any) error { return damageError(fmt.Sprintf(format, args...)) }

const errCutShort damageError = "it is cut short"

// describe gives damage its kind and place. After the end of the stream all fields read as zero, so
// whatever went wrong then is only a consequence.
func (d *decoder) describe(err error) error {
	if d.in.err != nil {
		err = d.in.err
	}
	if _, ok := errors.AsType[damageError](err); ok {
		return d.at.Malformed("the Draco stream is damaged: %v", err)
	}
	return err
}

func (d *decoder) unsupported(feature string) error {
	return d.at.Errorf(source.ErrUnsupported, "the Draco stream uses %s: compress the model again with Draco 1.3 or later", feature)
}

// interrupted returns the error, if any, that makes the next stage pointless.
func (d *decoder) interrupted() error {
	if err := d.job.Err(); err != nil {
		return d.at.Wrap(err)
	}
	return d.in.err
}

func (d *decoder) decode() (*Mesh, error) {
	if err := d.readHeader(); err != nil {
		return nil, err
	}
	read := d.readSequential
	if d.method == methodEdgebreaker {
		read = d.readEdgebreaker
	}
	mesh, err := read()
	if err != nil {
		return nil, err
	}
	if err := d.readAttributes(mesh); err != nil {
		return nil, err
	}
	return mesh, nil
}

// readHeader reads up to the number of triangles, and checks the counts.
func (d *decoder) readHeader() error {
	in := &d.in
	if !Sniff(in.take(len(magic))) {
		return damaged("it does not start with %q", magic)
	}
	major, minor, geometry := in.byte(), in.byte(), in.byte()
	d.method = in.byte()
	flags := in.uint(2)
	switch {
	case geometry == geometryPointCloud:
		return d.at.Errorf(source.ErrNoTriangles, "the Draco stream is a point cloud, which has no triangles: make a mesh from it first")
	case major < 2 || major == 2 && minor < 2:
		return d.unsupported(fmt.Sprintf("the old bitstream version %d.%d, and only 2.2 is read", major, minor))
	case major != 2 || minor != 2:
		return d.at.Errorf(source.ErrUnsupported,
			"the Draco stream has bitstream version %d.%d, and only 2.2 is read: save the model without Draco, or with Draco 1.5", major, minor)
	case geometry != geometryMesh || d.method > methodEdgebreaker:
		return damaged("the geometry type %d with method %d is unknown", geometry, d.method)
	}
	if flags&flagMetadata != 0 {
		skipMetadata(in)
	}
	if d.method == methodSequential {
		d.triangles, d.vertices = in.count(), in.count()
	} else {
		d.traversal, d.vertices, d.triangles = in.byte(), in.count(), in.count()
	}
	if max(d.triangles, d.vertices)/maxElementsPerByte > d.size {
		return damaged("%d bytes cannot hold %d triangles and %d vertices", d.size, d.triangles, d.vertices)
	}
	if err := d.job.CheckTriangles(d.at, int64(d.triangles)); err != nil {
		return err
	}
	if err := d.job.CheckVertices(d.at, int64(d.vertices)); err != nil {
		return err
	}
	return d.interrupted()
}

// skipMetadata passes over a tree of names and values for each of some attributes, and one for the mesh.
func skipMetadata(in *reader) {
	for n := in.count(); n > 0 && in.err == nil; n-- {
		in.varint() // the attribute's ID
		skipMetadataTree(in)
	}
	skipMetadataTree(in)
}

// skipMetadataTree counts the nodes that remain instead of recursing, so depth costs no memory.
func skipMetadataTree(in *reader) {
	skipName := func() { in.take(int(in.byte())) }
	for remaining := int64(1); in.err == nil; skipName() {
		for entries := in.count(); entries > 0 && in.err == nil; entries-- {
			skipName()
			in.take(in.count())
		}
		remaining += int64(in.count()) - 1
		if remaining == 0 {
			return
		}
	}
}
