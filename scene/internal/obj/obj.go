// Package obj reads Wavefront OBJ files and their MTL material libraries.
package obj

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Model is a whole file as one mesh, with its faces in their order.
type Model struct {
	Mesh trimesh.Mesh
	Runs []Run // cover the mesh
}

// Run is a number of consecutive triangles with one material.
type Run struct {
	Triangles int
	Material  *Material // nil if it has none, or it is missing
}

// Sniff reports whether the first statement of head is one that an OBJ file starts with.
func Sniff(head []byte) bool {
	for line := range bytes.Lines(head) {
		if w := text.Words(line); more(&w) {
			return slices.Contains([]string{"v", "vt", "vn", "f", "o", "g", "s", "mtllib", "usemtl"}, string(w.Next()))
		}
	}
	return false
}

// Read reads f and the material libraries that it names.
func Read(job *source.Job, f *source.File) (*Model, error) {
	p := &parser{
		job: job, file: f, in: statements{Lines: text.NewLines(job, f)},
		groups: map[string]int32{}, usemtls: []nameStatement{{}},
	}
	for {
		keyword, args, ok := p.in.next()
		if !ok {
			break
		}
		if err := p.statement(keyword, args); err != nil {
			return nil, cmp.Or(p.in.Err(), err)
		}
	}
	if err := cmp.Or(p.in.Err(), p.checkForwardReferences()); err != nil {
		return nil, err
	}
	if p.faces.Triangles() == 0 {
		if p.positions.Len() > 0 {
			job.Warn(f.Place(), "its %d vertices belong to no face", p.positions.Len())
		}
		return &Model{}, nil
	}
	runs, err := p.runs()
	if err != nil {
		return nil, err
	}
	mesh, err := p.mesh()
	return &Model{Mesh: mesh, Runs: runs}, err
}

type parser struct {
	job  *source.Job
	file *source.File
	in   statements

	positions trimesh.List[[3]float32]
	colors    trimesh.List[[4]float32] // may be shorter than positions
	uvs       trimesh.List[[2]float32]
	normals   trimesh.List[[3]float32]

	badPositions trimesh.BadPositions

	faces    trimesh.Faces
	vertices vertexTable
	corners  []uint32 // of the current face
	forward  [3]forwardReference
	dangling [3]bool // whether an index of each kind has been out of range

	group   int32 // the smoothing group, as a key's normal
	groups  map[string]int32
	name    string
	objects int
	usemtls []nameStatement
	mtllibs []nameStatement
}

// nameStatement is a usemtl or mtllib statement.
type nameStatement struct {
	name     string
	line     int
	triangle int // the first after it
}

func (p *parser) statement(keyword []byte, args text.Words) error {
	switch string(keyword) {
	case "v":
		return p.position(args)
	case "vt":
		var uv [2]float32
		err := p.vector("vt", args, uv[:], 1, trimesh.UVReplaced)
		p.uvs.Add([2]float32{uv[0], 1 - uv[1]})
		return err
	case "vn":
		var n [3]float32
		err := p.vector("vn", args, n[:], 3, trimesh.NormalReplaced)
		p.normals.Add(n)
		return err
	case "f", "fo":
		return p.face(args)
	case "s":
		p.smoothingGroup(args.Next())
	case "usemtl":
		p.usemtls = append(p.usemtls, nameStatement{name(args), p.in.Place().Line, p.faces.Triangles()})
	case "mtllib":
		p.mtllibs = append(p.mtllibs, nameStatement{name: name(args), line: p.in.Place().Line})
	case "o":
		p.name = ""
		p.objects++
		if p.objects == 1 {
			p.name = name(args)
		}
	case "p", "l":
		p.job.Warn(p.in.Place(), "points and lines are skipped")
	case "curv", "curv2", "surf":
		p.job.Warn(p.in.Place(), "free-form curves and surfaces are skipped: export them as polygons")
	case "g", "mg", "vp", "cstype", "deg", "bmat", "step", "parm", "trim", "hole", "scrv", "sp", "end", "con",
		"bevel", "c_interp", "d_interp", "lod", "maplib", "usemap", "shadow_obj", "trace_obj", "ctech", "stech":
	default:
		if lower := bytes.ToLower(keyword); !bytes.Equal(lower, keyword) {
			return p.statement(lower, args)
		}
		return p.unknown(keyword)
	}
	return nil
}

