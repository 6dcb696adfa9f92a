// Package bvh builds the 4-wide trees that raycast's compute back end traverses.
//
// A tree is an array of equal-sized items with the root first. Nodes and leaves share the array and the size, so
// a traversal step is one fetch whichever it finds, and lanes at nodes and at leaves share that fetch.
// shaders/include/vkrt/raycast/tree.glsl reads this layout.
package bvh

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
)

const (
	// Width is the largest number of children of a node.
	Width = 4
	// MaxLeaves keeps every item's index within the 24 bits of a link.
	MaxLeaves = 1 << 23
	// MaxDepth is the most nodes on any path from the root to a leaf, whatever the input.
	// The shader's stack holds one entry for each.
	MaxDepth = 20
	// MaxCoordinate bounds the input, so that the shader's products of two coordinates stay finite.
	MaxCoordinate = 1e18

	linkBits = 24
)

// Item is a node or a leaf. The top byte of Link tells which.
//
// In a leaf that byte is 0, Link is the index of the source primitive and Data belongs to the caller.
//
// In a node the byte is the biased float32 exponent of a grid's cell size, and the low 24 bits are the index of the
// first child; the others follow it. Data[0:3] is the grid's origin as float32 bits, and the lowest two bits of
// Data[0] double as the number of children less one. Data[3:6] are the children's lower bounds along x, y and z in
// cells, child i in byte i, and Data[6:9] their upper bounds.
type Item struct {
	Data [9]uint32
	Link uint32
}

// Source describes the primitives of a tree. Build calls its functions from several goroutines.
type Source struct {
	// Count is from 1 to MaxLeaves.
	Count int
	// Box returns the bounds of primitive i, within ±MaxCoordinate.
	Box func(i int) geom.Box
	// Leaf fills in the data of primitive i's leaf.
	Leaf func(i int, data *[9]uint32)
}

// Triangles is the Source of an indexed mesh. A leaf holds the three corners as float32 bits.
func Triangles(positions [][3]float32, indices []uint32) Source {
	return Source{
		Count: len(indices) / 3,
		Box: func(i int) geom.Box {
			a, b, c := &positions[indices[3*i]], &positions[indices[3*i+1]], &positions[indices[3*i+2]]
			return geom.Box{
				Min: [3]float32{min(a[0], b[0], c[0]), min(a[1], b[1], c[1]), min(a[2], b[2], c[2])},
				Max: [3]float32{max(a[0], b[0], c[0]), max(a[1], b[1], c[1]), max(a[2], b[2], c[2])},
			}
		},
		Leaf: func(i int, data *[9]uint32) {
			for corner, index := range indices[3*i : 3*i+3] {
				p := &positions[index]
				data[3*corner] = math.Float32bits(p[0])
				data[3*corner+1] = math.Float32bits(p[1])
				data[3*corner+2] = math.Float32bits(p[2])
			}
		},
	}
}

// margin is the least slack, in cells, between a child and its stored box. It covers the rounding errors of the
// shader's box and triangle tests that grow with the node's size; the shader adds those that grow with distance.
const margin = 1.0 / 1024

// encodeNode returns the node that has the given box, and whose children start at index first.
func encodeNode(box *bounds, children []bounds, first uint32) Item {
	var node Item
	slack := 2 * margin / 127 * max(box.extent(0), box.extent(1), box.extent(2))
	slack = max(slack, 0x1p-100) // a normal number, which no device flushes to zero
	var origin [3]float64
	var reach float64
	for axis := range 3 {
		node.Data[axis] = bitsBelow(box[axis] - slack)
		if axis == 0 {
			node.Data[0] |= uint32(len(children) - 1)
		}
		origin[axis] = float64(math.Float32frombits(node.Data[axis]))
		reach = max(reach, float64(-box[3+axis])-origin[axis])
	}
	exponent := math.Float32bits(float32(reach/254.9))>>23 + 1
	perCell := float64(math.Float32frombits((254 - exponent) << 23))
	for axis := range 3 {
		var lower, upper uint32
		for i := range children {
			child := &children[i]
			lower |= uint32(int32((float64(child[axis])-origin[axis])*perCell-margin)) << (8 * i & 31)
			upper |= uint32(int32((float64(-child[3+axis])-origin[axis])*perCell+margin)+1) << (8 * i & 31)
		}
		node.Data[3+axis], node.Data[6+axis] = lower, upper
	}
	node.Link = exponent<<linkBits | first
	return node
}

// bitsBelow returns the bits of a number just below x, which stays below x whatever its lowest two bits are set to.
// They are returned clear.
func bitsBelow(x float32) uint32 {
	const sign = 1 << 31
	bits := math.Float32bits(x) &^ 3
	if bits&sign == 0 && bits >= 4 {
		return bits - 4
	}
	return bits | sign + 4
}

// Cover returns up to Width² boxes that together hold a tree's primitives. Once rotated, they give tighter bounds
// than one box does.
func Cover(items []Item, src Source) []geom.Box {
	if src.Count == 1 {
		return []geom.Box{src.Box(0)}
	}
	var boxes []geom.Box
	for i := range items[0].children() {
		child := &items[items[0].Link&(1<<linkBits-1)+i]
		if child.Link>>linkBits == 0 {
			boxes = append(boxes, src.Box(int(child.Link)))
			continue
		}
		for k := range child.children() {
			boxes = append(boxes, child.childBox(k))
		}
	}
	return boxes
}

func (node *Item) children() uint32 { return node.Data[0]&3 + 1 }

// childBox decodes a child's box. Rounding to float32 cannot cut into the child, whose bounds are float32 too.
func (node *Item) childBox(i uint32) (box geom.Box) {
	cell := float64(math.Float32frombits(node.Link >> linkBits << 23))
	for axis := range 3 {
		origin := float64(math.Float32frombits(node.Data[axis]))
		box.Min[axis] = float32(origin + cell*float64(uint8(node.Data[3+axis]>>(8*i))))
		box.Max[axis] = float32(origin + cell*float64(uint8(node.Data[6+axis]>>(8*i))))
	}
	return box
}
