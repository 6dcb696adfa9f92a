// Package pace cuts a long job into submissions. One that runs for seconds freezes a desktop, and a watchdog
// resets the device after two. Nothing but running work tells what it costs, so each batch is sized by the last.
//
// Time is not proportional to size. A GPU runs tens of thousands of threads at once, so every batch up to that
// size takes as long as one thread does. That time is the job's latency, and shrinking a batch below it only idles the device.
package pace

import "time"

// Cost says how well one batch predicts the next.
type Cost int

const (
	// Steady work costs about the same all through, or is visited in a scattered order, so that every batch is a
	// fair sample of it. Its batches are long, which wastes the least time between them.
	Steady Cost = iota
	// Uneven work may turn costly at any point, as the rows of a user's grid do. Its batches are only as large as
	// keeps the device busy, so that one stays short even if its threads cost a hundred times those before.
	Uneven
)

const (
	// SteadyTime is how long a batch of Steady work should take.
	SteadyTime = 100 * time.Millisecond
	unevenTime = 10 * time.Millisecond

	// MaxUneven is the most threads in a batch of Uneven work. A GPU runs them in a few rounds.
	MaxUneven = 1 << 18
	maxSteady = 1 << 30

	// maxGrowth is how much larger a batch may be than the one that was timed.
	maxGrowth = 8
	// latencyLifetime is the number of batches after which the latency is measured again, because a change of
	// cost can pass for one.
	latencyLifetime = 64
)

// Pacer sizes the batches of one job. Sizes count threads, or any other unit of parallel work such as primitives.
// It is not safe for concurrent use.
type Pacer struct {
	cost        Cost
	first, step int
	size        float64

	previous   batch
	latency    time.Duration // zero until two batches of different sizes have taken equally long
	latencyAge int
}

type batch struct {
	size float64
	took time.Duration
}

// New returns a pacer whose first batch has the size first. Every size is a multiple of step, and at least step.
func New(cost Cost, first, step int) Pacer {
	return Pacer{cost: cost, first: first, step: step, size: float64(first)}
}

// Restart forgets all timings. Call it after any change that can make Steady work dearer, such as a new camera.
func (p *Pacer) Restart() { *p = New(p.cost, p.first, p.step) }

// Size returns the most that the next batch should hold.
func (p *Pacer) Size() int {
	most := maxSteady
	if p.cost == Uneven {
		most = MaxUneven
	}
	return max(int(min(p.size, float64(most)))/p.step, 1) * p.step
}

// Observe reports how long the device took over a batch. The batch may be smaller than [Pacer.Size] said,
// and the next one may be in flight already.
func (p *Pacer) Observe(size int, took time.Duration) {
	if size <= 0 {
		return
	}
	last := batch{float64(size), max(took, time.Microsecond)}
	known := p.updateLatency(last)
	fitting := known * min(float64(p.target())/float64(last.took), maxGrowth)
	if last.took <= p.target() {
		// A batch that the end of the work cut short is mostly overhead, and is no reason to shrink.
		fitting = max(fitting, p.size)
	}
	p.size, p.previous = fitting, last
}

// updateLatency returns the largest size that is known to take as long as last did.
func (p *Pacer) updateLatency(last batch) float64 {
	p.latencyAge++
	if p.latencyAge > latencyLifetime {
		p.latency = 0
	}
	// No batch is quicker than the latency.
	p.latency = min(p.latency, last.took)

	small, large := last, p.previous
	if small.size > large.size {
		small, large = large, small
	}
	tookEquallyLong := (large.took - small.took).Abs() < small.took/4
	if large.size < 2*small.size || !tookEquallyLong {
		return last.size
	}
	p.latency, p.latencyAge = min(small.took, large.took), 0
	return large.size
}

// target is how long a batch should take. Slow threads get up to three rounds, so that the device stays
// full for most of a batch, and very slow ones get a single round.
func (p *Pacer) target() time.Duration {
	usual := SteadyTime
	if p.cost == Uneven {
		usual = unevenTime
	}
	extraRounds := max(min(2*p.latency, 2*SteadyTime), p.latency/2)
	return max(usual, p.latency+extraRounds)
}
