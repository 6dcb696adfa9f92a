// Package gltf reads glTF 2.0 and GLB files: it flattens the default scene, and decodes and poses its
// meshes. Materials, lights and cameras are handed on as the file has them. It also plays animations.
package gltf

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// File is an open glTF file. It is not safe for concurrent use.
type File struct {
	Binary bool // whether it is GLB

	job  *source.Job
	file *source.File
	doc  document

	variant int // the chosen material variant, or -1

	chunk         *source.File // the binary chunk of a GLB
	buffers       map[int]*source.File
	opened        map[string]*source.File // by name
	reserved      int64                   // bytes of geometry so far
	triangleCount int64                   // triangles so far, with a shared mesh counted once
	decompressed  int64                   // bytes of meshopt views so far
	allowance     int64                   // bytes of geometry that decompressed data adds to the limit
	fileBytes     int64                   // bytes of the files so far

	world    []geom.Affine // by node
	shown    []shownNode   // what Walk has visited, if the file has animations
	placed   int           // instances so far
	cache    accessorCache
	shapes   map[string]*Shape
	meshes   map[int]*Shape // those posed by their own weights alone
	centered map[*trimesh.Mesh]centeredMesh

	requiresDraco  bool
	dracoStreams   map[Int]*dracoStream // by buffer view
	dracoTriangles int64                // of the streams so far
	meshoptViews   map[int]*meshoptView // by buffer view

	raw     []byte // scratch for reading accessors
	decoded []float32
}

// Visitor receives what the scene holds, in the depth-first order of its nodes.
type Visitor interface {
	// Expect announces about how many instances there will be.
	Expect(instances int)
	// Instance has an invertible transform.
	Instance(name string, shape *Shape, transform [16]float32)
	// Camera and Light give the place of the definition, and the node that has it.
	Camera(at source.Place, c *Camera, n Node) error
	Light(at source.Place, l *Light, n Node) error
}

// Node is a node with a camera or a light.
type Node struct {
	Index int
	Name  string
	World geom.Affine
}

// Shape is a glTF mesh, with its primitives joined. Shapes that differ only in their materials have
// the same Mesh.
type Shape struct {
	Mesh  *trimesh.Mesh
	Parts []Part // cover the mesh

	recentered *Shape
}

// Part is the triangles of a primitive.
type Part struct {
	Triangles int
	Material  int // -1 for the default
}

// SniffBinary reports whether head starts like a GLB file.
func SniffBinary(head []byte) bool { return bytes.HasPrefix(head, []byte("glTF")) }

// SniffText reports whether head, as UTF-8, starts like a JSON object.
func SniffText(head []byte) bool {
	w := text.Words(head)
	return w.More() && w[0] == '{'
}

// Open parses the JSON of f, which must stay open until Close.
func Open(job *source.Job, f *source.File) (*File, error) {
	g := &File{
		job: job, file: f, fileBytes: f.Size,
		buffers: map[int]*source.File{}, opened: map[string]*source.File{},
		cache: newAccessorCache(), shapes: map[string]*Shape{}, meshes: map[int]*Shape{},
		centered: map[*trimesh.Mesh]centeredMesh{}, meshoptViews: map[int]*meshoptView{}, dracoStreams: map[Int]*dracoStream{},
	}
	content, err := g.splitChunks()
	if err != nil {
		return nil, err
	}
	if err := g.parse(content); err != nil {
		return nil, err
	}
	g.requiresDraco = slices.Contains(g.doc.ExtensionsRequired, dracoName)
	return g, cmp.Or(g.checkExtensions(), g.chooseVariant())
}

// Close closes the buffers.
func (g *File) Close() {
	for _, f := range g.opened {
		f.Close()
	}
}

// Material returns a material that a Part names, and its place.
func (g *File) Material(i int) (*Material, source.Place) {
	if i < 0 {
		return &Material{}, g.file.Place()
	}
	return &g.doc.Materials[i], g.at("materials", i)
}

func (g *File) at(array string, i int) source.Place { return g.file.Place().Field(array).Index(i) }

// reserve accounts for geometry that is about to be made. A file can name the same data many times,
// or data that is all zeros and takes no room, so its counts alone do not bound its geometry.
func (g *File) reserve(at source.Place, bytes int64) error {
	total := g.reserved + bytes
	if limit := source.DefaultExpansion(g.fileBytes) + g.allowance; total > limit {
		return at.Limit("geometry bytes", total, limit,
			"%d bytes of files expand to over %d bytes of geometry, and the limit is %d: check the counts", g.fileBytes, total, limit)
	}
	g.reserved = total
	if err := g.job.Err(); err != nil {
		return at.Wrap(err)
	}
	return nil
}
