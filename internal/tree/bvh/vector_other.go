//go:build !amd64

package bvh

func unite(box *bounds, boxes []bounds) { uniteGeneric(box, boxes) }

func boundTriangles(boxes []bounds, leaves []Item) { boundTrianglesGeneric(boxes, leaves) }

func quantize(node *Item, children []bounds, x, y, z, perCell, below, above float32) {
	quantizeGeneric(node, children, x, y, z, perCell, below, above)
}
