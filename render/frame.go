package render

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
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
	center, size := geom.VecOf(bounds.Center()), geom.VecOf(bounds.Max).Sub(geom.VecOf(bounds.Min))
	zenith := geom.VecOf(cmp.Or(like.Up, [3]float32{0, 1, 0})).Unit()
	back := geom.VecOf(like.Eye).Sub(geom.VecOf(like.Target))
	basis, ok := geom.LookAlong(back.Scale(-1), geom.VecOf(like.Up))
	if !ok {
		basis, _ = geom.LookAlong(viewpointFor(size, zenith, hasLamps(s)).Scale(-1), zenith)
	}
	right, up, back := basis.Right, basis.Up, basis.Forward.Scale(-1)

	// Each side of the view is a plane through the eye, which slides in until it touches the scene.
	tanY := geom.HalfHeight(camera.FOV) / margin
	tanX := tanY * float64(aspect)
	reach := reachOf(s, sides{back.Scale(tanX).Add(right), back.Scale(tanX).Sub(right), back.Scale(tanY).Add(up), back.Scale(tanY).Sub(up)})
	depth := max((reach[0]+reach[1])/(2*tanX), (reach[2]+reach[3])/(2*tanY)) - center.Dot(back)
	target := right.Scale((reach[0] - reach[1]) / 2).Add(up.Scale((reach[2] - reach[3]) / 2)).Add(back.Scale(center.Dot(back)))
	if size == (geom.Vec{}) {
		target, depth = center, 1
	}
	depth = max(depth, size.Len()/4, 1e-5*center.Len()) // any nearer, and rounding would turn the camera
	camera.Eye, camera.Target = target.Add(back.Scale(depth)).Float32(), target.Float32()
	return camera
}

// bearing returns the direction that is turned from +Z towards +X, and raised, by these degrees.
func bearing(azimuth, elevation float64) geom.Vec {
	sinA, cosA := math.Sincos(geom.Radians(azimuth))
	sinE, cosE := math.Sincos(geom.Radians(elevation))
	return geom.Vec{X: sinA * cosE, Y: sinE, Z: cosA * cosE}
}

// viewpointFor returns the direction to the camera from a box of this size.
func viewpointFor(size, zenith geom.Vec, mayBeRoom bool) geom.Vec {
	front := geom.Vec{Z: 1}
	if math.Abs(zenith.Z) > 0.7 {
		front = geom.Vec{Y: -zenith.Z}
	}
	side := zenith.Cross(front).Unit()
	front = side.Cross(zenith)
	along := func(axis geom.Vec) float64 { return size.Dot(axis.Abs()) }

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
	return side.Scale(b.X).Add(zenith.Scale(b.Y)).Add(front.Scale(b.Z))
}

// sides holds the outward normals of the sides of a view.
type sides [4]geom.Vec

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
		m := geom.TransformOf(&in.Transform)
		for i, n := range normals {
			local, offset := geom.Vec{X: n.Dot(m.X), Y: n.Dot(m.Y), Z: n.Dot(m.Z)}, n.Dot(m.T)
			for _, p := range outlines[in.Mesh] {
				if d := local.Dot(geom.VecOf(p)) + offset; d > reach[i] {
					reach[i] = d
				}
			}
		}
	}
	for _, sphere := range s.Spheres {
		for i, n := range normals {
			reach[i] = max(reach[i], n.Dot(geom.VecOf(sphere.Center))+n.Len()*float64(sphere.Radius))
		}
	}
	return reach
}

// outlineOf returns points whose convex hull holds a mesh: the vertices in use, or the corners of its box.
func outlineOf(mesh *scene.Mesh, exact bool) (points [][3]float32) {
	switch {
	case mesh.TriangleCount() == 0:
	case !exact:
		box := mesh.Bounds()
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
