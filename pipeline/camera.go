package pipeline

import (
	"cmp"
	"fmt"
	"math"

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
		return d, fmt.Errorf("%w: Camera.OrthoHeight is %g", vk.ErrInvalid, c.OrthoHeight)
	case !(d.near > 0 && d.near < d.far && d.far <= math.MaxFloat32):
		return d, fmt.Errorf("%w: Camera.Near is %g and Far %g; they must be finite, with 0 < Near < Far", vk.ErrInvalid, d.near, d.far)
	}
	halfHeight := float32(math.Tan(float64(fov) * math.Pi / 360))
	if c.OrthoHeight > 0 {
		halfHeight, d.orthographic = c.OrthoHeight/2, 1
	}
	d.halfExtent = [2]float32{halfHeight * (d.screenSize[0] / d.screenSize[1]), halfHeight}
	d.project()
	err := c.place(&d)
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

// pose returns where the camera is, the direction behind it, and its rough up direction.
func (c *Camera) pose() (eye, back, up vector) {
	if m := &c.Transform; *m != [16]float32{} {
		return widen(m[12:]), widen(m[8:]), widen(m[4:])
	}
	eye, up = widen(c.Eye[:]), widen(c.Up[:])
	if back = eye.minus(widen(c.Target[:])); eye == (vector{}) && back == eye {
		back = vector{0, 0, 1}
	}
	switch {
	case up != vector{}:
	case back[0] == 0 && back[2] == 0:
		up = vector{0, 0, -1}
	default:
		up = vector{0, 1, 0}
	}
	return eye, back, up
}

func (c *Camera) place(d *cameraData) error {
	eye, back, up := c.pose()
	right := up.cross(back).unit()
	if sum := right.dot(right) + eye.dot(eye); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("%w: the camera at %v looks along %v with %v up; all must be finite, Target apart from Eye, and Up across the view",
			vk.ErrInvalid, eye, vector{}.minus(back), up)
	}
	back = back.unit()
	for i, axis := range [...]vector{right, back.cross(right), back} {
		for j, x := range axis {
			d.cameraToWorld[4*i+j], d.worldToCamera[4*j+i] = float32(x), float32(x)
		}
		d.position[i], d.cameraToWorld[12+i], d.worldToCamera[12+i] = float32(eye[i]), float32(eye[i]), float32(-axis.dot(eye))
	}
	d.cameraToWorld[15], d.worldToCamera[15] = 1, 1
	return nil
}

type vector [3]float64

func widen(v []float32) vector { return vector{float64(v[0]), float64(v[1]), float64(v[2])} }

func (a vector) minus(b vector) vector { return vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

func (a vector) dot(b vector) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (a vector) unit() vector {
	length := math.Sqrt(a.dot(a))
	return vector{a[0] / length, a[1] / length, a[2] / length}
}
