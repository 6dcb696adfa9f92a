package threemf

import (
	"cmp"
	"math"
	"slices"

	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// property is what a group gives to one corner of a triangle.
type property struct {
	// material covers the whole triangle, so only that of the first corner counts.
	material Material
	color    [4]float32 // multiplies the material's
	uv       [2]float32
}

// noProperty leaves a triangle with the default material.
var noProperty = property{color: trimesh.White}

// applyProperties gives an object's mesh its materials, colours and texture coordinates. It waits until
// the part has been read, since some files define their groups after their objects.
func (r *reader) applyProperties(o *object) {
	m, count := o.mesh, len(o.mesh.Indices)/3
	whole := r.property(o, o.pid, max(o.pindex, 0))
	if o.properties.Len() == 0 && whole.material.Texture == nil {
		if whole.color != trimesh.White {
			whole.material.Color = whole.color
		}
		m.Runs = []Run{{count, whole.material}}
		return
	}
	var colors [][4]float32
	var uvs [][2]float32
	for t := range count {
		corners := [3]property{whole, whole, whole}
		if t < o.properties.Len() {
			r.triangleCorners(o, *o.properties.At(t), &corners)
		}
		m.extendRun(corners[0].material)
		for k, c := range corners {
			setCorner(&colors, 3*t+k, 3*count, c.color, trimesh.White)
			setCorner(&uvs, 3*t+k, 3*count, c.uv, [2]float32{})
		}
	}
	o.properties = trimesh.List[triangleProperties]{}
	if colors != nil || uvs != nil {
		m.Gather(m.Indices)
		m.Indices, m.Colors, m.UVs[0] = nil, colors, uvs
	}
}

// setCorner makes *values, with total of them, once one is not the usual.
func setCorner[T comparable](values *[]T, corner, total int, value, usual T) {
	if value == usual {
		return
	}
	if *values == nil {
		*values = slices.Repeat([]T{usual}, total)
	}
	(*values)[corner] = value
}

func (m *Mesh) extendRun(material Material) {
	if len(m.Runs) == 0 || m.Runs[len(m.Runs)-1].Material != material {
		m.Runs = append(m.Runs, Run{Material: material})
	}
	m.Runs[len(m.Runs)-1].Triangles++
}

// triangleCorners leaves corners as they are for a triangle with no p1. Without p2 and p3, p1 covers the triangle.
func (r *reader) triangleCorners(o *object, p triangleProperties, corners *[3]property) {
	if p.corners[0] == absent {
		return
	}
	if p.pid == absent {
		p.pid = o.pid
	}
	for k, index := range p.corners {
		if k > 0 && (index == absent || index == p.corners[0]) {
			corners[k] = corners[0]
		} else {
			corners[k] = r.property(o, p.pid, index)
		}
	}
}

// property returns entry index of the group with the id pid. One that the file lacks is a warning.
func (r *reader) property(o *object, pid, index int32) property {
	if pid == absent {
		return noProperty
	}
	g := o.part.groups[pid]
	p, ok := o.part.layer(g, float64(index))
	if g != nil && g.kind == multiProperties && int(index) < len(g.rows) {
		p, ok = r.blendLayers(o, g, g.rows[index])
	}
	if !ok {
		r.job.Warn(o.place, "triangles name colours, materials or texture coordinates that the file lacks, and go without them")
		return noProperty
	}
	// Only a base material may be see-through, and an alpha of zero there is an exporter's padding.
	p.color[3], p.material.Color[3] = 1, cmp.Or(p.material.Color[3], 1)
	return p
}

// elementAt returns the element with an index from the file.
func elementAt[T any](values []T, index float64) (value T, ok bool) {
	if index >= 0 && index < float64(len(values)) {
		return values[int(index)], true
	}
	return value, false
}

// layer returns a property of any group but multi-properties. g may be nil.
func (p *part) layer(g *group, index float64) (result property, ok bool) {
	result = property{material: Material{Color: trimesh.White}, color: trimesh.White}
	if g == nil {
		return result, false
	}
	switch g.kind {
	case baseMaterials:
		result.material.Name, _ = elementAt(g.names, index)
		result.material.Color, ok = elementAt(g.colors, index)
	case colorGroup:
		result.color, ok = elementAt(g.colors, index)
	case textureGroup:
		result.material.Texture = p.textures[g.source]
		result.uv, ok = elementAt(g.uvs, index)
		ok = ok && result.material.Texture != nil
	case compositeMaterials:
		if shares, exists := elementAt(g.rows, index); exists {
			result.material.Color, ok = mix(p.groups[g.source], g.members, shares)
		}
	}
	return result, ok
}

// mix returns the colour of a composite of base materials. Shares that add up to zero are all equal.
func mix(base *group, members, shares []float64) (color [4]float32, ok bool) {
	if base == nil || len(members) == 0 {
		return color, false
	}
	var weighted, plain [4]float64
	var total float64
	for i, member := range members {
		c, ok := elementAt(base.colors, member)
		if !ok {
			return color, false
		}
		share, _ := elementAt(shares, float64(i))
		if !(share > 0) {
			share = 0
		}
		total += share
		for k := range c {
			weighted[k], plain[k] = weighted[k]+share*float64(c[k]), plain[k]+float64(c[k])
		}
	}
	if total == 0 {
		weighted, total = plain, float64(len(members))
	}
	for k := range color {
		color[k] = min(float32(weighted[k]/total), 1)
	}
	return color, true
}

// blendLayers evaluates multi-properties from the bottom up. A scene's material is one texture times
// a colour, so anything but a multiplying colour above a texture is more than it can hold.
func (r *reader) blendLayers(o *object, g *group, indices []float64) (property, bool) {
	result := property{material: Material{Color: trimesh.White}, color: trimesh.White}
	aboveMaterial := false
	for i, id := range g.members {
		if !(id >= 0 && id <= math.MaxInt32) {
			return result, false
		}
		index, _ := elementAt(indices, float64(i))
		member := o.part.groups[int32(id)]
		layer, ok := o.part.layer(member, index)
		if !ok {
			return result, false
		}
		// A material is what the other layers are sprayed on, so it is covered and never multiplied.
		multiplies, _ := elementAt(g.multiplies, float64(i-1))
		isOpaque := i == 0 || multiplies && aboveMaterial
		if !result.addLayer(layer, isOpaque, multiplies) {
			r.job.Warn(o.place, "layers that are blended over a texture are left out, except for colours that multiply it")
		}
		aboveMaterial = member.kind == baseMaterials || member.kind == compositeMaterials
	}
	return result, len(g.members) > 0
}

// addLayer reports false if the layer had to be left out.
func (p *property) addLayer(layer property, isOpaque, multiplies bool) bool {
	color := layer.color
	for k := range color {
		color[k] *= layer.material.Color[k]
	}
	hasTexture := p.material.Texture != nil
	switch {
	case isOpaque:
		p.material.Texture, p.uv, p.color = layer.material.Texture, layer.uv, color
	case layer.material.Texture != nil:
		if hasTexture {
			return false
		}
		p.material.Texture, p.uv = layer.material.Texture, layer.uv
		if !multiplies {
			p.material.Backdrop, p.color = [4]float32{p.color[0], p.color[1], p.color[2], 1}, trimesh.White
		}
	case multiplies:
		for k := range 3 {
			p.color[k] *= color[k]
		}
	case hasTexture:
		return color[3] == 0
	default:
		for k := range 3 {
			p.color[k] = min(color[k]*color[3]+p.color[k]*(1-color[3]), 1)
		}
	}
	return true
}
