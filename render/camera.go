package render

import (
	"cmp"
	"math"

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
	switch {
	case s == nil || len(s.Cameras) == 0:
		return Frame(s, aspect, scene.Camera{})
	case s.Format == "":
		return widened(s.Cameras[0], aspect)
	default:
		return widened(aimedInto(s.Cameras[0], s.Bounds()), aspect)
	}
}

func aimedInto(camera scene.Camera, bounds scene.Box) scene.Camera {
	eye := toVec(camera.Eye)
	forward := toVec(camera.Target).sub(eye).unit()
	depth := max(toVec(bounds.Center()).sub(eye).dot(forward), float64(bounds.Diagonal())/8)
	if depth > 1e-3*eye.length() { // any nearer, and rounding would turn the camera
		camera.Target = eye.add(forward.scale(depth)).float32()
	}
	camera.Far = 0
	return camera
}

func widened(camera scene.Camera, aspect float32) scene.Camera {
	camera.FOV = cmp.Or(camera.FOV, defaultFOV)
	if aspect > 0 && aspect < camera.Aspect {
		factor := camera.Aspect / aspect
		camera.OrthoHeight *= factor
		camera.FOV = float32(min(2*math.Atan(float64(factor)*halfTangent(camera.FOV))/radians(1), 179))
		camera.Aspect = aspect
	}
	return camera
}

func halfTangent(fov float32) float64 { return math.Tan(radians(float64(fov)) / 2) }

// viewOf takes options that are checked and have their defaults and a camera.
func viewOf(opts *Options) viewBlock {
	camera := opts.Camera
	toTarget := toVec(camera.Target).sub(toVec(camera.Eye))
	forward := toTarget.unit()
	right := forward.cross(toVec(cmp.Or(camera.Up, [3]float32{0, 1, 0}))).unit()
	halfHeight := halfTangent(cmp.Or(camera.FOV, defaultFOV))
	if camera.OrthoHeight > 0 {
		halfHeight = float64(camera.OrthoHeight) / 2
	}
	return viewBlock{
		Eye: camera.Eye, Right: right.float32(), Up: right.cross(forward).float32(), Forward: forward.float32(),
		Orthographic: flag(camera.OrthoHeight > 0, uint32(1)),
		HalfWidth:    float32(halfHeight * float64(opts.Width) / float64(opts.Height)), HalfHeight: float32(halfHeight),
		Near: camera.Near, Far: min(cmp.Or(camera.Far, farAway), farAway),
		LensRadius: opts.Aperture / 2, FocusDistance: cmp.Or(opts.FocusDistance, float32(toTarget.length())),
		Size: [2]uint32{uint32(opts.Width), uint32(opts.Height)},
		Seed: mixSeed(opts.Seed), Bounces: uint32(max(opts.Bounces, 0)),
		Transparent:   flag(opts.Transparent, uint32(1)),
		IndirectLimit: min(cmp.Or(opts.ClampIndirect, farAway), farAway),
	}
}

// mixSeed keeps seeds that are near one another from sharing random numbers.
func mixSeed(seed uint64) uint32 {
	seed = (seed ^ seed>>32) * 0xd6e8feb86659fd93
	seed = (seed ^ seed>>32) * 0xd6e8feb86659fd93
	return uint32(seed >> 32)
}
