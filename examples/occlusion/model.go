package main

import "github.com/vkrt/vkrt/scene"

// flatten returns the corners of all triangles in world space, so that a hit's primitive index finds them.
func flatten(model *scene.Scene) (corners [][3]float32) {
	for _, in := range model.Instances {
		for triangle := range in.Mesh.TriangleCount() {
			for _, index := range in.Mesh.Triangle(triangle) {
				corners = append(corners, transform(in.Transform, in.Mesh.Positions[index]))
			}
		}
	}
	return corners
}

func transform(m [16]float32, p [3]float32) (moved [3]float32) {
	if m == ([16]float32{}) {
		return p
	}
	for axis := range moved {
		moved[axis] = m[axis]*p[0] + m[4+axis]*p[1] + m[8+axis]*p[2] + m[12+axis]
	}
	return moved
}

// steps is a flight of steps beside a wall.
func steps() *scene.Scene {
	mesh := new(scene.Mesh)
	rectangle := func(from, u, v [3]float32) {
		at := func(i, k float32) [3]float32 {
			return [3]float32{from[0] + i*u[0] + k*v[0], from[1] + i*u[1] + k*v[1], from[2] + i*u[2] + k*v[2]}
		}
		mesh.Positions = append(mesh.Positions, at(0, 0), at(1, 0), at(1, 1), at(0, 0), at(1, 1), at(0, 1))
	}
	rectangle([3]float32{}, [3]float32{7, 0, 0}, [3]float32{0, 0, 8})
	rectangle([3]float32{}, [3]float32{0, 4, 0}, [3]float32{0, 0, 8})
	for i := range 5 {
		height, front := 0.6*float32(i+1), float32(5-i)
		rectangle([3]float32{0, height, front}, [3]float32{4, 0, 0}, [3]float32{0, 0, -1})
		rectangle([3]float32{0, height, front}, [3]float32{4, 0, 0}, [3]float32{0, -0.6, 0})
		rectangle([3]float32{4, 0, front}, [3]float32{0, height, 0}, [3]float32{0, 0, -1})
	}
	return &scene.Scene{Instances: []scene.Instance{{Mesh: mesh}}}
}
