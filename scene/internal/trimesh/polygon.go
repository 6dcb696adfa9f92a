package trimesh

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/internal/pages"
	"github.com/vkrt/vkrt/scene/internal/source"
)

// Faces gathers polygons as triangles, in order: n corners give n-2 triangles. A polygon is kept as
// a fan until Triangulate, because a file may give its faces before its positions.
type Faces struct {
	indices  []uint32 // used while there is reserved room
	overflow List[uint32]
	polygons List[polygonRun]
}

// polygonRun is a run of consecutive polygons with the same number of corners, above three.
type polygonRun struct{ firstTriangle, corners, count uint32 }

// Reserve makes room for a number of triangles, before any is added.
func (f *Faces) Reserve(triangles int) { f.indices = pages.Make[uint32](3 * triangles)[:0] }

// Triangles returns the number of triangles so far.
func (f *Faces) Triangles() int { return (len(f.indices) + f.overflow.Len()) / 3 }

// AddTriangle appends a triangle.
func (f *Faces) AddTriangle(a, b, c uint32) {
	if len(f.indices) < cap(f.indices) {
		f.indices = append(f.indices, a, b, c)
		return
	}
	f.overflow.Add(a)
	f.overflow.Add(b)
	f.overflow.Add(c)
}

// Add appends a polygon of at least three corners.
func (f *Faces) Add(corners []uint32) {
	if n := uint32(len(corners)); n > 3 {
		first := uint32(f.Triangles())
		var last *polygonRun
		if f.polygons.Len() > 0 {
			last = f.polygons.At(f.polygons.Len() - 1)
		}
		if last != nil && last.corners == n && last.firstTriangle+last.count*(n-2) == first {
			last.count++
		} else {
			f.polygons.Add(polygonRun{first, n, 1})
		}
	}
	for i := 2; i < len(corners); i++ {
		f.AddTriangle(corners[0], corners[i-1], corners[i])
	}
}

// Indices returns the triangles so far, in a slice that the caller may renumber in place.
func (f *Faces) Indices() []uint32 {
	if f.overflow.Len() > 0 {
		all := f.overflow.Take(len(f.indices))
		if len(f.indices) > 0 {
			all = all[:cap(all)]
			copy(all[len(f.indices):], all)
			copy(all, f.indices)
		}
		f.indices = all
	}
	return f.indices
}

// Triangulate returns the triangles, with each concave polygon cut so that they stay inside it.
// Every index must be within positions.
func (f *Faces) Triangulate(job *source.Job, at source.Place, positions [][3]float32) ([]uint32, error) {
	indices := f.Indices()
	var c clipper
	for i := range f.polygons.Len() {
		run := *f.polygons.At(i)
		size := 3 * int(run.corners-2)
		for k := range int(run.count) {
			if run.corners > 16 || (i+k)%4096 == 0 {
				if err := job.Err(); err != nil {
					return nil, at.Wrap(err)
				}
			}
			fan := indices[3*int(run.firstTriangle)+k*size:][:size]
			if run.corners == 4 {
				cutQuad(fan, positions)
			} else if !c.cut(fan, positions) {
				job.Warn(at, "a polygon of %d corners is too tangled to cut exactly: triangulate the model when you export it", run.corners)
			}
		}
	}
	return indices, nil
}

// cutQuad takes the other diagonal if that leaves the two halves less folded over each other.
func cutQuad(fan []uint32, positions [][3]float32) {
	a, b, c, d := fan[0], fan[1], fan[2], fan[5]
	pa, pb, pc, pd := positions[a], positions[b], positions[c], positions[d]
	if fold := FaceNormal(pa, pb, pc).Dot(FaceNormal(pa, pc, pd)); fold <= 0 && FaceNormal(pa, pb, pd).Dot(FaceNormal(pb, pc, pd)) > fold {
		copy(fan, []uint32{a, b, d, b, c, d})
	}
}

// flatten fills c.corners with the polygon of a fan, seen from its front along the nearest axis.
// Coordinates are relative to its first corner, so that distance from the origin costs no precision.
func (c *clipper) flatten(fan []uint32, positions [][3]float32) {
	c.corners = append(c.corners[:0], corner{vertex: fan[0]}, corner{vertex: fan[1]})
	var normal geom.Vec
	for t := 0; t < len(fan); t += 3 {
		c.corners = append(c.corners, corner{vertex: fan[t+2]})
		normal = normal.Add(FaceNormal(positions[fan[t]], positions[fan[t+1]], positions[fan[t+2]]))
	}
	n, axis := [3]float64{normal.X, normal.Y, normal.Z}, 0
	for k := range n {
		if math.Abs(n[k]) > math.Abs(n[axis]) {
			axis = k
		}
	}
	u, v := (axis+1)%3, (axis+2)%3
	if n[axis] < 0 {
		u, v = v, u
	}
	origin, count := positions[fan[0]], len(c.corners)
	for i := range c.corners {
		k := &c.corners[i]
		p := positions[k.vertex]
		k.point = point{float64(p[u]) - float64(origin[u]), float64(p[v]) - float64(origin[v])}
		k.prev, k.next = (i+count-1)%count, (i+1)%count
	}
}
