package viewer

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene"
)

const (
	steepest   = 89 * math.Pi / 180
	defaultFOV = 30
	// zoomRange is how far in or out the wheel goes from where the orbit began.
	zoomRange = 1e4
)

// orbit is a level perspective camera on a sphere around its target.
type orbit struct {
	// The camera is at yaw 0 towards front, and at a quarter turn towards side.
	up, front, side      geom.Vec
	target               geom.Vec
	yaw, pitch, distance float64
	firstDistance        float64
	fov                  float32
}

// newOrbit takes over from a camera, which loses any roll. An orthographic one keeps its scale at the target.
func newOrbit(c scene.Camera, up [3]float32) *orbit {
	o := &orbit{up: geom.VecOf(cmp.Or(up, [3]float32{0, 1, 0})).Unit(), target: geom.VecOf(c.Target), fov: cmp.Or(c.FOV, defaultFOV)}
	o.side = o.up.Cross(geom.Vec{Z: 1})
	if o.side.Len() < 0.5 {
		o.side = o.up.Cross(geom.Vec{Y: -1})
	}
	o.side = o.side.Unit()
	o.front = o.side.Cross(o.up)

	back := geom.VecOf(c.Eye).Sub(o.target)
	o.distance, o.yaw = back.Len(), math.Atan2(back.Dot(o.side), back.Dot(o.front))
	o.turn(0, math.Atan2(back.Dot(o.up), math.Hypot(back.Dot(o.side), back.Dot(o.front))))
	if c.OrthoHeight > 0 {
		o.fov = defaultFOV
		o.distance *= float64(c.OrthoHeight) / o.viewHeight()
	}
	o.firstDistance = o.distance
	return o
}

func (o *orbit) viewHeight() float64 { return 2 * o.distance * geom.HalfHeight(o.fov) }

// axes returns the camera's own right, up and backward directions.
func (o *orbit) axes() (right, up, back geom.Vec) {
	level := o.front.Scale(math.Cos(o.yaw)).Add(o.side.Scale(math.Sin(o.yaw)))
	back = level.Scale(math.Cos(o.pitch)).Add(o.up.Scale(math.Sin(o.pitch)))
	basis, _ := geom.LookAlong(back.Scale(-1), o.up) // the pitch is never vertical
	return basis.Right, basis.Up, back
}

func (o *orbit) camera() scene.Camera {
	_, _, back := o.axes()
	// Any nearer, and rounding to float32 would turn the camera.
	distance := max(o.distance, 1e-4*o.target.Len())
	return scene.Camera{Eye: o.target.Add(back.Scale(distance)).Float32(), Target: o.target.Float32(), Up: o.up.Float32(), FOV: o.fov}
}

// turn takes radians.
func (o *orbit) turn(yaw, pitch float64) {
	o.yaw, o.pitch = o.yaw+yaw, min(max(o.pitch+pitch, -steepest), steepest)
}

// pan makes the scene at the target's depth follow a pointer, whose motion is in heights of the window.
func (o *orbit) pan(across, down float64) {
	right, up, _ := o.axes()
	o.target = o.target.Add(right.Scale(-across * o.viewHeight())).Add(up.Scale(down * o.viewHeight()))
}

// zoom takes notches of a wheel.
func (o *orbit) zoom(notches float64) {
	o.distance = min(max(o.distance*math.Pow(0.88, notches), o.firstDistance/zoomRange), o.firstDistance*zoomRange)
}

// fly moves the camera and its target, in units of the distance between them.
func (o *orbit) fly(rightward, upward, forward float64) {
	right, _, back := o.axes()
	o.target = o.target.Add(right.Scale(rightward).Add(o.up.Scale(upward)).Add(back.Scale(-forward)).Scale(o.distance))
}
