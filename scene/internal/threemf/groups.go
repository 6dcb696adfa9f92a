package threemf

import (
	"cmp"
	"encoding/hex"
	"strings"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

type groupKind uint8

const (
	baseMaterials groupKind = iota
	colorGroup
	textureGroup
	compositeMaterials
	multiProperties
)

// group is a list of properties that triangles index. Its kind says which fields it has.
type group struct {
	kind   groupKind
	names  []string     // of base materials
	colors [][4]float32 // of base materials or a colour group; linear, with alpha
	uvs    [][2]float32

	// source is the id of a texture group's texture, or of the base materials that composites mix.
	source int32
	// members are the base materials that composites mix, or the groups that multi-properties layer.
	members []float64
	// rows has, for each property, the share of each base material or the index into each layer.
	rows       [][]float64
	multiplies []bool // for each layer above the first, whether it multiplies and does not mix
}

// maxMembers bounds the work for each corner of a triangle.
const maxMembers = 64

var groupReaders = map[string]func(*decoder, element, *group) error{
	"basematerials": func(d *decoder, _ element, g *group) error {
		g.kind = baseMaterials
		return d.each("base", func(e element) error {
			g.names, g.colors = append(g.names, e.attribute("name")), append(g.colors, readColor(d, e, "displaycolor"))
			return nil
		})
	},
	"colorgroup": func(d *decoder, _ element, g *group) error {
		g.kind = colorGroup
		return d.each("color", func(e element) error {
			g.colors = append(g.colors, readColor(d, e, "color"))
			return nil
		})
	},
	"texture2dgroup": func(d *decoder, e element, g *group) error {
		g.kind, g.source = textureGroup, propertyIndex(d, e, "texid")
		return d.each("tex2coord", func(e element) error { return g.readUV(d, e) })
	},
	"compositematerials": func(d *decoder, e element, g *group) error {
		g.kind, g.source = compositeMaterials, propertyIndex(d, e, "matid")
		return g.readRows(d, e, "matindices", "composite", "values")
	},
	"multiproperties": func(d *decoder, e element, g *group) error {
		g.kind = multiProperties
		for method := range strings.FieldsSeq(e.attribute("blendmethods")) {
			g.multiplies = append(g.multiplies, method == "multiply")
		}
		return g.readRows(d, e, "pids", "multi", "pindices")
	},
}

// readColor reads #RRGGBB or #RRGGBBAA, which is sRGB.
func readColor(d *decoder, e element, name string) [4]float32 {
	b, err := hex.DecodeString(strings.TrimPrefix(strings.TrimSpace(e.attribute(name)), "#"))
	if err != nil || len(b) != 3 && len(b) != 4 {
		d.job.Warn(d.place(), "colours that do not have the form #RRGGBB or #RRGGBBAA are replaced by grey")
		return trimesh.Grey
	}
	color := trimesh.FromSRGB(b[0], b[1], b[2])
	if len(b) == 4 {
		color[3] = float32(b[3]) / 0xff
	}
	return color
}

func (g *group) readUV(d *decoder, e element) error {
	u, uErr := d.number(e, "u")
	v, vErr := d.number(e, "v")
	if !geom.Finite(u, v) {
		d.job.Warn(d.place(), trimesh.UVReplaced)
		u, v = 0, 0
	}
	g.uvs = append(g.uvs, [2]float32{float32(u), 1 - float32(v)})
	return cmp.Or(uErr, vErr)
}

func (g *group) readRows(d *decoder, e element, members, row, values string) (err error) {
	if g.members, err = d.numbers(e, members); err != nil {
		return err
	}
	if n := int64(len(g.members)); n > maxMembers {
		return d.place().Limit(members, n, maxMembers, "%s has %d entries, and the limit is %d: use fewer", members, n, maxMembers)
	}
	return d.each(row, func(e element) error {
		numbers, err := d.numbers(e, values)
		g.rows = append(g.rows, numbers)
		return err
	})
}
