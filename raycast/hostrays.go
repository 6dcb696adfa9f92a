package raycast

import (
	"cmp"
	"context"
	"math"
	"math/big"

	"github.com/vkrt/vkrt/internal/geom"
)

// The functions named OnHost answer a query by testing every primitive. They take on the rare rays and points
// that run into a driver's loop limit, or that have more hits than a batch holds. Their hits are unresolved: see
// snapshot.resolve.

// edgeRule says which triangles a ray through an edge or a corner hits.
type edgeRule bool

const (
	// closedEdges hits all of them.
	closedEdges edgeRule = false
	// halfOpenEdges hits those that a ray just beside it would, as vkrt/raycast/crossing.glsl does.
	halfOpenEdges edgeRule = true
)

func (s *snapshot) closestOnHost(ctx context.Context, ray Ray, opts CastOptions) (Hit, error) {
	nearest := Miss()
	err := s.eachHitOnHost(ctx, ray, opts, closedEdges, func(hit Hit) {
		if hit.T < nearest.T && !s.isCutOut(hit) {
			nearest = hit
		}
	})
	return nearest, err
}

func (s *snapshot) isCutOut(hit Hit) bool {
	in := &s.instances[hit.Instance]
	return in.cutouts.table != nil && in.cutouts.isCutOut(in.part.first+hit.Primitive, hit.U, hit.V)
}

// eachHitOnHost visits the hits of a ray in no order, those in cut-outs included.
func (s *snapshot) eachHitOnHost(ctx context.Context, ray Ray, opts CastOptions, edges edgeRule, visit func(Hit)) error {
	for index, in := range s.instances {
		if err := ctx.Err(); err != nil {
			return err
		}
		local := newHostRay(ray, &in.transform)
		if in.mask&opts.mask() == 0 || !local.passesWithin(float64(in.mesh.reach)) {
			continue
		}
		report := func(hit Hit, primitive int) {
			culled := opts.Cull == CullFrontFaces && hit.Front || opts.Cull == CullBackFaces && !hit.Front
			if hit.T > ray.TMin && hit.T < ray.end() && (!culled || in.flags&noCullingFlag != 0) {
				hit.Instance, hit.Primitive = uint32(index), uint32(primitive)
				visit(hit)
			}
		}
		for i, sphere := range in.part.spheres {
			if entering, leaving := local.crossSphere(sphere); entering < leaving {
				report(Hit{T: entering, Front: true}, i)
				report(Hit{T: leaving}, i)
			}
		}
		for i := range len(in.part.indices) / 3 {
			if hit, crossed := local.crossTriangle(in.part, i, edges); crossed {
				report(hit, i)
			}
		}
	}
	return nil
}

// hostRay is a ray in a mesh's space, set up as in vkrt/raycast/triangle.glsl.
type hostRay struct {
	origin, direction geom.Vec
	x, y, z           int // the axes, rotated so that the direction is largest along z
}

func newHostRay(ray Ray, t *transform) hostRay {
	toObject := geom.Affine{X: geom.VecOf(t.inverse[0]), Y: geom.VecOf(t.inverse[1]), Z: geom.VecOf(t.inverse[2])}
	r := hostRay{
		origin:    toObject.Direction(geom.VecOf(ray.Origin).Sub(geom.VecOf(t.translation()))),
		direction: toObject.Direction(geom.VecOf(ray.Direction)),
	}
	size := r.direction.Abs().Array()
	for axis := range size {
		if size[axis] >= size[r.z] {
			r.z = axis
		}
	}
	r.x, r.y = (r.z+1)%3, (r.z+2)%3
	return r
}

// passesWithin reports whether the ray's line may meet the cube that reaches so far from zero along each axis.
func (r *hostRay) passesWithin(reach float64) bool {
	return r.origin.Cross(r.direction.Unit()).Len() <= 2*reach
}

// crossSphere returns where the ray's line enters and leaves a sphere. They are equal if it passes by.
func (r *hostRay) crossSphere(s sphere) (entering, leaving float32) {
	offset, lengthSquared := r.origin.Sub(geom.VecOf(s.center)), r.direction.Dot(r.direction)
	middle := -offset.Dot(r.direction) / lengthSquared
	closest := offset.Add(r.direction.Scale(middle))
	half := math.Sqrt(max(float64(s.radius)*float64(s.radius)-closest.Dot(closest), 0) / lengthSquared)
	return float32(middle - half), float32(middle + half)
}

// project returns a position in the space where the ray runs from zero along z at unit speed.
func (r *hostRay) project(position geom.Vec) geom.Vec {
	p, direction := position.Sub(r.origin).Array(), r.direction.Array()
	t := p[r.z] / direction[r.z]
	return geom.Vec{X: p[r.x] - float64(t*direction[r.x]), Y: p[r.y] - float64(t*direction[r.y]), Z: t}
}

// edge is exactly the opposite when p and q swap: the conversions forbid a fused multiply-add.
func edge(p, q geom.Vec) float64 { return float64(p.Y*q.X) - float64(p.X*q.Y) }

// edgeSide is vkrtEdgeSide: the sign of edge(p, q), with a tie broken as if the ray had moved a little.
func edgeSide(p, q geom.Vec) int {
	if area := edge(p, q); area != 0 {
		return cmp.Compare(area, 0)
	}
	const productBits = 2 * 53
	left := new(big.Float).SetPrec(productBits).Mul(big.NewFloat(p.Y), big.NewFloat(q.X))
	right := new(big.Float).SetPrec(productBits).Mul(big.NewFloat(p.X), big.NewFloat(q.Y))
	return cmp.Or(left.Cmp(right), cmp.Compare(q.Y, p.Y), cmp.Compare(p.X, q.X))
}

func (r *hostRay) crossTriangle(p *part, triangle int, edges edgeRule) (Hit, bool) {
	a, b, c := p.corners(p.positions, triangle)
	a, b, c = r.project(a), r.project(b), r.project(c)
	wa, wb, wc := edge(b, c), edge(c, a), edge(a, b)
	positive := max(wa, wb, wc) > 0
	if positive == (min(wa, wb, wc) < 0) {
		return Hit{}, false
	}
	if edges == halfOpenEdges {
		if sum := edgeSide(b, c) + edgeSide(c, a) + edgeSide(a, b); sum != 3 && sum != -3 {
			return Hit{}, false
		}
	}
	u, v := math.Abs(wb/(wa+wb+wc)), math.Abs(wc/(wa+wb+wc))
	t := a.Z + u*(b.Z-a.Z) + v*(c.Z-a.Z)
	return Hit{T: float32(t), U: float32(u), V: float32(v), Front: positive == (r.direction.Array()[r.z] > 0)}, true
}
