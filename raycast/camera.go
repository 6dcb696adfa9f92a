package raycast

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vkrt/vkrt/vk"
)

// Camera is a pinhole camera in right-handed space.
type Camera struct {
	// The camera is at Eye and looks towards Target.
	Eye, Target [3]float32
	// Up is the direction that is up in the picture. Zero means +Y.
	Up [3]float32
	// FOV is the vertical field of view in degrees, below 180. Zero means 45.
	FOV float32
	// Width and Height are the size of the picture, in square pixels.
	Width, Height int
}

// Ray returns the ray through a point of the picture, in pixels from its top left corner: the middle of the first
// pixel is (0.5, 0.5). Its direction is a unit vector, so a hit's T is a distance.
func (c Camera) Ray(x, y float32) (Ray, error) {
	f, err := c.frame()
	if err != nil {
		return Ray{}, err
	}
	ray := f.ray(float64(x), float64(y))
	return ray, ray.Validate()
}

// AppendRays appends the ray through the middle of each pixel, row by row from the top left.
func (c Camera) AppendRays(rays []Ray) ([]Ray, error) {
	f, err := c.frame()
	if err != nil {
		return rays, err
	}
	if c.Width > maxPixels/c.Height {
		return rays, fmt.Errorf("%w: a camera of %d×%d has more than %d pixels; make its rays one by one with Ray",
			vk.ErrInvalid, c.Width, c.Height, maxPixels)
	}
	rays = slices.Grow(rays, c.Width*c.Height)
	for y := range c.Height {
		for x := range c.Width {
			rays = append(rays, f.ray(float64(x)+0.5, float64(y)+0.5))
		}
	}
	return rays, nil
}

const maxPixels = 1 << 28

// frame has the direction to the top left corner, and the steps from one pixel to the next.
type frame struct {
	eye                 [3]float32
	corner, right, down vector
}

func (f *frame) ray(x, y float64) Ray {
	return Ray{Origin: f.eye, Direction: f.corner.plus(f.right.times(x)).plus(f.down.times(y)).unit().narrow()}
}

func (c Camera) frame() (frame, error) {
	fov, up := cmp.Or(c.FOV, 45), cmp.Or(c.Up, [3]float32{0, 1, 0})
	forward := widen(c.Target[:]).minus(widen(c.Eye[:])).unit()
	right := forward.cross(widen(up[:]).unit())
	switch {
	case c.Width <= 0 || c.Height <= 0:
		return frame{}, fmt.Errorf("%w: the camera's size is %d×%d; set Width and Height", vk.ErrInvalid, c.Width, c.Height)
	case !(fov > 0 && fov < 180):
		return frame{}, fmt.Errorf("%w: the camera's FOV is %v, and must be between 0 and 180 degrees", vk.ErrInvalid, fov)
	case !inRange(&c.Eye) || !inRange(&c.Target) || c.Eye == c.Target:
		return frame{}, fmt.Errorf("%w: the camera's Eye %v and Target %v must be finite and differ", vk.ErrInvalid, c.Eye, c.Target)
	case !(right.length() > 1e-7):
		return frame{}, fmt.Errorf("%w: the camera's Up %v must be finite and not along its view; set another", vk.ErrInvalid, up)
	}
	pixel := 2 * math.Tan(float64(fov)*math.Pi/360) / float64(c.Height)
	f := frame{eye: c.Eye, right: right.unit().times(pixel)}
	f.down = forward.cross(f.right)
	f.corner = forward.minus(f.right.times(float64(c.Width) / 2)).minus(f.down.times(float64(c.Height) / 2))
	return f, nil
}
