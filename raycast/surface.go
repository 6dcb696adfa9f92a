package raycast

import (
	"cmp"
	"context"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/geom"
)

// Surface is a hit with its place in the world. For a miss, all but the Hit is zero.
type Surface struct {
	Hit
	// Position is worked out from the triangle's corners, so it is on the surface however far the ray has come.
	Position [3]float32
	// Normal is the unit geometric normal. It is on the front side, whichever side was hit: see [Hit.Front].
	Normal [3]float32
	// ShadingNormal is interpolated from the mesh's normals, and has unit length. Where the mesh has none, or they are
	// zero, it is Normal. See [Mesh.WithNormals].
	ShadingNormal [3]float32
}

// ClosestSurfaces is [World.ClosestHits], with the position and the normals of each hit.
func (w *World) ClosestSurfaces(ctx context.Context, rays []Ray, surfaces []Surface, opts CastOptions) error {
	s, err := w.beginCast(ctx, len(rays), len(surfaces), opts)
	if err != nil {
		return err
	}
	defer s.release()
	set := func(i int, hit Hit) {
		surfaces[i] = s.surfaceAt(hit, geom.VecOf(rays[i].Origin).Add(geom.VecOf(rays[i].Direction).Scale(float64(hit.T))))
	}
	j := newCastJob(surfaceQuery, rays, 0, opts)
	j.resultWords, j.store = hitWords, s.storeEach(set)
	j.onHost = func(ctx context.Context, i int) error {
		hit, err := s.closestOnHost(ctx, rays[i], opts)
		set(i, hit)
		return err
	}
	return w.runJob(ctx, s, j)
}

// storeEach returns a job's store function for unresolved hits. One that names no primitive, which only a faulty
// device can give, becomes a miss.
func (s *snapshot) storeEach(set func(i int, hit Hit)) func(words []uint32, from, to int) {
	return func(words []uint32, from, to int) {
		for i, hit := range gpu.Items[Hit](gpu.Bytes(words))[:to-from] {
			if int64(hit.Instance) >= int64(len(s.instances)) || int64(hit.Primitive) >= int64(s.instances[hit.Instance].part.count) ||
				s.instances[hit.Instance].flags&boxesFlag != 0 {
				hit = Miss()
			}
			set(from+i, hit)
		}
	}
}

// surfaceAt resolves a hit. On a sphere, which has no barycentrics, it is at the point nearest to near.
func (s *snapshot) surfaceAt(hit Hit, near geom.Vec) Surface {
	if !hit.Valid() {
		return Surface{Hit: Miss()}
	}
	in := &s.instances[hit.Instance]
	toWorld, p := in.affine(), in.part
	if p.spheres != nil {
		sphere := p.spheres[hit.Primitive]
		center := toWorld.Point(geom.VecOf(sphere.center))
		normal := cmp.Or(near.Sub(center).Unit(), geom.Vec{X: 1})
		position := center.Add(normal.Scale(float64(sphere.radius) * toWorld.X.Len()))
		return Surface{s.resolve(hit), position.Float32(), normal.Float32(), normal.Float32()}
	}
	interpolate := func(a, b, c geom.Vec) geom.Vec {
		return a.Add(b.Sub(a).Scale(float64(hit.U))).Add(c.Sub(a).Scale(float64(hit.V)))
	}
	a, b, c := p.corners(p.positions, int(hit.Primitive))
	normal := toWorld.Normal(b.Sub(a).Cross(c.Sub(a)))
	shading := normal
	if p.normals != nil {
		shading = cmp.Or(toWorld.Normal(interpolate(p.corners(p.normals, int(hit.Primitive)))), normal)
	}
	return Surface{s.resolve(hit), toWorld.Point(interpolate(a, b, c)).Float32(), normal.Float32(), shading.Float32()}
}
