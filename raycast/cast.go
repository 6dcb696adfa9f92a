package raycast

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
)

// Cull picks the triangles that a cast passes through. See [Hit.Front].
type Cull uint8

// The ways to cull.
const (
	CullNone Cull = iota
	CullBackFaces
	CullFrontFaces
)

// rayFlags returns RayFlagNone, RayFlagCullBackFaces or RayFlagCullFrontFaces of the GLSL.
func (c Cull) rayFlags() uint32 { return uint32(c) << 4 }

// CastOptions are the options of a cast. With the zero value, rays see both sides of every instance.
type CastOptions struct {
	// Mask hides the instances whose [Instance.Mask] shares no bit with it. Zero means all bits.
	Mask uint8
	Cull Cull
	// DeviceTime, if not nil, is set to the time that the device took, by its timestamps.
	DeviceTime *time.Duration
}

func (o CastOptions) mask() uint8 { return cmp.Or(o.Mask, allBits) }

// rayWords and hitWords are the sizes of a Ray and a Hit, which the kernels read and write in Go's layout.
const rayWords, hitWords = 8, 6

// ClosestHits sets hits[i] to the nearest hit of rays[i]. The slices have the same length, which may be any:
// the rays go to the device in batches, and the next is copied while one is traced.
//
// An invalid ray gives a [*RayError], and never reaches the device. After an error only some of the hits are set,
// and none is written once the call has returned.
func (w *World) ClosestHits(ctx context.Context, rays []Ray, hits []Hit, opts CastOptions) error {
	s, err := w.beginCast(ctx, len(rays), len(hits), opts)
	if err != nil {
		return err
	}
	defer s.release()
	j := newCastJob(closestQuery, rays, 0, opts)
	j.resultWords, j.store = hitWords, storeCopies(hits)
	j.onHost = func(ctx context.Context, i int) error {
		hit, err := s.closestOnHost(ctx, rays[i], opts)
		hits[i] = s.resolve(hit)
		return err
	}
	return w.runJob(ctx, s, j)
}

// AnyHits sets hits[i] to whether rays[i] hits anything. It stops at the first hit that it finds, and is otherwise
// as [World.ClosestHits].
func (w *World) AnyHits(ctx context.Context, rays []Ray, hits []bool, opts CastOptions) error {
	s, err := w.beginCast(ctx, len(rays), len(hits), opts)
	if err != nil {
		return err
	}
	defer s.release()
	j := newCastJob(anyQuery, rays, 0, opts)
	j.resultWords = 1
	j.store = func(words []uint32, from, to int) {
		batch := hits[from:to]
		for i, word := range words[:len(batch)] {
			batch[i] = word != 0
		}
	}
	j.onHost = func(ctx context.Context, i int) error {
		hit, err := s.closestOnHost(ctx, rays[i], opts)
		hits[i] = hit.Valid()
		return err
	}
	return w.runJob(ctx, s, j)
}

// beginCast is beginQuery for rays.
func (w *World) beginCast(ctx context.Context, rays, results int, opts CastOptions) (*snapshot, error) {
	if err := checkLengths("ray", rays, results); err != nil {
		return nil, err
	}
	if opts.Cull > CullFrontFaces {
		return nil, fmt.Errorf("%w: Cull is %d, not CullNone, CullBackFaces or CullFrontFaces", vk.ErrInvalid, opts.Cull)
	}
	return w.beginQuery(ctx, opts.mask(), opts.DeviceTime)
}

// newCastJob returns a job whose inputs are rays, which start at index first of the user's. The caller says what
// becomes of the results.
func newCastJob(kind queryKind, rays []Ray, first int, opts CastOptions) *job {
	return &job{
		kind: kind, count: len(rays), inputWords: rayWords, deviceTime: opts.DeviceTime,
		params: batchParams{Mask: uint32(opts.mask()), Flags: opts.Cull.rayFlags()},
		load: func(words []uint32, from, to int) error {
			copy(gpu.Bytes(words), gpu.Bytes(rays[from:to]))
			return checkRays(rays[from:to], first+from)
		},
	}
}
