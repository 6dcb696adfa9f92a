package raycast

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/vk"
)

// PointOptions are the options of a query on points. With the zero value, points see every instance at any distance.
type PointOptions struct {
	// Mask and DeviceTime are as in [CastOptions].
	Mask       uint8
	DeviceTime *time.Duration
	// MaxDistance is the farthest that a nearest point may be, and a small one makes the search faster.
	// Zero, like +Inf, means no limit. [World.Inside] ignores it.
	MaxDistance float32
}

func (o PointOptions) mask() uint8    { return cmp.Or(o.Mask, allBits) }
func (o PointOptions) limit() float32 { return cmp.Or(o.MaxDistance, infinity) }

// Nearest is the point of the surface that is nearest to another. If there is none, Instance and Primitive are
// [NoInstance], Distance is +Inf, and the rest is zero.
type Nearest struct {
	// Distance is measured in the world, and has no sign.
	Distance float32
	// Instance, Primitive, U and V are as in [Hit]. Where triangles tie, as on a shared edge, they name one of them.
	Instance, Primitive uint32
	U, V                float32
	// Position and Normal are as in [Surface]. A triangle with no area has a normal of zero.
	Position, Normal [3]float32
}

// Valid reports whether a point was found.
func (n Nearest) Valid() bool { return n.Instance != NoInstance }

// ValidatePoint returns an [ErrPoint] if a query would refuse the point.
func ValidatePoint(point [3]float32) error {
	if !inRange(&point) {
		return fmt.Errorf("%w: %v must be finite and within ±%g", ErrPoint, point, maxCoordinate)
	}
	return nil
}

// NearestPoints sets nearest[i] to the point of the surface that is nearest to points[i]. The slices have the same
// length, which may be any. An invalid point gives a [*PointError], and then only some of the results are set.
//
// A driver's structures cannot answer queries on points. So on the [Pipeline] and [Query] back ends, the first such
// query after a commit builds the trees of [Compute] too, as do [World.AllHits] and [World.CountHits].
func (w *World) NearestPoints(ctx context.Context, points [][3]float32, nearest []Nearest, opts PointOptions) error {
	s, err := w.beginPointQuery(ctx, len(points), len(nearest), opts)
	if err != nil {
		return err
	}
	defer s.release()
	return w.findNearest(ctx, s, points, opts, func(i int, hit Hit) { nearest[i] = s.nearestAt(hit, points[i]) })
}

// nearestAt resolves what a search from a point found.
func (s *snapshot) nearestAt(hit Hit, point [3]float32) Nearest {
	at := s.surfaceAt(hit, geom.VecOf(point))
	return Nearest{at.T, at.Instance, at.Primitive, at.U, at.V, at.Position, at.Normal}
}

// Inside sets inside[i] to whether points[i] is inside the surface. It is otherwise as [World.NearestPoints].
//
// A point is inside if a ray from it crosses the surface an odd number of times, over all the instances that the mask
// sees. So winding does not matter, a shell within a shell is a cavity, and so is the overlap of two solids. For
// closed meshes the answer is right everywhere but within rounding of the surface, in line with edges and corners too.
//
// A mesh with holes has no true inside. Three rays in fixed directions vote, so the answer is that of the mesh with its
// holes closed, except at points from which two of them pass through a hole.
func (w *World) Inside(ctx context.Context, points [][3]float32, inside []bool, opts PointOptions) error {
	s, err := w.beginPointQuery(ctx, len(points), len(inside), opts)
	if err != nil {
		return err
	}
	defer s.release()
	return w.findInside(ctx, s, points, opts, func(i int, isInside bool) { inside[i] = isInside })
}

// SignedDistances sets distances[i] to the distance from points[i] to the surface, but at most opts.MaxDistance, and
// negative if the point is inside. See [World.NearestPoints] and [World.Inside].
func (w *World) SignedDistances(ctx context.Context, points [][3]float32, distances []float32, opts PointOptions) error {
	s, err := w.beginPointQuery(ctx, len(points), len(distances), opts)
	if err != nil {
		return err
	}
	defer s.release()
	err = w.findNearest(ctx, s, points, opts, func(i int, hit Hit) { distances[i] = min(s.resolve(hit).T, opts.limit()) })
	if err != nil {
		return err
	}
	return w.findInside(ctx, s, points, opts, func(i int, isInside bool) {
		if isInside && distances[i] > 0 {
			distances[i] = -distances[i]
		}
	})
}

// beginPointQuery is beginQuery for points.
func (w *World) beginPointQuery(ctx context.Context, points, results int, opts PointOptions) (*snapshot, error) {
	if err := checkLengths("point", points, results); err != nil {
		return nil, err
	}
	if !(opts.MaxDistance >= 0) {
		return nil, fmt.Errorf("%w: MaxDistance is %v, and must be above zero, or zero for no limit", vk.ErrInvalid, opts.MaxDistance)
	}
	return w.beginQuery(ctx, opts.mask(), opts.DeviceTime)
}

// newPointJob returns a job whose inputs are points. The caller says what becomes of the results.
func newPointJob(kind queryKind, points [][3]float32, opts PointOptions) *job {
	return &job{
		kind: kind, count: len(points), inputWords: 3, deviceTime: opts.DeviceTime,
		params: batchParams{Mask: uint32(opts.mask()), MaxDistance: opts.limit()},
		load: func(words []uint32, from, to int) error {
			for i := from; i < to; i++ {
				if !inRange(&points[i]) {
					return &PointError{Index: i, Err: ValidatePoint(points[i])}
				}
			}
			copy(gpu.Bytes(words), gpu.Bytes(points[from:to]))
			return nil
		},
	}
}

// findNearest calls set with an unresolved hit for each point, whose T is its distance. It may set a point twice.
func (w *World) findNearest(ctx context.Context, s *snapshot, points [][3]float32, opts PointOptions, set func(int, Hit)) error {
	j := newPointJob(nearestQuery, points, opts)
	j.resultWords, j.store = hitWords, s.storeEach(set)
	j.onHost = func(ctx context.Context, i int) error {
		hit, err := s.nearestOnHost(ctx, geom.VecOf(points[i]), opts)
		set(i, hit)
		return err
	}
	return w.runJob(ctx, s, j)
}

// findInside calls set for each point. It may set a point to false first.
func (w *World) findInside(ctx context.Context, s *snapshot, points [][3]float32, opts PointOptions, set func(int, bool)) error {
	j := newPointJob(insideQuery, points, opts)
	j.resultWords = 1
	j.store = func(words []uint32, from, to int) {
		for i, word := range words[:to-from] {
			set(from+i, word != 0)
		}
	}
	j.onHost = func(ctx context.Context, i int) error {
		inside, err := s.insideOnHost(ctx, points[i], opts)
		set(i, inside)
		return err
	}
	return w.runJob(ctx, s, j)
}
