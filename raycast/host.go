package raycast

import (
	"context"
	"math"
)

// hostRay is a ray in a mesh's space, set up as in vkrt/raycast/triangle.glsl.
type hostRay struct {
	origin, direction vector
	x, y, z           int // the axes, rotated so that the direction is largest along z
}

// traceOnHost tests a ray against every triangle of the instances that it passes.
func (s *snapshot) traceOnHost(ctx context.Context, ray Ray, opts CastOptions) (Hit, error) {
	nearest, limit := miss, ray.end()
	for _, p := range s.pieces {
		if err := ctx.Err(); err != nil {
			return miss, err
		}
		local := p.toMesh(ray)
		if p.mask&opts.mask() == 0 || !local.passesWithin(float64(p.mesh.reach)) {
			continue
		}
		for i := range p.part.triangles() {
			hit, crossed := local.cross(p.part, i)
			culled := opts.Cull == CullFrontFaces && hit.Front || opts.Cull == CullBackFaces && !hit.Front
			if crossed && !culled && hit.T > ray.TMin && hit.T < limit {
				hit.Instance, hit.Primitive = p.id, p.part.first+uint32(i)
				nearest, limit = hit, hit.T
			}
		}
	}
	return nearest, nil
}

func (p *placement) toMesh(ray Ray) hostRay {
	offset := widen(ray.Origin[:]).minus(widen(p.matrix[12:]))
	var r hostRay
	for axis := range 3 {
		column := widen(p.inverse[3*axis:])
		r.origin = r.origin.plus(column.times(offset[axis]))
		r.direction = r.direction.plus(column.times(float64(ray.Direction[axis])))
	}
	for axis := range 3 {
		if math.Abs(r.direction[axis]) > math.Abs(r.direction[r.z]) {
			r.z = axis
		}
	}
	r.x, r.y = (r.z+1)%3, (r.z+2)%3
	return r
}

// passesWithin reports whether the ray's line may meet the cube that reaches so far from zero along each axis.
func (r *hostRay) passesWithin(reach float64) bool {
	return r.origin.cross(r.direction.unit()).length() <= 2*reach
}

func (r *hostRay) project(position *[3]float32) vector {
	p := widen(position[:]).minus(r.origin)
	t := p[r.z] / r.direction[r.z]
	return vector{p[r.x] - t*r.direction[r.x], p[r.y] - t*r.direction[r.y], t}
}

// edge is exactly the opposite when p and q swap: the conversions forbid a fused multiply-add.
func edge(p, q vector) float64 { return float64(p[1]*q[0]) - float64(p[0]*q[1]) }

func (r *hostRay) cross(p *part, triangle int) (Hit, bool) {
	corners := p.indices[3*triangle:][:3]
	a, b, c := r.project(&p.positions[corners[0]]), r.project(&p.positions[corners[1]]), r.project(&p.positions[corners[2]])
	wa, wb, wc := edge(b, c), edge(c, a), edge(a, b)
	positive := max(wa, wb, wc) > 0
	if positive == (min(wa, wb, wc) < 0) {
		return miss, false
	}
	u, v := math.Abs(wb/(wa+wb+wc)), math.Abs(wc/(wa+wb+wc))
	t := a[2] + u*(b[2]-a[2]) + v*(c[2]-a[2])
	return Hit{T: float32(t), U: float32(u), V: float32(v), Front: positive == (r.direction[r.z] > 0)}, true
}
