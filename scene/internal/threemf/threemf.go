// Package threemf reads the 3D Manufacturing Format: its core, the production extension's several
// model parts, and the colours and textures of the materials extension.
package threemf

import (
	"cmp"
	"net/url"
	"path"
	"strings"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/archive"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Model is the build of a file, with its components flattened into instances.
type Model struct {
	MetersPerUnit float64
	Instances     []Instance
}

// Instance places a mesh in the world. Its transform is valid.
type Instance struct {
	Name      string
	Mesh      *Mesh
	Transform [16]float32
}

// Mesh is the triangles of an object.
type Mesh struct {
	trimesh.Mesh
	Runs []Run // cover the mesh

	center geom.Vec // what has been subtracted from the positions
}

// Run is a number of consecutive triangles with one material.
type Run struct {
	Triangles int
	Material  Material
}

// Material is what a triangle has besides its vertex colours. The zero Material is none.
type Material struct {
	Name    string
	Color   [4]float32 // linear
	Texture *Texture
	// Backdrop shows through where the texture is transparent. If it is zero, alpha is ignored.
	Backdrop [4]float32
}

// Texture is a texture2d resource.
type Texture struct {
	Place source.Place
	Entry string // in the archive; empty if it is missing
	Path  string // as the file has it

	TileU, TileV, Filter string
}

const (
	relationshipsPart = "_rels/.rels"
	usualRootPart     = "3d/3dmodel.model"
)

// Sniff reports whether a zip archive, whose file has the given extension, is a 3MF package.
func Sniff(z *archive.Zip, extension string) bool {
	var hasRelationships, hasModel bool
	for _, name := range z.Names {
		name = strings.ToLower(name)
		hasRelationships = hasRelationships || name == relationshipsPart || name == usualRootPart
		hasModel = hasModel || path.Ext(name) == ".model"
	}
	return hasRelationships && (hasModel || extension == ".3mf")
}

type reader struct {
	job     *source.Job
	file    source.Place
	zip     *archive.Zip
	entries map[string]string // by their names in lower case, since part names ignore case
	parts   map[string]*part  // by entry

	triangles int64 // so far, with each mesh counted once
	model     Model
}

// Read reads the package z, which is the file at the given place.
func Read(job *source.Job, at source.Place, z *archive.Zip) (*Model, error) {
	r := &reader{job: job, file: at, zip: z, entries: map[string]string{}, parts: map[string]*part{}}
	for _, name := range z.Names {
		r.entries[strings.ToLower(name)] = name
	}
	entry, err := r.rootEntry()
	if err != nil {
		return nil, err
	}
	root, err := r.part(entry)
	if err != nil {
		return nil, err
	}
	r.model.MetersPerUnit = root.metersPerUnit
	if err := r.build(root); err != nil {
		return nil, err
	}
	return new(r.model), nil // A copy, so that the parts can be collected.
}

// entry returns the archive's name for a part name, which should be percent-encoded, or "".
func (r *reader) entry(name string) string {
	find := func(name string) string {
		return r.entries[strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:])]
	}
	decoded, _ := url.PathUnescape(name) // On failure it is "", which finds nothing.
	return cmp.Or(find(name), find(decoded), find((&url.URL{Path: name}).EscapedPath()))
}

// rootEntry follows the package's relationship to its root model part.
func (r *reader) rootEntry() (string, error) {
	target := usualRootPart
	if entry := r.entry(relationshipsPart); entry != "" {
		err := r.parse(entry, func(d *decoder, _ element) error {
			return d.children(func(e element) error {
				if strings.HasSuffix(e.attribute("Type"), "/3dmodel") {
					target = e.attribute("Target")
				}
				return nil
			})
		})
		if err != nil {
			return "", err
		}
	}
	if entry := r.entry(target); entry != "" {
		return entry, nil
	}
	return "", r.file.Malformed("the package lacks its model part %s", source.Quote(target))
}
