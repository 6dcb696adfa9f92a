package raycast

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// judgeAnswer returns why an answer is wrong.
func (o *oracle) judgeAnswer(q *question, ray Ray, a *answer) error {
	_, err := o.judge(ray, q.opts, a.closest.Hit)
	if limit := q.pointOptions().limit(); !within(abs(a.signedDistance), float64(min(a.nearest.Distance, limit)), o.tolerance) {
		return errors.New("the signed distance is not the nearest point's")
	}
	return errors.Join(err, o.judgeSurface(a.closest), o.judgeAllHits(ray, q.opts, a.hits),
		o.judgeNearest(ray.Origin, q.pointOptions(), a.nearest))
}

func (o *oracle) find(instance, primitive uint32) *worldTriangle {
	i := slices.IndexFunc(o.triangles, func(t worldTriangle) bool { return t.instance == instance && t.primitive == primitive })
	if i < 0 {
		return nil
	}
	return &o.triangles[i]
}

func (tri *worldTriangle) at(u, v float32) vector {
	return tri.a.times(1 - float64(u) - float64(v)).plus(tri.b.times(float64(u))).plus(tri.c.times(float64(v)))
}

// judgePlace returns why a position and a normal are not those of a triangle at some barycentrics.
func (o *oracle) judgePlace(tri *worldTriangle, u, v float32, position, normal [3]float32) error {
	if tri == nil || !(u >= 0 && v >= 0 && u+v < 1+1e-6) || !near(position, tri.at(u, v), o.tolerance) {
		return errors.New("the position is not on the triangle")
	}
	ab, ac := tri.b.minus(tri.a), tri.c.minus(tri.a)
	front := ab.cross(ac)
	if tri.mirrored {
		front = front.times(-1)
	}
	if isSliver := front.length() <= 0.01*ab.length()*ac.length(); !isSliver && !near(normal, front.unit(), 1e-3) {
		return fmt.Errorf("the normal is not %v", front.unit())
	}
	return nil
}

func (o *oracle) judgeSurface(s Surface) error {
	switch {
	case !s.Valid() && s != Surface{Hit: Miss()}:
		return errors.New("a miss has a surface")
	case !s.Valid():
		return nil
	case s.ShadingNormal != s.Normal:
		return errors.New("a mesh with no normals has its own shading normal")
	}
	return o.judgePlace(o.find(s.Instance, s.Primitive), s.U, s.V, s.Position, s.Normal)
}

func (o *oracle) judgeAllHits(ray Ray, opts CastOptions, hits []Hit) error {
	listed := map[*worldTriangle]bool{}
	for i, hit := range hits {
		if err := o.confirm(ray, opts, hit); err != nil {
			return fmt.Errorf("hit %d of all: %w", i, err)
		}
		tri := o.find(hit.Instance, hit.Primitive)
		if listed[tri] || i > 0 && hit.T < hits[i-1].T {
			return fmt.Errorf("hit %d of all is repeated or out of order", i)
		}
		listed[tri] = true
	}
	for i := range o.triangles {
		if tri := &o.triangles[i]; !listed[tri] && o.mustHit(tri, ray, opts) {
			return fmt.Errorf("all the hits lack instance %d, triangle %d", tri.instance, tri.primitive)
		}
	}
	return nil
}

// distance is to the triangle's plane if the point is over its face, and otherwise to the nearest of its sides.
func (tri *worldTriangle) distance(p vector) float64 {
	normal := tri.b.minus(tri.a).cross(tri.c.minus(tri.a))
	overFace, least := normal.length() > 1e-12*tri.b.minus(tri.a).length()*tri.c.minus(tri.a).length(), math.Inf(1)
	for _, side := range [][2]vector{{tri.a, tri.b}, {tri.b, tri.c}, {tri.c, tri.a}} {
		along, offset := side[1].minus(side[0]), p.minus(side[0])
		overFace = overFace && along.cross(offset).dot(normal) > 0
		least = min(least, offset.length())
		if t := offset.dot(along); t > 0 && t < along.dot(along) {
			least = min(least, offset.cross(along).length()/along.length())
		}
	}
	if overFace {
		return math.Abs(p.minus(tri.a).dot(normal.unit()))
	}
	return least
}

func (o *oracle) judgeNearest(point [3]float32, opts PointOptions, got Nearest) error {
	p, mask, least := widen(point[:]), cmp.Or(opts.Mask, 0xff), math.Inf(1)
	for i := range o.triangles {
		if o.triangles[i].mask&mask != 0 {
			least = min(least, o.triangles[i].distance(p))
		}
	}
	limit := float64(cmp.Or(opts.MaxDistance, inf))
	switch tri := o.find(got.Instance, got.Primitive); {
	case !got.Valid() && least < limit-o.tolerance:
		return fmt.Errorf("it found no point, and one is %g away", least)
	case !got.Valid() && got != Nearest{Distance: inf, Instance: NoInstance, Primitive: NoInstance}:
		return errors.New("that is not what no point looks like")
	case !got.Valid():
		return nil
	case tri == nil || tri.mask&mask == 0 || least > limit+o.tolerance:
		return errors.New("the nearest point is masked, or too far")
	case !within(got.Distance, least, o.tolerance) || !within(got.Distance, widen(got.Position[:]).minus(p).length(), o.tolerance):
		return fmt.Errorf("the nearest point is %g away", least)
	default:
		return o.judgePlace(tri, got.U, got.V, got.Position, got.Normal)
	}
}

// encloses reports whether an odd number of closed shells hold a point, by the solid angle that they fill.
func (o *oracle) encloses(p vector) bool {
	var angle float64
	for _, tri := range o.triangles {
		a, b, c := tri.a.minus(p).unit(), tri.b.minus(p).unit(), tri.c.minus(p).unit()
		angle += 2 * math.Atan2(a.dot(b.cross(c)), 1+a.dot(b)+b.dot(c)+c.dot(a))
	}
	return int(math.Round(angle/(4*math.Pi)))%2 != 0
}
