package raycast

import (
	"sync/atomic"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/tree/bvh"
)

// part is a run of a mesh's primitives that is built as one structure. Cutting a huge mesh up keeps each structure
// within the limits of the tree's format and of one allocation, and each build short. It never changes.
type part struct {
	first  uint32 // the index in the mesh of its first primitive
	count  int
	bounds geom.Box // of the whole mesh

	// A part has triangles, or boxes that may hold spheres. Its normals may be nil.
	positions, normals [][3]float32
	indices            []uint32
	boxes              []geom.Box
	spheres            []sphere

	// deformed marks a part that came from [World.Deform]. All the later shapes of such a part share its topology.
	deformed bool
	topology *topology
}

type sphere struct {
	center [3]float32
	radius float32
}

// topology is what a build leaves for the refits of a part.
type topology struct {
	// tree is our own tree. Nobody can look into a driver's, so standIn is one of ours that was built when the
	// driver's was, and that degrades as it does.
	tree, standIn atomic.Pointer[builtShape]
	// runs are the triangles in each of the padded boxes that some drivers get.
	runs atomic.Pointer[[][]uint32]
}

// builtShape is the shape of one of our trees, with the areas that it had when it was built.
type builtShape struct {
	*bvh.Shape
	areas bvh.Areas
}

func (p *part) isTriangles() bool { return p.boxes == nil }

// source describes the primitives. A sphere's leaf has its centre and then its radius, and a box's leaf has nothing.
func (p *part) source() bvh.Source {
	if p.isTriangles() {
		return bvh.Triangles(p.positions, p.indices)
	}
	return bvh.Source{
		Count: p.count,
		Box:   func(i int) geom.Box { return p.boxes[i] },
		Leaf: func(i int, data *[9]uint32) {
			*data = [9]uint32{}
			if p.spheres != nil {
				*data = packVectors(p.spheres[i].center, [3]float32{p.spheres[i].radius}, [3]float32{})
			}
		},
	}
}

// corners returns the values of a vertex attribute at the corners of a triangle.
func (p *part) corners(attribute [][3]float32, triangle int) (a, b, c geom.Vec) {
	indices := p.indices[3*triangle:][:3]
	return geom.VecOf(attribute[indices[0]]), geom.VecOf(attribute[indices[1]]), geom.VecOf(attribute[indices[2]])
}
