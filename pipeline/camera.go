package pipeline

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/vk"
)

// Camera fills the variables of the GLSL include vkrt/camera.glsl, whose cameraRay makes primary rays.
// The zero value is at the origin and looks down −z, with +y up, in a right-handed world.
type Camera struct {
	// The camera is at Eye and looks at Target. Up is +y by default, or −z when looking along y.
	Eye, Target, Up [3]float32
	// Transform, unless zero, is from camera to world space, column-major, and replaces those three.
	// The camera looks down its −z axis, and any scale is ignored.
	Transform [16]float32
	// FOV is the vertical field of view in degrees. The default is 60.
	FOV float32
	// OrthoHeight, if above zero, makes the camera orthographic, with a view of that height in world units.
	OrthoHeight float32
	// Near and Far are the depths between which rays hit. The defaults are 0.001 and 1e6.
	Near, Far float32
	// Width and Height are the screen's size in pixels. The default is that of the launch.
	Width, Height int
	// Time, in seconds, and Frame are passed on as they are.
	Time  float32
	Frame uint32
}

// cameraData is the block VkrtCamera, in the std140 layout.
type cameraData struct {
	cameraToWorld, worldToCamera, projection, inverseProjection [16]float32

	position            [3]float32
	time                float32
	screenSize          [2]float32
	near, far           float32
	halfExtent          [2]float32
	frame, orthographic uint32
}

func (c *Camera) data(width, height int) (cameraData, error) {
	width, height = cmp.Or(c.Width, width), cmp.Or(c.Height, height)
	d := cameraData{
		time: c.Time, frame: c.Frame, screenSize: [2]float32{float32(width), float32(height)},
		near: cmp.Or(c.Near, 1e-3), far: cmp.Or(c.Far, 1e6),
	}
	fov := cmp.Or(c.FOV, 60)
	// The comparisons are written so that NaN fails them.
	switch {
	case width <= 0 || height <= 0:
		return d, fmt.Errorf("%w: the camera's screen is %dx%d; set Camera.Width and Camera.Height", vk.ErrInvalid, width, height)
	case !(fov > 0 && fov < 180):
		return d, fmt.Errorf("%w: Camera.FOV is %g; it is in degrees, between 0 and 180", vk.ErrInvalid, fov)
	case !(c.OrthoHeight >= 0 && c.OrthoHeight <= math.MaxFloat32):
		return d, fmt.Errorf("%w: Camera.OrthoHeight is %g; it must be finite and not negative", vk.ErrInvalid, c.OrthoHeight)
	case !(d.near > 0 && d.near < d.far && d.far <= math.MaxFloat32):
		return d, fmt.Errorf("%w: Camera.Near is %g and Far %g; they must be finite, with 0 < Near < Far", vk.ErrInvalid, d.near, d.far)
	}
	halfHeight := float32(geom.HalfHeight(fov))
	if c.OrthoHeight > 0 {
		halfHeight, d.orthographic = c.OrthoHeight/2, 1
	}
	d.halfExtent = [2]float32{halfHeight * (d.screenSize[0] / d.screenSize[1]), halfHeight}
	d.project()
	eye, basis, err := c.pose()
	d.place(eye, basis)
	return d, err
}

// project sets the projections, which take depths from near to far to 0 to 1.
func (d *cameraData) project() {
	x, y, near, far := d.halfExtent[0], d.halfExtent[1], d.near, d.far
	if d.orthographic != 0 {
		d.projection = [16]float32{0: 1 / x, 5: 1 / y, 10: 1 / (near - far), 14: near / (near - far), 15: 1}
		d.inverseProjection = [16]float32{0: x, 5: y, 10: near - far, 14: -near, 15: 1}
		return
	}
	scale := far / (near - far)
	d.projection = [16]float32{0: 1 / x, 5: 1 / y, 10: scale, 11: -1, 14: near * scale}
	d.inverseProjection = [16]float32{0: x, 5: y, 11: 1 / (near * scale), 14: -1, 15: 1 / near}
}

// pose returns where the camera is and how it is turned.
func (c *Camera) pose() (eye geom.Vec, basis geom.Basis, err error) {
	eye, up := geom.VecOf(c.Eye), geom.VecOf(c.Up)
	forward := geom.VecOf(c.Target).Sub(eye)
	column := func(i int) geom.Vec { return geom.VecOf([3]float32(c.Transform[4*i:])) }
	switch {
	case c.Transform != [16]float32{}:
		eye, forward, up = column(3), column(2).Scale(-1), column(1)
		if up == (geom.Vec{}) {
			return eye, basis, fmt.Errorf("%w: the y axis of Camera.Transform is zero; the matrix is column-major", vk.ErrInvalid)
		}
	case c.Eye == [3]float32{} && c.Target == c.Eye:
		forward = geom.Vec{Z: -1}
	}
	basis, ok := geom.LookAlong(forward, up)
	if !ok || !geom.Finite(eye.X, eye.Y, eye.Z) {
		return eye, basis, fmt.Errorf("%w: the camera at %v looks along %v with %v up; all must be finite, Target apart from Eye, and Up across the view",
			vk.ErrInvalid, eye.Array(), forward.Array(), up.Array())
	}
	return eye, basis, nil
}

// place sets the position and the two view matrices.
func (d *cameraData) place(eye geom.Vec, basis geom.Basis) {
	d.position = eye.Float32()
	copy(d.cameraToWorld[12:], d.position[:])
	// The inverse of a rotation is its transpose.
	for i, axis := range [...]geom.Vec{basis.Right, basis.Up, basis.Forward.Scale(-1)} {
		for j, x := range axis.Float32() {
			d.cameraToWorld[4*i+j], d.worldToCamera[4*j+i] = x, x
		}
		d.worldToCamera[12+i] = float32(-axis.Dot(eye))
	}
	d.cameraToWorld[15], d.worldToCamera[15] = 1, 1
}
