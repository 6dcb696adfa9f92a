package raycast

import "time"

// pace sizes the submissions of a long job by how the earlier ones went. A dispatch of seconds would freeze a
// desktop and lose the device, and nothing but trying tells what a ray or a thread costs.
type pace struct {
	size, most int // in threads
	since      time.Time
}

const (
	// firstBatch is small, so that the device starts early and the worst mesh shows itself cheaply.
	firstBatch = 1 << 13
	leastBatch = 1 << 9
	batchTime  = 50 * time.Millisecond
)

func newPace(most int) pace { return pace{size: min(firstBatch, most), most: most, since: time.Now()} }

// finished notes that the device has run a number of threads since the last call.
func (p *pace) finished(threads int) {
	now := time.Now()
	p.adjust(threads, now.Sub(p.since))
	p.since = now
}

func (p *pace) adjust(threads int, took time.Duration) {
	affordable := int64(threads) * int64(batchTime) / int64(max(took, 1))
	size := max(min(affordable, 4*int64(p.size), int64(p.most)), leastBatch)
	p.size = int(size) / groupSize * groupSize
}
