package render

import (
	"cmp"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
)

const (
	defaultFOV = 30
	farAway    = 1e30
)

// DefaultCamera returns the camera that a scene is rendered with when none is given, for an image whose width
// over height is aspect: the scene's first, or else that of [Frame].
//
// The view widens if the image is narrower than the camera was composed for. A camera from a file loses its
// far plane, and its Target slides to the depth of the scene's middle, as a point to focus on and to orbit.
func DefaultCamera(s *scene.Scene, aspect float32) scene.Camera {
	return defaultCamera(s, aspect, [3]float32{})
}

func defaultCamera(s *scene.Scene, aspect float32, up [3]float32) scene.Camera {
	switch {
	case s == nil || len(s.Cameras) == 0:
		return Frame(s, aspect, scene.Camera{Up: up})
	case s.Format == "":
		return widened(s.Cameras[0], aspect)
	default:
		return widened(aimedInto(s.Cameras[0], s.Bounds()), aspect)
	}
}

func aimedInto(camera scene.Camera, bounds scene.Box) scene.Camera {
	eye := geom.VecOf(camera.Eye)
	forward := geom.VecOf(camera.Target).Sub(eye).Unit()
	depth := max(geom.VecOf(bounds.Center()).Sub(eye).Dot(forward), float64(bounds.Diagonal())/8)
	if depth > 1e-3*eye.Len() { // any nearer, and rounding would turn the camera
		camera.Target = eye.Add(forward.Scale(depth)).Float32()
	}
	camera.Far = 0
	return camera
}

func widened(camera scene.Camera, aspect float32) scene.Camera {
	camera.FOV = cmp.Or(camera.FOV, defaultFOV)
	if aspect > 0 && aspect < camera.Aspect {
		factor := camera.Aspect / aspect
		camera.OrthoHeight *= factor
		camera.FOV = float32(min(2*math.Atan(float64(factor)*geom.HalfHeight(camera.FOV))/geom.Radians(1), 179))
		camera.Aspect = aspect
	}
	return camera
}

// Ray returns the ray that the camera sends through a point of the image, in pixels from its top left corner: the
// middle of the first pixel is (0.5, 0.5). The ray passes through the middle of the lens, and its interval is that
// between the clipping planes. Cast it with package raycast to pick what the pixel shows.
//
// A cast treats every triangle as solid. To pick through cut-outs and the backs of single-sided surfaces as the
// camera sees through them, or to pick spheres, read [Image.Instance] instead.
func (r *Renderer) Ray(x, y float32) (raycast.Ray, error) {
	if err := r.checkOpen(); err != nil {
		return raycast.Ray{}, err
	}
	return raycast.CameraFrom(*r.opts.Camera, r.opts.Width, r.opts.Height).Ray(x, y)
}

// viewOf takes options that are checked and have their defaults and a camera. It leaves out the film's part.
func viewOf(opts *Options) viewBlock {
	camera := opts.Camera
	basis, _ := geom.LookAt(camera.Eye, camera.Target, camera.Up) // a valid camera has one
	toTarget := geom.VecOf(camera.Target).Sub(geom.VecOf(camera.Eye))
	halfHeight := geom.HalfHeight(cmp.Or(camera.FOV, defaultFOV))
	if camera.OrthoHeight > 0 {
		halfHeight = float64(camera.OrthoHeight) / 2
	}
	return viewBlock{
		Eye: camera.Eye, Right: basis.Right.Float32(), Up: basis.Up.Float32(), Forward: basis.Forward.Float32(),
		Orthographic: bitIf(camera.OrthoHeight > 0, uint32(1)),
		HalfWidth:    float32(halfHeight * float64(opts.Width) / float64(opts.Height)), HalfHeight: float32(halfHeight),
		Near: camera.Near, Far: min(cmp.Or(camera.Far, farAway), farAway),
		LensRadius: opts.Aperture / 2, FocusDistance: cmp.Or(opts.FocusDistance, float32(toTarget.Len())),
		ImageSize: [2]uint32{uint32(opts.Width), uint32(opts.Height)},
		Seed:      uint32(mix64(opts.Seed) >> 32), Bounces: uint32(max(opts.Bounces, 0)),
		Transparent:   bitIf(opts.Transparent, uint32(1)),
		IndirectLimit: min(cmp.Or(opts.ClampIndirect, farAway), farAway),
	}
}
