package scene

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// Smoothed returns m itself if it has normals, and otherwise a copy with normals that are smooth
// except where faces meet at more than creaseDegrees. Zero means 40, which rounds a scan and keeps
// the edges and chamfers of a machined part; 180 smooths everything.
//
// Vertices at one position count as one, so seams and STL files need no welding first. Triangles keep
// their order, and vertices on creases are split. The copy shares the slices that did not change.
// The error is an [ErrInvalid].
func (m *Mesh) Smoothed(creaseDegrees float32) (*Mesh, error) {
	if err := cmp.Or(m.Validate(), invalid(between("the crease angle", 0, 180, creaseDegrees))); err != nil {
		return nil, err
	}
	if len(m.Normals) > 0 || m.TriangleCount() == 0 {
		return m, nil
	}
	g := m.geometry()
	trimesh.Smooth(g, float64(cmp.Or(creaseDegrees, 40))*math.Pi/180)
	smooth := newMesh(g)
	smooth.Parts = m.Parts
	return smooth, nil
}
