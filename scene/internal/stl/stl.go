// Package stl reads binary and ASCII STL files.
//
// Facet normals are ignored: the winding says the same, and exporters often leave them zero or NaN.
package stl

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"github.com/vkrt/vkrt/internal/format/textfile"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/text"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

const (
	headerSize = 84 // 80 free bytes and the number of facets
	facetSize  = 50 // a normal, three vertices and two attribute bytes
)

// SniffBinary reports whether a file that starts with head has just the size that its count of
// facets calls for. Text never has: read as a count, it would call for gigabytes.
func SniffBinary(head []byte, size int64) bool {
	return len(head) >= headerSize && size == headerSize+facetSize*facetCount(head)
}

func facetCount(head []byte) int64 { return int64(binary.LittleEndian.Uint32(head[headerSize-4:])) }

// SniffText reports whether head, as UTF-8, starts like ASCII STL. So do many binary files.
func SniffText(head []byte) bool {
	w := text.Words(head)
	first := w.Next()
	return text.Is(first, "solid") || text.Is(first, "facet")
}

// Model is all the solids of a file as one mesh, without indices.
type Model struct {
	Mesh trimesh.Mesh
	// Color is the linear colour of a model whose facets all have the same, and otherwise zero.
	Color [4]float32
}

// Read reads f.
func Read(job *source.Job, f *source.File) (*Model, error) {
	head, err := f.Head(1024)
	if err != nil {
		return nil, err
	}
	if !SniffBinary(head, f.Size) && isText(head) {
		return readText(job, f)
	}
	return readBinary(job, f, head)
}

// isText reports whether head is ASCII STL. A binary file shows itself by control bytes, such as the zero
// in the top byte of its count of facets.
func isText(head []byte) bool {
	decoded, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(head))) // Memory cannot fail.
	if len(head) < headerSize || bytes.Contains(bytes.ToLower(decoded), []byte("endsolid")) {
		return SniffText(decoded) || !bytes.ContainsRune(decoded, 0)
	}
	return !bytes.ContainsFunc(decoded, func(r rune) bool { return r < '\t' })
}

func readBinary(job *source.Job, f *source.File, head []byte) (*Model, error) {
	at := f.Place()
	if len(head) < headerSize {
		return nil, at.Malformed("the file is cut short: it has %d bytes, and the header of binary STL takes %d", f.Size, headerSize)
	}
	count, body := facetCount(head), f.Size-headerSize
	switch room := body / facetSize; {
	case count > room:
		return nil, at.Malformed("the file is cut short, or is not STL: its header counts %d triangles, and its %d bytes hold only %d", count, f.Size, room)
	case count == 0 && room > 0 && body%facetSize == 0:
		job.Warn(at, "the header counts no triangles, so the %d that follow it are read", room)
		count = room
	case count < room:
		job.Warn(at, "%d bytes after the last triangle are skipped", body-count*facetSize)
	}
	if err := job.CheckTriangles(at, count); err != nil {
		return nil, err
	}
	const batch = 4096
	var attributes []uint16 // nil while all are zero
	positions, buffer := pages.Make[[3]float32](3*int(count)), make([]byte, facetSize*min(batch, count))
	for first := int64(0); first < count; first += batch {
		if err := job.Err(); err != nil {
			return nil, at.Wrap(err)
		}
		facets := buffer[:facetSize*min(batch, count-first)]
		if err := f.Fill(facets, headerSize+facetSize*first); err != nil {
			return nil, err
		}
		bad, hasAttributes := decodeFacets(positions[3*first:], facets)
		if bad >= 0 {
			return nil, at.Field("triangle").Index(int(first) + bad).Malformed("a coordinate is not a finite number")
		}
		if hasAttributes {
			attributes = collectAttributes(attributes, facets, int(first), int(count))
		}
	}
	trimesh.Subtract(positions, job.Origin)
	m := &Model{Mesh: trimesh.Mesh{Positions: positions}}
	m.setColors(facetColors(head[:headerSize-4], attributes))
	return m, nil
}

// decodeFacets returns the number of the first facet that is not finite, or -1, and whether an
// attribute word is not zero.
func decodeFacets(dst [][3]float32, facets []byte) (bad int, hasAttributes bool) {
	var attributes uint16
	for i := range len(facets) / facetSize {
		facet, corners := (*[facetSize]byte)(facets[i*facetSize:]), (*[3][3]float32)(dst[3*i:])
		attributes |= binary.LittleEndian.Uint16(facet[facetSize-2:])
		for k := range corners {
			b := (*[12]byte)(facet[12+12*k:])
			x := math.Float32frombits(binary.LittleEndian.Uint32(b[0:]))
			y := math.Float32frombits(binary.LittleEndian.Uint32(b[4:]))
			z := math.Float32frombits(binary.LittleEndian.Uint32(b[8:]))
			if (x-x)+(y-y)+(z-z) != 0 {
				return i, false
			}
			corners[k] = [3]float32{x, y, z}
		}
	}
	return -1, attributes != 0
}
