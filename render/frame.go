package render

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/scene"
)

// Frame returns a perspective camera that shows all of a scene, in an image whose width over height is aspect.
//
// It keeps the FOV and Up of like, and its direction of view if Eye and Target differ. So the zero Camera gives
// a view of 30 degrees from the front (+Z), a little from the right and from above. It looks more squarely at
// something flat, and straight at a scene with lamps, which may be a room. An aspect that makes no sense counts as 1.
func Frame(s *scene.Scene, aspect float32, like scene.Camera) scene.Camera {
	const margin = 1.12
	camera := scene.Camera{Up: like.Up, FOV: cmp.Or(like.FOV, defaultFOV)}
	if !(aspect > 0 && aspect <= math.MaxFloat32) {
		aspect = 1
	}
	bounds := s.Bounds()
	centre, size := toVec(bounds.Center()), toVec(bounds.Max).sub(toVec(bounds.Min))
	zenith := toVec(cmp.Or(like.Up, [3]float32{0, 1, 0})).unit()
	back := toVec(like.Eye).sub(toVec(like.Target))
	if zenith.cross(back) == (vec{}) {
		back = viewpointFor(size, zenith, hasLamps(s))
	}
	back = back.unit()
	right := zenith.cross(back).unit()
	up := back.cross(right)

	// Each side of the view is a plane through the eye, which slides in until it touches the scene.
	tanY := halfTangent(camera.FOV) / margin
	tanX := tanY * float64(aspect)
	reach := reachOf(s, sides{back.scale(tanX).add(right), back.scale(tanX).sub(right), back.scale(tanY).add(up), back.scale(tanY).sub(up)})
	depth := max((reach[0]+reach[1])/(2*tanX), (reach[2]+reach[3])/(2*tanY)) - centre.dot(back)
	target := right.scale((reach[0] - reach[1]) / 2).add(up.scale((reach[2] - reach[3]) / 2)).add(back.scale(centre.dot(back)))
	if size == (vec{}) {
		target, depth = centre, 1
	}
	depth = max(depth, size.length()/4, 1e-5*centre.length()) // any nearer, and rounding would turn the camera
	camera.Eye, camera.Target = target.add(back.scale(depth)).float32(), target.float32()
	return camera
}

// viewpointFor returns the direction to the camera from a box of this size.
func viewpointFor(size, zenith vec, mayBeRoom bool) vec {
	front := vec{0, 0, 1}
	if math.Abs(zenith[2]) > 0.7 {
		front = vec{0, -zenith[2], 0}
	}
	side := zenith.cross(front).unit()
	front = side.cross(zenith)
	along := func(axis vec) float64 { return size.dot(vec{math.Abs(axis[0]), math.Abs(axis[1]), math.Abs(axis[2])}) }

	const flat = 0.3
	b := bearing(28, 18)
	switch x, y, z := along(side), along(zenith), along(front); {
	case z < flat*x && z < 2*y:
		b = bearing(6, 8)
	case x < flat*min(y, z):
		b = bearing(75, 10)
	case y < flat*min(x, z):
		b = bearing(20, 45)
	case mayBeRoom:
		b = bearing(0, 0)
	}
	return side.scale(b[0]).add(zenith.scale(b[1])).add(front.scale(b[2]))
}

// sides holds the outward normals of the sides of a view.
type sides [4]vec

// reachOf returns, for each normal, its largest dot product with a point of the scene.
func reachOf(s *scene.Scene, normals sides) (reach [4]float64) {
	const mostTriangles = 1 << 22 // to visit; past this, a mesh stands for its box
	reach = [4]float64{math.Inf(-1), math.Inf(-1), math.Inf(-1), math.Inf(-1)}
	if s == nil {
		return reach
	}
	exact, outlines := s.TriangleCount() <= mostTriangles, map[*scene.Mesh][][3]float32{}
	for _, in := range s.Instances {
		if outlines[in.Mesh] == nil {
			outlines[in.Mesh] = outlineOf(in.Mesh, exact)
		}
		m := cmp.Or(in.Transform, identity)
		for i, n := range normals {
			column := func(c int) float64 { return n.dot(toVec([3]float32(m[4*c:]))) }
			local, offset := vec{column(0), column(1), column(2)}, column(3)
			for _, p := range outlines[in.Mesh] {
				if d := local.dot(toVec(p)) + offset; d > reach[i] {
					reach[i] = d
				}
			}
		}
	}
	for _, sphere := range s.Spheres {
		for i, n := range normals {
			reach[i] = max(reach[i], n.dot(toVec(sphere.Center))+n.length()*float64(sphere.Radius))
		}
	}
	return reach
}

// outlineOf returns points whose convex hull holds a mesh: the vertices in use, or the corners of its box.
func outlineOf(mesh *scene.Mesh, exact bool) (points [][3]float32) {
	switch {
	case mesh.TriangleCount() == 0:
	case !exact:
		box := (&scene.Scene{Instances: []scene.Instance{{Mesh: mesh}}}).Bounds()
		ends := [2][3]float32{box.Min, box.Max}
		for i := range 8 {
			points = append(points, [3]float32{ends[i&1][0], ends[i>>1&1][1], ends[i>>2][2]})
		}
	case len(mesh.Indices) == 0:
		points = mesh.Positions
	default:
		seen := make([]bool, len(mesh.Positions))
		for _, index := range mesh.Indices {
			if int(index) < len(seen) && !seen[index] {
				seen[index], points = true, append(points, mesh.Positions[index])
			}
		}
	}
	return points
}
