package raycast

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// oracle is a brute-force intersector in float64 and world space. It shares no geometry code with the package.
// Where float32 could decide either way, within tolerance of an edge or of an end of the ray, it accepts both.
type oracle struct {
	triangles []worldTriangle
	tolerance float64 // a length
}

type worldTriangle struct {
	a, b, c             vector
	instance, primitive uint32
	mask                uint8
	mirrored            bool
}

func (o *oracle) add(in Instance, positions [][3]float32, indices []uint32) {
	m := cmp.Or(in.Transform, shifted(0, 0, 0))
	x, y, z, shift := widen(m[0:]), widen(m[4:]), widen(m[8:]), widen(m[12:])
	corner := func(i int) vector {
		p := widen(positions[indices[i]][:])
		return shift.plus(x.times(p[0])).plus(y.times(p[1])).plus(z.times(p[2]))
	}
	for i := 0; i < len(indices); i += 3 {
		o.triangles = append(o.triangles, worldTriangle{
			corner(i), corner(i + 1), corner(i + 2), in.ID, uint32(i / 3), cmp.Or(in.Mask, 0xff), x.cross(y).dot(z) < 0,
		})
	}
}

// view is a triangle as a ray sees it.
type view struct {
	distance float64 // along the ray to its plane
	slack    float64 // the uncertainty of distance
	inside   bool    // by more than the tolerance
	front    bool
	edgeOn   bool // so that front is uncertain
}

func (o *oracle) viewOf(tri *worldTriangle, ray Ray) view {
	origin, unit := widen(ray.Origin[:]), widen(ray.Direction[:]).unit()
	normal := tri.b.minus(tri.a).cross(tri.c.minus(tri.a))
	facing := normal.dot(unit)
	v := view{
		distance: normal.dot(tri.a.minus(origin)) / facing, slack: o.tolerance * normal.length() / math.Abs(facing),
		inside: true, front: facing < 0 != tri.mirrored,
	}
	for _, side := range [][2]vector{{tri.a, tri.b}, {tri.b, tri.c}, {tri.c, tri.a}} {
		outward := side[1].minus(side[0]).cross(unit).times(math.Copysign(1, facing))
		v.inside = v.inside && outward.dot(side[0].minus(origin)) > o.tolerance*outward.length()
		v.edgeOn = v.edgeOn || math.Abs(facing) <= o.tolerance*outward.length()
	}
	return v
}

func culls(cull Cull, front bool) bool {
	return cull == CullFrontFaces && front || cull == CullBackFaces && !front
}

// mustHit reports whether no rounding could let a ray miss a triangle.
func (o *oracle) mustHit(tri *worldTriangle, ray Ray, opts CastOptions) bool {
	v, speed := o.viewOf(tri, ray), widen(ray.Direction[:]).length()
	inInterval := v.distance-v.slack > float64(ray.TMin)*speed && v.distance+v.slack < float64(cmp.Or(ray.TMax, inf))*speed
	return v.inside && inInterval && tri.mask&cmp.Or(opts.Mask, 0xff) != 0 && !culls(opts.Cull, v.front)
}

// judge returns why hit cannot be the closest, and whether the ray had to hit something.
func (o *oracle) judge(ray Ray, opts CastOptions, hit Hit) (certain bool, err error) {
	speed := widen(ray.Direction[:]).length()
	for i := range o.triangles {
		tri := &o.triangles[i]
		if !o.mustHit(tri, ray, opts) {
			continue
		}
		certain = true
		if v := o.viewOf(tri, ray); v.distance+v.slack < float64(hit.T)*speed {
			return true, fmt.Errorf("it passed instance %d, triangle %d at t = %g", tri.instance, tri.primitive, v.distance/speed)
		}
	}
	if !hit.Valid() {
		if hit != (Hit{T: inf, Instance: NoInstance, Primitive: NoInstance}) {
			return certain, errors.New("that is not what a miss looks like")
		}
		return certain, nil
	}
	return certain, o.confirm(ray, opts, hit)
}

// confirm returns why a hit is not real.
func (o *oracle) confirm(ray Ray, opts CastOptions, hit Hit) error {
	tri, u, v := o.find(hit.Instance, hit.Primitive), hit.U, hit.V
	if tri == nil {
		return errors.New("there is no such triangle")
	}
	seen := o.viewOf(tri, ray)
	gap := tri.at(u, v).minus(widen(ray.Origin[:]).plus(widen(ray.Direction[:]).times(float64(hit.T)))).length()
	switch {
	case tri.mask&cmp.Or(opts.Mask, 0xff) == 0 || culls(opts.Cull, hit.Front):
		return errors.New("the triangle is masked or culled")
	case tri.a == tri.b || tri.b == tri.c || tri.c == tri.a:
		return errors.New("the triangle has two equal corners")
	case !(hit.T > ray.TMin && hit.T < cmp.Or(ray.TMax, inf)):
		return errors.New("t is outside the interval")
	case !(u >= 0 && v >= 0 && u+v < 1+1e-6):
		return errors.New("the point is outside the triangle")
	case !seen.edgeOn && !(gap < seen.slack):
		return fmt.Errorf("the points on the ray and on the triangle are %g apart", gap)
	case !seen.edgeOn && hit.Front != seen.front:
		return errors.New("it is the other face")
	}
	return nil
}
