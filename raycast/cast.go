package raycast

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vkrt/vkrt/pipeline"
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

// ClosestHits sets hits[i] to the nearest hit of rays[i]. The slices have the same length, which may be any:
// the rays go to the device in batches, and the next is copied while one is traced.
//
// An invalid ray gives a [*RayError], and never reaches the device. After an error only some of the hits are set,
// and none is written once the call has returned.
func (w *World) ClosestHits(ctx context.Context, rays []Ray, hits []Hit, opts CastOptions) error {
	return w.cast(ctx, rays, answers{hits: hits}, opts)
}

// AnyHits sets hits[i] to whether rays[i] hits anything. It stops at the first hit that it finds, and is otherwise
// as [World.ClosestHits].
func (w *World) AnyHits(ctx context.Context, rays []Ray, hits []bool, opts CastOptions) error {
	return w.cast(ctx, rays, answers{anyHit: true, found: hits}, opts)
}

func (w *World) cast(ctx context.Context, rays []Ray, out answers, opts CastOptions) error {
	if err := checkContext(ctx); err != nil {
		return err
	}
	switch n := len(out.hits) + len(out.found); {
	case n != len(rays):
		return fmt.Errorf("%w: a cast of %d rays into %d hits; give it one for each ray", vk.ErrInvalid, len(rays), n)
	case opts.Cull > CullFrontFaces:
		return fmt.Errorf("%w: Cull is %d, not CullNone, CullBackFaces or CullFrontFaces", vk.ErrInvalid, opts.Cull)
	}
	world, err := w.acquire()
	if err != nil {
		return err
	}
	defer world.release()
	if opts.DeviceTime != nil {
		*opts.DeviceTime = 0
	}
	if len(rays) == 0 {
		return nil
	}
	program, err := w.castProgram(ctx, out.anyHit)
	if err != nil {
		return err
	}
	job := castJob{program: program, slots: &w.slots, world: world, rays: rays, out: out, opts: opts}
	return job.run(ctx)
}

func (w *World) castProgram(ctx context.Context, anyHit bool) (*program, error) {
	lazy := &w.closestProgram
	if anyHit {
		lazy = &w.anyProgram
	}
	return lazy.get(ctx, func() (*program, error) {
		own, err := ownShaders()
		if err != nil {
			return nil, err
		}
		return w.newProgram(KernelConfig{
			Shaders: own, Name: "cast", Constants: pipeline.Constants{"anyHit": anyHit}, CacheDir: w.cacheDir,
		})
	})
}
