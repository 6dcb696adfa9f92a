package render

import "math"

// emitterTable picks a piece's primitives by area, times brightness unless the piece inherits.
type emitterTable struct {
	first, count uint32
	total        float64
	bounds       box // in object space
}

// emittersOf returns the piece's emitter table, and makes it the first time.
func (g *geometry) emittersOf(p *piece) *emitterTable {
	if p.emitters != nil {
		return p.emitters
	}
	var d distribution
	bounds := emptyBox
	for i := range p.count {
		brightness := 1.0
		if !p.inherits {
			brightness = float64(g.materials.records[g.materialOf(p, i)].Brightness)
		}
		if brightness > 0 {
			d.add(uint32(i), brightness*g.areaOf(p, i))
			g.enclose(p, i, &bounds)
		}
	}
	p.emitters = &emitterTable{uint32(len(g.choices)), uint32(len(d.items)), d.total, bounds}
	g.choices = d.appendTable(g.choices)
	return p.emitters
}

func (g *geometry) materialOf(p *piece, primitive int) uint32 {
	if p.mesh == nil {
		return g.spheres[p.first+primitive].Material
	}
	return g.triangles[p.first+primitive].Material
}

func (g *geometry) enclose(p *piece, primitive int, bounds *box) {
	if p.mesh == nil {
		s := g.spheres[p.first+primitive]
		bounds.include(toVec(s.Center), vec{1, 1, 1}.scale(float64(s.Radius)))
		return
	}
	for _, corner := range g.triangles[p.first+primitive].Corners {
		bounds.include(toVec(p.mesh.Positions[corner]), vec{})
	}
}

func (g *geometry) areaOf(p *piece, primitive int) float64 {
	if p.mesh == nil {
		return 4 * math.Pi * square(float64(g.spheres[p.first+primitive].Radius))
	}
	corners := g.triangles[p.first+primitive].Corners
	a, b, c := toVec(p.mesh.Positions[corners[0]]), toVec(p.mesh.Positions[corners[1]]), toVec(p.mesh.Positions[corners[2]])
	return b.sub(a).cross(c.sub(a)).length() / 2
}

// weighEmitters weighs the placements by the light that they give, and sets their densities to match.
// The weights need only be near the truth, because the shaders divide by the exact density.
func (a *arrangement) weighEmitters() distribution {
	var d distribution
	for i := range a.placed {
		if emission := a.placed[i].emission; emission > 0 {
			x, y, z := a.records[i].axes()
			d.add(uint32(i), emission*vec{x.cross(y).length(), y.cross(z).length(), z.cross(x).length()}.mean())
		}
	}
	for k, i := range d.items {
		a.records[i].EmitterDensity = float32(d.weights[k] / d.total / a.placed[i].emission)
	}
	return d
}

// emitterBounds returns a box around all that emits, with room for the rounding of a ray's test against it.
func (a *arrangement) emitterBounds() box {
	bounds := emptyBox
	for i, p := range a.placed {
		if p.emission == 0 {
			continue
		}
		local := p.piece.emitters.bounds
		centre, reach := toVec(a.records[i].ToWorld[3]), vec{}
		for axis, column := range a.records[i].ToWorld[:3] {
			centre = centre.add(toVec(column).scale((local[0][axis] + local[1][axis]) / 2))
			reach = reach.add(toVec(column).abs().scale((local[1][axis] - local[0][axis]) / 2))
		}
		bounds.include(centre, reach.add(vec{1, 1, 1}.scale(0.01*reach.length()+1e-5*centre.length())))
	}
	return bounds
}
