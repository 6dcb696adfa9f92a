package geom

import "math"

// Basis is a camera's orientation: three unit vectors at right angles, in right-handed space.
type Basis struct{ Right, Up, Forward Vec }

// LookAlong returns the basis of a camera that looks along forward, with up as near to the top of the picture as
// it can be. An up of zero means +Y, or −Z for a camera that looks straight down or straight up.
// It reports false if forward is zero, up is parallel to it, or either is not finite.
func LookAlong(forward, up Vec) (Basis, bool) {
	if up == (Vec{}) {
		up = Vec{Y: 1}
		if forward.X == 0 && forward.Z == 0 {
			up = Vec{Z: -1}
		}
	}
	b := Basis{Right: forward.Cross(up).Unit(), Forward: forward.Unit()}
	b.Up = b.Right.Cross(b.Forward)
	return b, b.Up != Vec{}
}

// LookAt is [LookAlong] for a camera at eye that looks towards target.
func LookAt(eye, target, up [3]float32) (Basis, bool) {
	return LookAlong(VecOf(target).Sub(VecOf(eye)), VecOf(up))
}

// CameraToWorld returns the transform of a camera at eye. Camera space looks down −Z, with +Y up.
func (b *Basis) CameraToWorld(eye Vec) Affine { return Affine{b.Right, b.Up, b.Forward.Scale(-1), eye} }

// PixelOffset returns the vector from the middle of a picture to the point (x, y), which is in pixels from its
// top left corner. The picture lies in the plane of Right and Up, and reaches halfHeight above its middle.
//
// A perspective ray's direction is Forward plus this offset, with [HalfHeight] as halfHeight.
// An orthographic ray starts at the eye plus this offset.
func (b *Basis) PixelOffset(x, y float64, width, height int, halfHeight float64) Vec {
	pixel := 2 * halfHeight / float64(height)
	return b.Right.Scale((x - float64(width)/2) * pixel).Add(b.Up.Scale((float64(height)/2 - y) * pixel))
}

// HalfHeight returns half the height of the view at a depth of 1, for a vertical field of view in degrees.
func HalfHeight(fov float32) float64 { return math.Tan(Radians(float64(fov)) / 2) }