func (p *parser) unknown(keyword []byte) error {
	if i := bytes.IndexAny(keyword, ",;"); i > 0 && Sniff(keyword[:i]) {
		return p.in.Place().Malformed("%s: values must be separated by spaces, not by commas or semicolons", source.Quote(keyword))
	}
	p.job.Warn(p.in.Place(), "the unknown statement %s is skipped", source.Quote(keyword))
	return nil
}

// vector reads at least least numbers into dst. If one is not finite, all are zero, with the warning.
func (p *parser) vector(keyword string, args text.Words, dst []float32, least int, warning string) error {
	n, err := numbers(&args, dst)
	if err != nil {
		if !errors.Is(err, text.ErrNotFinite) {
			return p.in.Place().Malformed("%v", err)
		}
		p.job.Warn(p.in.Place(), "%s", warning)
		clear(dst)
	}
	if n < least {
		return p.in.Place().Malformed("%s has %d of its %d numbers", keyword, n, len(dst))
	}
	return p.checkCount(max(p.uvs.Len(), p.normals.Len()))
}

func (p *parser) checkCount(vertices int) error {
	if vertices <= p.job.MaxVertices() {
		return nil
	}
	return p.job.CheckVertices(p.in.Place(), int64(vertices))
}

// position reads x y z, and then a weight, which only curves use, or a colour.
func (p *parser) position(args text.Words) error {
	v := [7]float32{6: trimesh.NoAlpha}
	all := args
	n, err := numbers(&args, v[:])
	if p.job.Origin != (geom.Vec{}) {
		for axis, origin := range p.job.Origin.Array() {
			v[axis], _ = all.Relative(origin)
		}
	}
	if err != nil {
		if !errors.Is(err, text.ErrNotFinite) {
			return p.in.Place().Malformed("%v", err)
		}
		p.noteNonFinite([3]float32(v[:]), (*[4]float32)(v[3:]), n >= 6)
	}
	if n < 3 {
		return p.in.Place().Malformed("v has %d of its 3 numbers", n)
	}
	if n >= 6 {
		p.padColors()
		p.colors.Add([4]float32(v[3:]))
	}
	p.positions.Add([3]float32(v[:]))
	return p.checkCount(p.positions.Len())
}

func (p *parser) noteNonFinite(position [3]float32, color *[4]float32, hasColor bool) {
	if !geom.Finite(position[:]...) {
		p.badPositions.Add(p.positions.Len(), p.in.Place().Line)
	}
	if hasColor && !geom.Finite(color[:]...) {
		p.job.Warn(p.in.Place(), trimesh.ColorReplaced)
		*color = trimesh.NoColor
	}
}

func (p *parser) smoothingGroup(word []byte) {
	if len(word) == 0 || string(word) == "0" || text.Is(word, "off") || text.Is(word, "null") {
		p.group = 0
		return
	}
	if p.group = p.groups[string(word)]; p.group == 0 {
		p.group = -int32(len(p.groups)) - 1
		p.groups[string(word)] = p.group
	}
}

// runs reads the libraries, and resolves the usemtl statements.
func (p *parser) runs() ([]Run, error) {
	lib := newLibrary(p.job, p.file)
	for _, u := range p.mtllibs {
		if err := lib.load(source.Place{File: p.file.Name, Line: u.line}, u.name); err != nil {
			return nil, err
		}
	}
	var runs []Run
	p.usemtls = append(p.usemtls, nameStatement{triangle: p.faces.Triangles()})
	for i, u := range p.usemtls[:len(p.usemtls)-1] {
		count := p.usemtls[i+1].triangle - u.triangle
		if count == 0 {
			continue
		}
		material, err := lib.find(source.Place{File: p.file.Name, Line: u.line}, u.name)
		if err != nil {
			return nil, err
		}
		if last := len(runs) - 1; last >= 0 && runs[last].Material == material {
			runs[last].Triangles += count
		} else {
			runs = append(runs, Run{count, material})
		}
	}
	return runs, nil
}
