package gltf

import (
	"math"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// centeredMesh is a mesh whose positions are relative to center.
type centeredMesh struct {
	mesh   *trimesh.Mesh
	center geom.Vec
}

// recentered returns s with its positions brought near zero if they are distant, and adds the
// difference to world. Rays are traced in a mesh's own space, so moving the instance is not enough.
func (g *File) recentered(at source.Place, s *Shape, world *geom.Affine) (*Shape, error) {
	if !g.job.Recenter {
		return s, nil
	}
	c, ok := g.centered[s.Mesh]
	if !ok {
		c = centeredMesh{s.Mesh, g.meshCenter(s.Mesh)}
		if c.center != (geom.Vec{}) {
			if err := g.reserve(at, 12*int64(len(s.Mesh.Positions))); err != nil {
				return nil, err
			}
			c.mesh = new(*s.Mesh)
			c.mesh.Positions = slices.Clone(s.Mesh.Positions)
			trimesh.Subtract(c.mesh.Positions, c.center)
		}
		g.centered[s.Mesh] = c
	}
	if c.mesh == s.Mesh {
		return s, nil
	}
	world.T = world.Point(c.center)
	if s.recentered == nil {
		s.recentered = &Shape{Mesh: c.mesh, Parts: s.Parts}
	}
	return s.recentered, nil
}

// meshCenter returns zero for a mesh that can stay as it is.
func (g *File) meshCenter(m *trimesh.Mesh) geom.Vec {
	// In a model near the origin, numbers up to 65,535 are the grid of quantized positions.
	p := geom.VecOf(m.Positions[m.Vertex(0)]).Abs()
	if g.job.Origin == (geom.Vec{}) && max(p.X, p.Y, p.Z) <= math.MaxUint16 {
		return geom.Vec{}
	}
	center, _ := trimesh.DistantOrigin(m.SampleCorners(trimesh.SampleSize))
	return center
}
