package raycast

import (
	"context"
	"slices"
	"time"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/pipeline"
	"github.com/vkrt/vkrt/vk"
)

// castParams is Params in glsl/cast.glsl.
type castParams struct {
	Rays, Results vk.Address
	Mask, Flags   uint32
	Count         uint32
	RaysPerThread uint32
}

const (
	// hitWords is the size of a Hit, which the kernel writes in Go's layout.
	hitWords = 6
	// unfinished stands in a result's last word for a ray that the driver cut short.
	unfinished = 2
	// batchesInFlight keeps one batch waiting on the device while the host empties and fills another.
	batchesInFlight = 2
)

// answers is the caller's slice: found for anyHit, and hits otherwise.
type answers struct {
	anyHit bool
	hits   []Hit
	found  []bool
}

// castJob is one call of ClosestHits or AnyHits.
type castJob struct {
	program *program
	slots   *slotPool
	world   *snapshot
	rays    []Ray
	out     answers
	opts    CastOptions

	bind    pipeline.Bindings
	pace    pace
	pending []*batch // oldest first
	// singly is set once threads with several rays have run into the driver's loop limit.
	singly bool
}

// batch is the rays from one index up to another, on their way through a slot.
type batch struct {
	*slot
	from, to   int
	perThread  int // rays
	submission vk.Submission
	deviceTime time.Duration
}

func (j *castJob) run(ctx context.Context) error {
	defer j.abandon()
	j.bind, j.pace = j.program.bindings(nil), newPace(j.program.mostRays)
	for next := 0; next < len(j.rays) || len(j.pending) > 0; {
		var s *slot
		var err error
		switch {
		case len(j.pending) == 0:
			s, err = j.slots.take(ctx)
		case len(j.pending) < batchesInFlight && next < len(j.rays):
			s = j.slots.tryTake()
		}
		if s != nil {
			b := &batch{slot: s, from: next, to: min(next+j.pace.size, len(j.rays))}
			j.pending, next = append(j.pending, b), b.to
			err = j.submit(ctx, b)
		} else if err == nil {
			err = j.collectOldest(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// abandon gives back the slots of a cast that failed, but not their memory, which the device may still be using.
func (j *castJob) abandon() {
	for _, b := range j.pending {
		b.submission.DropReads()
		b.free()
		j.slots.give(b.slot)
	}
}

func (j *castJob) submit(ctx context.Context, b *batch) (err error) {
	rays := j.rays[b.from:b.to]
	if err := b.reserve(j.program.dev, min(len(j.rays), j.pace.most)); err != nil {
		return err
	}
	if err := b.rays.use(func(staged []Ray) error { return copyValidRays(staged, rays, b.from) }); err != nil {
		return err
	}
	b.perThread = j.raysPerThread(len(rays))
	threads := countThreads(len(rays), b.perThread)
	r := run{
		params: launchParams{Size: [3]uint32{uint32(threads), 1, 1}, Status: b.status.address()},
		groups: (threads + groupSize - 1) / groupSize,
		bind:   j.bind,
		push: castParams{
			b.rays.address(), b.answers.address(), uint32(j.opts.mask()), j.opts.Cull.rayFlags(), uint32(len(rays)), uint32(b.perThread),
		},
	}
	r.params.Worlds[0] = j.world.addresses()
	b.submission, err = j.program.dev.Submit(ctx, func(cmd vk.Commands) error {
		if j.opts.DeviceTime != nil {
			if err := cmd.Measure(&b.deviceTime); err != nil {
				return err
			}
		}
		return j.program.record(cmd, &r)
	})
	return err
}

func (j *castJob) collectOldest(ctx context.Context) error {
	b := j.pending[0]
	if err := b.submission.Wait(ctx); err != nil {
		return err
	}
	j.pace.finished(b.to - b.from)
	if j.opts.DeviceTime != nil {
		*j.opts.DeviceTime += b.deviceTime
	}
	var cut bool
	if err := b.status.use(func(s []status) error {
		cut = s[0].LoopsCut != 0
		clear(s)
		return nil
	}); err != nil {
		return err
	}
	if cut && b.perThread > 1 {
		j.singly = true
		return j.submit(ctx, b)
	}
	var cutRays []int
	if err := b.answers.use(func(words []uint32) error {
		if cut {
			cutRays = j.out.takeUnfinished(words, b.from, b.to)
		}
		j.out.set(words, b.from, b.to)
		return nil
	}); err != nil {
		return err
	}
	j.pending = slices.Delete(j.pending, 0, 1)
	j.slots.give(b.slot)
	return j.finishOnHost(ctx, cutRays)
}

// set copies a batch's results.
func (a *answers) set(words []uint32, from, to int) {
	if !a.anyHit {
		copy(gpu.Bytes(a.hits[from:to]), gpu.Bytes(words))
		return
	}
	found := a.found[from:to]
	for i, word := range words[:len(found)] {
		found[i] = word != 0
	}
}

// takeUnfinished returns the indices of a batch's unfinished rays, and clears their marks.
func (a *answers) takeUnfinished(words []uint32, from, to int) (indices []int) {
	stride := hitWords
	if a.anyHit {
		stride = 1
	}
	for i := range to - from {
		if last := &words[(i+1)*stride-1]; *last == unfinished {
			*last, indices = 0, append(indices, from+i)
		}
	}
	return indices
}

// finishOnHost answers the rays that met so many boxes that lavapipe gave up on them.
func (j *castJob) finishOnHost(ctx context.Context, indices []int) error {
	for _, i := range indices {
		hit, err := j.world.traceOnHost(ctx, j.rays[i], j.opts)
		switch {
		case err != nil:
			return err
		case j.out.anyHit:
			j.out.found[i] = hit.Valid()
		default:
			j.out.hits[i] = hit
		}
	}
	return nil
}
