package threemf

import (
	"fmt"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// triangleProperties names a property group, and an index into it for each corner.
type triangleProperties struct {
	pid     int32
	corners [3]int32
}

var noProperties = triangleProperties{absent, [3]int32{absent, absent, absent}}

// meshReader holds a mesh element while it is read.
type meshReader struct {
	*reader
	d      *decoder
	object *object

	exact        trimesh.List[geom.Vec]
	badPositions trimesh.BadPositions
	faces        trimesh.Faces
}

func (r *reader) readMesh(d *decoder, o *object) error {
	if o.mesh != nil {
		return d.place().Malformed("the object has a second mesh")
	}
	m := &meshReader{reader: r, d: d, object: o}
	err := d.children(func(e element) error {
		switch e.Name.Local {
		case "vertices":
			return d.each("vertex", m.vertex)
		case "triangles":
			return d.each("triangle", m.triangle)
		case "beamlattice":
			r.job.Warn(d.place(), "beam lattices are skipped: export them as triangles")
		}
		return nil
	})
	if err != nil || m.faces.Triangles() == 0 {
		return err
	}
	return m.finish()
}

func (m *meshReader) vertex(e element) (err error) {
	var p [3]float64
	for axis, name := range [3]string{"x", "y", "z"} {
		if p[axis], err = m.d.number(e, name); err != nil {
			return err
		}
	}
	if !geom.Finite(p[:]...) {
		m.badPositions.Add(m.exact.Len(), m.d.place().Line)
		p = [3]float64{}
	}
	m.exact.Add(geom.VecOf(p))
	return m.job.CheckVertices(m.d.place(), int64(m.exact.Len()))
}

func (m *meshReader) triangle(e element) error {
	var v [3]uint32
	for k, name := range [3]string{"v1", "v2", "v3"} {
		index, err := m.d.index(e, name)
		if err != nil {
			return err
		}
		if int(index) >= m.exact.Len() {
			return m.d.badAttribute(e, name, fmt.Errorf("vertex index %d is out of range: the mesh has %d vertices, numbered from 0", index, m.exact.Len()))
		}
		v[k] = uint32(index)
	}
	if len(e.Attr) > len(v) {
		m.readProperties(e)
	}
	m.faces.AddTriangle(v[0], v[1], v[2])
	m.triangles++
	return m.job.CheckTriangles(m.d.place(), m.triangles)
}

func (m *meshReader) readProperties(e element) {
	if e.attribute("paint_color") != "" || e.attribute("mmu_segmentation") != "" {
		m.job.Warn(m.d.place(), "colours that were painted in a slicer are left out")
	}
	p := triangleProperties{propertyIndex(m.d, e, "pid"), [3]int32{propertyIndex(m.d, e, "p1"), propertyIndex(m.d, e, "p2"), propertyIndex(m.d, e, "p3")}}
	if p == noProperties {
		return
	}
	for m.object.properties.Len() < m.faces.Triangles() {
		m.object.properties.Add(noProperties)
	}
	m.object.properties.Add(p)
}

// propertyIndex reads an id or an index that the geometry can do without.
func propertyIndex(d *decoder, e element, name string) int32 {
	index, err := d.optionalIndex(e, name)
	if err != nil {
		d.job.Warn(d.place(), "an attribute %s is not an index, and is left out", name)
	}
	return index
}

func (m *meshReader) finish() error {
	mesh := &Mesh{Mesh: trimesh.Mesh{Name: m.object.name, Positions: make([][3]float32, m.exact.Len()), Indices: m.faces.Indices()}}
	round := func() {
		for v := range mesh.Positions {
			mesh.Positions[v] = m.exact.At(v).Sub(mesh.center).Float32()
		}
	}
	round()
	// Rays are traced in a mesh's own space, so a distant mesh needs an origin of its own.
	if m.job.Recenter {
		mesh.center, _ = trimesh.DistantOrigin(mesh.SampleCorners(trimesh.SampleSize))
	}
	if mesh.center != (geom.Vec{}) {
		round()
	}
	m.object.mesh = mesh
	return m.badPositions.Resolve(m.job, m.d.file, mesh.Positions, mesh.Indices)
}
