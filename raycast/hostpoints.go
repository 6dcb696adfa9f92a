package raycast

import (
	"context"
	"math"

	"github.com/vkrt/vkrt/internal/geom"
)

// insideDirections are those of vkrtInsideRay.
var insideDirections = [3][3]float32{{0.8125, 0.46875, 0.34375}, {-0.59375, 0.28125, -0.75}, {-0.21875, -0.875, 0.40625}}

func (s *snapshot) insideOnHost(ctx context.Context, point [3]float32, opts PointOptions) (bool, error) {
	odd := 0
	for _, direction := range insideDirections {
		count := 0
		err := s.eachHitOnHost(ctx, Ray{Origin: point, Direction: direction}, CastOptions{Mask: opts.Mask}, halfOpenEdges, func(Hit) { count++ })
		if err != nil {
			return false, err
		}
		odd += count % 2
	}
	return odd >= 2, nil
}

func (s *snapshot) nearestOnHost(ctx context.Context, point geom.Vec, opts PointOptions) (Hit, error) {
	nearest, least := Miss(), float64(opts.limit())
	for index, in := range s.instances {
		if err := ctx.Err(); err != nil {
			return Miss(), err
		}
		if in.mask&opts.mask() == 0 {
			continue
		}
		consider := func(primitive int, distance, u, v float64) {
			if distance <= least {
				least = distance
				nearest = Hit{T: float32(distance), Instance: uint32(index), Primitive: uint32(primitive), U: float32(u), V: float32(v)}
			}
		}
		toPoint := in.affine()
		toPoint.T = toPoint.T.Sub(point)
		for i, sphere := range in.part.spheres {
			consider(i, math.Abs(toPoint.Point(geom.VecOf(sphere.center)).Len()-float64(sphere.radius)*toPoint.X.Len()), 0, 0)
		}
		for i := range len(in.part.indices) / 3 {
			a, b, c := in.part.corners(in.part.positions, i)
			distance, u, v := nearestOnTriangle(toPoint.Point(a), toPoint.Direction(b.Sub(a)), toPoint.Direction(c.Sub(a)))
			consider(i, distance, u, v)
		}
	}
	return nearest, nil
}

// nearestOnTriangle is vkrtNearestOnTriangle, with the distance not squared.
func nearestOnTriangle(a, ab, ac geom.Vec) (distance, u, v float64) {
	along := func(start, edge geom.Vec) float64 {
		return min(max(-start.Dot(edge)/max(edge.Dot(edge), math.SmallestNonzeroFloat64), 0), 1)
	}
	normal := ab.Cross(ac)
	side := normal.Cross(a).Scale(1 / normal.Dot(normal))
	third := along(a.Add(ab), ac.Sub(ab))
	candidates := [4][2]float64{{-side.Dot(ac), side.Dot(ab)}, {along(a, ab), 0}, {0, along(a, ac)}, {1 - third, third}}
	if face := candidates[0]; !(face[0] >= 0 && face[1] >= 0 && face[0]+face[1] <= 1) {
		candidates[0] = [2]float64{}
	}
	distance = math.Inf(1)
	for _, uv := range candidates {
		if d := a.Add(ab.Scale(uv[0])).Add(ac.Scale(uv[1])).Len(); d < distance {
			distance, u, v = d, uv[0], uv[1]
		}
	}
	return distance, u, v
}
