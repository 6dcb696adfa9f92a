// Package builtin makes the scenes that rtdemo knows by name.
package builtin

import (
	"math"

	"github.com/vkrt/vkrt/scene"
)

// Cornell returns a Cornell box two units wide, open towards +Z, that is lit by a lamp in its ceiling.
func Cornell() *scene.Scene {
	white, red, green := matte(0.73, 0.73, 0.72), matte(0.63, 0.065, 0.05), matte(0.14, 0.45, 0.09)
	lamp := &scene.Material{BaseColor: [4]float32{0, 0, 0, 1}, Emission: [3]float32{20, 17, 13}, SingleSided: true}

	box := &scene.Mesh{Name: "cornell"}
	addQuad(box, white, [4][3]float32{{-1, 0, 1}, {1, 0, 1}, {1, 0, -1}, {-1, 0, -1}})
	addQuad(box, white, [4][3]float32{{-1, 2, -1}, {1, 2, -1}, {1, 2, 1}, {-1, 2, 1}})
	addQuad(box, white, [4][3]float32{{-1, 0, -1}, {1, 0, -1}, {1, 2, -1}, {-1, 2, -1}})
	addQuad(box, red, [4][3]float32{{-1, 0, 1}, {-1, 0, -1}, {-1, 2, -1}, {-1, 2, 1}})
	addQuad(box, green, [4][3]float32{{1, 0, -1}, {1, 0, 1}, {1, 2, 1}, {1, 2, -1}})
	addQuad(box, lamp, [4][3]float32{{-0.3, 1.998, -0.25}, {0.3, 1.998, -0.25}, {0.3, 1.998, 0.3}, {-0.3, 1.998, 0.3}})
	addBlock(box, white, block{x: -0.33, z: -0.29, height: 1.2, degrees: 18})
	addBlock(box, white, block{x: 0.33, z: 0.37, height: 0.6, degrees: -17})

	return &scene.Scene{
		Instances: []scene.Instance{{Name: box.Name, Mesh: box}},
		Cameras:   []scene.Camera{{Eye: [3]float32{0, 1, 3.9}, Target: [3]float32{0, 1, 0}, FOV: 38, Aspect: 1}},
	}
}

func matte(r, g, b float32) *scene.Material {
	return &scene.Material{BaseColor: [4]float32{r, g, b, 1}}
}

// addQuad takes corners that run counter-clockwise, seen from the front.
func addQuad(mesh *scene.Mesh, material *scene.Material, corners [4][3]float32) {
	first := uint32(len(mesh.Positions))
	mesh.Parts = append(mesh.Parts, scene.Part{First: len(mesh.Indices) / 3, Count: 2, Material: material})
	mesh.Positions = append(mesh.Positions, corners[:]...)
	mesh.Indices = append(mesh.Indices, first, first+1, first+2, first, first+2, first+3)
}

// block is a box with a square base that stands on the floor, turned about its upright axis.
type block struct{ x, z, height, degrees float64 }

func addBlock(mesh *scene.Mesh, material *scene.Material, b block) {
	const halfDiagonal = 0.3 * math.Sqrt2
	var foot, top [4][3]float32
	for i := range foot {
		sin, cos := math.Sincos((b.degrees + 45 + 90*float64(i)) * math.Pi / 180)
		x, z := float32(b.x+halfDiagonal*sin), float32(b.z+halfDiagonal*cos)
		foot[i], top[i] = [3]float32{x, 0, z}, [3]float32{x, float32(b.height), z}
	}
	addQuad(mesh, material, top)
	for i := range foot {
		next := (i + 1) % len(foot)
		addQuad(mesh, material, [4][3]float32{foot[i], foot[next], top[next], top[i]})
	}
}
