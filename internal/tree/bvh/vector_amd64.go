package bvh

// These are in SSE2 for the same reason as the binning is, and are most of a refit. A test holds them to the generic ones.

// unite is uniteGeneric, but may leave anything in the padding.
//
//go:noescape
func unite(box *bounds, boxes []bounds)

// boundTriangles is boundTrianglesGeneric.
//
//go:noescape
func boundTriangles(boxes []bounds, leaves []Item)

// quantize is quantizeGeneric, but may leave anything in the link.
//
//go:noescape
func quantize(node *Item, children []bounds, x, y, z, perCell, below, above float32)
