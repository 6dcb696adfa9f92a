package raycast

import (
	"fmt"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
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
	// TMax is at least TMin. Zero, like +Inf, means no limit, so a TMax that is computed and may come to zero is
	// a trap: see [Segment].
	TMax float32
}

// Segment returns the ray from one point to another, without the points themselves: t is 0 at from and 1 at to.
// If the points are equal, the ray is valid and hits nothing.
func Segment(from, to [3]float32) Ray {
	ray := Ray{Origin: from, Direction: geom.VecOf(to).Sub(geom.VecOf(from)).Float32(), TMax: 1}
	if largestBits(&ray.Direction) < leastNormalBits {
		ray.Direction, ray.TMin = [3]float32{0, 0, 1}, 1
	}
	return ray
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

var infinity = float32(math.Inf(1))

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
		return infinity
	}
	return r.TMax
}

// checkRays returns a *RayError for the first invalid one of some rays, which start at index first of a cast.
func checkRays(rays []Ray, first int) error {
	for i := range rays {
		if r := &rays[i]; !r.validOrigin() || !r.validDirection() || !r.validStart() || !r.validEnd() {
			return &RayError{Index: first + i, Err: r.Validate()}
		}
	}
	return nil
}
