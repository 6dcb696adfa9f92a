package scene

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Pose is how a scene differs from its rest pose at one moment. [Scene.Pose] makes one from an
// animation, and a program can fill one in itself. The zero Pose changes nothing.
type Pose struct {
	// Placements lists the instances that move or deform, each at most once.
	Placements []Placement
	// Deformations lists the rigs that the placements use, each at most once.
	Deformations []Deformation

	// Cameras and Lights replace the scene's whole lists. Nil keeps the scene's.
	Cameras []Camera
	Lights  []Light
}

// Placement is one instance of a posed scene.
type Placement struct {
	// Index is its place in the posed scene's Instances. Below len(Scene.Instances) it replaces that
	// instance. Placements that add an instance count on from there, in order.
	Index int

	// Instance is deformed if its Mesh is the pointer [Rig.Mesh] of one of the pose's deformations.
	// Its Transform applies after that, and is valid even if it is hidden.
	Instance Instance

	// Hidden leaves the instance out of the picture. Animations hide a mesh by scaling it to nothing.
	Hidden bool
}

// Deformation is the state of a rig at one moment.
//
// Each vertex first gets the offsets of the rig's targets, times their weights. Then the weighted mean
// of its joints is applied: to the position, to the tangent, and as its inverse transpose to the normal.
// Those two get unit length, and the tangent's w changes sign if the mean mirrors.
type Deformation struct {
	Rig *Rig

	// Joints are affine maps from the bind pose to the space of the instance. They may flatten, and
	// the zero matrix is not allowed. A rig with no influences has none.
	Joints [][16]float32

	// Weights has one number for each of the rig's targets.
	Weights []float32
}

// Rig is a mesh with a skin, morph targets or both. It is the part of a deformation that never changes.
type Rig struct {
	// Mesh is the bind pose, with no target applied. No other rig of a pose has the same pointer.
	Mesh *Mesh

	// Influences is empty, or has the same number k of entries for each vertex: those of vertex v
	// are Influences[v*k : (v+1)*k]. Their weights add up to 1.
	Influences []Influence

	// Targets hold offsets in their vertex attributes, each of which is empty or has a value for each
	// vertex of Mesh. An attribute that Mesh lacks, a tangent's w and all other fields are ignored.
	Targets []Mesh
}

// Influence is how far a vertex follows a joint.
type Influence struct {
	Joint  uint32 // an index of [Deformation.Joints], even if Weight is zero
	Weight float32
}

// Posed returns s in the pose p, with its meshes deformed on the CPU. The result shares all that does
// not change with s, and has no Animations, since those start from the rest pose. A hidden instance
// gets an empty mesh, so that the others keep their numbers.
func (s *Scene) Posed(p *Pose) (*Scene, error) {
	if err := p.Validate(s); err != nil {
		return nil, err
	}
	deformed := make(map[*Mesh]*Mesh, len(p.Deformations))
	err := each("Pose.Deformations", p.Deformations, func(d *Deformation) (err error) {
		deformed[d.Rig.Mesh], err = d.apply()
		return err
	})
	if err != nil {
		return nil, invalid(err)
	}
	posed, empty := *s, &Mesh{}
	posed.Instances, posed.Animations = slices.Clone(s.Instances), nil
	for _, place := range p.Placements {
		in := place.Instance
		in.Mesh = cmp.Or(deformed[in.Mesh], in.Mesh)
		if place.Hidden {
			in.Mesh = empty
		}
		if place.Index < len(s.Instances) {
			posed.Instances[place.Index] = in
		} else {
			posed.Instances = append(posed.Instances, in)
		}
	}
	if p.Cameras != nil {
		posed.Cameras = slices.Clone(p.Cameras)
	}
	if p.Lights != nil {
		posed.Lights = slices.Clone(p.Lights)
	}
	return &posed, nil
}

// apply returns the deformed mesh.
func (d *Deformation) apply() (*Mesh, error) {
	if err := d.Rig.check(len(d.Joints)); err != nil {
		return nil, within("Rig", err)
	}
	m := d.Rig.Mesh.geometry()
	m.Detach()
	for i, w := range d.Weights {
		if w != 0 {
			m.Morph(d.Rig.Targets[i].geometry(), w)
		}
	}
	if len(d.Rig.Influences) > 0 {
		d.skin(m)
	}
	mesh := newMesh(m)
	mesh.Parts = d.Rig.Mesh.Parts
	if err := mesh.check(); err != nil {
		return nil, fmt.Errorf("%s and Weights are too large: once deformed, %w", "Joints", err)
	}
	return mesh, nil
}

func (d *Deformation) skin(m *trimesh.Mesh) {
	joints := make([]geom.Affine, len(d.Joints))
	for i := range joints {
		joints[i] = geom.AffineOf(d.Joints[i])
	}
	k := len(d.Rig.Influences) / len(m.Positions)
	for v := range m.Positions {
		var blend trimesh.Blend
		for _, in := range d.Rig.Influences[v*k : (v+1)*k] {
			if in.Weight != 0 {
				blend.Add(&joints[in.Joint], in.Weight)
			}
		}
		mean, _ := blend.Mean() // The weights add up to 1.
		m.TransformVertex(v, &mean)
	}
}

// geometry returns m without its parts. The slices are shared.
func (m *Mesh) geometry() *trimesh.Mesh {
	return &trimesh.Mesh{Name: m.Name, Positions: m.Positions, Indices: m.Indices, Normals: m.Normals, Tangents: m.Tangents, UVs: m.UVs, Colors: m.Colors}
}
