package main

// vertex is interleaved, as rasterizers like it. A build reads the position at its start.
type vertex struct{ Position, Normal, Albedo [3]float32 }

type box struct{ min, max, albedo [3]float32 }

var (
	grey   = [3]float32{0.7, 0.7, 0.65}
	orange = [3]float32{0.8, 0.3, 0.1}
	teal   = [3]float32{0.1, 0.5, 0.55}
)

// boxes make a floor, an arch and three steps.
var boxes = []box{
	{[3]float32{-4, -0.2, -3}, [3]float32{4, 0, 2.5}, grey},
	{[3]float32{-2.4, 0, 0.3}, [3]float32{-1.9, 1.8, 0.8}, orange},
	{[3]float32{-0.4, 0, 0.3}, [3]float32{0.1, 1.8, 0.8}, orange},
	{[3]float32{-2.7, 1.8, 0.2}, [3]float32{0.4, 2.2, 0.9}, orange},
	{[3]float32{0.8, 0, -0.4}, [3]float32{2.2, 0.35, 0.2}, teal},
	{[3]float32{0.8, 0, -1}, [3]float32{2.2, 0.7, -0.4}, teal},
	{[3]float32{0.8, 0, -1.6}, [3]float32{2.2, 1.05, -1}, teal},
}

// boxMesh returns two triangles for each face of each box.
func boxMesh(boxes []box) (vertices []vertex, indices []uint16) {
	for _, b := range boxes {
		bounds := [2][3]float32{b.min, b.max}
		for face := range 6 {
			axis, side, first := face/2, face%2, uint16(len(vertices))
			u, v := (axis+1)%3, (axis+2)%3
			for corner := range 4 {
				next := vertex{Position: bounds[side], Albedo: b.albedo}
				next.Position[u], next.Position[v] = bounds[corner%2][u], bounds[corner/2][v]
				next.Normal[axis] = float32(2*side - 1)
				vertices = append(vertices, next)
			}
			indices = append(indices, first, first+1, first+2, first+2, first+1, first+3)
		}
	}
	return vertices, indices
}
