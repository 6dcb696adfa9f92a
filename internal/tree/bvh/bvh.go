// Package bvh builds the 4-wide trees that raycast's compute back end traverses.
//
// A tree is an array of equal-sized items with the root first. Nodes and leaves share the array and the size, so
// a traversal step is one fetch whichever it finds, and lanes at nodes and at leaves share that fetch.
// shaders/include/vkrt/raycast/tree.glsl reads this layout. Precompiled kernels read it too, so it is fixed.
//
// Build chooses a tree's Shape, and Shape.Encode writes its items. Encoding again after the primitives have moved is a refit.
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

// margin is the least slack, in cells, between a child and its stored box. It covers the rounding errors of the
// shader's box and triangle tests that grow with the node's size; the shader adds those that grow with distance.
const margin = 1.0 / 1024

// encodeNode makes the node whose children have these boxes and start at index first. It sets box to their union.
func encodeNode(node *Item, box *bounds, children []bounds, first uint32) {
	unite(box, children)
	// The least slack is a normal number, which no device flushes to zero.
	slack := max(-2*margin/127*min(box[0]+box[4], box[1]+box[5], box[2]+box[6]), 0x1p-100)
	xBits, yBits, zBits := bitsBelow(box[0]-slack)|uint32(len(children)-1), bitsBelow(box[1]-slack), bitsBelow(box[2]-slack)
	x, y, z := math.Float32frombits(xBits), math.Float32frombits(yBits), math.Float32frombits(zBits)
	exponent := math.Float32bits(min(box[4]+x, box[5]+y, box[6]+z)*(-1/254.9))>>23&0xff + 1
	perCell := math.Float32frombits((254 - exponent) << 23)

	// Float32 rounds a count of cells by far less than the twentieth of the margin that is added here.
	const outward = 1.05 * margin
	quantize(node, children, x, y, z, perCell, outward, 1+outward)
	node.Data[0], node.Data[1], node.Data[2] = xBits, yBits, zBits
	node.Link = exponent<<linkBits | first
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
