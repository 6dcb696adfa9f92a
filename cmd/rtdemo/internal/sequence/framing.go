package sequence

import (
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

// Sweep returns a scene with a copy of all that moves for each of many frames, so that a camera that frames it and a
// ground under it suit the whole sequence. Its cameras and lights are those of the first frame.
func Sweep(rest *scene.Scene, frames int, poseAt func(frame int) (*scene.Pose, error)) (swept *scene.Scene, err error) {
	for i, moments := 0, 1; i < moments; i++ {
		pose, err := poseAt(i * (frames - 1) / max(moments-1, 1))
		if err != nil {
			return nil, err
		}
		posed, err := rest.Posed(pose)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			swept, moments = posed, min(affordableMoments(pose), frames)
			continue
		}
		for _, p := range pose.Placements {
			swept.Instances = append(swept.Instances, posed.Instances[p.Index])
		}
	}
	return swept, nil
}

// affordableMoments keeps the copies of a pose to about a hundred megabytes.
func affordableMoments(pose *scene.Pose) int {
	const fewest, most, mostItems = 2, 64, 1 << 21
	items := 1 + 2*len(pose.Placements)
	for _, d := range pose.Deformations {
		items += len(d.Rig.Mesh.Positions)
	}
	return min(max(mostItems/items, fewest), most)
}

// Boxed returns s with a box in place of its shapes. It has the same bounds, and takes no time to measure.
func Boxed(s *scene.Scene, bounds scene.Box) *scene.Scene {
	mesh, ends := &scene.Mesh{}, [2][3]float32{bounds.Min, bounds.Max}
	for i := range 9 { // three triangles that use every corner
		mesh.Positions = append(mesh.Positions, [3]float32{ends[i&1][0], ends[i>>1&1][1], ends[i>>2&1][2]})
	}
	boxed := *s
	boxed.Instances, boxed.Spheres = []scene.Instance{{Mesh: mesh}}, nil
	return &boxed
}

// Turntable is an axis that a scene seems to turn about, anticlockwise as seen from above.
type Turntable struct{ Center, Up [3]float32 }

// rotation returns the map that turns the camera, which is the other way, by a fraction of a turn.
func (t Turntable) rotation(turn float64) geom.Affine {
	sin, cos := math.Sincos(-math.Pi * turn)
	axis, center := geom.VecOf(t.Up).Unit().Scale(sin), geom.VecOf(t.Center)
	rotation := geom.TRS(geom.Vec{}, [4]float64{axis.X, axis.Y, axis.Z, cos}, geom.Vec{X: 1, Y: 1, Z: 1})
	rotation.T = center.Sub(rotation.Direction(center))
	return rotation
}

// Turned returns a camera after a fraction of a turn.
func (t Turntable) Turned(camera scene.Camera, turn float64) scene.Camera {
	if turn == 0 {
		return camera
	}
	basis, _ := geom.LookAt(camera.Eye, camera.Target, camera.Up) // a valid camera has one
	rotation := t.rotation(turn)
	camera.Eye, camera.Target = rotation.Point(geom.VecOf(camera.Eye)).Float32(), rotation.Point(geom.VecOf(camera.Target)).Float32()
	camera.Up = rotation.Direction(basis.Up).Float32()
	return camera
}

// Sweep returns a scene with copies of s all the way round, so that a camera that frames it sees all of s from any side.
func (t Turntable) Sweep(s *scene.Scene) *scene.Scene {
	const steps, mostShapes = 24, 1 << 14
	if len(s.Instances)+len(s.Spheres) > mostShapes {
		s = Boxed(s, s.Bounds())
	}
	swept := *s
	swept.Instances, swept.Spheres = nil, nil
	for step := range steps {
		rotation := t.rotation(float64(step) / steps)
		for _, in := range s.Instances {
			in.Transform = new(rotation.Mul(geom.TransformOf(&in.Transform))).Matrix()
			swept.Instances = append(swept.Instances, in)
		}
		for _, sphere := range s.Spheres {
			sphere.Center = rotation.Point(geom.VecOf(sphere.Center)).Float32()
			swept.Spheres = append(swept.Spheres, sphere)
		}
	}
	return &swept
}
