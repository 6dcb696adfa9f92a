package pace_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/device/pace"
)

const (
	ms   = time.Millisecond
	us   = time.Microsecond
	step = 64
)

// device is a model that runs width threads at once. Each round lasts as long as its slowest thread.
type device struct{ width int }

var gpu, smallGPU, cpu = device{65536}, device{8192}, device{16}

// stretch is a run of threads that cost the same.
type stretch struct {
	threads int
	each    time.Duration
}

type job []stretch

func (j job) threads() (n int) {
	for _, s := range j {
		n += s.threads
	}
	return n
}

func (d device) run(j job, from, to int) time.Duration {
	took := 50 * us
	for ; from < to; from += d.width {
		var slowest time.Duration
		start := 0
		for _, s := range j {
			if start < min(from+d.width, to) && from < start+s.threads {
				slowest = max(slowest, s.each)
			}
			start += s.threads
		}
		took += slowest
	}
	return took
}

// paced runs a job with a number of batches in flight, on a clock that is up to 5% wrong.
func (d device) paced(p *pace.Pacer, j job, inFlight int) (total, longest time.Duration) {
	noise := rand.New(rand.NewPCG(1, 2))
	var queue []stretch
	for at, end := 0, j.threads(); at < end; {
		size := min(p.Size(), end-at)
		took := d.run(j, at, at+size)
		at, total, longest = at+size, total+took, max(longest, took)
		queue = append(queue, stretch{size, time.Duration(float64(took) * (0.95 + 0.1*noise.Float64()))})
		if len(queue) == inFlight {
			p.Observe(queue[0].threads, queue[0].each)
			queue = queue[1:]
		}
	}
	return total, longest
}

func TestBatchesAreShortAndKeepTheDeviceBusy(t *testing.T) {
	for _, c := range []struct {
		name    string
		device  device
		cost    pace.Cost
		job     job
		longest time.Duration
	}{
		{"slow threads", gpu, pace.Uneven, job{{1 << 23, 60 * ms}}, 300 * ms},
		{"slow steady threads", gpu, pace.Steady, job{{1 << 23, 60 * ms}}, 300 * ms},
		{"slow threads on a small GPU", smallGPU, pace.Uneven, job{{1 << 20, 60 * ms}}, 300 * ms},
		{"very slow threads", gpu, pace.Uneven, job{{1 << 23, 500 * ms}}, 1100 * ms},
		{"quick threads", gpu, pace.Uneven, job{{1 << 26, 100 * us}}, 20 * ms},
		{"quick steady threads", gpu, pace.Steady, job{{1 << 28, 100 * us}}, 120 * ms},
		{"cheap rows first", gpu, pace.Uneven, job{{1 << 24, us}, {1 << 23, 60 * ms}}, 300 * ms},
		{"very dear rows later", gpu, pace.Uneven, job{{1 << 24, us}, {1 << 23, 200 * ms}}, 900 * ms},
		{"costs that jump both ways", gpu, pace.Uneven, job{{1 << 22, 60 * ms}, {1 << 24, us}, {1 << 22, 100 * ms}, {1 << 22, ms}}, 500 * ms},
		{"a processor", cpu, pace.Steady, job{{1 << 20, 100 * us}}, 120 * ms},
		{"a jump on a processor", cpu, pace.Uneven, job{{1 << 20, 2 * us}, {1 << 19, 100 * us}}, 600 * ms},
	} {
		for inFlight := 1; inFlight <= 2; inFlight++ {
			t.Run(fmt.Sprintf("%s, %d in flight", c.name, inFlight), func(t *testing.T) {
				p := pace.New(c.cost, 8192, step)
				total, longest := c.device.paced(&p, c.job, inFlight)
				if longest > c.longest {
					t.Errorf("a batch takes %v, want at most %v", longest, c.longest)
				}
				// Batches of a single round are often part empty, which is the price of staying under the watchdog.
				allowed := 1.5
				if c.longest > 600*ms {
					allowed = 1.7
				}
				if whole := c.device.run(c.job, 0, c.job.threads()); total.Seconds() > allowed*whole.Seconds() {
					t.Errorf("the batches take %v, and one dispatch takes %v", total, whole)
				}
			})
		}
	}
}

func TestRestartForgetsCheapWork(t *testing.T) {
	p := pace.New(pace.Steady, 2048, step)
	gpu.paced(&p, job{{1 << 28, us}}, 1)
	p.Restart()
	if _, longest := gpu.paced(&p, job{{1 << 26, 10 * ms}}, 1); longest > 150*ms {
		t.Errorf("a batch takes %v", longest)
	}
}

func TestSizeIsAWholeNumberOfSteps(t *testing.T) {
	p := pace.New(pace.Uneven, 1000, step)
	if got := p.Size(); got != 960 {
		t.Errorf("the first size is %d, want 960", got)
	}
	p.Observe(960, time.Hour)
	if got := p.Size(); got != step {
		t.Errorf("the least size is %d, want %d", got, step)
	}
}
