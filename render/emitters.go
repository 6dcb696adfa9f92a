package render

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
)

// emitterTable describes the distribution over a submesh's emissive primitives. It weighs them by their area,
// times their brightness unless the material comes from the instance.
type emitterTable struct {
	first, count uint32 // in geometry.primitiveCDFs
	total        float64
	bounds       geom.Box // in object space
	// triangles is kept only for a mesh that deforms.
	triangles []emissiveTriangle
}

type emissiveTriangle struct {
	primitive  uint32
	corners    [3]uint32
	brightness float64
}

// emittersOf returns a submesh's emitter table, and makes it the first time.
func (g *geometry) emittersOf(m *submesh) *emitterTable {
	if m.emitters != nil {
		return m.emitters
	}
	var d distribution
	var triangles []emissiveTriangle
	bounds := geom.EmptyBox()
	for i := range m.count {
		brightness := 1.0
		if !m.inheritsMaterial {
			brightness = float64(g.materials.records[g.materialOf(m, i)].Brightness)
		}
		if brightness > 0 {
			area, box := g.measure(m, i)
			d.add(uint32(i), brightness*area)
			bounds.IncludeBox(&box)
			if m.deforms {
				triangles = append(triangles, emissiveTriangle{uint32(i), g.triangles[m.first+i].Corners, brightness})
			}
		}
	}
	m.emitters = &emitterTable{uint32(len(g.primitiveCDFs)), uint32(len(d.items)), d.total, bounds, triangles}
	g.primitiveCDFs = d.appendCDF(g.primitiveCDFs)
	return m.emitters
}

// remeasure brings the table of a mesh that deforms up to date, and returns its entries.
func (t *emitterTable) remeasure(positions [][3]float32) []cdfEntry {
	var d distribution
	t.bounds = geom.EmptyBox()
	for _, e := range t.triangles {
		area, box := measureTriangle(positions, e.corners)
		d.add(e.primitive, e.brightness*area)
		t.bounds.IncludeBox(&box)
	}
	t.total = d.total
	return d.appendCDF(make([]cdfEntry, 0, t.count))
}

func (g *geometry) materialOf(m *submesh, primitive int) uint32 {
	if m.mesh == nil {
		return g.spheres[m.first+primitive].Material
	}
	return g.triangles[m.first+primitive].Material
}

// measure returns the area and the bounds of a primitive, in object space.
func (g *geometry) measure(m *submesh, primitive int) (area float64, bounds geom.Box) {
	if m.mesh == nil {
		s := &g.spheres[m.first+primitive]
		return 4 * math.Pi * square(float64(s.Radius)), s.bounds()
	}
	return measureTriangle(m.mesh.Positions, g.triangles[m.first+primitive].Corners)
}

func measureTriangle(positions [][3]float32, indices [3]uint32) (area float64, bounds geom.Box) {
	bounds = geom.EmptyBox()
	var corners [3]geom.Vec
	for i, index := range indices {
		corners[i] = geom.VecOf(positions[index])
		bounds.Include(&positions[index])
	}
	return corners[1].Sub(corners[0]).Cross(corners[2].Sub(corners[0])).Len() / 2, bounds
}

// weighEmitters weighs the instances by the light that they give, and sets their densities to match.
// The weights need only be near the truth, because the shaders divide by the exact density.
func (l *instanceList) weighEmitters() distribution {
	var d distribution
	for i := range l.instances {
		if in := &l.instances[i]; in.emission() > 0 {
			x, y, z := in.transform.X, in.transform.Y, in.transform.Z
			areaScale := (x.Cross(y).Len() + y.Cross(z).Len() + z.Cross(x).Len()) / 3
			d.add(uint32(i), in.emission()*areaScale)
		}
	}
	for k, i := range d.items {
		l.records[i].EmitterDensity = float32(d.weights[k] / d.total / l.instances[i].emission())
	}
	return d
}

// mostEmitters returns how many instances can emit, in any pose.
func (l *instanceList) mostEmitters() (count int) {
	for i := range l.instances {
		if l.instances[i].brightness > 0 {
			count++
		}
	}
	return count
}

// emitterBounds returns a box around all that emits, with room for the rounding of a ray's test against it.
func (l *instanceList) emitterBounds() geom.Box {
	bounds := geom.EmptyBox()
	for i := range l.instances {
		in := &l.instances[i]
		if in.emission() == 0 {
			continue
		}
		box := in.submesh.emitters.bounds.Transformed(&in.transform)
		margin := float32(0.005*box.Size().Len() + 1e-5*box.Center().Len())
		for axis := range 3 {
			box.Min[axis] -= margin
			box.Max[axis] += margin
		}
		bounds.IncludeBox(&box)
	}
	return bounds
}
