package raycast

import (
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/tree/bvh"
)

// Ray is the points Origin + t*Direction for TMin < t < TMax. Both ends are excluded: a surface at exactly TMin or
// TMax is not hit. It has the layout of Ray in GLSL.
type Ray struct {
	Origin [3]float32
	// TMin is zero or more.
	TMin float32
	// Direction need not be a unit vector; t is measured in its length.
	Direction [3]float32
	// TMax is at least TMin. Zero, like +Inf, means no limit.
	TMax float32
}

// At returns the point of the ray at t.
func (r Ray) At(t float32) [3]float32 {
	return [3]float32{r.Origin[0] + t*r.Direction[0], r.Origin[1] + t*r.Direction[1], r.Origin[2] + t*r.Direction[2]}
}

// Validate returns an [ErrRay] if a cast would refuse the ray.
func (r Ray) Validate() error {
	switch {
	case !r.validOrigin():
		return fmt.Errorf("%w: origin %v must be finite and within ±%g", ErrRay, r.Origin, maxCoordinate)
	case largestBits(&r.Direction) >= infinityBits:
		return fmt.Errorf("%w: direction %v must be finite", ErrRay, r.Direction)
	case !r.validDirection():
		return fmt.Errorf("%w: direction %v is zero, or too short for float32", ErrRay, r.Direction)
	case !r.validStart():
		return fmt.Errorf("%w: tMin %v must be finite and not negative", ErrRay, r.TMin)
	case !r.validEnd():
		return fmt.Errorf("%w: the interval from tMin %v to tMax %v is inverted or not a number", ErrRay, r.TMin, r.TMax)
	}
	return nil
}

const (
	maxCoordinate = bvh.MaxCoordinate

	signBit      = 1 << 31
	infinityBits = 0xff << 23
	// leastNormalBits is the smallest float32 that no device flushes to zero.
	leastNormalBits = 1 << 23
)

// largestBits returns the bits of the largest magnitude in v. They order as the magnitudes do, with NaN last.
func largestBits(v *[3]float32) uint32 {
	return max(math.Float32bits(v[0])&^signBit, math.Float32bits(v[1])&^signBit, math.Float32bits(v[2])&^signBit)
}

func inRange(point *[3]float32) bool { return largestBits(point) <= math.Float32bits(maxCoordinate) }

func (r *Ray) validOrigin() bool { return inRange(&r.Origin) }
func (r *Ray) validStart() bool  { return r.TMin >= 0 && r.TMin <= math.MaxFloat32 }
func (r *Ray) validEnd() bool    { return r.TMax == 0 || r.TMax >= r.TMin }

func (r *Ray) validDirection() bool {
	return largestBits(&r.Direction)-leastNormalBits < infinityBits-leastNormalBits
}

// end returns the limit that TMax stands for.
func (r *Ray) end() float32 {
	if r.TMax == 0 {
		return miss.T
	}
	return r.TMax
}

// copyValidRays copies rays that start at index first of a cast, or returns a *RayError for the first invalid one.
func copyValidRays(to, rays []Ray, first int) error {
	for i := range rays {
		if r := &rays[i]; !r.validOrigin() || !r.validDirection() || !r.validStart() || !r.validEnd() {
			return &RayError{Index: first + i, Err: r.Validate()}
		}
	}
	copy(to, rays)
	return nil
}

// NoInstance is the [Hit.Instance] of a miss. No instance can have it as its ID.
const NoInstance = ^uint32(0)

// Hit is the nearest surface along a ray. A miss has Instance and Primitive [NoInstance], T +Inf, and the rest zero.
type Hit struct {
	// T is where the ray meets the surface: see [Ray.At].
	T float32
	// Instance is the [Instance.ID] of what was hit.
	Instance uint32
	// Primitive is the index of the triangle in the mesh as it was given.
	Primitive uint32
	// U and V locate the hit in the triangle with corners a, b and c, at (1-U-V)*a + U*b + V*c.
	U, V float32
	// Front is whether the corners run anticlockwise as seen along the ray, in the mesh's own space.
	// So the outside of a closed mesh stays its front when an instance mirrors it.
	Front bool
}

var miss = Hit{T: float32(math.Inf(1)), Instance: NoInstance, Primitive: NoInstance}

// Valid reports whether the ray hit anything.
func (h Hit) Valid() bool { return h.Instance != NoInstance }
