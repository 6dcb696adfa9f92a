package stl

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// collectAttributes stores the attribute words of a batch of facets, of which the first has the given
// number. If attributes is nil, it makes room for all count of them.
func collectAttributes(attributes []uint16, facets []byte, first, count int) []uint16 {
	if attributes == nil {
		attributes = make([]uint16, count)
	}
	for i := range len(facets) / facetSize {
		attributes[first+i] = binary.LittleEndian.Uint16(facets[(i+1)*facetSize-2:])
	}
	return attributes
}

// facetColors returns the colour of each facet, or nil if the file has no colours. Two vendors put
// five bits a channel in the attribute word:
//
//   - Materialise Magics writes "COLOR=" and the model's RGBA in the header. Red is in the lowest bits,
//     and the top bit is set where a facet has the model's colour.
//   - VisCAM and SolidView have blue in the lowest bits, and set the top bit where a facet has a colour.
func facetColors(header []byte, attributes []uint16) func(facet int) [4]float32 {
	const topBit = 1 << 15
	var levels [32]float32
	for i := range levels {
		levels[i] = trimesh.DecodeSRGB(float32(i) / 31)
	}
	unpack := func(word uint16) (low, middle, high float32) {
		return levels[word&31], levels[word>>5&31], levels[word>>10&31]
	}
	if _, rgba, isMagics := bytes.Cut(header, []byte("COLOR=")); isMagics && len(rgba) >= 4 {
		whole := trimesh.FromSRGB(rgba[0], rgba[1], rgba[2])
		return func(facet int) [4]float32 {
			// Words that are all zero come from a writer that colours no facet, and do not mean black.
			if attributes == nil || attributes[facet]&topBit != 0 {
				return whole
			}
			r, g, b := unpack(attributes[facet])
			return [4]float32{r, g, b, 1}
		}
	}
	// Debug builds on Windows fill memory that was never written with 0xcc or 0xcd.
	if !slices.ContainsFunc(attributes, func(word uint16) bool { return word&topBit != 0 && word != 0xcccc && word != 0xcdcd }) {
		return nil
	}
	return func(facet int) [4]float32 {
		if attributes[facet]&topBit == 0 {
			return trimesh.Grey
		}
		b, g, r := unpack(attributes[facet])
		return [4]float32{r, g, b, 1}
	}
}

// setColors spends memory on vertex colours only if the facets differ. A nil color means none.
func (m *Model) setColors(color func(facet int) [4]float32) {
	if color == nil || len(m.Mesh.Positions) == 0 {
		return
	}
	first := color(0)
	for facet := range len(m.Mesh.Positions) / 3 {
		if color(facet) != first {
			m.Mesh.ColorTriangles(color)
			return
		}
	}
	m.Color = first
}

// colorRun is the facets of an ASCII file from a "color" line on.
type colorRun struct {
	firstFacet int
	color      [4]float32
}

// startColor reads the rest of a "color r g b" line, which some exporters put after "solid".
func (r *textReader) startColor() {
	color := [][4]float32{trimesh.NoColor}
	for i := range 3 {
		var err error
		if color[0][i], err = r.rest.Float(); err != nil {
			r.job.Warn(r.lines.Place(), "the colour is left out: %v", err)
			r.rest = nil
			return
		}
	}
	trimesh.LinearizeColors(color, [4]float32{})
	r.colors, r.rest = append(r.colors, colorRun{r.positions.Len() / 3, color[0]}), nil
}

// colorOf returns the colour of a facet of an ASCII file.
func (r *textReader) colorOf(facet int) [4]float32 {
	next := sort.Search(len(r.colors), func(i int) bool { return r.colors[i].firstFacet > facet })
	if next == 0 {
		return trimesh.Grey
	}
	return r.colors[next-1].color
}
