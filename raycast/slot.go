package raycast

import (
	"context"
	"math/bits"
	"sync"

	"github.com/vkrt/vkrt/internal/device/gpu"
	"github.com/vkrt/vkrt/vk"
)

// slot is the memory for one batch of a cast. The kernel reads and writes it in place, so on a GPU the transfers
// are part of the trace, and with unified memory there are none.
type slot struct {
	capacity int
	rays     mapped[Ray]
	answers  mapped[uint32]
	status   mapped[status]
}

// reserve makes room for n rays.
func (s *slot) reserve(dev *vk.Device, n int) (err error) {
	if n <= s.capacity {
		return nil
	}
	s.free()
	capacity := 1 << bits.Len(uint(max(n, leastBatch)-1))
	if s.rays, err = newMapped[Ray](dev, capacity, gpu.Upload); err != nil {
		return err
	}
	if s.answers, err = newMapped[uint32](dev, capacity*hitWords, gpu.Readback); err != nil {
		return err
	}
	if s.status, err = newStatus(dev); err != nil {
		return err
	}
	s.capacity = capacity
	return nil
}

// free lets go of the memory, which lasts until the GPU has finished with it.
func (s *slot) free() {
	s.rays.close()
	s.answers.close()
	s.status.close()
	*s = slot{}
}

// maxSlots bounds the memory of all the casts of a world.
const maxSlots = 6

type slotPool struct {
	// taken holds a token for each slot in use.
	taken chan struct{}

	mu     sync.Mutex
	closed bool
	idle   []*slot
}

// take waits for a slot. A caller that holds one must use tryTake, or all could wait for each other.
func (p *slotPool) take(ctx context.Context) (*slot, error) {
	select {
	case p.taken <- struct{}{}:
		return p.pop(), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// tryTake returns nil if every slot is in use.
func (p *slotPool) tryTake() *slot {
	select {
	case p.taken <- struct{}{}:
		return p.pop()
	default:
		return nil
	}
}

func (p *slotPool) pop() *slot {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return new(slot)
	}
	s := p.idle[last]
	p.idle = p.idle[:last]
	return s
}

func (p *slotPool) give(s *slot) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		s.free()
	} else {
		p.idle = append(p.idle, s)
	}
	<-p.taken
}

func (p *slotPool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.idle {
		s.free()
	}
	p.closed, p.idle = true, nil
}
