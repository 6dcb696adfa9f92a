package viewer

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/scene"
)

type vec [3]float64

func toVec(v [3]float32) vec      { return vec{float64(v[0]), float64(v[1]), float64(v[2])} }
func (a vec) float32() [3]float32 { return [3]float32{float32(a[0]), float32(a[1]), float32(a[2])} }
func (a vec) times(s float64) vec { return vec{a[0] * s, a[1] * s, a[2] * s} }
func (a vec) plus(b vec) vec      { return vec{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func (a vec) dot(b vec) float64   { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func (a vec) length() float64     { return math.Sqrt(a.dot(a)) }
func (a vec) unit() vec           { return a.times(1 / a.length()) }
func (a vec) cross(b vec) vec {
	return vec{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

const (
	steepest   = 89 * math.Pi / 180
	defaultFOV = 30
	// zoomRange is how far in or out the wheel goes from where the orbit began.
	zoomRange = 1e4
)

// orbit is a level perspective camera on a sphere around its target.
type orbit struct {
	// The camera is at yaw 0 towards front, and at a quarter turn towards side.
	up, front, side      vec
	target               vec
	yaw, pitch, distance float64
	firstDistance        float64
	fov                  float32
}

// newOrbit takes over from a camera, which loses any roll. An orthographic one keeps its scale at the target.
func newOrbit(c scene.Camera, up [3]float32) *orbit {
	o := &orbit{up: toVec(cmp.Or(up, [3]float32{0, 1, 0})).unit(), target: toVec(c.Target), fov: cmp.Or(c.FOV, defaultFOV)}
	o.side = o.up.cross(vec{0, 0, 1})
	if o.side.length() < 0.5 {
		o.side = o.up.cross(vec{0, -1, 0})
	}
	o.side = o.side.unit()
	o.front = o.side.cross(o.up)

	back := toVec(c.Eye).plus(o.target.times(-1))
	o.distance, o.yaw = back.length(), math.Atan2(back.dot(o.side), back.dot(o.front))
	o.turn(0, math.Atan2(back.dot(o.up), math.Hypot(back.dot(o.side), back.dot(o.front))))
	if c.OrthoHeight > 0 {
		o.fov = defaultFOV
		o.distance *= float64(c.OrthoHeight) / o.viewHeight()
	}
	o.firstDistance = o.distance
	return o
}

func (o *orbit) viewHeight() float64 { return 2 * o.distance * math.Tan(float64(o.fov)*math.Pi/360) }

// axes returns the camera's own right, up and backward directions.
func (o *orbit) axes() (right, up, back vec) {
	level := o.front.times(math.Cos(o.yaw)).plus(o.side.times(math.Sin(o.yaw)))
	back = level.times(math.Cos(o.pitch)).plus(o.up.times(math.Sin(o.pitch)))
	right = o.up.cross(level)
	return right, back.cross(right), back
}

func (o *orbit) camera() scene.Camera {
	_, _, back := o.axes()
	// Any nearer, and rounding to float32 would turn the camera.
	distance := max(o.distance, 1e-4*o.target.length())
	return scene.Camera{Eye: o.target.plus(back.times(distance)).float32(), Target: o.target.float32(), Up: o.up.float32(), FOV: o.fov}
}

// turn takes radians.
func (o *orbit) turn(yaw, pitch float64) {
	o.yaw, o.pitch = o.yaw+yaw, min(max(o.pitch+pitch, -steepest), steepest)
}

// pan makes the scene at the target's depth follow a pointer, whose motion is in heights of the window.
func (o *orbit) pan(across, down float64) {
	right, up, _ := o.axes()
	o.target = o.target.plus(right.times(-across * o.viewHeight())).plus(up.times(down * o.viewHeight()))
}

// zoom takes notches of a wheel.
func (o *orbit) zoom(notches float64) {
	o.distance = min(max(o.distance*math.Pow(0.88, notches), o.firstDistance/zoomRange), o.firstDistance*zoomRange)
}

// fly moves the camera and its target, in units of the distance between them.
func (o *orbit) fly(rightward, upward, forward float64) {
	right, _, back := o.axes()
	o.target = o.target.plus(right.times(rightward).plus(o.up.times(upward)).plus(back.times(-forward)).times(o.distance))
}
