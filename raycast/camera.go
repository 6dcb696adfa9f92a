package raycast

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

// Camera is a pinhole or orthographic camera in right-handed space.
type Camera struct {
	// The camera is at Eye and looks towards Target.
	Eye, Target [3]float32
	// Up is the direction that is up in the picture. Zero means +Y, or −Z when looking straight down or up.
	Up [3]float32
	// FOV is the vertical field of view in degrees, below 180. Zero means 45.
	FOV float32
	// Width and Height are the size of the picture, in square pixels.
	Width, Height int
	// OrthoHeight above zero makes the projection orthographic. It is the full height of the view.
	OrthoHeight float32
	// Near and Far are the depths between which rays hit. A Far of zero means no limit.
	Near, Far float32
}

const (
	defaultFOV = 45
	// sceneFOV is what package render takes for a scene's camera that has no FOV.
	sceneFOV  = 30
	maxPixels = 1 << 28
)

// CameraFrom returns the camera that sees what package render shows through a scene's camera, at a size in pixels.
// So a FOV of zero becomes 30, which is the renderer's default.
func CameraFrom(c scene.Camera, width, height int) Camera {
	return Camera{
		Eye: c.Eye, Target: c.Target, Up: c.Up, FOV: cmp.Or(c.FOV, sceneFOV), Width: width, Height: height,
		OrthoHeight: c.OrthoHeight, Near: c.Near, Far: c.Far,
	}
}

// Pipeline returns the same view for the include vkrt/camera.glsl. Where Near or Far is zero, that package's
// default applies.
func (c Camera) Pipeline() pipeline.Camera {
	return pipeline.Camera{
		Eye: c.Eye, Target: c.Target, Up: c.Up, FOV: cmp.Or(c.FOV, defaultFOV), Width: c.Width, Height: c.Height,
		OrthoHeight: c.OrthoHeight, Near: c.Near, Far: c.Far,
	}
}

// Ray returns the ray through a point of the picture, in pixels from its top left corner: the middle of the first
// pixel is (0.5, 0.5). Its direction is a unit vector, so a hit's T is a distance.
func (c Camera) Ray(x, y float32) (Ray, error) {
	v, err := c.view()
	if err != nil {
		return Ray{}, err
	}
	ray := v.ray(float64(x), float64(y))
	return ray, ray.Validate()
}

// AppendRays appends the ray through the middle of each pixel, row by row from the top left.
func (c Camera) AppendRays(rays []Ray) ([]Ray, error) {
	v, err := c.view()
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
			rays = append(rays, v.ray(float64(x)+0.5, float64(y)+0.5))
		}
	}
	return rays, nil
}

// cameraView is a checked camera.
type cameraView struct {
	Camera
	basis      geom.Basis
	halfHeight float64
}

func (v *cameraView) ray(x, y float64) Ray {
	offset := v.basis.PixelOffset(x, y, v.Width, v.Height, v.halfHeight)
	if v.OrthoHeight > 0 {
		return Ray{Origin: geom.VecOf(v.Eye).Add(offset).Float32(), TMin: v.Near, Direction: v.basis.Forward.Float32(), TMax: v.Far}
	}
	direction := v.basis.Forward.Add(offset)
	perDepth := float32(direction.Len())
	return Ray{Origin: v.Eye, TMin: v.Near * perDepth, Direction: direction.Unit().Float32(), TMax: v.Far * perDepth}
}

func (c Camera) view() (cameraView, error) {
	fov := cmp.Or(c.FOV, defaultFOV)
	basis, hasBasis := geom.LookAt(c.Eye, c.Target, c.Up)
	var problem string
	switch {
	case c.Width <= 0 || c.Height <= 0:
		problem = fmt.Sprintf("size is %d×%d; set Width and Height", c.Width, c.Height)
	case !(fov > 0 && fov < 180):
		problem = fmt.Sprintf("FOV is %v, and must be between 0 and 180 degrees", fov)
	case !(c.OrthoHeight >= 0 && c.OrthoHeight <= maxCoordinate):
		problem = fmt.Sprintf("OrthoHeight is %v, and must be finite and not negative", c.OrthoHeight)
	case !(c.Near >= 0 && c.Near <= maxCoordinate && (c.Far == 0 || c.Far > c.Near)):
		problem = fmt.Sprintf("Near is %v and its Far %v; Near must be zero or more, and Far zero or beyond it", c.Near, c.Far)
	case !inRange(&c.Eye) || !inRange(&c.Target) || c.Eye == c.Target:
		problem = fmt.Sprintf("Eye %v and Target %v must be finite and differ", c.Eye, c.Target)
	case !hasBasis:
		problem = fmt.Sprintf("Up %v must be finite and not along its view; set another, or leave it zero", c.Up)
	case c.OrthoHeight > 0:
		return cameraView{c, basis, float64(c.OrthoHeight) / 2}, nil
	default:
		return cameraView{c, basis, geom.HalfHeight(fov)}, nil
	}
	return cameraView{}, fmt.Errorf("%w: the camera's %s", vk.ErrInvalid, problem)
}
