package main

import (
	"math"

	"github.com/vkrt/vkrt/scene"
)

// The sizes of the built-in model. The ring lies around the y axis.
const (
	ringRadius, tubeRadius   = 1.6, 0.3
	ballRadius, cavityRadius = 1, 0.5
)

func ringedBall() *scene.Scene {
	return &scene.Scene{Instances: []scene.Instance{
		{Mesh: revolve(ringRadius, tubeRadius, 2*math.Pi)},
		{Mesh: revolve(0, ballRadius, math.Pi)},
		{Mesh: revolve(0, cavityRadius, math.Pi)},
	}}
}

// revolve turns an arc around the y axis. The arc starts at the top of its circle, whose centre is offset from the axis.
func revolve(offset, radius, arc float64) *scene.Mesh {
	const steps = 32
	mesh := new(scene.Mesh)
	for i := range uint32((steps + 1) * steps) {
		along, around := i/steps, i%steps
		// A whole circle must end exactly where it starts, or the mesh would not be closed.
		sin, cos := math.Sincos(math.Mod(arc*float64(along)/steps, 2*math.Pi))
		z, x := math.Sincos(2 * math.Pi * float64(around) / steps)
		reach := offset + radius*sin
		mesh.Positions = append(mesh.Positions, [3]float32{float32(reach * x), float32(radius * cos), float32(reach * z)})
		if next := along*steps + (around+1)%steps; along < steps {
			mesh.Indices = append(mesh.Indices, i, next, i+steps, next, next+steps, i+steps)
		}
	}
	return mesh
}
