package bvh

// uniteGeneric sets box to the union of some others.
func uniteGeneric(box *bounds, boxes []bounds) {
	*box = emptyBounds
	for i := range boxes {
		box.add(&boxes[i])
	}
}

// boundTrianglesGeneric sets each box to the bounds of the triangle in a leaf. The slices have the same length.
func boundTrianglesGeneric(boxes []bounds, leaves []Item) {
	for i := range boxes {
		corners := cornersIn(&leaves[i].Data)
		setTriangleBounds(&boxes[i], &corners[0], &corners[1], &corners[2])
	}
}

// quantizeGeneric sets a node's cells for one child or more, on the grid whose origin is x, y and z. It subtracts
// below from each lower bound and adds above to each upper one, and then rounds them down.
func quantizeGeneric(node *Item, children []bounds, x, y, z, perCell, below, above float32) {
	for axis, origin := range [3]float32{x, y, z} {
		var lower, upper uint32
		for i := range children {
			lower |= uint32(int32((children[i][axis]-origin)*perCell-below)) << (8 * i & 31)
			upper |= uint32(int32(above-(children[i][4+axis]+origin)*perCell)) << (8 * i & 31)
		}
		node.Data[3+axis], node.Data[6+axis] = lower, upper
	}
}
