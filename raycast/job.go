package raycast

import (
	"context"
	"runtime"
	"slices"
	"time"

	"github.com/vkrt/vkrt/vk"
)

// batchParams is Params in glsl/batch.glsl.
type batchParams struct {
	Inputs, Results, List vk.Address
	Mask, Flags           uint32
	Count, PerThread      uint32
	MaxDistance           float32
}

const (
	// unfinished is the last word of the result of a query that the driver cut short.
	unfinished = ^uint32(0)
	// batchesInFlight keeps one batch waiting on the device while the host empties and fills another.
	batchesInFlight = 2
	// maxPerThread is enough queries to even out the work of the lanes.
	maxPerThread = 64
	// streamClaim is claimSize in glsl/stream.glsl. streamPerThread bounds what a subgroup claims in all, so that it
	// seldom meets a driver's loop limit.
	streamClaim, streamPerThread = 128, 256
)

// job runs one kind of query on many rays or points, a batch at a time.
type job struct {
	kind  queryKind
	count int
	// inputWords and resultWords are the sizes of one query's input and result.
	inputWords, resultWords int
	// params has what is the same in every batch.
	params batchParams
	// load checks the inputs from one index up to another, and copies them to words. store copies their results back.
	load  func(words []uint32, from, to int) error
	store func(words []uint32, from, to int)
	// onHost answers a query that the driver gave up on.
	onHost func(ctx context.Context, i int) error
	// deviceTime is added to, if it is not nil.
	deviceTime *time.Duration

	world    *World
	snapshot *snapshot
	program  *program
	streams  bool // whether the program is glsl/stream.glsl
	pool     *stagingPool
	launch   run
	pacer    timedPacer
	pending  []*batch // oldest first
	// onePerThread is set once threads with several queries have run into the driver's loop limit.
	onePerThread bool
}

// batch is the queries from one index up to another, on their way through staging memory.
type batch struct {
	*staging
	from, to   int
	perThread  int
	submission vk.Submission
	deviceTime time.Duration
}

// runJob answers a job's queries from one commit of the world.
func (w *World) runJob(ctx context.Context, s *snapshot, j *job) error {
	if j.count == 0 {
		return nil
	}
	j.world, j.snapshot = w, s
	if err := j.useProgram(ctx, w.canStream && j.kind < crossingsQuery && len(s.instances) > 0); err != nil {
		return err
	}
	j.pool, j.pacer = &w.staging, newTimedPacer()
	return j.run(ctx)
}

func (j *job) useProgram(ctx context.Context, streams bool) (err error) {
	j.program, err = j.world.queryProgram(ctx, j.kind, j.snapshot, streams)
	if err != nil {
		return err
	}
	j.streams, j.launch.bind = streams, j.program.bindings(nil)
	return j.program.setWorld(ctx, &j.launch, 0, j.snapshot)
}

func (j *job) run(ctx context.Context) error {
	defer j.abandon()
	for next := 0; next < j.count || len(j.pending) > 0; {
		var s *staging
		var err error
		switch {
		case len(j.pending) == 0:
			s, err = j.pool.take(ctx)
		case len(j.pending) < batchesInFlight && next < j.count:
			s = j.pool.tryTake()
		}
		if s != nil {
			b := &batch{staging: s, from: next, to: next + min(j.pacer.Size(), j.program.maxBatch, j.count-next)}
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

// abandon gives back the staging of a job that failed, but not its memory, which the device may still be using.
func (j *job) abandon() {
	for _, b := range j.pending {
		b.submission.DropReads()
		b.free()
		j.pool.give(b.staging)
	}
}

func (j *job) submit(ctx context.Context, b *batch) (err error) {
	count, capacity := b.to-b.from, min(j.count, j.program.maxBatch)
	if err := b.reserve(j.program.dev, capacity*j.inputWords, capacity*j.resultWords); err != nil {
		return err
	}
	if err := b.inputs.Access(func(words []uint32) error { return j.load(words, b.from, b.to) }); err != nil {
		return err
	}
	b.perThread = j.queriesPerThread(count)
	groups := (count + groupSize*b.perThread - 1) / (groupSize * b.perThread)
	if j.streams {
		// Each core gets a group, which claims rays until there are none left.
		groups = max(groups, min(runtime.NumCPU(), count/streamClaim))
	}
	j.params.Inputs, j.params.Results = b.inputs.Address(), b.results.Address()
	j.params.Count, j.params.PerThread = uint32(count), uint32(b.perThread)
	j.launch.params.Size, j.launch.params.Status = [3]uint32{uint32(groups * groupSize), 1, 1}, b.status.Address()
	j.launch.groups, j.launch.push = groups, &j.params
	b.submission, err = j.program.dev.Submit(ctx, func(cmd vk.Commands) error {
		if j.deviceTime != nil {
			if err := cmd.Measure(&b.deviceTime); err != nil {
				return err
			}
		}
		return j.program.record(cmd, &j.launch)
	})
	return err
}

// queriesPerThread returns how many queries of a batch each thread may make. On a CPU, whose lanes would otherwise wait
// for the slowest query among them, that is as many as still leave two groups for each core.
func (j *job) queriesPerThread(count int) int {
	if j.streams {
		return streamPerThread
	}
	if j.onePerThread || !j.program.quirks.RunsInLockstep || j.program.backend != Compute {
		return 1
	}
	return min(max(count/(2*groupSize*runtime.NumCPU()), 1), maxPerThread)
}

func (j *job) collectOldest(ctx context.Context) error {
	b := j.pending[0]
	if err := b.submission.Wait(ctx); err != nil {
		return err
	}
	j.pacer.finished(b.to - b.from)
	if j.deviceTime != nil {
		*j.deviceTime += b.deviceTime
	}
	var cut bool
	if err := b.status.Access(func(s []status) error {
		cut = s[0].LoopsCut != 0
		clear(s)
		return nil
	}); err != nil {
		return err
	}
	if cut && b.perThread > 1 {
		j.onePerThread = true
		if err := j.useProgram(ctx, false); err != nil {
			return err
		}
		return j.submit(ctx, b)
	}
	var cutShort []int
	if err := b.results.Access(func(words []uint32) error {
		if cut {
			cutShort = j.takeUnfinished(words, b)
		}
		j.store(words, b.from, b.to)
		return nil
	}); err != nil {
		return err
	}
	j.pending = slices.Delete(j.pending, 0, 1)
	j.pool.give(b.staging)
	for _, i := range cutShort {
		if err := j.onHost(ctx, i); err != nil {
			return err
		}
	}
	return nil
}

// takeUnfinished returns the indices of a batch's unfinished queries, and clears their marks.
func (j *job) takeUnfinished(words []uint32, b *batch) (indices []int) {
	for i := range b.to - b.from {
		if last := &words[(i+1)*j.resultWords-1]; *last == unfinished {
			*last, indices = 0, append(indices, b.from+i)
		}
	}
	return indices
}
