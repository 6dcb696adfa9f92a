package raycast

import (
	"time"

	"github.com/vkrt/vkrt/internal/device/pace"
)

const (
	// firstBatch is small, so that the device starts early, and so that a very costly mesh is found out cheaply.
	firstBatch = 1 << 13
	// batchStep is a whole number of groups.
	batchStep = 1 << 9
)

// timedPacer feeds the shared pacer with the time from each batch's end to the next one's. That is the device's
// time for a batch, since the next is always waiting.
type timedPacer struct {
	pace.Pacer
	since time.Time
}

func newTimedPacer() timedPacer {
	return timedPacer{pace.New(pace.Uneven, firstBatch, batchStep), time.Now()}
}

// finished notes that the device has run a batch.
func (p *timedPacer) finished(size int) {
	now := time.Now()
	p.Observe(size, now.Sub(p.since))
	p.since = now
}
