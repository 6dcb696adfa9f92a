package bvh

// Areas are the surface areas of a tree's boxes, by which the cost of a ray is estimated.
type Areas struct {
	root, nodes float64
	// leaves is summed over a sample, which is the same each time that a shape is encoded.
	leaves float64
}

// leafSampleStride keeps the leaves' areas from slowing a refit.
const leafSampleStride = 16

// DegradedSince reports whether refits have made a tree so much slower than it was when built that a build pays.
//
// A ray's cost is the area of the nodes over that of the root. That misses a tangle in a mesh whose root has grown
// because one piece flew off, so the nodes are measured against the leaves as well.
func (a Areas) DegradedSince(built Areas) bool {
	const mostSlowdown = 1.5
	if built.nodes == 0 { // the primitives lay on a point or a line, which told the build nothing
		return a.nodes > 0
	}
	growth := a.nodes / built.nodes
	return growth*built.root > mostSlowdown*a.root || growth*built.leaves > mostSlowdown*a.leaves
}
