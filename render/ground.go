package render

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// upright returns the rotation that takes +Y to the axis nearest to up. It takes +Z to the scene's front, which is
// +Z too, or −Y for a scene that stands on Z.
func upright(up [3]float32) geom.Affine {
	a, size := geom.Identity(), geom.VecOf(up).Abs()
	switch {
	case size.X > 0 && size.X >= max(size.Y, size.Z):
		a.Y = geom.Vec{X: math.Copysign(1, float64(up[0]))}
	case size.Z > size.Y:
		sign := math.Copysign(1, float64(up[2]))
		a.Y, a.Z = geom.Vec{Z: sign}, geom.Vec{Y: -sign}
	case up[1] < 0:
		a.Y = geom.Vec{Y: -1}
	}
	a.X = a.Y.Cross(a.Z)
	return a
}

// underside returns the point that lies a gap below the middle of a box's bottom. up is an axis.
func underside(bounds scene.Box, up geom.Vec, gap float64) geom.Vec {
	box := geom.Box(bounds)
	return box.Center().Sub(up.Scale(box.Size().Dot(up.Abs())/2 + gap))
}

// groundUnder returns the matte floor of [Options.Ground], which reaches the horizon. It is a nest of squares,
// because the precision of a hit falls with the size of the triangle.
func groundUnder(bounds scene.Box, up [3]float32) *scene.Instance {
	const rings, growth = 4, 8
	toWorld, half := upright(up), float64(cmp.Or(bounds.Diagonal(), 1))
	toWorld.T = underside(bounds, toWorld.Y, 1e-4*half) // a model's own floor stays on top
	mesh := &scene.Mesh{Name: "ground", Indices: []uint32{0, 1, 2, 0, 2, 3}}
	for ring := range uint32(rings) {
		for i, corner := range [4]geom.Vec{{X: -1, Z: -1}, {X: -1, Z: 1}, {X: 1, Z: 1}, {X: 1, Z: -1}} {
			mesh.Positions = append(mesh.Positions, toWorld.Point(corner.Scale(half)).Float32())
			if this, next := 4*ring+uint32(i), 4*ring+uint32(i+1)%4; ring > 0 {
				mesh.Indices = append(mesh.Indices, this, next, next-4, this, next-4, this-4)
			}
		}
		half *= growth
	}
	return &scene.Instance{Mesh: mesh, Material: &scene.Material{BaseColor: [4]float32{0.5, 0.5, 0.5, 1}, SingleSided: true}}
}

// stageAround returns the ground plane and the sun of [ModeShadows]. The sun is above the scene and in front of it.
func stageAround(bounds scene.Box, up [3]float32) stageBlock {
	axes, size := upright(up), float64(cmp.Or(bounds.Diagonal(), 1))
	// A shadow ray must clear the rounding error of its start, which grows with the coordinates.
	center := geom.VecOf(bounds.Center()).Abs()
	tMin := max(2e-4*size, 4e-6*max(center.X, center.Y, center.Z))
	return stageBlock{
		Up: axes.Y.Float32(), ShadowTMin: float32(tMin),
		TowardsSun:   axes.X.Abs().Scale(-0.36).Add(axes.Y.Scale(0.8)).Add(axes.Z.Scale(0.48)).Float32(),
		GroundCenter: underside(bounds, axes.Y, tMin).Float32(), GroundHalfSize: float32(50 * size),
	}
}
